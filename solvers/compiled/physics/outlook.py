"""What is known and expected of an hour's wind, load and solar: see docs/load_and_solar.md."""

import math
from typing import NamedTuple

from solvers.compiled.data.fleet import COST_TEST, WIND, EstimateWeights, Fleet
from solvers.compiled.data.state import Block
from solvers.compiled.physics.units import clip
from solvers.compiled.vector.jit import rule, subroutine
from solvers.compiled.vector.lanes import Lanes, minimum, spread, square_root

_PERSISTING_HOURS = 48  # further ahead, load and solar are left as forecast a day ahead
_LOAD_DEVIATIONS = 4  # by which the load may rise


class Expected(NamedTuple):
    """Of a checked hour, or one that an adjustment changes."""

    wind: Lanes
    load: Lanes
    solar: Lanes
    most_rise: Lanes  # of the net load
    deviation: float
    load_share: float  # of its variance


@rule
def under_way(fleet: Fleet, now: int) -> bool:
    """Whether some hour has been dispatched."""
    return now > 0 or fleet.settings.under_way > 0


@rule
def has_load_or_solar_error(fleet: Fleet) -> bool:
    return len(fleet.quantities) > 1


@rule
def nearest_forecast(fleet: Fleet, now: int, hour: int) -> int:
    """How far ahead the hour lies, or else the nearest that has a forecast."""
    return min(max(hour - now, 1), fleet.settings.reach)


@rule
def _revision(fleet: Fleet, block: Block, q: int, now: int, ahead: int) -> Lanes:
    series = fleet.quantity_hours[q, now + ahead]
    return (block.forecasts[q, ahead].mw - series.day_ahead) * series.per_unit


@rule
def _with_error(fleet: Fleet, q: int, hour: int, error: Lanes) -> Lanes:
    series = fleet.quantity_hours[q, hour]
    return clip(series.day_ahead + series.unit * error, 0.0, series.most)


@rule
def persisting(fleet: Fleet, block: Block, q: int, now: int, hour: int) -> Lanes:
    """With the error of the nearest forecast."""
    revision = _revision(fleet, block, q, now, nearest_forecast(fleet, now, hour))
    return _with_error(fleet, q, hour, revision)


@rule
def latest(fleet: Fleet, block: Block, q: int, now: int, hour: int) -> Lanes:
    if hour - now <= fleet.settings.reach:
        return block.forecasts[q, hour - now].mw
    return persisting(fleet, block, q, now, hour)


@subroutine
def take_forecasts(fleet: Fleet, block: Block, now: int, first: int, stop: int) -> None:
    """Bring the load and solar of `block.hours` first..stop-1 up to date."""
    for hour in range(max(first, 0), min(now + _PERSISTING_HOURS, stop)):
        known, squares = block.hours[hour], spread(0.0)
        for q in range(1, len(fleet.quantities)):
            quantity, mw = fleet.quantities[q], latest(fleet, block, q, now, hour)
            if quantity.is_load:
                known.load = mw
            else:
                known.solar = mw
            margin = quantity.ramp_margin * fleet.quantity_hours[q, hour].unit
            part = minimum(mw, margin * math.sqrt(hour - now))
            squares += part * part
        known.margin_squared = squares


@rule
def see_errors(fleet: Fleet, block: Block, now: int) -> None:
    for q in range(len(fleet.quantities)):
        block.seen_errors[q].mw = _revision(fleet, block, q, now, 0)


@rule
def net_load(fleet: Fleet, block: Block, hour: int, wind_mw: Lanes | float) -> Lanes:
    """What is left to the units."""
    known, series = block.hours[hour], fleet.hours[hour]
    return (
        known.load - (series.profile_max - series.drawn) - wind_mw - (known.solar + known.planned)
    )


@rule
def room_for_units(fleet: Fleet, block: Block, hour: int) -> Lanes:
    """The most that they can generate, with all renewables curtailed."""
    known, series = block.hours[hour], fleet.hours[hour]
    return known.load - (series.profile_min - series.drawn) - known.planned


@rule
def ramp_margin(fleet: Fleet, block: Block, now: int, k: int, wind_mw: Lanes | float) -> Lanes:
    part = minimum(spread(wind_mw), fleet.quantities[WIND].ramp_margin * math.sqrt(k))
    if has_load_or_solar_error(fleet):
        return square_root(part * part + block.hours[now + k].margin_squared)
    return part


@rule
def _weights(fleet: Fleet, q: int, now: int, hour: int) -> EstimateWeights:
    return fleet.estimates[q, int(under_way(fleet, now)), nearest_forecast(fleet, now, hour) - 1]


@rule
def expected_mw(fleet: Fleet, block: Block, q: int, now: int, hour: int) -> Lanes:
    """The latest forecast, or under the cost test the best estimate.

    An hour without a forecast takes the error expected in the nearest hour that has one.
    """
    ahead = nearest_forecast(fleet, now, hour)
    if fleet.settings.trigger != COST_TEST and ahead == hour - now:
        return block.forecasts[q, ahead].mw
    weights = _weights(fleet, q, now, hour)
    error = weights.constant + weights.forecast_weight * _revision(fleet, block, q, now, ahead)
    error += weights.error_weight * block.seen_errors[q].mw
    return _with_error(fleet, q, hour, error)


@rule
def expect(fleet: Fleet, block: Block, now: int, hour: int) -> Expected:
    wind = rise = expected_mw(fleet, block, WIND, now, hour)
    load, solar = block.hours[hour].load, block.hours[hour].solar
    deviation, of_load = _weights(fleet, WIND, now, hour).deviation, 0.0
    for q in range(1, len(fleet.quantities)):
        mw = expected_mw(fleet, block, q, now, hour)
        own = _weights(fleet, q, now, hour).deviation * fleet.quantity_hours[q, hour].unit
        deviation = math.sqrt(deviation * deviation + own * own)
        if fleet.quantities[q].is_load:
            load, rise, of_load = mw, rise + _LOAD_DEVIATIONS * own, own
        else:
            solar, rise = mw, rise + mw
    return Expected(
        wind, load, solar, rise, deviation, (of_load / deviation) ** 2 if of_load else 0.0
    )


@rule
def expected_demand(fleet: Fleet, block: Block, hour: int, expected: Expected) -> Lanes:
    """As `net_load`."""
    others, series = expected.solar + block.hours[hour].planned, fleet.hours[hour]
    return expected.load - (series.profile_max - series.drawn) - expected.wind - others
