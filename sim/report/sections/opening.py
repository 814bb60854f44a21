"""The two sentences and the table that open the page of a run, a backtest or a solve."""

from collections.abc import Mapping
from typing import Any

from sim.report import reading
from sim.report.amounts import dollars, mean_of, per
from sim.report.content import PageTable
from sim.report.supply import emits, supply_of
from sim.results.load import Results
from sim.results.wording import HALF_A_CENT, best, plus_minus
from sim.words import counted
from solvers.model.rules import TOLERANCE_MW


def opening(results: Results) -> list[str]:
    policy = reading.chosen_policy(results, None)
    if results.kind == "solve":
        cost, gap = f"${results.info['objective']:,.2f}".replace("$-", "-$"), results.info["gap"]
        first = f"The schedule costs {cost}, within {gap:.4%} of the lower bound."
        if not reading.has_table(results, "hours"):
            return [first]
    else:
        figures, saving = results.info["policies"][policy], reading.main_saving(results)
        cost = dollars(best(figures, "expected_cost"), best(figures, "ci95"))
        span = per(results) or f" over {counted(results.info['hours'], 'hour')}"
        first = f"Under {policy} the system costs {cost}{span}{_against(saving) if saving else ''}."
    emission = ""
    if emits(results):
        co2_t = mean_of(results, supply_of(results, policy).co2_t.sum(axis=1))
        emission = f"emits {plus_minus(co2_t.mean, co2_t.ci95)} t of CO2{per(results)}, and "
    return [first, f"It {emission}{_reliability(results, policy)}."]


def _against(saving: Mapping[str, Any]) -> str:
    mean, interval, share = (best(saving, key) for key in ("mean", "ci95", "share"))
    baseline = saving["baseline"]
    if max(map(abs, interval or [mean])) < HALF_A_CENT:
        return f", the same as under {baseline}"
    if interval and interval[0] <= 0 <= interval[1]:
        return f"; its saving over {baseline}, {dollars(mean, interval)}, cannot be told from zero"
    amount = dollars(abs(mean), interval) + (f" ({100 * abs(share):.2g}%)" if share else "")
    return f", which is {amount} {'less' if mean > 0 else 'more'} than under {baseline}"


def _reliability(results: Results, policy: str) -> str:
    if results.kind == "solve":
        mwh = reading.hourly(results, policy, "unserved_mw").sum()
        return f"sheds {mwh:,.1f} MWh of load" if mwh > TOLERANCE_MW else "serves all load"
    figures, sample = results.info["policies"][policy], _sample(results)
    mwh = _unserved(best(figures, "eens_mwh"))
    if not (shed := best(figures, "shedding_days")):
        rarer = f"; with rarer ones counted, it sheds {mwh} MWh on average"
        return f"serves all load in the {sample}" + rarer * bool(best(figures, "eens_mwh"))
    return f"sheds load in {shed:,} of the {sample}, {mwh} MWh{per(results)} on average over all"


def _unserved(mwh: float | None) -> str:
    if mwh is None:
        return "-"
    return "under 0.001" if 0 < mwh < 0.001 else f"{mwh:,.{3 if 0 < mwh < 1 else 1}f}"


def _sample(results: Results) -> str:
    if results.kind == "backtest":
        return counted(len(reading.backtest_days(results)), "day")
    return counted(results.info.get("confirm") or results.info["realizations"], "simulated outcome")


def basis(results: Results) -> str:
    """What the opening rests on."""
    policy = reading.chosen_policy(results, None)
    figures, saving = results.info["policies"][policy], reading.main_saving(results)
    sentences = ["Each ± is a 95% interval."] * bool(best(figures, "ci95"))
    if saving:
        sentences.append("Policies meet the same days, so a saving is known better than a cost.")
    if best(saving or figures, "fragile"):
        what = "saving" if saving else "cost"
        sentences.append(f"The {what} rests on a few days, so its interval may be too narrow.")
    if results.info.get("confirm"):
        sentences.append(
            f"Cost and load shed come from {_sample(results)}, and the other figures from "
            f"{results.info['realizations']:,} that were traced in detail."
        )
    return " ".join(sentences)


def opening_table(results: Results) -> PageTable:
    policies, each = results.info["policies"], per(results)
    columns = {
        "Policy": list(policies),
        f"Cost\n${each}": [
            plus_minus(best(figures, "expected_cost"), best(figures, "ci95"))
            for figures in policies.values()
        ],
        f"Load shed\nMWh{each}": [_unserved(best(own, "eens_mwh")) for own in policies.values()],
    }
    if any(figures["co2_t"] for figures in policies.values()):
        columns[f"CO2\nt{each}"] = [f"{figures['co2_t']:z,.0f}" for figures in policies.values()]
    return PageTable(list(columns), list(zip(*columns.values(), strict=True)))
