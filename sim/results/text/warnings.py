"""Warnings on figures that are weaker than they look."""

from collections.abc import Mapping
from typing import Any

from sim.results.statistics.tally import Tally
from sim.results.wording import best

FEW_SHEDDING_DAYS = 10
MUCH_OVERGENERATION = 0.05  # of a policy's cost


def overgeneration_warnings(policies: Mapping[str, Mapping[str, Any]]) -> list[str]:
    """Reliability outranks cost, so a policy may buy it with output that has nowhere to go."""
    dollars = {name: best(figures, "overgeneration_cost") for name, figures in policies.items()}
    unavoidable = min(dollars.values()) if len(dollars) > 1 else 0.0
    costs = {name: best(figures, "expected_cost") for name, figures in policies.items()}
    heavy = [
        f"{name} {dollars[name] / cost:.0%}"
        for name, cost in costs.items()
        if dollars[name] - unavoidable > MUCH_OVERGENERATION * cost > 0
    ]
    if not heavy:
        return []
    return [
        f"Overgeneration is a large part of the cost ({', '.join(heavy)}): reliability is bought "
        "with units whose minimum output the load cannot take. Look at intraday.alpha and "
        "penalties.overgeneration."
    ]


def reliability_remarks(
    chances: Mapping[str, float], alpha: float, error: float
) -> tuple[list[str], list[str]]:
    """Notes and warnings. A plan that just meets alpha is measured below it half of the time."""

    def listed(low: float, high: float) -> str:
        return ", ".join(f"{name} {x:.3f}" for name, x in chances.items() if low <= x < high)

    near, short = listed(alpha - error, alpha), listed(0, alpha - error)
    note = f"The equilibrium chance is below {alpha}, but within its error of {error:.3f} ({near})."
    warning = (
        f"Out of sample, the equilibrium chance falls short of {alpha} ({short}; good to about "
        f"{error:.3f}), so savings are not at equal reliability."
    )
    return [note] * bool(near), [warning] * bool(short)


def interval_warnings(clock: Tally, confirming: Tally | None) -> list[str]:
    """On the sample whose figures are shown."""
    if confirming is None:
        advice = "Raise evaluation.confirm for intervals that can be trusted."
        return _skewed(clock, "realizations", advice) or _unseen_shedding(clock, advice)
    return _skewed(confirming, "out-of-sample realizations", "Raise evaluation.confirm.")


def interval_notes(clock: Tally, confirming: Tally | None) -> list[str]:
    """The larger sample shows the skew of days that the smaller one has missed."""
    if confirming and (
        _fragile_policies(clock, clock.total) or _fragile_policies(confirming, clock.total)
    ):
        return [
            f"Intervals on the {clock.total:,} traced realizations may be too narrow. In the "
            "files, use the figures whose names begin with confirmed."
        ]
    return []


def _fragile_policies(tally: Tally, count: int) -> list[str]:
    """The policies with a cost or saving too skewed for an interval on `count` realizations."""
    figures = {(name,): policy.cost for name, policy in tally.policies.items()}.items()
    skewed = [names for names, x in [*figures, *tally.savings.items()] if x.samples_needed > count]
    return [name for name in tally.policies if any(name in names for names in skewed)]


def _skewed(tally: Tally, sample: str, advice: str) -> list[str]:
    names = _fragile_policies(tally, tally.total)
    if not names:
        return []
    days = ", ".join(f"{name} {tally.policies[name].shedding_days:,}" for name in names)
    return [
        f"Intervals on the {tally.total:,} {sample} rest on a handful of expensive days, and "
        f"may be too narrow (days with shedding: {days}). {advice}"
    ]


def _unseen_shedding(tally: Tally, advice: str) -> list[str]:
    """A sample cannot show the skew of days that it has missed."""
    rare = [
        name
        for name, policy in tally.policies.items()
        if policy.shedding_days < FEW_SHEDDING_DAYS and policy.cost.sd != 0
    ]
    if not rare:
        return []
    return [
        f"Fewer than {FEW_SHEDDING_DAYS} realizations shed load under {', '.join(rare)}, so "
        f"intervals on these {tally.total:,} may miss the cost of rare shedding. {advice}"
    ]
