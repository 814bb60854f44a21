"""The figures of a summary in words."""

from collections.abc import Mapping, Sequence
from typing import Any

from sim.words import counted

HALF_A_CENT = 0.005


def confirmed_key(key: str) -> str:
    return "confirmed_cost" if key == "expected_cost" else f"confirmed_{key}"


def best(figures: Mapping[str, Any], key: str) -> Any:
    """A policy's or saving's figure: the out-of-sample one, if there is one."""
    is_confirmed = figures.get("confirmed_cost", figures.get("confirmed_mean")) is not None
    return figures.get(confirmed_key(key) if is_confirmed else key)


def plus_minus(mean: float, interval: Sequence[float] | None) -> str:
    """Whole dollars, with cents only where the interval is narrower than a dollar."""
    if interval is None:
        return f"{mean:z,.0f}"
    half_width = (interval[1] - interval[0]) / 2
    places = 2 if HALF_A_CENT <= half_width < 1 else 0
    return f"{mean:z,.{places}f} ± {half_width:,.{places}f}"


def percent(share: float) -> str:
    """What happens at all is never 0%, and what does not always happen is never 100%."""
    if 0 < share < 0.001 or 0.999 < share < 1 - 1e-9:
        return "<0.1%" if share < 0.5 else ">99.9%"
    return f"{100 * share:.1f}".removesuffix(".0") + "%"


def saving_sentence(saving: Mapping[str, Any]) -> str:
    """Whether a saving can be told from zero."""
    policy, baseline = saving["policy"], saving["baseline"]
    mean, interval, share = (best(saving, key) for key in ("mean", "ci95", "share"))
    if max(map(abs, interval or [mean])) < HALF_A_CENT:
        return f"{policy} costs the same as {baseline}."
    if interval is None:
        return f"{policy} against {baseline}: a saving of {mean:z,.0f} $, with no interval."
    if interval[0] <= 0 <= interval[1]:
        return (
            f"{policy} against {baseline}: a saving of {plus_minus(mean, interval)} $ "
            "cannot be told from zero."
        )
    amount = f"${plus_minus(abs(mean), interval)}" + (f" ({abs(share):.3%})" if share else "")
    return f"{policy} costs {amount} {'less' if mean > 0 else 'more'} than {baseline}."


def engine_sentence(summary: Mapping[str, Any]) -> str:
    """Which figures rest on exact dispatch, and what its comparison with the rules found."""
    is_exact = summary.get("engine") == "milp"
    if summary["kind"] != "run":
        return "Every day was operated exactly." if is_exact else ""
    sentences = []
    if is_exact:
        count = counted(summary["realizations"], "traced realization")
        sentences.append(f"The {count} were operated exactly.")
    if summary["corrected"]:
        sentences.append(
            f"Out-of-sample figures are corrected by {summary['verify']:,} exact days."
        )
    elif not summary["verify"] and (summary.get("confirm") or not is_exact):
        which = "Out-of-sample figures" if is_exact else "The figures"
        sentences.append(f"{which} rest on the compiled rules alone.")
    if (gap := summary["engine_gap"]) is not None:
        interval = summary["engine_gap_ci95"]
        within = f" ± {(interval[1] - interval[0]) / 2:.3%}" if interval else ""
        sentences.append(
            f"engine_gap: the compiled rules cost {gap:+z.3%}{within} against exact dispatch, on "
            f"{counted(summary['verify'], 'realization')} of {summary['engine_gap_policy']}."
        )
        gaps = [figures["engine_gap"] for figures in summary["policies"].values()]
        sentences += ["No policy differs by more."] * (len(gaps) > 1 and None not in gaps)
    return " ".join(sentences)
