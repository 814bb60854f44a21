"""Stage 3, economy over two hours: move slow-ramping units towards the next hour's price."""

from solvers.compiled.data.fleet import WIND, Fleet
from solvers.compiled.data.state import Block, online
from solvers.compiled.physics.bands import CAPACITY, FLOOR, LEVELS
from solvers.compiled.physics.capacity import idle_supply
from solvers.compiled.physics.renewables import withheld_at
from solvers.compiled.physics.units import (
    NOTICEABLE_MW,
    can_lag,
    clip,
    output_at,
    row_of,
    unit_at,
)
from solvers.compiled.vector.jit import rule, subroutine
from solvers.compiled.vector.lanes import (
    Lanes,
    Mask,
    any_lane,
    maximum,
    minimum,
    no_lane,
    spread,
    where,
)

_RESOLUTION = 0.25  # of a band's width: a smaller change of price is the bands' own error


@subroutine
def ramp_towards_next_hour(fleet: Fleet, block: Block, now: int, price: Lanes) -> Mask:
    """Move units whose ramp will bind part of the way now, as the two hours' prices warrant.

    A unit that ramps at its limit r should run where its marginal costs at P and P + r add up to
    the two prices: about r / 2 short of its output at their mean.
    """
    coarse, band = _coarse_price(fleet, block, now + 1, block.steps[1].demand)
    resolution = band * _RESOLUTION
    next_price = clip(price, coarse - resolution, coarse + resolution)
    mean_price = (price + next_price) * 0.5
    moved, low_mw, high_mw = no_lane(), spread(0.0), spread(0.0)
    units = fleet.hourly[row_of(fleet, now), :]
    for g in online(block):
        unit, state = units[g], block.units[g]
        limits, narrowing = block.limits[g], block.narrowing[g]
        limits.low, limits.high = state.low, state.high
        narrowing.low = narrowing.high = spread(0.0)
        if can_lag(unit, min(unit.ramp_up_mw, unit.ramp_down_mw), 1):
            then = unit_at(fleet, g, now + 1)
            wanted = minimum(output_at(fleet, then, next_price), block.ceiling[now + 1, g].mw)
            rising = wanted - state.output > unit.ramp_up_mw + NOTICEABLE_MW
            falling = (state.output - wanted > unit.ramp_down_mw + NOTICEABLE_MW) & (wanted >= 0)
            falling &= wanted < then.pmax_mw  # a derate needs no ramp
            if any_lane(rising | falling):
                middle = output_at(fleet, unit, mean_price)
                floor = minimum(
                    minimum(wanted - unit.ramp_up_mw, middle - unit.ramp_up_mw / 2), state.high
                )
                cap = maximum(
                    maximum(wanted + unit.ramp_down_mw, middle + unit.ramp_down_mw / 2), state.low
                )
                rising &= floor > state.output
                falling &= cap < state.output
                narrowing.low = where(rising, floor - state.low, 0.0)
                narrowing.high = where(falling, state.high - cap, 0.0)
                moved |= rising | falling
        low_mw += state.low
        high_mw += state.high
    if any_lane(moved):
        _narrow(fleet, block, block.steps[0].demand - low_mw, high_mw - block.steps[0].demand)
    return moved


@rule
def _narrow(fleet: Fleet, block: Block, room_below: Lanes, room_above: Lanes) -> None:
    """Narrow the bounds, scaled back so that they neither curtail wind nor shed load."""
    rise = fall = spread(1e-12)
    for g in online(block):
        rise += block.narrowing[g].low
        fall += block.narrowing[g].high
    rise, fall = clip(room_below / rise, 0.0, 1.0), clip(room_above / fall, 0.0, 1.0)
    for g in online(block):
        state = block.units[g]
        state.low = minimum(state.low + rise * block.narrowing[g].low, state.high)
        state.high = maximum(state.high - fall * block.narrowing[g].high, state.low)


@rule
def restore_bounds(fleet: Fleet, block: Block, lanes: Mask) -> None:
    for g in online(block):
        state, limits = block.units[g], block.limits[g]
        state.low = where(lanes, limits.low, state.low)
        state.high = where(lanes, limits.high, state.high)


@rule
def _coarse_price(fleet: Fleet, block: Block, hour: int, demand: Lanes) -> tuple[Lanes, Lanes]:
    """The price of an hour, read off the coarse merit order."""
    fast = block.fast_supply
    for level in range(LEVELS):
        fast[level].mw = spread(0.0)
    for g in range(fleet.settings.scheduled, len(fleet.units)):
        ceiling = maximum(block.ceiling[hour, g].mw, 0.0)
        if any_lane(ceiling > 0):
            level_mw = unit_at(fleet, g, hour).level_mw
            for level in range(LEVELS):
                fast[level].mw += minimum(ceiling, level_mw[level])
    wind_mw, solar_mw = block.forecasts[WIND, 1].mw, block.hours[hour].solar
    below_mw = block.supply[hour, FLOOR].mw + fast[FLOOR].mw
    below_mw -= withheld_at(fleet, hour, FLOOR + 1, wind_mw, solar_mw)
    price = where(demand > below_mw, fleet.bands.price[FLOOR], fleet.settings.least_price)
    band = spread(0.0)
    for level in range(1, CAPACITY + 1):
        above_mw = block.supply[hour, level].mw - withheld_at(fleet, hour, level, wind_mw, solar_mw)
        above_mw += maximum(fast[level].mw, idle_supply(fleet, block, hour, level))
        if any_lane(demand > below_mw):
            share = clip((demand - below_mw) / maximum(above_mw - below_mw, 1e-9), 0.0, 1.0)
            price += share * (fleet.bands.price[level] - fleet.bands.price[level - 1])
            band = where(demand > below_mw, fleet.bands.width[level], band)
        below_mw = above_mw
    return price, band
