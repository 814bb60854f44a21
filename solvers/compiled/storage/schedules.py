"""Each lane's schedule of each store: the best answer to the units' supply and the other stores."""

from solvers.compiled.bands import CAPACITY, FLOOR, LEVELS
from solvers.compiled.check import fast_capacity, lost_to_ramp
from solvers.compiled.fleet import WIND, Fleet
from solvers.compiled.network.grid import Grid
from solvers.compiled.outlook import latest, net_load, ramp_margin, room_for_units
from solvers.compiled.physics import can_lag, clip
from solvers.compiled.state import Block
from solvers.compiled.storage.local_prices import put_local_excess
from solvers.compiled.storage.values import aim_for_final, best_output, find_draws, step_back
from solvers.compiled.store_physics import energy_after, open_step, set_output
from solvers.compiled.store_records import CURTAILING, WINDOW_HOURS
from solvers.compiled.vector.jit import rule, subroutine
from solvers.compiled.vector.lanes import maximum, spread, where


@subroutine
def schedule_stores(fleet: Fleet, block: Block, grid: Grid | None, now: int) -> None:
    """Once a day to the end of the plan. In between, the values of a day ahead stand."""
    first, stop, afresh = max(now, 0), len(fleet.hours), not block.counts.has_schedules
    if not afresh and first % WINDOW_HOURS:
        stop = min(first + WINDOW_HOURS, stop)
    lay_out_markets(fleet, block, now, stop)
    for _ in range(2 if afresh and len(fleet.stores) > 1 else 1):
        for s in range(len(fleet.stores)):
            schedule_store(fleet, block, grid, s, first, stop)
    block.counts.has_schedules = True


@subroutine
def schedule_store(
    fleet: Fleet, block: Block, grid: Grid | None, s: int, first: int, stop: int
) -> None:
    stop = min(stop, fleet.stores[s].hours)
    if first < stop == fleet.stores[s].hours:
        aim_for_final(fleet, block, s, stop - 1 - first)
    for hour in range(stop - 1, first - 1, -1):
        _put_excess(fleet, block, s, hour)
        if grid is not None:
            put_local_excess(fleet, block, grid, s, hour)
        find_draws(fleet, block, s, hour, hour - first)
        if hour > first:
            step_back(fleet, block, s, hour)
    mwh = block.stores[s].mwh
    for hour in range(first, stop):
        open_step(fleet, block, s, hour, mwh)
        set_output(block, s, hour, best_output(fleet, block, s, hour))
        mwh = energy_after(fleet, block, s, hour)


@rule
def _put_excess(fleet: Fleet, block: Block, s: int, hour: int) -> None:
    market, own_mw, rungs = block.markets[hour], block.store_steps[s, hour].mw, len(fleet.rungs)
    demand = market.demand - block.hours[hour].planned + own_mw
    floor, capacity, supply = market.floor, market.capacity, block.supply[hour, :]
    for rung in range(rungs):
        offered = supply[LEVELS + rung].mw + block.idle_supply[LEVELS + rung].mw
        block.excess[rung].mw = demand - clip(offered, floor, capacity)
    block.excess[rungs + CURTAILING].mw = room_for_units(fleet, block, hour) + own_mw - floor


@subroutine
def lay_out_markets(fleet: Fleet, block: Block, now: int, stop: int) -> None:
    settings = fleet.settings
    for hour in range(max(now, 0), stop):
        market, wind_mw = block.markets[hour], latest(fleet, block, WIND, now, hour)
        market.demand = net_load(fleet, block, hour, wind_mw) + block.hours[hour].planned
        market.floor, market.spinning = (
            block.supply[hour, FLOOR].mw,
            block.supply[hour, CAPACITY].mw,
        )
        market.capacity = market.spinning + block.idle_supply[CAPACITY].mw
        market.margin = spread(0.0)
        if hour - max(now, 0) <= settings.commitment_hours:
            market.margin = ramp_margin(fleet, block, now, hour - now, wind_mw)
        if hour - max(now, 0) <= settings.lookahead:
            _bound_by_ramps(fleet, block, now, hour)


@rule
def _bound_by_ramps(fleet: Fleet, block: Block, now: int, hour: int) -> None:
    market, ahead = block.markets[hour], hour - max(now, 0) + 1
    floor, spinning, fast_mw = market.floor, market.spinning, spread(0.0)
    for g in range(fleet.settings.scheduled):
        unit = fleet.units[g]
        spinning -= lost_to_ramp(fleet, block, now, hour, g)
        if can_lag(unit, unit.ramp_down, ahead):
            floor += maximum(block.units[g].mw - unit.pmin - unit.ramp_down * ahead, 0.0)
    for g in range(fleet.settings.scheduled, len(fleet.units)):
        unit, state = fleet.units[g], block.units[g]
        fast_mw += fast_capacity(fleet, block, now, hour, g)
        held_on = (state.hours > 0) & (state.hours + ahead <= unit.min_up)
        floor += where(held_on, unit.pmin, 0.0)
    market.floor, market.spinning, market.capacity = floor, spinning, spinning + fast_mw
