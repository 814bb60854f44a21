"""What each policy set out to do: its day-ahead plans and its triggers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from sim.audit.findings import Bools, Floats, Site
from sim.audit.physics.units import Switching, check_switching
from sim.audit.reading.case import StoredCase
from sim.audit.reading.dense import as_switch, lay_out, site_of_rows
from sim.audit.reading.files import Names, Rows, fields_of, finite, read_csv, read_json, select
from sim.audit.reading.quantities import QUANTITIES

GATE_HOURS = 12
LONG_AGO_H = 10**6


@dataclass(frozen=True, eq=False)
class StoredReserveTest:
    margin_mw: Floats  # at equally spaced forecasts from 0 to the installed capacity
    count_fast: bool
    nearer_margin_mw: Sequence[Floats]  # the same at each lead from 1 to the usual one less 1
    trip_deviations: float | None  # None: no trip allowance
    other_margins: Mapping[str, Floats]  # of load and solar, by lead, in error units


@dataclass(frozen=True, eq=False)
class StoredCostTest:
    spread: float
    hurdle: float
    later_price: float  # infinite if there is no limit
    weights: Floats  # (2, reach, 3)
    deviation_mw: Floats  # (2, reach)
    other_estimators: Mapping[str, tuple[Floats, Floats]]  # both, for load and solar


@dataclass(frozen=True, eq=False)
class StoredOwnTest:
    """A user's function. What it asked is known from the log alone."""

    count_fast: bool


StoredTrigger = StoredReserveTest | StoredCostTest | StoredOwnTest | None


@dataclass(frozen=True, eq=False)
class PlannedDay:
    """One day-ahead decision. A run has one, whatever its length."""

    hours: range
    on: Bools  # (hours, units): the plan, and then its tail
    trigger: StoredTrigger

    @property
    def gate(self) -> int:
        return self.hours.start - GATE_HOURS

    @property
    def last_hour(self) -> int:
        """Of the tail."""
        return self.hours.start + len(self.on) - 1


@dataclass(frozen=True, eq=False)
class StoredPolicy:
    name: str
    lead_hours: int
    days: Sequence[PlannedDay]
    looks_ahead: bool

    @property
    def plan(self) -> Bools:
        """(hours, units)"""
        return np.concatenate([day.on[: len(day.hours)] for day in self.days])

    def times(self, day: int) -> range:
        """When this day's plan and trigger are in force."""
        last = day + 1 == len(self.days)
        stop = self.days[day].hours.stop if last else self.days[day + 1].gate
        return range(self.days[day].gate, stop)

    def check_times(self, day: int) -> range:
        """When the checks under this day's trigger fall."""
        stop = min(self.days[-1].hours.stop - self.lead_hours, self.times(day).stop)
        first = max(self.days[day].gate, 1 - self.lead_hours)
        return range(0) if self.days[day].trigger is None else range(first, stop)


def read_policies(
    site: Site, folder: Path, case: StoredCase, names: Names, days: Sequence[range], backtest: bool
) -> list[StoredPolicy]:
    """Also checks the plans themselves, but for one whose opening depends on the outages."""
    columns = ["policy", "unit", "hour", "on"]
    plans = _read_plans(site, folder / "commitment.csv", columns, names)
    tails = None
    if backtest:
        tails = _read_plans(site, folder / "tails.csv", [*columns, "first_hour"], names)
        stray = ~np.isin(tails["first_hour"], [day.start for day in days])
        site_of_rows(site, tails).flag("tails.csv has a row of an unknown day", stray, 1, "row")
    rules = read_json(folder / "rules.json")
    policies = []
    for code, name in enumerate(names["policy"]):
        own = site.at(policy=name, unit=case.fleet.name)
        with fields_of(folder / "rules.json"):
            lead_hours = int(rules[name]["lead_hours"])
            triggers = _triggers(rules[name], days, lead_hours)
            looks_ahead = rules[name].get("lookahead_hours") != 0
        rows = select(plans, plans["policy"] == code)
        plan = _on(own, "commitment.csv", case, rows, range(1, days[-1].stop))
        schedules = [plan[day.start - 1 : day.stop - 1] for day in days]
        if tails is not None:
            schedules = _with_tails(
                own, case, days, schedules, select(tails, tails["policy"] == code)
            )
        planned = list(map(PlannedDay, days, schedules, triggers))
        policies.append(StoredPolicy(name, lead_hours, planned, looks_ahead))
        first_plan_waits = backtest and case.outages is not None
        for day in planned[first_plan_waits:]:
            check_plan(own, case, day)
    return policies


def read_uncertain(site: Site, path: Path, names: Names) -> list[str]:
    """Which of load and solar are uncertain. All policies and days meet the same."""
    rules = read_json(path)
    with fields_of(path):
        days = [day for name in names["policy"] for day in rules[name].get("days", [rules[name]])]
        named = {frozenset(_of_quantities(day, "other_sd")) for day in days}
    site.flag(
        "other_sd does not name the same quantities throughout", len(named) > 1, len(named), ""
    )
    return [name for name in QUANTITIES if any(name in own for own in named)]


def _of_quantities(data: Mapping[str, Any], key: str) -> Mapping[str, Any]:
    if not set(data.get(key, {})) <= set(QUANTITIES):
        raise ValueError(f"{key} names something other than load and solar")
    return data.get(key, {})


def _read_plans(site: Site, path: Path, columns: Sequence[str], names: Names) -> Rows:
    rows = read_csv(path, columns, names)
    rule = f"{path.name} has a row of an unknown policy"
    site_of_rows(site, rows).flag(rule, rows["policy"] < 0, measure="row")
    return rows


def _on(site: Site, source: str, case: StoredCase, rows: Rows, hours: range) -> Bools:
    site = site.at(hour=np.array(hours)[:, None])
    axes = {"hour": hours, "unit": range(len(case.fleet))}
    on = lay_out(site, source, [rows], axes, ["on"], due=~case.fleet.fast)["on"]
    return as_switch(site, source, on) & ~case.fleet.fast


def _with_tails(
    site: Site, case: StoredCase, days: Sequence[range], plans: Sequence[Bools], tails: Rows
) -> list[Bools]:
    tails = select(tails, np.argsort(tails["first_hour"], kind="stable"))
    schedules = []
    for day, plan in zip(days, plans, strict=True):
        rows = select(
            tails, slice(*np.searchsorted(tails["first_hour"], [day.start, day.start + 1]))
        )
        last_hour = min(rows["hour"].max(initial=0), len(case.load_mw))
        tail = _on(site, "tails.csv", case, rows, range(day.stop, last_hour + 1))
        schedules.append(np.concatenate([plan, tail]))
    return schedules


def check_plan(site: Site, case: StoredCase, day: PlannedDay, left_out: Any = False) -> None:
    """A later day's plan starts from a state that additions shape, so its opening run is free.

    So is that of the units that were `left_out` of the first.
    """
    scheduled = ~case.fleet.fast
    fleet = case.fleet.from_hours(day.hours.start, day.last_hour).take(scheduled)
    on = day.on[None, :, scheduled]
    free = np.broadcast_to(left_out | (day.hours.start > 1), scheduled.shape)[scheduled]
    opening_h = np.where(free, np.where(on[0, 0], 1, -1) * LONG_AGO_H, fleet.initial_h)
    site = site.at(unit=fleet.name, hour=np.arange(day.hours.start, day.last_hour + 1)[:, None])
    switching = Switching(fleet, on, opening_h)
    check_switching(site, switching, "in the plan, the unit", free & switching.hourly.recently_out)


def _triggers(
    rules: Mapping[str, Any], days: Sequence[range], lead_hours: int
) -> list[StoredTrigger]:
    if lead_hours < 1:
        raise ValueError("lead_hours is below 1")
    if "days" not in rules:
        return [_trigger(rules["trigger"], lead_hours)] * len(days)
    by_hour = {day["first_hour"]: day["trigger"] for day in rules["days"]}
    if sorted(day["first_hour"] for day in rules["days"]) != [day.start for day in days]:
        raise ValueError("its days are not those of realizations.csv")
    return [_trigger(by_hour[day.start], lead_hours) for day in days]


def _trigger(data: Mapping[str, Any] | None, lead_hours: int) -> StoredTrigger:
    if data is None:
        return None
    if data["kind"] == "reserve_test":
        return _reserve_test(data, lead_hours)
    if data["kind"] == "own":
        return StoredOwnTest(bool(data["count_fast"]))
    if data["kind"] != "cost_test":
        raise ValueError(f"the trigger '{data['kind']}' is unknown")
    weights, deviation_mw = _estimator(data, max(lead_hours, len(data["weights"][0])))
    tables = _of_quantities(data, "other_estimators")
    by_quantity = {name: _estimator(table, weights.shape[1]) for name, table in tables.items()}
    spread, hurdle = finite([data["spread"], data["hurdle"]])
    later_price = np.inf if data["later_price"] is None else float(finite(data["later_price"]))
    return StoredCostTest(spread, hurdle, later_price, weights, deviation_mw, by_quantity)


def _estimator(data: Mapping[str, Any], reach: int) -> tuple[Floats, Floats]:
    weights, deviation_mw = finite(data["weights"]), finite(data["deviation_mw"])
    if weights.shape != (2, reach, 3) or deviation_mw.shape != (2, reach):
        raise ValueError("the weights or deviation_mw of a cost test have the wrong shape")
    return weights, deviation_mw


def _reserve_test(data: Mapping[str, Any], lead_hours: int) -> StoredReserveTest:
    nearer = data.get("nearer_margin_mw") or [data["margin_mw"]] * (lead_hours - 1)
    if len(nearer) < lead_hours - 1:
        raise ValueError("nearer_margin_mw lacks a lead")
    if not all(map(len, [data["margin_mw"], *nearer])):
        raise ValueError("margin_mw is empty")
    by_name = {name: finite(x).ravel() for name, x in _of_quantities(data, "other_margins").items()}
    if any(len(margins) < lead_hours for margins in by_name.values()):
        raise ValueError("other_margins lacks a lead")
    deviations = data.get("trip_deviations")
    return StoredReserveTest(
        finite(data["margin_mw"]).ravel(),
        bool(data["count_fast"]),
        [finite(mw).ravel() for mw in nearer[: lead_hours - 1]],
        None if deviations is None else float(finite(deviations)),
        by_name,
    )
