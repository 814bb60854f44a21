"""`replay`: one realization's events, in the clock's order and in words."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any, Literal

import pandas as pd
from pydantic.dataclasses import dataclass

from sim.cli.replay_outages import OutageStory
from sim.errors import InputError, unknown
from sim.results.load import Results
from sim.terminal.text import say
from solvers.model.keys import KEYS, Wanted, Within
from solvers.model.rules import TOLERANCE_MW, UNDELIVERABLE_MW

SHORTFALLS = {
    "curtailed_mw": "curtailed",
    "unserved_mw": "UNSERVED",
    "overgeneration_mw": "overgeneration",
    "reserve_shortfall_mw": "reserve short by",
}


@dataclass(frozen=True, config=KEYS)
class ReplaySettings:
    policy: str | None = None  # None: three_stage if it is there, else the last
    realization: Annotated[
        Annotated[int, Within(0)] | Literal["worst"], Wanted("a whole number from 0, or worst")
    ] = 0


SETTINGS = ReplaySettings


def main(folder: Path, settings: ReplaySettings) -> int:
    results = Results(folder)
    if results.kind not in ("run", "backtest"):
        hint = f" Name one of its jobs, such as {folder / '0'}." if results.kind == "sweep" else ""
        raise InputError(f"{folder} holds a {results.kind}, which has no events of its own.{hint}")
    policy = _policy(results, settings.policy)
    costs = results.read("realizations", policy=policy).groupby("realization")["total_cost"].sum()
    number = int(costs.idxmax() if settings.realization == "worst" else settings.realization)
    if number not in costs.index:
        raise InputError(f"realization must be from 0 to {costs.index.max()}, or worst.")
    say(f"{results.info['case']}, {policy}, realization {number}: ${costs[number]:,.0f}", "bold")
    say("Time 1 is the first hour; times up to 0 are on the day before.")
    if (folder / "buses.parquet").exists():
        say("A price is the mean of the buses' prices, weighted by their load.")
    for line in event_log(results, policy, number):
        say(line)
    return 0


def _policy(results: Results, asked: str | None) -> str:
    policies = list(results.info["policies"])
    if asked is None:
        return "three_stage" if "three_stage" in policies else policies[-1]
    if asked not in policies:
        raise unknown("policy", asked, policies)
    return asked


def event_log(results: Results, policy: str, realization: int) -> Iterator[str]:
    hours = results.read("hours", policy=policy, realization=realization).set_index("hour")
    story = OutageStory(results, policy, realization) if results.has_outages else None
    previous = None
    for event in results.read("events", policy=policy, realization=realization).itertuples():
        time = "" if event.time == previous else f"{event.time:.0f}"
        stage = "recheck" if story and story.is_recheck(event) else event.stage.replace("_", " ")
        yield f"{time:>4}  {stage:<10}  {_describe(event, hours, story)}"
        previous = event.time


def _describe(event: Any, hours: pd.DataFrame, story: OutageStory | None) -> str:
    match event.stage:
        case "trip" if story:
            return story.trip(event.unit, int(event.time))
        case "repair" if story:
            return story.repair(event.unit, int(event.time))
        case "day_ahead":
            return "the plan is fixed"
        case "check":
            return _check(event)
        case "adjustment":
            first, last = f"{event.first_hour:.0f}", f"{event.last_hour:.0f}"
            span = f"hour {first}" if first == last else f"hours {first}-{last}"
            saving = event.expected_saving
            why = "" if pd.isna(saving) else f", to save an expected ${saving:,.0f}"
            return f"{event.unit} is added in {span}{why}{_after_line(event)}"
        case "uncovered":
            lacking = f"hour {event.hour:.0f} still lacks {event.uncovered_mw:,.1f} MW"
            return lacking + _after_line(event)
        case "dispatch":
            return _dispatch(hours.loc[event.hour])
    return str(event.unit)


def _line(event: Any) -> str | None:
    """The line behind a failed check. On one bus there is no such column."""
    line = getattr(event, "line", None)
    return None if pd.isna(line) else line


def _after_line(event: Any) -> str:
    """The line is the check's: a single addition may serve the margin instead."""
    return f" (the check failed on line {line})" if (line := _line(event)) else ""


def _check(event: Any) -> str:
    hour, wind = f"hour {event.hour:.0f}", f"wind expected {event.wind_mw:,.0f}"
    if pd.isna(event.required_mw):  # the trigger asks for no margin
        why = f" because line {line} binds" if (line := _line(event)) else ""
        return f"{hour}: {event.reason}{why}, {wind} MW"
    margin, needed = f"margin {event.margin_mw:,.1f} MW", f"{event.required_mw:,.1f} needed"
    if not (shortage := _undeliverable(event)):
        return f"{hour} {'passes' if event.passed else 'FAILS'}: {margin}, {needed}, {wind}"
    if event.margin_mw >= event.required_mw - TOLERANCE_MW:
        return f"{hour} FAILS: {margin} suffices ({needed}), but {shortage}, {wind}"
    return f"{hour} FAILS: {margin}, {needed}, and {shortage}, {wind}"


def _undeliverable(event: Any) -> str:
    """Empty if the network passes."""
    mw = getattr(event, "undeliverable_mw", 0.0)
    if pd.isna(mw) or mw <= UNDELIVERABLE_MW:
        return ""
    amount = f"{mw:,.1f}" if mw >= 0.1 else f"{mw:.4f}"
    cause = f"behind line {line}" if (line := _line(event)) else "whatever the lines' limits"
    return f"{amount} MW is undeliverable {cause}"


def _dispatch(hour: pd.Series) -> str:
    parts = [f"load {hour.load_mw:,.0f} MW", f"wind {hour.wind_mw:,.0f}"]
    parts += [f"{words} {hour[key]:,.1f}" for key, words in SHORTFALLS.items() if hour[key] > 1e-6]
    return ", ".join([*parts, f"price ${hour.price:,.2f}/MWh", f"cost ${hour.cost:,.0f}"])
