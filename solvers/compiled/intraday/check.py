"""Stage 2, the trigger: is the hour one lead ahead in need of more units?

Numba drops what stands under `grid is not None` when it compiles for a case without a grid.
"""

from solvers.compiled.data.fleet import COST_TEST, WIND, Fleet
from solvers.compiled.data.state import Block
from solvers.compiled.intraday.deliverability import check_deliverability
from solvers.compiled.intraday.premiums import check_premiums
from solvers.compiled.network.grid import Grid
from solvers.compiled.physics.bands import CAPACITY, FLOOR, LEVELS
from solvers.compiled.physics.capacity import deliverable, deliverable_capacity, idle_supply
from solvers.compiled.physics.outlook import (
    expect,
    expected_demand,
    has_load_or_solar_error,
    persisting,
)
from solvers.compiled.physics.renewables import withheld_at
from solvers.compiled.physics.units import clip, expected_excess, unit_at
from solvers.compiled.physics.worth import expected_earnings
from solvers.compiled.storage.schedules import schedule_stores
from solvers.compiled.vector.jit import rule, subroutine
from solvers.compiled.vector.lanes import (
    Lanes,
    Mask,
    maximum,
    minimum,
    no_lane,
    spread,
    square_root,
    where,
)
from solvers.model.rules import TOLERANCE_MW


@rule
def check_hour(fleet: Fleet, block: Block, grid: Grid | None, now: int, hour: int) -> Mask:
    """Record the check of the lanes that are `due`, and return those that fail it."""
    block.counts.checked = hour
    if len(fleet.stores) and not block.counts.has_schedules:
        block.forecasts[WIND, 0].mw = persisting(fleet, block, WIND, now, max(now, 0))  # unseen
        schedule_stores(fleet, block, grid, now)
    check(fleet, block, now)
    if grid is not None:
        if fleet.settings.networked and fleet.settings.trigger == COST_TEST:
            check_premiums(fleet, block, grid, now)
        elif fleet.settings.networked:
            check_deliverability(fleet, block, grid, now)
    return block.result.failed > 0


_WIDE_DEVIATIONS = 4


@subroutine
def check(fleet: Fleet, block: Block, now: int) -> None:
    """Record the check as on one bus."""
    settings, result, hour = fleet.settings, block.result, block.counts.checked
    expected = expect(fleet, block, now, hour)
    result.wind, result.load, result.solar = expected.wind, expected.load, expected.solar
    demand = expected_demand(fleet, block, hour, expected)
    needed = demand + fleet.hours[hour].reserve - block.hours[hour].spare
    result.margin = deliverable_capacity(fleet, block, now, hour) - needed
    if settings.trigger == COST_TEST:
        # No margin is asked, but this one is a measure of how many candidates could be of use.
        result.required = spread(_WIDE_DEVIATIONS * expected.deviation)
        failed = worth_pricing(fleet, block, hour, demand, expected.deviation)
    else:
        _require_margin(fleet, block, now, hour)
        if fleet.trip_chances.shape[1]:
            result.required += _trip_allowance(fleet, block, now, hour)
        failed = result.margin < result.required - TOLERANCE_MW
    result.failed = where(failed, result.due, 0.0)


@rule
def _require_margin(fleet: Fleet, block: Block, now: int, hour: int) -> None:
    """The right-hand side of the reserve test (7), and the net load that it stands for."""
    result = block.result
    wind = result.required = _margin_of(fleet, WIND, now, hour, result.wind)
    load = solar = spread(0.0)
    if has_load_or_solar_error(fleet):
        for q in range(1, len(fleet.quantities)):
            if fleet.quantities[q].is_load:
                load = _margin_of(fleet, q, now, hour, result.load)
            else:
                solar = _margin_of(fleet, q, now, hour, result.solar)
        result.required = square_root(wind * wind + load * load + solar * solar)
        scale = 1.0 / maximum(result.required, 1e-12)
        wind, load, solar = wind * wind * scale, load * load * scale, solar * solar * scale
    result.low_wind, result.low_solar = result.wind - wind, result.solar - solar
    result.high_load = result.load + load


@rule
def _margin_of(fleet: Fleet, q: int, now: int, hour: int, forecast_mw: Lanes) -> Lanes:
    """Nothing can fall by more than its forecast."""
    margins, series = fleet.margins[q, hour - now - 1], fleet.quantity_hours[q, hour]
    intervals = len(margins) - 1
    position = forecast_mw * (intervals / maximum(series.most, 1e-9))
    margin = spread(margins[0])
    for index in range(intervals):
        rise = margins[index + 1] - margins[index]
        margin += rise * clip(position - index, 0.0, 1.0)
    return minimum(margin * series.unit, forecast_mw)


@subroutine
def _trip_allowance(fleet: Fleet, block: Block, now: int, hour: int) -> Lanes:
    mean_mw = variance = spread(0.0)
    for g in range(len(fleet.units)):
        chance, mw = fleet.trip_chances[hour - now - 1, g], deliverable(fleet, block, now, hour, g)
        mean_mw += chance * mw
        variance += chance * (1 - chance) * mw * mw
    return mean_mw + fleet.settings.trip_deviations * square_root(variance)


@rule
def worth_pricing(fleet: Fleet, block: Block, hour: int, demand: Lanes, deviation: float) -> Mask:
    """Whether some subfast unit with room to give would earn its cost at the expected prices.

    Prices fall as units are added, so a unit that fails here cannot save anything in this hour.
    """
    settings = fleet.settings
    worth = block.worth
    for level in range(LEVELS):
        excess = demand - block.supply[hour, level].mw - idle_supply(fleet, block, hour, level)
        excess += withheld_at(fleet, hour, level, block.result.wind, block.result.solar)
        worth[level].mw = fleet.bands.width[level] * _chance_positive(excess, deviation)
    short = demand - block.supply[hour, CAPACITY].mw - idle_supply(fleet, block, hour, CAPACITY)
    short -= block.hours[hour].spare
    worth[CAPACITY].mw = settings.unserved * _chance_positive(short, deviation)
    if fleet.hours[hour].reserve > 0:
        lacking = _reserve_excess(fleet, block, hour, demand)
        worth[CAPACITY].mw += settings.reserve_shortfall * _chance_positive(lacking, deviation)
    promising, earnings = no_lane(), spread(0.0)
    for g in range(settings.subfast):
        unit = unit_at(fleet, g, hour)
        if g == 0 or unit.kind != fleet.units[g - 1].kind:
            earnings = expected_earnings(block, unit)
        has_room = (block.ceiling[hour, g].mw < unit.pmax_mw) & (block.health[g].out < 1)
        promising |= (earnings > unit.banded_cost) & has_room
    return promising


@rule
def _reserve_excess(fleet: Fleet, block: Block, hour: int, demand: Lanes) -> Lanes:
    capacity = block.supply[hour, CAPACITY].mw + idle_supply(fleet, block, hour, CAPACITY)
    capacity += block.hours[hour].spare
    return maximum(demand, block.supply[hour, FLOOR].mw) + fleet.hours[hour].reserve - capacity


@rule
def _chance_positive(mean: Lanes, deviation: float) -> Lanes:
    return expected_excess(mean, deviation) - expected_excess(mean - 1.0, deviation)
