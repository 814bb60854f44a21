"""Stage 3, real time (17)-(23): commit fast units, set outputs, and settle the hour."""

from solvers.compiled.bands import CAPACITY, FLOOR
from solvers.compiled.check import net_load
from solvers.compiled.economic import share_out
from solvers.compiled.fast_units import commit_fast_units
from solvers.compiled.fleet import Fleet
from solvers.compiled.jit import rule, subroutine
from solvers.compiled.lanes import Lanes, any_lane, where
from solvers.compiled.lookahead import (
    avoid_overgeneration,
    keep_up_with_load,
    lean_towards_next_hour,
)
from solvers.compiled.physics import SLACK_MW, clip, least_output, reach, running_cost, start_cost
from solvers.compiled.state import Block


@subroutine
def dispatch(fleet: Fleet, block: Block, now: int) -> None:
    """`block.wind` must hold this hour's wind and the latest forecasts."""
    steps = min(1 + fleet.settings[0].lookahead, len(fleet.hours) - now)
    _follow_schedule(fleet, block, now, steps)
    commit_fast_units(fleet, block, now, steps)
    demand = block.steps[0].demand
    price = share_out(fleet, block, demand)
    for k in range(steps - 1, 0, -1):
        if any_lane(keep_up_with_load(fleet, block, now, k)):
            price = share_out(fleet, block, demand)
        if any_lane(avoid_overgeneration(fleet, block, now, k)):
            price = share_out(fleet, block, demand)
    if steps > 1 and any_lane(lean_towards_next_hour(fleet, block, now, price)):
        price = share_out(fleet, block, demand)
    thermal_mw, reserve_mw = _settle_units(fleet, block, now)
    _settle_balance(fleet, block, now, thermal_mw, reserve_mw, price)


@subroutine
def _follow_schedule(fleet: Fleet, block: Block, now: int, steps: int) -> None:
    """Bound the scheduled units in this hour, and total what they can do in each step ahead."""
    for k in range(steps):
        step = block.steps[k]
        step.demand = net_load(fleet, now + k, block.wind[k].mw)
        step.floor = block.supply[now + k, FLOOR].mw
        step.energy = block.supply[now + k, CAPACITY].mw
        step.fast_mw = 0.0
    low_mw, high_mw = 0.0, 0.0
    for g in range(fleet.settings[0].scheduled):
        unit, state = fleet.units[g], block.units[g]
        ceiling = block.ceiling[now, g].mw
        on = ceiling >= 0
        state.on = where(on, 1.0, 0.0)
        state.low = where(on, least_output(unit, state), 0.0)
        state.high = where(on, max(min(ceiling, reach(unit, state, 1)), state.low), 0.0)
        low_mw += state.low
        high_mw += state.high
        for k in range(1, steps):
            if unit.pmin + unit.ramp_up * (k + 1) >= unit.pmax:
                break
            ceiling = block.ceiling[now + k, g].mw
            on &= ceiling >= 0
            out_of_reach = max(ceiling - state.high - unit.ramp_up * k, 0.0)
            block.steps[k].energy -= where(on, out_of_reach, 0.0)
    block.steps[0].floor, block.steps[0].energy = low_mw, high_mw
    for k in range(steps):
        block.steps[k].headroom = block.steps[k].energy
    if fleet.hours[now].reserve > 0:
        headroom = 0.0
        for g in range(fleet.settings[0].scheduled):
            headroom += _could_give(fleet, block, now, g)
        block.steps[0].headroom = headroom


@rule
def _could_give(fleet: Fleet, block: Block, now: int, g: int) -> Lanes:
    """The unit's capacity in this hour, as spinning reserve counts it."""
    unit, state = fleet.units[g], block.units[g]
    most = where(state.hours > 0, reach(unit, state, 1), unit.startup)
    if g < fleet.settings[0].scheduled and now + 1 < len(fleet.hours):
        most = where(block.ceiling[now + 1, g].mw < 0, min(most, unit.shutdown), most)
    return most * state.on


@subroutine
def _settle_units(fleet: Fleet, block: Block, now: int) -> tuple[Lanes, Lanes]:
    """Pay each unit on its true curve and move its state on. Returns output and reserve."""
    production, starts, stops, thermal_mw, reserve_mw = 0.0, 0.0, 0.0, 0.0, 0.0
    for g in range(len(fleet.units)):
        unit, state = fleet.units[g], block.units[g]
        on, was_on = state.on > 0, state.hours > 0
        if any_lane(on):
            production += state.on * running_cost(fleet, unit, state.output)
            thermal_mw += state.output
            if fleet.hours[now].reserve > 0:
                reserve_mw += _could_give(fleet, block, now, g) - state.output
        if any_lane(on & ~was_on):
            starts += where(on & ~was_on, start_cost(fleet, unit, 0.0 - state.hours), 0.0)
        stops += where(was_on & ~on, unit.shutdown_cost, 0.0)
        state.hours = where(on, max(state.hours, 0.0) + 1.0, min(state.hours, 0.0) - 1.0)
        state.mw = state.output
    result = block.results[0]
    result.production_cost, result.start_cost, result.shutdown_cost = production, starts, stops
    return thermal_mw, reserve_mw


@rule
def _settle_balance(
    fleet: Fleet, block: Block, now: int, thermal_mw: Lanes, reserve_mw: Lanes, price: Lanes
) -> None:
    settings, series, result = fleet.settings[0], fleet.hours[now], block.results[0]
    wind_mw, demand = block.wind[0].mw, block.steps[0].demand
    surplus = _beyond_rounding(thermal_mw - demand)
    result.unserved = _beyond_rounding(demand - thermal_mw)
    result.curtailed = min(surplus, wind_mw)
    spilled = clip(surplus - wind_mw, 0.0, series.profile_max - series.profile_min)
    result.profile = series.profile_max - spilled
    result.overgeneration = _beyond_rounding(surplus - wind_mw - spilled)
    result.shortfall = _beyond_rounding(series.reserve - reserve_mw)
    price = max(price, 0.0) + where(result.shortfall > 0, settings.reserve_shortfall, 0.0)
    price = where(result.unserved > 0, settings.unserved, where(surplus > 0, 0.0, price))
    result.price = where(result.overgeneration > 0, -settings.overgeneration, price)
    result.seen_error = wind_mw - series.day_ahead


@rule
def _beyond_rounding(mw: Lanes) -> Lanes:
    return where(mw > SLACK_MW, mw, 0.0)
