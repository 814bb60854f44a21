"""Each event of one realization, in the words of `replay`."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import pandas as pd

from sim.cases.stored import from_json
from sim.cli.replay_outages import OutageStory
from sim.cli.replay_stores import StoreStory
from sim.results.load import Results
from sim.results.writing.files import read_json, taken_apart
from solvers.model.quantities import LOAD, SOLAR
from solvers.model.rules import TOLERANCE_MW, UNDELIVERABLE_MW

SHORTFALLS = {
    "unserved_mw": "UNSERVED",
    "overgeneration_mw": "overgeneration",
    "reserve_shortfall_mw": "reserve short by",
}


class Story:
    def __init__(self, results: Results, policy: str, realization: int) -> None:
        read = partial(results.read, policy=policy, realization=realization)
        self._system = system = from_json(read_json(results.path / "case.json")).system
        self._events, self._hours = read("events"), read("hours").set_index("hour")
        self._is_net = any(f"{name}_mw" in self._events for name in (LOAD, SOLAR))
        self._stores = self._outages = None
        if system.stores:
            self._stores = StoreStory(system.stores, self._events, read("storage"))
        if results.has_outages:
            with taken_apart(path := results.path / "rules.json"):
                lead_hours = int(read_json(path)[policy]["lead_hours"])
            tables = self._events, read("dispatch")
            self._outages = OutageStory(system, *tables, lead_hours, results.kind)

    def lines(self) -> Iterator[str]:
        yield "Time 1 is the first hour; times up to 0 are on the day before."
        if self._system.network:
            yield "A price is the mean of the buses' prices, weighted by their load."
        if self._is_net:
            yield "In a dispatch, each bracket holds what came less its day-ahead forecast."
        previous = None
        for event in self._events[self._events["stage"] != "store"].itertuples():
            for stage, words in self._entries(event):
                time = "" if event.time == previous else f"{event.time:.0f}"
                yield f"{time:>4}  {stage:<10}  {words}"
                previous = event.time

    def _entries(self, event: Any) -> Iterator[tuple[str, str]]:
        is_recheck = self._outages and self._outages.is_recheck(event)
        yield "recheck" if is_recheck else event.stage.replace("_", " "), self._describe(event)
        if self._stores and event.stage == "check":
            yield from (("store", words) for words in self._stores.in_check(event))
        if self._stores and event.stage == "dispatch":
            yield from (("store", words) for words in self._stores.in_hour(event.hour))

    def _describe(self, event: Any) -> str:
        match event.stage:
            case "trip" if self._outages:
                return self._outages.trip(event.unit, int(event.time))
            case "repair" if self._outages:
                return self._outages.repair(event.unit, int(event.time))
            case "day_ahead":
                return "the plan is fixed"
            case "check":
                return _check(event, self._expected(event))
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
                return self._dispatch(int(event.hour))
        return str(event.unit)

    def _day_ahead_mw(self, quantity: str, hour: int) -> float:
        return float(self._system.day_ahead_mw(quantity)[int(hour) - 1])

    def _expected(self, check: Any) -> str:
        unit = " MW" if pd.isna(check.required_mw) else ""  # else the margin has named it
        if not self._is_net:
            return f"wind expected {check.wind_mw:,.0f}{unit}"
        load_mw, solar_mw = (
            getattr(check, f"{name}_mw", self._day_ahead_mw(name, check.hour))
            for name in (LOAD, SOLAR)
        )
        parts = f"load {load_mw:,.0f} - wind {check.wind_mw:,.0f}"
        parts += "" if self._system.solar_mw is None else f" - solar {solar_mw:,.0f}"
        return f"net load expected {load_mw - check.wind_mw - solar_mw:z,.0f}{unit} ({parts})"

    def _dispatch(self, hour: int) -> str:
        row, parts = self._hours.loc[hour], []
        has_solar = self._system.solar_mw is not None
        for name in (LOAD, "wind", *[SOLAR] * has_solar):
            mw = row[f"{name}_mw"]
            parts.append(f"{name} {mw:,.0f}{' MW' * (name == LOAD)}")
            if self._is_net and f"{name}_mw" in self._events:
                parts[-1] += f" ({mw - self._day_ahead_mw(name, hour):+z,.0f})"
        lost = {"curtailed_mw": "wind curtailed" if has_solar else "curtailed"}
        lost |= {"solar_curtailed_mw": "solar curtailed"} if has_solar else {}
        parts += [
            f"{words} {row[k]:,.1f}" for k, words in (lost | SHORTFALLS).items() if row[k] > 1e-6
        ]
        return ", ".join([*parts, f"price ${row.price:,.2f}/MWh", f"cost ${row.cost:,.0f}"])


def _line(event: Any) -> str | None:
    """The line behind a failed check. On one bus there is no such column."""
    line = getattr(event, "line", None)
    return None if pd.isna(line) else line


def _after_line(event: Any) -> str:
    """The line is the check's: a single addition may serve the margin instead."""
    return f" (the check failed on line {line})" if (line := _line(event)) else ""


def _check(event: Any, expected: str) -> str:
    hour = f"hour {event.hour:.0f}"
    if pd.isna(event.required_mw):  # the trigger asks for no margin
        why = f" because line {line} binds" if (line := _line(event)) else ""
        return f"{hour}: {event.reason}{why}, {expected}"
    margin, needed = f"margin {event.margin_mw:,.1f} MW", f"{event.required_mw:,.1f} needed"
    if not (shortage := _undeliverable(event)):
        return f"{hour} {'passes' if event.passed else 'FAILS'}: {margin}, {needed}, {expected}"
    if event.margin_mw >= event.required_mw - TOLERANCE_MW:
        return f"{hour} FAILS: {margin} suffices ({needed}), but {shortage}, {expected}"
    return f"{hour} FAILS: {margin}, {needed}, and {shortage}, {expected}"


def _undeliverable(event: Any) -> str:
    """Empty if the network passes."""
    mw = getattr(event, "undeliverable_mw", 0.0)
    if pd.isna(mw) or mw <= UNDELIVERABLE_MW:
        return ""
    amount = f"{mw:,.1f}" if mw >= 0.1 else f"{mw:.4f}"
    cause = f"behind line {line}" if (line := _line(event)) else "whatever the lines' limits"
    return f"{amount} MW is undeliverable {cause}"
