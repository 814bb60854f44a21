"""Plain arithmetic on one unit's row of a schedule, by docs/rules.md. No solver is involved."""

import math
from typing import NamedTuple

import numpy as np

from solvers.model.arrays import Bools, Floats
from solvers.model.components.unit import Unit
from solvers.model.system import System


class Known(NamedTuple):
    """A unit in the last known hour, which is -1 until an hour has been dispatched."""

    hour: int
    held_h: int  # hours on if positive, hours off if negative
    mw: float | None
    out: bool = False  # in the present hour. If it has just tripped while on, `held_h` is 0

    @classmethod
    def initial(cls, unit: Unit) -> "Known":
        return cls(-1, unit.initial_h, unit.initial_mw if unit.initial_h > 0 else 0.0)

    def with_availability(self, now: int, available: bool) -> "Known":
        if available or self.held_h <= 0:
            return self._replace(out=not available)
        return Known(self.hour, min(now, 0), 0.0, out=True)


def stretch_around(on: Bools, hour: int) -> tuple[int, int]:
    """The first and last hour of the run or downtime that holds `hour`."""
    row, other = on.tobytes(), not on[hour]
    after = row.find(other, hour)
    return row.rfind(other, 0, hour) + 1, (len(row) if after < 0 else after) - 1


def ramped_mw(from_mw: float, ramp_mw: float, hours: int) -> float:
    return from_mw + ramp_mw * hours if hours else from_mw  # an unlimited ramp times 0 is NaN


def stop_limit_mw(unit: Unit, on: Bools, hour: int) -> float:
    """The most a running unit may give and still reach its scheduled stop."""
    last = stretch_around(on, hour)[1]
    if last == len(on) - 1:
        return unit.pmax_mw
    return min(unit.pmax_mw, ramped_mw(unit.shutdown_ramp_mw, unit.ramp_down_mw, last - hour))


def scheduled_capacity_mw(unit: Unit, on: Bools, hour: int, known: Known) -> float:
    """What a slow or subfast unit can deliver in an hour after the last known one."""
    if not on[hour]:
        return 0.0
    limit_mw = stop_limit_mw(unit, on, hour)
    first = stretch_around(on, hour)[0]
    if first > 0 or unit.initial_h < 0:
        limit_mw = min(limit_mw, ramped_mw(unit.startup_ramp_mw, unit.ramp_up_mw, hour - first))
    if known.held_h > 0 and known.mw is not None and first <= max(known.hour, 0):
        limit_mw = min(limit_mw, ramped_mw(known.mw, unit.ramp_up_mw, hour - known.hour))
    return limit_mw


def utmost_capacity_mw(unit: Unit, hour: int, known: Known) -> float:
    """What a unit can deliver if it stays on, or starts as soon as it may: a fast unit's share."""
    if known.held_h > 0:
        from_mw = math.inf if known.mw is None else known.mw
        return min(unit.pmax_mw, ramped_mw(from_mw, unit.ramp_up_mw, hour - known.hour))
    first = known.hour + 1 + max(0, unit.min_down_h + known.held_h)
    if first > hour or known.out:
        return 0.0
    return min(unit.pmax_mw, ramped_mw(unit.startup_ramp_mw, unit.ramp_up_mw, hour - first))


def utmost_capacities_mw(system: System) -> Floats:
    """(units, hours), from the initial state."""
    rows = [
        [utmost_capacity_mw(unit, hour, Known.initial(unit)) for hour in range(system.hours)]
        for unit in system.units
    ]
    return np.array(rows)


def transition_cost(unit: Unit, on: Bools) -> float:
    """Dollars for all the starts and stops of a row."""
    dollars, held_h = 0.0, unit.initial_h
    for running in on:
        if running and held_h < 0:
            dollars += unit.start_cost(-held_h)
        elif not running and held_h > 0:
            dollars += unit.shutdown_cost
        held_h = next_held_h(held_h, running)
    return dollars


def next_held_h(held_h: int, running: bool) -> int:
    return max(held_h, 0) + 1 if running else min(held_h, 0) - 1


def check_plan(system: System, plan: Bools) -> None:
    """Refuse a plan that no dispatch can follow. The rows of fast units are ignored."""
    if plan.shape != (len(system.units), system.hours):
        expected = (len(system.units), system.hours)
        raise ValueError(f"The plan has shape {plan.shape}, not (units, hours) = {expected}.")
    for unit, on in zip(system.units, plan, strict=True):
        hour = None if unit.is_fast else _first_broken_hour(unit, on)
        if hour is not None:
            raise ValueError(
                f"The plan for unit {unit.name} cannot be followed in hour {hour + 1}: it breaks "
                "a minimum time, must-run, or the ramp down from the initial output."
            )


def _first_broken_hour(unit: Unit, on: Bools) -> int | None:
    held_h = unit.initial_h
    for hour, running in enumerate(on):
        if running:
            broken = 0 < -held_h < unit.min_down_h
        else:
            broken = unit.must_run or hour < unit.hours_held_on or 0 < held_h < unit.min_up_h
        if broken:
            return hour
        held_h = next_held_h(held_h, running)
    return None
