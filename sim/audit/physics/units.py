"""The rules and costs of single units. Arrays have shape (realizations, hours, units)."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from sim.audit.findings import Bools, Floats, Ints, Site
from sim.audit.reading.fleet import StoredFleet


@dataclass(frozen=True, eq=False)
class Switching:
    """When units are on, after `initial_h` hours on (positive) or off (negative)."""

    fleet: StoredFleet
    on: Bools
    initial_h: Ints  # (units,) or (realizations, units)
    out: Any = np.False_  # where a forced outage lasts
    first_hour: int = 1

    @cached_property
    def hourly(self) -> StoredFleet:
        """With each of these hours' own limits, ramps and prices."""
        return self.fleet.during(slice(self.first_hour - 1, self.first_hour - 1 + self.on.shape[1]))

    @cached_property
    def was_on(self) -> Bools:
        return shifted(self.on, self.initial_h > 0)

    @cached_property
    def starts(self) -> Bools:
        return self.on & ~self.was_on

    @cached_property
    def leaves(self) -> Bools:
        """True in the first hour off, unless the unit has tripped."""
        return ~self.on & self.was_on & ~self.out

    @cached_property
    def stops(self) -> Bools:
        """Going out is no stop either."""
        return self.leaves & ~self.hourly.out if self.fleet.limits_vary else self.leaves

    @cached_property
    def held_h(self) -> Ints:
        """How long the state of the hour before had lasted."""
        index = np.arange(self.on.shape[1])[:, None]
        opening = -np.abs(self.initial_h)
        began = shifted(np.where(self.on != self.was_on, index, opening[..., None, :]), opening)
        np.maximum.accumulate(began, axis=1, out=began)
        return np.subtract(index, began, out=began)

    def start_cost(self) -> Floats:
        dollars = np.zeros(self.on.shape)
        starts = np.nonzero(self.starts)
        started = self.fleet.each_in(starts[1] + self.first_hour - 1, starts[2])
        dollars[starts] = started.start_cost(self.held_h[starts])
        return dollars

    def resting(self) -> Bools:
        """The minimum down time keeps the unit off."""
        return ~self.was_on & (self.held_h < self.fleet.min_down_h)

    def shutdown_cost(self) -> Floats:
        return self.stops * self.fleet.shutdown_cost

    def early_stop_h(self) -> Ints:
        return self.stops * np.maximum(self.fleet.min_up_h - self.held_h, 0)

    def early_start_h(self) -> Ints:
        return self.starts * np.maximum(self.fleet.min_down_h - self.held_h, 0)


def shifted(values: Any, opening: Any) -> Any:
    """The values of the hour before."""
    before = np.empty_like(values)
    before[:, 0], before[:, 1:] = opening, values[:, :-1]
    return before


def check_switching(
    site: Site, switching: Switching, subject: str = "the unit", held_off: Any = np.False_
) -> None:
    """`held_off` is true where an outage excuses a must-run unit."""
    early_h = switching.early_stop_h()
    site.flag(f"{subject} stops within its minimum up time", early_h > 0, early_h)
    early_h = switching.early_start_h()
    site.flag(f"{subject} starts within its minimum down time", early_h > 0, early_h)
    if switching.fleet.limits_vary:
        hourly = switching.hourly
        site.flag(f"{subject} is on although its limits put it out", switching.on & hourly.out)
        held_off = held_off | hourly.out | (hourly.recently_out & switching.resting())
    missing = ~switching.on & switching.fleet.must_run & ~held_off
    site.flag(f"{subject} is off although it must run", missing)


def check_outputs(site: Site, switching: Switching, mw: Floats, stops_next: Bools) -> None:
    fleet, on = switching.hourly, switching.on
    site.at_most("output while off", np.abs(mw), 0, ~on)
    site.at_most("output above Pmax", mw, fleet.pmax_mw, on)
    site.at_most("output below Pmin", fleet.pmin_mw, mw, on)
    running = on & switching.was_on
    last_mw = shifted(mw, fleet.initial_mw)
    site.at_most("output rises faster than the ramp", mw - last_mw, fleet.ramp_up_mw, running)
    least_mw = np.subtract(last_mw, fleet.ramp_down_mw, out=last_mw)
    if switching.fleet.limits_vary:
        np.minimum(least_mw, fleet.pmax_mw, out=least_mw)
    site.at_most("output falls faster than the ramp", least_mw, mw, running)
    site.at_most("output above the start-up ramp", mw, fleet.startup_ramp_mw, switching.starts)
    rule = "output above the shut-down ramp"
    site.at_most(rule, mw, fleet.shutdown_ramp_mw, stops_next)
    table = switching.fleet
    site.at(hour=0).at_most(rule, table.initial_mw, table.shutdown_ramp_mw, switching.stops[:, :1])


def before_stops(switching: Switching, on_after: Any = True) -> Bools:
    """The last hours of runs, but for those that end where the unit goes out.

    `on_after` is the state in the hour after the last: by default, the end is not a stop.
    """
    fleet, on = switching.fleet, switching.on
    last = on & ~shifted(on[:, ::-1], on_after)[:, ::-1]
    return last & ~fleet.in_next_hour("out", on.shape[1]) if fleet.limits_vary else last


def spinning_reserve_mw(switching: Switching, mw: Floats, bound_to_stop: Bools) -> Floats:
    """(realizations, hours)"""
    fleet = switching.hourly
    could_mw = shifted(mw, fleet.initial_mw) + fleet.ramp_up_mw
    np.copyto(could_mw, fleet.startup_ramp_mw, where=switching.starts)
    np.fmin(could_mw, fleet.pmax_mw, out=could_mw)
    last_mw = fleet.shutdown_ramp_mw + fleet.shutdown_reserve_mw
    np.minimum(could_mw, last_mw, out=could_mw, where=bound_to_stop)
    return np.sum(np.maximum(could_mw - mw, 0) * switching.on, axis=2)


def unit_costs(switching: Switching, mw: Floats) -> dict[str, Floats]:
    """Dollars, each (realizations, hours)."""
    return {
        "production_cost": np.sum(switching.hourly.running_cost(mw) * switching.on, axis=2),
        "start_cost": switching.start_cost().sum(axis=2),
        "shutdown_cost": switching.shutdown_cost().sum(axis=2),
    }
