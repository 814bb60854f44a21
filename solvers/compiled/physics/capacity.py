"""What the units can deliver in a coming hour, from their schedule and their last known output."""

from solvers.compiled.data.fleet import Fleet
from solvers.compiled.data.state import Block
from solvers.compiled.physics.bands import CAPACITY
from solvers.compiled.physics.units import NO_LIMIT_HOURS, reach, row_of, run_ceiling, unit_at
from solvers.compiled.vector.jit import rule
from solvers.compiled.vector.lanes import (
    Lanes,
    maximum,
    minimum,
    no_lane,
    spread,
    where,
)


@rule
def deliverable(fleet: Fleet, block: Block, now: int, hour: int, g: int) -> Lanes:
    """One unit's part of `deliverable_capacity`."""
    if not fleet.settings.count_fast and fleet.units[g].is_fast:
        return spread(unit_at(fleet, g, hour).lift_mw)
    if g < fleet.settings.scheduled:
        return maximum(block.ceiling[hour, g].mw, 0.0) - lost_to_ramp(fleet, block, now, hour, g)
    return fast_capacity(fleet, block, now, hour, g)


@rule
def deliverable_capacity(fleet: Fleet, block: Block, now: int, hour: int) -> Lanes:
    settings, total = fleet.settings, block.supply[hour, CAPACITY].mw
    count_fast = settings.count_fast
    for g in range(settings.scheduled):
        if not count_fast and fleet.units[g].is_fast:
            total += unit_at(fleet, g, hour).lift_mw - block.ceiling[hour, g].mw
        else:
            total -= lost_to_ramp(fleet, block, now, hour, g)
    for g in range(settings.scheduled, len(fleet.units)):
        total += deliverable(fleet, block, now, hour, g)
    return total


@rule
def lost_to_ramp(fleet: Fleet, block: Block, now: int, hour: int, g: int) -> Lanes:
    """The part of a scheduled unit's ceiling that its last known output leaves out of reach."""
    unit, first_open = fleet.units[g], max(now, 0)
    ahead = hour - first_open + 1
    if unit.pmin_mw + unit.ramp_up_mw * ahead >= unit.pmax_mw:
        return spread(0.0)
    most = reach(unit_at(fleet, g, hour), block.units[g], ahead)
    lost = maximum(block.ceiling[hour, g].mw - most, 0.0)
    for between in range(first_open, hour):
        lost = where(block.ceiling[between, g].mw >= 0, lost, 0.0)
    return lost


@rule
def fast_capacity(fleet: Fleet, block: Block, now: int, hour: int, g: int) -> Lanes:
    unit, state, ahead = unit_at(fleet, g, hour), block.units[g], hour - max(now, 0) + 1
    running_hours = ahead - 1 - maximum(unit.min_down_h + state.hours, 0.0)
    stays_on = state.hours > 0
    if unit.open_from > max(now, 0):
        stopped_at = max(unit.out_from, now)
        running_hours = where(stays_on, hour - stopped_at - unit.min_down_h, running_hours)
        running_hours, stays_on = minimum(running_hours, hour - unit.open_from), no_lane()
    can_start = (running_hours >= 0) & (block.health[g].out < 1)
    started = where(can_start, run_ceiling(unit, running_hours, NO_LIMIT_HOURS), 0.0)
    return where(stays_on, reach(unit, state, ahead), started)


@rule
def idle_supply(fleet: Fleet, block: Block, hour: int, level: int) -> Lanes:
    """What the fast units that are available offer at their full-load prices."""
    return block.idle_supply[level].mw + fleet.more_idle_mw[row_of(fleet, hour), level]
