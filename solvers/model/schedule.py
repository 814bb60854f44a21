"""On/off schedules: runs, downtimes, and the minimum times (4), (5) that they must meet."""

from itertools import groupby

import numpy as np

from solvers.model.arrays import Bools
from solvers.model.components.unit import Unit
from solvers.model.system import System

Cycles = list[int]  # the paper's chromosome of one unit: hours on (positive) and off (negative)


def to_cycles(row: Bools) -> Cycles:
    return [len(list(hours)) * (1 if on else -1) for on, hours in groupby(row.tolist())]


def from_cycles(cycles: Cycles) -> Bools:
    return np.repeat([cycle > 0 for cycle in cycles], np.abs(cycles))


def row_faults(unit: Unit, row: Bools) -> list[str]:
    """Each rule that the row breaks, naming the unit and the hour (from 1)."""
    faults = []
    state, hours = unit.initial_h > 0, abs(unit.initial_h)
    for hour, on in enumerate(row.tolist(), 1):
        place = f"unit {unit.name}, hour {hour}"
        if unit.is_out(hour - 1):
            faults += [f"{place}: on, but it is out for maintenance or derated below Pmin"] * on
        elif unit.must_run and not on and (state or (hours >= unit.min_down_h and not faults)):
            faults.append(f"{place}: off, but it must run")
        elif state and not on and hours < unit.min_up_h:
            faults.append(f"{place}: stops after {hours} h; its minimum up time is {unit.min_up_h}")
        elif state and not on and hour <= unit.hours_held_on:
            faults.append(f"{place}: stops before it can ramp down from its initial output")
        elif on and not state and hours < unit.min_down_h:
            least = unit.min_down_h
            faults.append(f"{place}: starts after {hours} h off; its minimum down time is {least}")
        state, hours = on, hours + 1 if on == state else 1
    return faults


def plan_faults(system: System, plan: Bools) -> list[str]:
    rows = zip(system.units, plan, strict=True)
    return [fault for unit, row in rows if not unit.is_fast for fault in row_faults(unit, row)]


def meet_minimum_times(unit: Unit, row: Bools) -> Bools:
    """The row with each cycle that is too short drawn out, and off wherever the unit is out."""
    state = unit.initial_h > 0
    held = unit.hours_held_on if state else unit.hours_held_off
    mended = (row | unit.must_run).tolist()
    out = unit.out_hours(len(row)).tolist() if unit.hourly else ()
    for hour, on in enumerate(mended):
        if out and out[hour]:
            on, held = False, 0 if state else held
        if held <= 0 and on != state:
            state, held = on, unit.min_up_h if on else unit.min_down_h
        mended[hour] = state
        held -= 1
    return np.array(mended)


def planned_units(system: System) -> list[int]:
    """Those that a day-ahead plan has any say over."""
    return [
        g
        for g, unit in enumerate(system.units)
        if not (unit.is_fast or unit.must_run)
        and max(unit.hours_held_on, unit.hours_held_off) < system.hours
    ]


def valid_plan(system: System, wanted: Bools) -> Bools:
    """From (units, hours): within the minimum times, and with the fast units left off."""
    rows = zip(system.units, wanted, strict=True)
    return np.array([meet_minimum_times(unit, row) & (not unit.is_fast) for unit, row in rows])


def everything_on(system: System) -> Bools:
    """The plan that runs every slow and subfast unit as soon as it may."""
    return valid_plan(system, np.ones((len(system.units), system.hours), dtype=bool))


def plan_to_text(plan: Bools) -> list[str]:
    return ["".join("01"[on] for on in row) for row in plan.tolist()]


def plan_from_text(rows: list[str]) -> Bools:
    return np.array([[digit == "1" for digit in row] for row in rows], dtype=bool)
