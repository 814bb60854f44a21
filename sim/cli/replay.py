"""`replay`: one realization's events, in the clock's order and in words."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any, Literal

import pandas as pd
from pydantic.dataclasses import dataclass

from sim.errors import InputError, unknown
from sim.results.load import Results
from sim.terminal.text import say
from solvers.model.keys import KEYS, Wanted, Within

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
    previous = None
    for event in results.read("events", policy=policy, realization=realization).itertuples():
        time = "" if event.time == previous else f"{event.time:.0f}"
        yield f"{time:>4}  {event.stage.replace('_', ' '):<10}  {_describe(event, hours)}"
        previous = event.time


def _describe(event: Any, hours: pd.DataFrame) -> str:
    match event.stage:
        case "day_ahead":
            return "the plan is fixed"
        case "check":
            return _check(event)
        case "adjustment":
            first, last = f"{event.first_hour:.0f}", f"{event.last_hour:.0f}"
            span = f"hour {first}" if first == last else f"hours {first}-{last}"
            saving = event.expected_saving
            why = "" if pd.isna(saving) else f", to save an expected ${saving:,.0f}"
            return f"{event.unit} is added in {span}{why}"
        case "uncovered":
            return f"hour {event.hour:.0f} still lacks {event.uncovered_mw:,.1f} MW"
        case "dispatch":
            return _dispatch(hours.loc[event.hour])
    return str(event.unit)


def _check(event: Any) -> str:
    if pd.isna(event.required_mw):  # the trigger asks for no margin
        return f"hour {event.hour:.0f}: {event.reason}, wind expected {event.wind_mw:,.0f} MW"
    verdict = "passes" if event.passed else "FAILS"
    needed = f", {event.required_mw:,.1f} needed"
    return (
        f"hour {event.hour:.0f} {verdict}: margin {event.margin_mw:,.1f} MW{needed}, "
        f"wind expected {event.wind_mw:,.0f}"
    )


def _dispatch(hour: pd.Series) -> str:
    parts = [f"load {hour.load_mw:,.0f} MW", f"wind {hour.wind_mw:,.0f}"]
    parts += [f"{words} {hour[key]:,.1f}" for key, words in SHORTFALLS.items() if hour[key] > 1e-6]
    return ", ".join([*parts, f"price ${hour.price:,.2f}/MWh", f"cost ${hour.cost:,.0f}"])
