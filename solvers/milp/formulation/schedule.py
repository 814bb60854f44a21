"""Plain arithmetic on one unit's row of a schedule, by docs/rules.md. No solver is involved."""

import math
from typing import NamedTuple

import numpy as np

from solvers.model.arrays import Bools, Floats
from solvers.model.components.unit import Unit
from solvers.model.rules import TOLERANCE_MW
from solvers.model.schedule import plan_faults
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


def limits_vary(unit: Unit) -> bool:
    """Whether some hour's are not the table's. So it is if the initial output lies beyond those."""
    least_mw, most_mw = unit.pmin_mw - TOLERANCE_MW, unit.pmax_mw + TOLERANCE_MW
    if (
        unit.initial_h > 0
        and unit.initial_mw is not None
        and not least_mw <= unit.initial_mw <= most_mw
    ):
        return True
    if unit.hourly is None:
        return False
    steady = unit.pmin_mw, unit.pmax_mw, 0.0, unit.ramp_up_mw, unit.ramp_down_mw
    return bool((unit.hourly.table[:, : len(steady)] != steady).any())


def must_run_hours(unit: Unit, held_h: int, hours: range) -> list[bool]:
    """Those in which must-run keeps it on, given its state before the first."""
    row = []
    for hour in hours:
        row.append(unit.must_run and not unit.is_out(hour) and not 0 < -held_h < unit.min_down_h)
        held_h = next_held_h(held_h, row[-1])
    return row


def stop_limit_mw(unit: Unit, on: Bools, hour: int) -> float:
    """The most a running unit may give and still reach its scheduled stop."""
    if not unit.hourly:
        return min(unit.pmax_mw, _before_stop_mw(unit, on, hour))
    last = stretch_around(on, hour)[1]
    if last == len(on) - 1 or unit.is_out(last + 1):
        return unit.at(hour).pmax_mw
    limit_mw = unit.at(last).shutdown_ramp_mw
    for later in map(unit.at, range(last, hour, -1)):
        # From any output, a derate brings it down to that hour's Pmax.
        limit_mw = limit_mw + later.ramp_down_mw if limit_mw < later.pmax_mw else math.inf
    return min(unit.at(hour).pmax_mw, limit_mw)


def _before_stop_mw(unit: Unit, on: Bools, hour: int) -> float:
    """By the table's ramps."""
    last = stretch_around(on, hour)[1]
    if last == len(on) - 1 or unit.is_out(last + 1):
        return math.inf
    return ramped_mw(unit.shutdown_ramp_mw, unit.ramp_down_mw, last - hour)


def _within_limits_mw(unit: Unit, hour: int, mw: float) -> float:
    return min(max(mw, unit.at(hour).pmin_mw), unit.at(hour).pmax_mw)


def scheduled_capacity_mw(unit: Unit, on: Bools, hour: int, known: Known) -> float:
    """What a slow or subfast unit can deliver in an hour after the last known one."""
    if not on[hour]:
        return 0.0
    limit_mw = _before_stop_mw(unit, on, hour)
    first = stretch_around(on, hour)[0]
    if first > 0 or unit.initial_h < 0:
        limit_mw = min(limit_mw, ramped_mw(unit.startup_ramp_mw, unit.ramp_up_mw, hour - first))
    if known.held_h > 0 and known.mw is not None and first <= max(known.hour, 0):
        limit_mw = min(limit_mw, ramped_mw(known.mw, unit.ramp_up_mw, hour - known.hour))
    return _within_limits_mw(unit, hour, limit_mw)


def utmost_capacity_mw(unit: Unit, hour: int, known: Known) -> float:
    """What a unit can deliver if it stays on, or starts as soon as it may: a fast unit's share."""
    now = known.hour + 1
    first = now + max(0, unit.min_down_h + known.held_h)
    if unit.hourly and (out := list(filter(unit.is_out, range(now, hour + 1)))):
        spell_first = max(each for each in out if each - 1 not in out)
        first = max(out[-1] + 1, spell_first + unit.min_down_h if known.held_h > 0 else first)
    elif known.held_h > 0:
        from_mw = math.inf if known.mw is None else known.mw
        return _within_limits_mw(unit, hour, ramped_mw(from_mw, unit.ramp_up_mw, hour - known.hour))
    if first > hour or known.out:
        return 0.0
    started_mw = ramped_mw(unit.startup_ramp_mw, unit.ramp_up_mw, hour - first)
    return _within_limits_mw(unit, hour, started_mw)


def utmost_capacities_mw(system: System) -> Floats:
    """(units, hours), from the initial state."""
    rows = [
        [utmost_capacity_mw(unit, hour, Known.initial(unit)) for hour in range(system.hours)]
        for unit in system.units
    ]
    return np.array(rows)


def forced_intake_mw(unit: Unit, hours: range, before_mw: float | None) -> Floats:
    """(hours,): the most that an export's limits and ramps can make it take."""
    forced_mw = []
    for each in map(unit.at, hours):
        ramped = math.inf if before_mw is None else before_mw + each.ramp_up_mw
        forced_mw.append(-max(min(each.pmax_mw, each.startup_ramp_mw, ramped), each.pmin_mw))
        before_mw = each.pmin_mw
    return np.clip(forced_mw, 0, None)


def production_cost(unit: Unit, on: Bools, mw: Floats) -> float:
    """Dollars for all the running hours of a row."""
    if not unit.hourly:
        return float(unit.cost(mw)[on].sum())
    return sum(float(unit.at(hour).cost(mw[hour])) for hour in np.flatnonzero(on).tolist())


def transition_cost(unit: Unit, on: Bools) -> float:
    """Dollars for all the starts and stops of a row."""
    dollars, held_h = 0.0, unit.initial_h
    for hour, running in enumerate(on):
        if running and held_h < 0:
            dollars += unit.at(hour).start_cost(-held_h)
        elif not running and held_h > 0:
            dollars += unit.at(hour).shutdown_cost
        held_h = next_held_h(held_h, running)
    return dollars


def next_held_h(held_h: int, running: bool) -> int:
    return max(held_h, 0) + 1 if running else min(held_h, 0) - 1


def check_plan(system: System, plan: Bools) -> None:
    """Refuse a plan that no dispatch can follow. The rows of fast units are ignored."""
    if plan.shape != (len(system.units), system.hours):
        expected = (len(system.units), system.hours)
        raise ValueError(f"The plan has shape {plan.shape}, not (units, hours) = {expected}.")
    if faults := plan_faults(system, plan.astype(bool)):
        raise ValueError(f"The plan cannot be followed: {faults[0]}.")
