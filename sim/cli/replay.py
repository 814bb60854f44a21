"""`replay`: one realization's events, in the clock's order and in words."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
import pandas as pd
from pydantic.dataclasses import dataclass

from sim.cases.stored import from_json
from sim.errors import InputError, unknown
from sim.results.load import Results
from sim.results.spells import GATE_TIME, find_spells
from sim.results.writing.files import read_json, taken_apart
from sim.terminal.text import say
from sim.words import counted
from solvers.model.arrays import Bools
from solvers.model.components.storage import StorageUnit
from solvers.model.keys import KEYS, Wanted, Within
from solvers.model.quantities import LOAD, LOAD_AND_SOLAR, SOLAR
from solvers.model.rules import TOLERANCE_MW, UNDELIVERABLE_MW
from solvers.model.system import System

SHORTFALLS = {
    "unserved_mw": "UNSERVED",
    "overgeneration_mw": "overgeneration",
    "reserve_shortfall_mw": "reserve short by",
}
MOST_NAMED = 6  # of more stores, those that stand idle share a line, and all do in a check
LEAST_MW = 0.05  # less would be printed as 0.0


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
    say(f"{results.info['case']}, {policy}, realization {number}: {_money(costs[number])}", "bold")
    for line in Story(results, policy, number).lines():
        say(line)
    return 0


def _policy(results: Results, asked: str | None) -> str:
    policies = list(results.info["policies"])
    if asked is None:
        return "three_stage" if "three_stage" in policies else policies[-1]
    if asked not in policies:
        raise unknown("policy", asked, policies)
    return asked


class Story:
    def __init__(self, results: Results, policy: str, realization: int) -> None:
        read = partial(results.read, policy=policy, realization=realization)
        self._system = system = from_json(read_json(results.path / "case.json")).system
        self._events, self._hours = read("events"), read("hours").set_index("hour")
        self._is_net = any(f"{name}_mw" in self._events for name in LOAD_AND_SOLAR)
        self._maintenance, self._export_mw = _maintenance(system), {}
        if any(unit.pmin_mw < 0 or unit.hourly for unit in system.units):
            rows = read("dispatch")
            self._export_mw = (-rows["mw"]).clip(lower=0).groupby(rows["hour"]).sum().to_dict()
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
        if event.stage == "dispatch":
            yield from (("limit", words) for words in self._maintenance.get(int(event.hour), ()))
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
                why = "" if pd.isna(saving) else f", to save an expected {_money(saving)}"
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
            for name in LOAD_AND_SOLAR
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
        if (export_mw := self._export_mw.get(hour, 0.0)) >= LEAST_MW:
            parts.append(f"exports {export_mw:,.1f}")
        lost = {"curtailed_mw": "wind curtailed" if has_solar else "curtailed"}
        lost |= {"solar_curtailed_mw": "solar curtailed"} if has_solar else {}
        parts += [
            f"{words} {row[k]:,.1f}" for k, words in (lost | SHORTFALLS).items() if row[k] > 1e-6
        ]
        return ", ".join([*parts, f"price {_money(row.price, 2)}/MWh", f"cost {_money(row.cost)}"])


def _money(dollars: float, places: int = 0) -> str:
    return f"${dollars:z,.{places}f}".replace("$-", "-$")


def _maintenance(system: System) -> dict[int, list[str]]:
    """By hour: the planned outages that begin or end, and the derates that begin."""
    words = defaultdict(list)
    for unit, out in zip(system.units, system.out_hours, strict=True):
        for first, stop in np.flatnonzero(np.diff(out, prepend=False, append=False)).reshape(-1, 2):
            words[first + 1].append(f"{unit.name} is on a planned outage through hour {stop}")
            words[stop + 1].append(f"{unit.name} is back from its planned outage")
    units = {unit.name: unit for unit in system.units}
    for name, first, stop, mw in system.terms.maintenance:
        if max(units[name].pmin_mw, TOLERANCE_MW) <= mw < units[name].pmax_mw:
            last = min(stop, system.hours)
            words[max(first, 0) + 1].append(
                f"{name} is derated to {mw:,.0f} MW through hour {last}"
            )
    return words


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


class OutageStory:
    """Of the one realization whose `events` and `dispatch` it is given."""

    def __init__(
        self,
        system: System,
        events: pd.DataFrame,
        dispatch: pd.DataFrame,
        lead_hours: int,
        kind: str,
    ) -> None:
        self._units, self._lead, self._kind = system.units, lead_hours, kind
        self._position = {unit.name: index for index, unit in enumerate(system.units)}
        changes, running = (
            rows.assign(unit=rows["unit"].map(self._position.__getitem__))
            for rows in (
                events[events["stage"].isin(["trip", "repair"])],
                dispatch[dispatch["on"] == 1],
            )
        )
        self._running_mw = running.set_index(["unit", "hour"])["mw"].sort_index()
        spells = list(find_spells(changes, system.units, self._ran_before).itertuples())
        self._by_trip = {(spell.unit, spell.trip): spell for spell in spells}
        self._by_repair = {(spell.unit, spell.repair): spell for spell in spells}

    def is_recheck(self, event: Any) -> bool:
        return bool(event.stage == "check" and event.hour - event.time < self._lead)

    def trip(self, name: str, time: int) -> str:
        spell = self._by_trip[self._position[name], time]
        subject = f"{name} ({spell.pmax_mw:,.0f} MW)"
        if time == GATE_TIME:
            unknown = ", unknown to the plan" if self._kind == "run" else ""
            return f"{subject} is already out at the gate{unknown}"
        if not spell.was_running:
            return f"{subject} trips while off"
        output = f" at {self._running_mw[spell.unit, time - 1]:,.0f} MW" if time > 1 else ""
        return f"{subject} TRIPS while running{output}"

    def repair(self, name: str, time: int) -> str:
        spell = self._by_repair[self._position[name], time]
        unit = self._units[spell.unit]
        after = "" if spell.trip == GATE_TIME else f" after {time - spell.trip:,} h out"
        ready = "" if unit.is_fast else f", and needs {math.ceil(unit.start_time_h):,} h to start"
        return f"{name} is repaired{after}{ready}"

    def _ran_before(self, spells: pd.DataFrame) -> Bools:
        before = pd.MultiIndex.from_arrays([spells["unit"], spells["trip"] - 1])
        return np.asarray(before.isin(self._running_mw.index))


class StoreStory:
    """Of the one realization whose `events` and `storage` it is given."""

    def __init__(
        self, stores: Sequence[StorageUnit], events: pd.DataFrame, rows: pd.DataFrame
    ) -> None:
        self._stores = {store.name: store for store in stores}
        self._hours, self._last_hour = rows.groupby("hour"), rows["hour"].max()
        self._outlooks = events[events["stage"] == "store"].groupby(["time", "hour"])

    def in_check(self, check: Any) -> Iterator[str]:
        rows = self._outlooks.get_group((check.time, check.hour))
        outlooks = list(zip(rows["unit"], rows["deliverable_mw"], rows["planned_mw"], strict=True))
        if len(rows) > MOST_NAMED:
            sums = rows["deliverable_mw"].sum(), rows["planned_mw"].sum()
            outlooks = [(f"{len(rows):,} stores together", *sums)]
        for name, most_mw, mw in outlooks:
            verb = "discharge" if mw > 0 else "charge"
            plan = f"{verb} {abs(mw):,.1f} MW" if abs(mw) >= LEAST_MW else "stand idle"
            if pd.isna(check.required_mw):  # the trigger asks for no margin
                yield f"{name}: scheduled to {plan}, with {most_mw:z,.1f} MW of available discharge"
            else:
                yield f"{name}: {most_mw:z,.1f} MW of that margin, scheduled to {plan}"

    def in_hour(self, hour: int) -> Iterator[str]:
        idle_mwh = []
        for row in self._hours.get_group(hour).itertuples():
            store = self._stores[row.store]
            verb = "discharges" if row.mw > 0 else "charges"
            deeds = [f"{verb} {abs(row.mw):,.1f} MW"] * (abs(row.mw) >= LEAST_MW)
            deeds += [f"spills {row.spilled_mwh:,.1f} MWh"] * (row.spilled_mwh >= LEAST_MW)
            short_mwh = (store.final_mwh - row.mwh) * (hour == self._last_hour)
            short = f", {short_mwh:,.1f} SHORT of its final target" if short_mwh >= LEAST_MW else ""
            if deeds or short or len(self._stores) <= MOST_NAMED:
                held = f"{row.mwh:z,.1f} of {store.energy_mwh:,.1f} MWh"
                yield f"{store.name} {', '.join(deeds) or 'is idle'}, and ends with {held}{short}"
            else:
                idle_mwh.append(row.mwh)
        if idle_mwh:
            yield f"{counted(len(idle_mwh), 'store')} idle, with {sum(idle_mwh):z,.1f} MWh"
