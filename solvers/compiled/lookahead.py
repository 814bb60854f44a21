"""Stage 3, position: move this hour's outputs so that the coming hours can be served, and cheaply.

Each function narrows the `low` and `high` of scheduled units; the dispatch then runs again.
"""

from typing import Any

from solvers.compiled.bands import CAPACITY, FLOOR
from solvers.compiled.economic import share_out
from solvers.compiled.fleet import Fleet
from solvers.compiled.jit import rule, subroutine
from solvers.compiled.lanes import Lanes, Mask, any_lane, where
from solvers.compiled.physics import clip, output_at
from solvers.compiled.state import Block

_NOTICEABLE_MW = 1e-4


@rule
def _stays_on(block: Block, g: int, now: int, k: int) -> Mask:
    on = block.ceiling[now, g].mw >= 0
    for hour in range(now + 1, now + k + 1):
        on &= block.ceiling[hour, g].mw >= 0
    return on


@rule
def _can_lag(unit: Any, ramp_mw: float, k: int) -> bool:
    return unit.pmin + ramp_mw * k < unit.pmax


@rule
def keep_up_with_load(fleet: Fleet, block: Block, now: int, k: int) -> Mask:
    """Raise slow-ramping units now if load and reserve k hours on would be out of their reach."""
    step = block.steps[k]
    reachable = block.supply[now + k, CAPACITY].mw + step.fast_mw
    attainable = 0.0
    for g in range(fleet.settings[0].scheduled):
        unit, state = fleet.units[g], block.units[g]
        if _can_lag(unit, unit.ramp_up, k):
            knee = _knee(block, unit, g, now, k)
            reachable -= max(knee - state.output, 0.0)
            attainable += max(min(knee, state.high) - state.output, 0.0)
    needed = max(step.demand, step.floor) + fleet.hours[now + k].reserve
    lacking = min(needed - reachable, attainable)
    lanes = lacking > _NOTICEABLE_MW
    if any_lane(lanes):
        _raise_floors(fleet, block, now, k, lanes, lacking)
    return lanes


@rule
def _knee(block: Block, unit: Any, g: int, now: int, k: int) -> Lanes:
    """The output above which more now gives no more k hours on."""
    knee = block.ceiling[now + k, g].mw - unit.ramp_up * k
    return where(_stays_on(block, g, now, k), knee, 0.0)


@subroutine
def _raise_floors(
    fleet: Fleet, block: Block, now: int, k: int, lanes: Mask, lacking: Lanes
) -> None:
    """The new floors are the cheapest dispatch of the output that lies below the knees."""
    target = lacking
    for g in range(len(fleet.units)):
        unit, state = fleet.units[g], block.units[g]
        knee = _knee(block, unit, g, now, k) if g < fleet.settings[0].scheduled else 0.0
        state.bound, state.kept = state.high, state.output
        state.high = clip(knee, state.low, state.high)
        target += min(state.output, state.high)
    share_out(fleet, block, min(target, fleet.hours[now].load - fleet.hours[now].profile_min))
    for g in range(len(fleet.units)):
        state = block.units[g]
        state.low, state.high = where(lanes, state.output, state.low), state.bound
        state.output = state.kept


@rule
def avoid_overgeneration(fleet: Fleet, block: Block, now: int, k: int) -> Mask:
    """Hold slow-ramping units down now if they could not come down to the load k hours on."""
    series = fleet.hours[now + k]
    surplus = block.steps[k].floor + series.profile_min - series.load
    stuck = 0.0
    for g in range(fleet.settings[0].scheduled):
        unit = fleet.units[g]
        if _can_lag(unit, unit.ramp_down, k):
            stuck += max(block.units[g].output - unit.pmin - unit.ramp_down * k, 0.0)
    surplus = min(surplus + stuck, stuck)
    lanes = surplus > _NOTICEABLE_MW
    if any_lane(lanes):
        _lower_caps(fleet, block, k, lanes, surplus)
    return lanes


@subroutine
def _lower_caps(fleet: Fleet, block: Block, k: int, lanes: Mask, surplus: Lanes) -> None:
    """The mirror of `_raise_floors`. The caps always leave room for this hour's load."""
    target = 0.0 - surplus
    for g in range(len(fleet.units)):
        unit, state = fleet.units[g], block.units[g]
        knee = unit.pmin + unit.ramp_down * k if g < fleet.settings[0].scheduled else unit.pmax
        state.bound, state.kept = state.low, state.output
        state.low = clip(knee, state.low, state.high)
        target += max(state.output, state.low)
    share_out(fleet, block, max(target, block.steps[0].demand))
    for g in range(len(fleet.units)):
        state = block.units[g]
        state.low, state.high = state.bound, where(lanes, state.output, state.high)
        state.output = state.kept


@subroutine
def lean_towards_next_hour(fleet: Fleet, block: Block, now: int, price: Lanes) -> Mask:
    """Move units whose ramp will bind part of the way now, as the two hours' prices warrant.

    A unit that ramps at its limit r should run where its marginal costs at P and P + r add up to
    the two prices: about r / 2 short of its output at their mean.
    """
    next_price = _coarse_price(fleet, block, now + 1, block.steps[1].demand)
    mean_price = (price + next_price) * 0.5
    moved, low_mw, high_mw = False, 0.0, 0.0
    for g in range(len(fleet.units)):
        unit, state = fleet.units[g], block.units[g]
        state.bound = state.kept = 0.0  # the rise of the floor, and the fall of the cap
        lags = _can_lag(unit, min(unit.ramp_up, unit.ramp_down), 1)
        if g < fleet.settings[0].scheduled and lags:
            wanted = min(output_at(fleet, unit, next_price), block.ceiling[now + 1, g].mw)
            rising = wanted - state.output > unit.ramp_up + _NOTICEABLE_MW
            falling = (state.output - wanted > unit.ramp_down + _NOTICEABLE_MW) & (wanted >= 0)
            if any_lane(rising | falling):
                middle = output_at(fleet, unit, mean_price)
                floor = min(min(wanted - unit.ramp_up, middle - unit.ramp_up / 2), state.high)
                cap = max(max(wanted + unit.ramp_down, middle + unit.ramp_down / 2), state.low)
                rising &= floor > state.output
                falling &= cap < state.output
                state.bound = where(rising, floor - state.low, 0.0)
                state.kept = where(falling, state.high - cap, 0.0)
                moved |= rising | falling
        low_mw += state.low
        high_mw += state.high
    if any_lane(moved):
        _narrow(fleet, block, block.steps[0].demand - low_mw, high_mw - block.steps[0].demand)
    return moved


@rule
def _narrow(fleet: Fleet, block: Block, room_below: Lanes, room_above: Lanes) -> None:
    """Apply the leanings, scaled back so that they neither curtail wind nor shed load."""
    rise, fall = 1e-12, 1e-12
    for g in range(fleet.settings[0].scheduled):
        rise += block.units[g].bound
        fall += block.units[g].kept
    rise, fall = clip(room_below / rise, 0.0, 1.0), clip(room_above / fall, 0.0, 1.0)
    for g in range(fleet.settings[0].scheduled):
        state = block.units[g]
        state.low = min(state.low + rise * state.bound, state.high)
        state.high = max(state.high - fall * state.kept, state.low)


@rule
def _coarse_price(fleet: Fleet, block: Block, hour: int, demand: Lanes) -> Lanes:
    """The price of an hour, read off the coarse merit order."""
    below_mw = block.supply[hour, FLOOR].mw
    price = where(demand > below_mw, fleet.band_price[FLOOR], 0.0)
    for level in range(1, CAPACITY + 1):
        above_mw = block.supply[hour, level].mw + fleet.fast_supply[level]
        if any_lane(demand > below_mw):
            share = clip((demand - below_mw) / max(above_mw - below_mw, 1e-9), 0.0, 1.0)
            price += share * (fleet.band_price[level] - fleet.band_price[level - 1])
        below_mw = above_mw
    return price
