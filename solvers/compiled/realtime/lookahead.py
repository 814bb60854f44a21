"""Stage 3, outputs: the cheapest dispatch that leaves the coming hours within reach.

Each need of a later hour narrows the units' `low` or `high`, and the dispatch then runs again.
"""

from solvers.compiled.data.fleet import WIND, Fleet
from solvers.compiled.data.state import Block, online
from solvers.compiled.physics.economic import share_out
from solvers.compiled.physics.outlook import ramp_margin, room_for_units
from solvers.compiled.physics.ranges import available_mw, headroom_after
from solvers.compiled.physics.units import (
    NOTICEABLE_MW,
    can_lag,
    clip,
    output_at,
    row_of,
    unit_at,
)
from solvers.compiled.realtime.ramp_aware import ramp_towards_next_hour, restore_bounds
from solvers.compiled.vector.jit import rule, subroutine
from solvers.compiled.vector.lanes import Lanes, Mask, any_lane, maximum, minimum, spread, where

_LOAD, _RESERVE, _SURPLUS = range(3)  # what a later hour may need
_MOST_PASSES = 3  # meeting one need can undo another


@subroutine
def set_outputs(fleet: Fleet, block: Block, now: int, steps: int) -> Lanes:
    """Returns the price. What only saves money comes first, and gives way to any need."""
    demand, no_margin = block.steps[0].demand, spread(0.0)
    price = share_out(fleet, block, demand)
    steps = min(steps, 1 + fleet.settings.lag_hours)
    if steps == 1:
        return price
    price, narrowed = _economise(fleet, block, now, steps, price)
    for _ in range(_MOST_PASSES):
        moved = False
        for k in range(steps - 1, 0, -1):
            for need in range(_SURPLUS + 1):
                unmet = _unmet(fleet, block, now, k, need, no_margin)
                if any_lane(narrowed & (unmet > NOTICEABLE_MW)):
                    restore_bounds(fleet, block, narrowed & (unmet > NOTICEABLE_MW))
                    narrowed &= unmet <= NOTICEABLE_MW
                    price, moved = share_out(fleet, block, demand), True
                    unmet = _unmet(fleet, block, now, k, need, no_margin)
                if any_lane(unmet > NOTICEABLE_MW) and _narrow(fleet, block, now, k, need, unmet):
                    price, moved = share_out(fleet, block, demand), True
        if not moved:
            break
    return price


@rule
def _economise(
    fleet: Fleet, block: Block, now: int, steps: int, price: Lanes
) -> tuple[Lanes, Mask]:
    """Ramp towards the next price, spare wind from curtailment, and keep the ramp margin.

    Returns the new price, and the lanes in which a bound moved.
    """
    demand = block.steps[0].demand
    narrowed = ramp_towards_next_hour(fleet, block, now, price)
    if any_lane(narrowed):
        price = share_out(fleet, block, demand)
    wasted = _stuck_above(fleet, block, 1, block.steps[1].demand)
    if any_lane(wasted > NOTICEABLE_MW):
        # A MW that will displace free wind is paid for twice, so it is worth half the price.
        _lower_caps(fleet, block, 1, wasted, price * 0.5)
        narrowed |= wasted > NOTICEABLE_MW
        price = share_out(fleet, block, demand)
    for k in range(steps - 1, 0, -1):
        need = _RESERVE if fleet.hours[now + k].reserve > 0 else _LOAD
        margin = ramp_margin(fleet, block, now, k, block.forecasts[WIND, k].mw)
        unmet = _unmet(fleet, block, now, k, need, margin)
        limit = price + fleet.settings.ramp_margin_price
        if any_lane(unmet > NOTICEABLE_MW) and _raise_floors(
            fleet, block, now, k, need, unmet, limit
        ):
            narrowed |= unmet > NOTICEABLE_MW
            price = share_out(fleet, block, demand)
    return price, narrowed


@subroutine
def _unmet(fleet: Fleet, block: Block, now: int, k: int, need: int, margin: Lanes) -> Lanes:
    """The MW by which the present outputs leave the need out of reach, k hours on."""
    step, series = block.steps[k], fleet.hours[now + k]
    lost = spread(0.0)
    if need == _SURPLUS:
        return _stuck_above(fleet, block, k, room_for_units(fleet, block, now + k))
    if need == _RESERVE and series.reserve == 0:
        return lost
    for g in online(block):
        unit = fleet.units[g]
        if can_lag(unit, unit.ramp_up_mw, k):
            lost += maximum(_knee(fleet, block, now, k, need, g) - block.units[g].output, 0.0)
    spare = block.hours[now + k].spare
    short = step.demand + maximum(margin - spare, 0.0) - step.capacity
    if need == _RESERVE:
        short = maximum(step.demand + margin, step.floor) + series.reserve - spare
        for g in range(len(fleet.units)):
            short -= _most(fleet, block, now + k, need, g)
    return minimum(short + lost, lost)


@rule
def _stuck_above(fleet: Fleet, block: Block, k: int, level_mw: Lanes) -> Lanes:
    """How far above that total the ramps down from the present outputs end, k hours on."""
    stuck, units = spread(0.0), fleet.hourly[row_of(fleet, block.counts.now + k), :]
    for g in online(block):
        unit = units[g]
        if can_lag(unit, unit.ramp_down_mw, k):
            above_mw = block.units[g].output - unit.pmin_mw - unit.ramp_down_mw * k
            stuck += clip(above_mw, 0.0, unit.pmax_mw - unit.pmin_mw)
    return minimum(block.steps[k].floor + stuck - level_mw, stuck)


@rule
def _most(fleet: Fleet, block: Block, hour: int, need: int, g: int) -> Lanes:
    if need == _RESERVE:
        return headroom_after(fleet, block, hour, g, block.ceiling[hour - 1, g].mw)
    return block.ceiling[hour, g].mw


@rule
def _knee(fleet: Fleet, block: Block, now: int, k: int, need: int, g: int) -> Lanes:
    """The output above which more now gives no more k hours on."""
    knee = _most(fleet, block, now + k, need, g) - fleet.units[g].ramp_up_mw * k
    for hour in range(now, now + k):
        knee = where(block.ceiling[hour, g].mw >= 0, knee, 0.0)
    return knee


@rule
def _narrow(fleet: Fleet, block: Block, now: int, k: int, need: int, unmet: Lanes) -> bool:
    """Returns whether any bound moved. If one did, the outputs are no longer a dispatch."""
    if need == _SURPLUS:
        _lower_caps(fleet, block, k, unmet, spread(fleet.prices[0]))
        return True
    return _raise_floors(fleet, block, now, k, need, unmet, spread(fleet.prices[-1]))


@subroutine
def _raise_floors(
    fleet: Fleet, block: Block, now: int, k: int, need: int, unmet: Lanes, price: Lanes
) -> bool:
    """The new floors are the cheapest dispatch of the output that lies below the knees."""
    series = fleet.hours[now]
    below = attainable = spread(0.0)
    headroom = block.hours[now].spare
    for g in online(block):
        state = block.units[g]
        worthwhile = maximum(output_at(fleet, unit_at(fleet, g, now), price), state.output)
        knee = minimum(_knee(fleet, block, now, k, need, g), worthwhile)
        block.knees[g].mw = clip(knee, state.low, state.high)
        below += minimum(state.output, block.knees[g].mw)
        attainable += block.knees[g].mw
        headroom += available_mw(fleet, block, now, g)
    if need == _RESERVE:  # never at the expense of this hour's own
        attainable = minimum(attainable, maximum(headroom - series.reserve, block.steps[0].demand))
    target = minimum(below + unmet, minimum(attainable, room_for_units(fleet, block, now)))
    lanes = (target > below + NOTICEABLE_MW) & (unmet > NOTICEABLE_MW)
    if not any_lane(lanes):
        return False
    for g in online(block):
        block.saved[g].high = block.units[g].high
        block.units[g].high = block.knees[g].mw
    share_out(fleet, block, target)
    for g in online(block):
        state = block.units[g]
        state.low, state.high = where(lanes, state.output, state.low), block.saved[g].high
    return True


@subroutine
def _lower_caps(fleet: Fleet, block: Block, k: int, unmet: Lanes, price: Lanes) -> None:
    """The mirror of `_raise_floors`. It spares output below `price`, and room for the load."""
    target = 0.0 - unmet
    for g in online(block):
        unit, state = unit_at(fleet, g, block.counts.now), block.units[g]
        block.saved[g].low = state.low
        knee = maximum(output_at(fleet, unit, price), unit.pmin_mw + unit.ramp_down_mw * k)
        state.low = clip(knee, state.low, state.high)
        target += maximum(state.output, state.low)
    share_out(fleet, block, maximum(target, block.steps[0].demand))
    for g in online(block):
        state = block.units[g]
        state.low = block.saved[g].low
        state.high = where(unmet > NOTICEABLE_MW, state.output, state.high)
