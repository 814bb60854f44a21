"""The few sentences that answer a run's question. All pairs of policies are left to the files."""

from collections.abc import Iterator, Mapping
from typing import Any

from sim.policies.methods import Searched, Solved
from sim.policies.policy import BUNDLED, described
from sim.results.wording import best, plus_minus, saving_sentence
from sim.words import counted


def descriptions(summary: Mapping[str, Any], plans_are_given: bool) -> dict[str, str]:
    own = summary.get("own_policies", {})
    return {
        name: own[name]["description"] if name in own else described(BUNDLED[name], plans_are_given)
        for name in summary["policies"]
    }


def answer(summary: Mapping[str, Any], plans_are_given: bool) -> list[str]:
    savings = {(saving["policy"], saving["baseline"]): saving for saving in summary["savings"]}
    topics: dict[str, list[str]] = {}
    for topic, policy, baseline in _comparisons(summary, plans_are_given):
        topics.setdefault(topic, []).append(saving_sentence(savings[policy, baseline]))
    lines = [f"{topic}: {' '.join(sentences)}" for topic, sentences in topics.items()]
    if not lines:
        ((name, figures),) = summary["policies"].items()
        cost = plus_minus(best(figures, "expected_cost"), best(figures, "ci95"))
        lines = [f"Cost: {name} costs ${cost}."]
    return [*lines, f"Reliability: {_shedding(summary)}", *_congestion(summary)]


def _comparisons(summary: Mapping[str, Any], given: bool) -> Iterator[tuple[str, str, str]]:
    """(topic, policy, baseline)"""
    names, own = list(summary["policies"]), summary.get("own_policies", {})
    bundled = [BUNDLED[name] for name in names if name not in own]
    fixed = [policy for policy in bundled if policy.intraday is None]
    adjusting = [policy for policy in bundled if policy.intraday is not None]
    if len(fixed) > 1:
        topic = "Planning for uncertainty" if fixed[0].plan == Solved() else "Searching the plan"
        yield "The given plans" if given else topic, fixed[-1].name, fixed[0].name
    if fixed:
        alone = isinstance(fixed[-1].plan, Searched)
        topic = "The intraday stage" if alone else "A searched plan with the intraday stage"
        for policy in adjusting:
            yield "With the intraday stage" if given else topic, policy.name, fixed[-1].name
    elif len(adjusting) > 1:
        yield "Weighing cost intraday", adjusting[-1].name, adjusting[0].name
    for name in (name for name in names[1:] if name in own):
        lender = own[name]["plan"]
        yield "Your own", name, lender if lender in names else names[max(len(bundled) - 1, 0)]


def _shedding(summary: Mapping[str, Any]) -> str:
    count = summary.get("confirm") or summary.get("days") or summary["realizations"]
    sample = "days" if summary["kind"] == "backtest" else "realizations"
    shed = {name: best(figures, "shedding_days") for name, figures in summary["policies"].items()}
    if not any(shed.values()):
        rarer = ", but some is on rarer days" if summary.get("tilted_days") else ""
        return f"no load is shed in the {count:,} {sample}{rarer}."
    each = ", ".join(f"{days:,} under {name}" for name, days in shed.items())
    return f"of the {count:,} {sample}, load is shed in {each}."


def _congestion(summary: Mapping[str, Any]) -> Iterator[str]:
    """It is measured on the traced realizations, even where the costs are out of sample."""
    each = [
        f"${plus_minus(figures['congestion_cost'], figures['congestion_ci95'])} under {name}"
        for name, figures in summary["policies"].items()
        if figures.get("congestion_cost") is not None
    ]
    if each:
        sample = counted(summary["realizations"], "traced realization")
        amounts = ", ".join(text.replace("$-", "-$", 1) for text in each)
        yield f"Congestion: on the {sample}, the network adds {amounts}."
