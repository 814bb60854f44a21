"""Stage 3, commitment: which fast units run in this hour (19), (23).

Each scenario keeps its intended runs of every fast unit, and improves them as the forecasts change.
Only the present hour's choice is carried out.
"""

from solvers.compiled.data.fleet import WIND, Fleet
from solvers.compiled.data.state import OFF, Block, online
from solvers.compiled.network.grid import Grid
from solvers.compiled.network.routing import CLEAR, ROUTED, UNROUTED, route
from solvers.compiled.physics.ranges import find_ranges
from solvers.compiled.physics.renewables import withheld_at
from solvers.compiled.realtime.fast.congestion import any_would_earn, improve_on_network
from solvers.compiled.realtime.fast.horizon import EVERY_HOUR, NEGLIGIBLE, lay_out_hours, settle
from solvers.compiled.realtime.fast.rows import (
    data_in,
    fast_range,
    fast_unit,
    hours_from,
    limits_in,
    run_from,
    stop_of,
)
from solvers.compiled.realtime.fast.search import improve_rows, take_up_rows
from solvers.compiled.realtime.fast.trials import try_bars
from solvers.compiled.storage.present import find_responses
from solvers.compiled.vector.jit import rule, subroutine
from solvers.compiled.vector.lanes import (
    LANES,
    Mask,
    any_lane,
    minimum,
    no_lane,
    only_lane,
    spread,
    where,
)


@subroutine
def commit_fast_units(fleet: Fleet, block: Block, grid: Grid | None, now: int, steps: int) -> None:
    """Write their ceilings for the look-ahead, and add them to `block.steps`."""
    settings = fleet.settings
    if settings.scheduled == len(fleet.units):
        return
    running = no_lane()
    for g in fast_range(fleet):
        running |= (block.units[g].hours > 0) | (fleet.units[g].must_run > 0)
        for k in range(steps):
            block.ceiling[now + k, g].mw = spread(OFF)
    horizon = min(1 + settings.commitment_hours, len(fleet.hours) - now)
    in_play = where(running | _may_be_wanted(fleet, block, now, steps), 1.0, 0.0)
    if len(fleet.stores) and (grid is not None or any_lane(in_play > 0)):
        find_responses(fleet, block, now, horizon)
    for lane in range(LANES):
        wanted, laid_out = False, 0
        if in_play[lane] > 0:
            lay_out_hours(fleet, block, lane, now, 0, steps)
            wanted = any_lane(running & only_lane(lane)) or _wanted(fleet, block, steps)
            laid_out = steps
        if grid is not None and settings.networked:
            wanted = wanted or _wanted_at_a_bus(fleet, block, grid, lane, now, steps)
        if not wanted:
            for g in fast_range(fleet):
                block.rows[lane, g] = 0
            continue
        lay_out_hours(fleet, block, lane, now, laid_out, horizon)
        take_up_rows(fleet, block, lane, horizon)
        if not settings.networked:
            improve_rows(fleet, block, lane, horizon)
            try_bars(fleet, block, lane, now, horizon)
        elif grid is not None:  # noqa: SIM102  (Numba drops only a plain test)
            if settings.free_fast:  # else its trial dispatches could change nothing
                improve_on_network(fleet, block, grid, lane, now, steps, horizon)
        _write_ceilings(fleet, block, grid, lane, now, steps, horizon)


@rule
def _wanted_at_a_bus(
    fleet: Fleet, block: Block, grid: Grid, lane: int, now: int, steps: int
) -> bool:
    """It dispatches the lane without fast units, and that stands if none is wanted.

    On one bus the merit order has told as much.
    """
    if block.routes[lane].state != CLEAR:
        route(fleet, block, grid, lane, now, steps)
    if block.routes[lane].state == ROUTED and any_would_earn(fleet, grid, steps):
        block.routes[lane].state = UNROUTED
    return block.routes[lane].state == UNROUTED


@rule
def _may_be_wanted(fleet: Fleet, block: Block, now: int, steps: int) -> Mask:
    """A first test, of all lanes at once. It also prepares what `lay_out_hours` reads."""
    if fleet.settings.detailed_steps:
        find_ranges(fleet, block, now, steps)
        return ~no_lane()
    low = high = spread(0.0)
    for g in online(block):
        low, high = low + block.units[g].low, high + block.units[g].high
    block.scheduled.low, block.scheduled.high = low, high
    level = fleet.settings.fast_level
    withheld_mw = withheld_at(
        fleet, now, level, block.forecasts[WIND, 0].mw, block.hours[now].solar
    )
    wanted = block.steps[0].demand > minimum(high, block.supply[now, level].mw) - withheld_mw
    if steps > 1:
        wanted |= block.steps[1].demand > block.steps[1].capacity
    return wanted


@rule
def _wanted(fleet: Fleet, block: Block, steps: int) -> bool:
    """Whether a unit may have to start now, or the others would be strained for want of one."""
    settle(fleet, block, block.horizon, steps, EVERY_HOUR)
    for k in range(steps):
        hour, soon = block.horizon[k], k <= fleet.settings.fast_notice
        if hour.strained or hour.scarcity > NEGLIGIBLE:
            return True
        if soon and hour.demand > hour.supply[fleet.settings.fast_level]:
            return True
    return False


@rule
def _write_ceilings(
    fleet: Fleet, block: Block, grid: Grid | None, lane: int, now: int, steps: int, horizon: int
) -> None:
    this_lane = only_lane(lane)
    for g in fast_range(fleet):
        row, stop = block.rows[lane, g], 0
        unit = fast_unit(fleet, block, lane, g, horizon)
        while (row & hours_from(0, steps)) >> stop:
            run = run_from(unit, row, stop)
            stop = stop_of(unit, run)
            for k in range(max(run.first, 0), min(stop, steps)):
                step, ceiling = block.steps[k], block.ceiling[now + k, g]
                low, high, headroom = limits_in(fleet, unit, run, k)
                if grid is not None:
                    ranges = block.ranges[k, g]
                    ranges.low = where(this_lane, low, ranges.low)
                    ranges.high = where(this_lane, high, ranges.high)
                    ranges.headroom = where(this_lane, headroom, ranges.headroom)
                ceiling.mw = where(this_lane, high, ceiling.mw)
                step.floor += where(this_lane, data_in(fleet, unit, k).pmin_mw, 0.0)
                step.capacity += where(this_lane, high, 0.0)
        # An hour later, a run that reached the end of the horizon still does.
        goes_on = now + unit.steps < len(fleet.hours) and unit.steps <= unit.data.open_hours
        block.rows[lane, g] = row >> 1 | (
            row & hours_from(unit.steps - 1, unit.steps) if goes_on else 0
        )
