"""Stage 3, real time (17)-(23): commit fast units, set outputs, and settle the hour."""

from solvers.compiled.data.fleet import WIND, Fleet
from solvers.compiled.data.state import Block, online
from solvers.compiled.network.grid import Grid
from solvers.compiled.network.routing import UNROUTED, begin_routing, route_outputs, settle_routes
from solvers.compiled.physics.bands import CAPACITY, FLOOR
from solvers.compiled.physics.economic import share_out
from solvers.compiled.physics.outlook import net_load, see_errors
from solvers.compiled.physics.ranges import available_mw, bound_outputs
from solvers.compiled.physics.renewables import curtailed_mw, economic_demand, renewable_cost
from solvers.compiled.physics.storage import drop_schedules
from solvers.compiled.physics.units import (
    SLACK_MW,
    clip,
    row_of,
    running_cost,
    start_cost,
)
from solvers.compiled.realtime.fast.commitment import commit_fast_units
from solvers.compiled.realtime.lookahead import set_outputs
from solvers.compiled.storage.present import settle_stores
from solvers.compiled.storage.schedules import follow_commitment, schedule_stores
from solvers.compiled.vector.jit import rule, subroutine
from solvers.compiled.vector.lanes import Lanes, any_lane, maximum, minimum, spread, where


@subroutine
def dispatch(fleet: Fleet, block: Block, grid: Grid | None, now: int) -> None:
    """`block.forecasts` and `block.hours` must hold what came, and the latest forecasts."""
    has_stores, block.counts.now = len(fleet.stores) > 0, now
    if has_stores:
        if now == 0:  # or a check would change the day's cost without adding anything
            drop_schedules(fleet, block)
        schedule_stores(fleet, block, grid, now)
    steps = min(1 + fleet.settings.lookahead, len(fleet.hours) - now)
    for k in range(steps):
        step = block.steps[k]
        step.demand = net_load(fleet, block, now + k, block.forecasts[WIND, k].mw)
        step.floor = block.supply[now + k, FLOOR].mw
        step.capacity = block.supply[now + k, CAPACITY].mw
    block.counts.online = 0
    bound_outputs(fleet, block, now, 0, fleet.settings.scheduled)
    if grid is not None:
        begin_routing(fleet, block, grid, now, steps)
    commit_fast_units(fleet, block, grid, now, steps)
    bound_outputs(fleet, block, now, fleet.settings.scheduled, len(fleet.units))
    if has_stores and fleet.settings.free_fast:
        _reschedule_stores(fleet, block, grid, now, steps)
    if grid is not None:
        route_outputs(fleet, block, grid, now, steps)
        if not fleet.settings.coupled:  # the grid has set the stores' outputs alone
            block.steps[0].demand = net_load(fleet, block, now, block.forecasts[WIND, 0].mw)
    if grid is None or not fleet.settings.coupled:
        _set_on_one_bus(fleet, block, now, steps)
    thermal_mw, reserve_mw = _settle_units(fleet, block, now)
    _settle_balance(fleet, block, now, thermal_mw, reserve_mw)
    if grid is not None and fleet.settings.coupled:
        settle_routes(fleet, block, now)
    if has_stores:
        settle_stores(fleet, block, now)
    see_errors(fleet, block, now)


@rule
def _set_on_one_bus(fleet: Fleet, block: Block, now: int, steps: int) -> None:
    net_mw = block.steps[0].demand
    if fleet.settings.priced:
        block.steps[0].demand = economic_demand(fleet, block, now, net_mw)
    block.result.price = set_outputs(fleet, block, now, steps)
    if fleet.settings.priced:  # within the bounds that the look-ahead has left
        block.result.price = share_out(fleet, block, economic_demand(fleet, block, now, net_mw))


@rule
def _reschedule_stores(fleet: Fleet, block: Block, grid: Grid | None, now: int, steps: int) -> None:
    follow_commitment(fleet, block, grid, now)
    for k in range(steps):
        block.steps[k].demand = net_load(fleet, block, now + k, block.forecasts[WIND, k].mw)
    for route in block.routes:
        route.state = UNROUTED


@subroutine
def _settle_units(fleet: Fleet, block: Block, now: int) -> tuple[Lanes, Lanes]:
    """Pay each unit on its true curve and move its state on. Returns output and reserve."""
    production = spread(fleet.hours[now].drawn_cost)
    starts = stops = thermal_mw = reserve_mw = spread(0.0)
    units = fleet.hourly[row_of(fleet, now), :]
    for g in online(block):
        unit, state = units[g], block.units[g]
        on, was_on = state.on > 0, state.hours > 0
        if any_lane(on):
            production += state.on * running_cost(fleet, unit, state.output)
            thermal_mw += state.output
            if fleet.hours[now].reserve > 0:
                reserve_mw += available_mw(fleet, block, now, g) - state.output
        if any_lane(on & ~was_on):
            starts += where(on & ~was_on, start_cost(fleet, unit, 0.0 - state.hours), 0.0)
        stops += where(was_on & ~on, unit.shutdown_cost, 0.0)
        state.hours = where(on, maximum(state.hours, 0.0) + 1.0, minimum(state.hours, 0.0) - 1.0)
        state.mw = state.output
    result = block.result
    result.production_cost, result.start_cost, result.shutdown_cost = production, starts, stops
    return thermal_mw, reserve_mw


@rule
def _settle_balance(
    fleet: Fleet, block: Block, now: int, thermal_mw: Lanes, reserve_mw: Lanes
) -> None:
    series, known, result = fleet.hours[now], block.hours[now], block.result
    demand = net_load(fleet, block, now, block.forecasts[WIND, 0].mw)
    surplus = _beyond_rounding(thermal_mw - demand)
    result.unserved = _beyond_rounding(demand - thermal_mw)
    result.curtailed = curtailed_mw(fleet, block, now, WIND, surplus)
    free_mw = series.profile_max + known.solar
    spilled = clip(surplus - result.curtailed, 0.0, free_mw - series.profile_min)
    result.profile = free_mw - spilled
    result.overgeneration = _beyond_rounding(surplus - result.curtailed - spilled)
    if fleet.settings.priced:
        result.renewable_cost = renewable_cost(fleet, block, now, surplus)
    result.shortfall = _beyond_rounding(series.reserve - reserve_mw - known.spare)


@rule
def _beyond_rounding(mw: Lanes) -> Lanes:
    return where(mw > SLACK_MW, mw, 0.0)
