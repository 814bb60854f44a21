"""When units are out, as the logged trips and repairs have it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from sim.audit.decisions.policies import GATE_HOURS, LONG_AGO_H
from sim.audit.findings import Bools, Ints, Site
from sim.audit.physics.units import Switching, shifted
from sim.audit.reading.dense import lay_out
from sim.audit.reading.files import Rows
from sim.audit.reading.fleet import StoredFleet

FIRST_GATE = 1 - GATE_HOURS
MODES = ("from_gate", "steady")


@dataclass(frozen=True, eq=False)
class StoredOutages:
    """Arrays have shape (realizations, times, units), from the first gate to the last hour."""

    fleet: StoredFleet
    out: Bools

    @staticmethod
    def at(values: Any, now: int) -> Any:
        """(realizations, units)"""
        return values[:, now - FIRST_GATE]

    @staticmethod
    def by_hour(values: Any) -> Any:
        """(realizations, hours, units)"""
        return values[:, GATE_HOURS:]

    @cached_property
    def times(self) -> Ints:
        return FIRST_GATE + np.arange(self.out.shape[1])[:, None]

    @cached_property
    def trips(self) -> Bools:
        return self.out & ~shifted(self.out, False)

    @cached_property
    def repairs(self) -> Bools:
        return ~self.out & shifted(self.out, False)

    @cached_property
    def repaired_at(self) -> Ints:
        """The time of the latest repair."""
        return np.maximum.accumulate(np.where(self.repairs, self.times, -LONG_AGO_H), axis=1)

    @cached_property
    def ready_at(self) -> Ints:
        """The first hour in which the unit can run after its latest repair."""
        start_h = np.ceil(self.fleet.start_time_h).astype(np.int64)
        return self.repaired_at + np.where(self.fleet.fast, 0, start_h)

    def initial_h(self, now: int) -> Ints:
        """(realizations, units): the state of hour 0, as it is known at time `now`."""
        out, initial_h = self.out[:, : min(now, 0) + GATE_HOURS], self.fleet.initial_h
        off_h = GATE_HOURS - out.argmax(axis=1)
        return np.where(out.any(axis=1) & (initial_h > 0), -off_h, initial_h)

    def switching(self, on: Bools) -> Switching:
        return Switching(self.fleet, on, self.initial_h(0), self.by_hour(self.out))

    def held_off(self, switching: Switching) -> Any:
        """(realizations, hours, units): an outage keeps the unit from running."""
        if not self.out.any():
            return np.False_
        repaired = self.by_hour(self.repaired_at) > -LONG_AGO_H
        # A plan counts a downtime from where the unit goes out, and knows of no earlier trip.
        too_soon = switching.resting() | switching.hourly.recently_out
        return self.by_hour(self.out | (self.times < self.ready_at)) | (repaired & too_soon)


def no_outages(fleet: StoredFleet, count: int, hours: int) -> StoredOutages:
    return StoredOutages(fleet, np.zeros((count, GATE_HOURS + hours, len(fleet)), dtype=bool))


def read_outages(
    site: Site, fleet: StoredFleet, rows: Mapping[str, Rows], mode: str
) -> StoredOutages:
    """Also checks the `rows` of the stages trip and repair. `site` is of (realizations, hours)."""
    times = range(FIRST_GATE, len(site.hour) + 1)
    axes = {"realization": range(len(site.realization)), "hour": times, "unit": range(len(fleet))}
    site = site.at(hour=np.array(times)).along(unit=fleet.name)

    def logged(stage: str) -> Bools:
        marked = [rows[stage] | {"mark": np.ones(len(rows[stage]["hour"]))}]
        grid = lay_out(site, f"the log of '{stage}'", marked, axes, ["mark"], np.False_, True)
        return grid["mark"] == 1

    trips, repairs = logged("trip"), logged("repair")
    step = np.arange(1, len(times) + 1)[:, None]
    out = np.maximum.accumulate(trips * step, 1) > np.maximum.accumulate(repairs * step, 1)
    was_out = shifted(out, False)
    at_gate = (step == 1) & (mode != "steady")
    for rule, broken in (
        ("a unit trips while it is out", trips & was_out),
        ("a unit is repaired without being out", repairs & ~was_out),
        ("a unit that cannot fail trips", trips & (fleet.trip_chance == 0)),
        ("a unit is out at the gate under outages=from_gate", trips & at_gate),
    ):
        site.flag(rule, broken, measure="row")
    return StoredOutages(fleet, out)


def check_common(site: Site, own: StoredOutages, first: StoredOutages) -> None:
    """`site` is of (realizations, hours)."""
    site = site.at(hour=own.times[:, 0]).along(unit=own.fleet.name)
    site.flag("the outages are not the first policy's", own.out != first.out)


def check_available(site: Site, outages: StoredOutages, available: Any, on: Bools) -> None:
    """Against dispatch.parquet. All are (realizations, hours, units)."""
    out = outages.by_hour(outages.out)
    site.flag("available does not follow the trips and repairs", np.abs(available - ~out) > 0)
    site.flag("the unit runs while it is out", on & out)
    soon_h = outages.by_hour(outages.ready_at - outages.times)
    site.flag("the unit runs within its start time after a repair", on & (soon_h > 0), soon_h)
