"""Each lane's schedule: the day-ahead plan, and the hours that the intraday stage adds to it."""

from typing import Any

from solvers.compiled.data.fleet import Fleet, UnitData
from solvers.compiled.data.state import OFF, Block
from solvers.compiled.data.storage import NEVER
from solvers.compiled.physics.outlook import has_load_or_solar_error
from solvers.compiled.physics.storage import drop_schedules
from solvers.compiled.physics.units import NO_HOUR, NO_LIMIT_HOURS, row_of, run_ceiling, unit_at
from solvers.compiled.vector.jit import rule, subroutine
from solvers.compiled.vector.lanes import LANES, only_lane, spread, where

_BEYOND_A_BRIDGE = 24  # hours: more than the longest that a change may idle to save a start


@rule
def lay_out_plan(fleet: Fleet, plan: Any, ceiling: Any, supply: Any) -> None:
    """From a plan (units, hours), fill ceiling (hours, units) and supply (hours, levels)."""
    for hour in range(len(fleet.hours)):
        for level in range(supply.shape[1]):
            supply[hour, level] = 0.0
    for g in range(fleet.settings.scheduled):
        lay_out_unit(fleet, plan, g, ceiling, supply)


@rule
def lay_out_unit(fleet: Fleet, plan: Any, g: int, ceiling: Any, supply: Any) -> None:
    unit, hours = fleet.units[g], len(fleet.hours)
    first, last = (-NO_LIMIT_HOURS if unit.initial_h > 0 else 0), NO_HOUR
    for hour in range(hours):
        if not plan[g, hour]:
            ceiling[hour, g] = OFF
            first = hour + 1
            continue
        while last < hours and (last < hour or last + 1 == hours or plan[g, last + 1]):
            last += 1
        before_last, row = last - hour if last < hours else NO_LIMIT_HOURS, row_of(fleet, hour)
        most = ceiling[hour, g] = run_ceiling(fleet.hourly[row, g], hour - first, before_last)
        for level in range(supply.shape[1]):
            supply[hour, level] += min(fleet.running_mw[row, g, level], most)


@subroutine
def reset(fleet: Fleet, block: Block, ceiling: Any, supply: Any, new_plan: bool) -> None:
    """Put every lane at the start of the horizon, on the plan that `lay_out_plan` laid out."""
    for g in range(len(fleet.units)):
        unit, state = fleet.units[g], block.units[g]
        state.hours, state.mw = spread(unit.initial_h), spread(unit.initial_mw)
        block.health[g].initial_h, block.health[g].out = state.hours, spread(0.0)
        state.on = state.low = state.high = state.output = spread(0.0)
        for lane in range(LANES):
            block.rows[lane, g] = 0
    for g in range(fleet.settings.scheduled):
        if new_plan or block.changed[g]:
            block.changed[g] = False
            for hour in range(len(fleet.hours)):
                block.ceiling[hour, g].mw = ceiling[hour, g]
                block.running[g, hour] = 2**LANES - 1 if ceiling[hour, g] >= 0 else 0
    for hour in range(len(fleet.hours)):
        for level in range(supply.shape[1]):
            block.supply[hour, level].mw = supply[hour, level]
    for level in range(supply.shape[1]):
        block.idle_supply[level].mw = spread(fleet.idle_mw[level])
    if new_plan or has_load_or_solar_error(fleet) or len(fleet.stores):
        _reset_hours(fleet, block)
    for error in block.seen_errors:
        error.mw = spread(0.0)
    for site in block.site_errors:
        site.mw = spread(0.0)


@rule
def _reset_hours(fleet: Fleet, block: Block) -> None:
    drop_schedules(fleet, block)
    for s in range(len(fleet.stores)):
        state = block.stores[s]
        state.mwh, state.changed_h = spread(fleet.stores[s].initial_mwh), spread(NEVER)
    for hour in range(len(fleet.hours)):
        known, series = block.hours[hour], fleet.hours[hour]
        known.load, known.solar = spread(series.load), spread(series.solar)
        known.margin_squared = spread(0.0)


@rule
def ceiling_of(block: Block, lane: int, g: int, hour: int) -> float:
    return block.ceiling[hour, g].mw[lane]


@rule
def _is_on(block: Block, lane: int, g: int, hour: int) -> bool:
    return (block.running[g, hour] >> lane) & 1 == 1


@rule
def _far_hours(fleet: Fleet, g: int) -> int:
    """A run so far away bears on no change, so that a long horizon need not be scanned."""
    unit = fleet.units[g]
    off_h = max(int(fleet.starts[unit.stop_start - 1].hours_off), unit.min_down_h)
    return _BEYOND_A_BRIDGE + off_h + unit.min_up_h + unit.hours_to_full + unit.hours_to_stop


@rule
def last_on(fleet: Fleet, block: Block, lane: int, g: int, before: int) -> int:
    """The last running hour before the given one, or a far one. It may precede the horizon."""
    far = before - _far_hours(fleet, g)
    for hour in range(before - 1, -1, -1):
        if hour == far or _is_on(block, lane, g, hour):
            return hour
    return min(int(block.health[g].initial_h[lane]), 0) - 1


@rule
def next_on(fleet: Fleet, block: Block, lane: int, g: int, after: int) -> int:
    for hour in range(after + 1, min(after + _far_hours(fleet, g), len(fleet.hours))):
        if _is_on(block, lane, g, hour):
            return hour
    return NO_LIMIT_HOURS


@rule
def run_around(
    fleet: Fleet, block: Block, lane: int, g: int, first: int, last: int
) -> tuple[int, int]:
    """The whole run that hours first..last would be part of; an end outside the horizon is far."""
    while first > 0 and _is_on(block, lane, g, first - 1):
        first -= 1
    while last + 1 < len(fleet.hours) and _is_on(block, lane, g, last + 1):
        last += 1
    if first == 0 and block.health[g].initial_h[lane] > 0:
        first = -NO_LIMIT_HOURS
    return first, (last if last + 1 < len(fleet.hours) else NO_LIMIT_HOURS)


@rule
def hours_affected(
    fleet: Fleet, unit: UnitData, run: tuple[int, int], first: int, last: int
) -> range:
    """Where ceilings may change when first..last joins the run: a ramp's length around it."""
    start = max(run[0], first - unit.hours_to_stop, 0)
    return range(start, min(run[1], last + unit.hours_to_full, len(fleet.hours) - 1) + 1)


@subroutine
def switch_on(
    fleet: Fleet, block: Block, lane: int, g: int, first: int, last: int, saving: float
) -> None:
    """Add hours first..last to a lane's schedule. No hour is ever taken off it (15)."""
    unit = fleet.units[g]
    run_first, run_last = run_around(fleet, block, lane, g, first, last)
    block.changed[g] = True
    logged_hour = NO_HOUR
    for hour in hours_affected(fleet, unit, (run_first, run_last), first, last):
        old = ceiling_of(block, lane, g, hour)
        new = run_ceiling(unit_at(fleet, g, hour), hour - run_first, run_last - hour)
        if new == old:
            continue
        if old < 0:
            _log(block, lane, g, hour, saving, continues=hour > 0 and hour == logged_hour + 1)
            logged_hour = hour
            block.running[g, hour] |= 1 << lane
        set_ceiling(fleet, block, lane, g, hour, new)


@rule
def set_ceiling(fleet: Fleet, block: Block, lane: int, g: int, hour: int, mw: float) -> None:
    """And the supply that follows from it."""
    ceiling = block.ceiling[hour, g]
    old, new = max(ceiling.mw[lane], 0.0), max(mw, 0.0)
    ceiling.mw = where(only_lane(lane), mw, ceiling.mw)
    row = row_of(fleet, hour)
    for level in range(fleet.running_mw.shape[2]):
        offered = fleet.running_mw[row, g, level]
        block.supply_by_lane[hour, level, lane] += min(offered, new) - min(offered, old)


@rule
def _log(block: Block, lane: int, g: int, hour: int, saving: float, continues: bool) -> None:
    counts = block.counts
    if not continues:
        entry = block.additions[counts.additions]
        entry.lane, entry.unit, entry.first, entry.saving = lane, g, hour, saving
        counts.additions += 1
    block.additions[counts.additions - 1].last = hour
