"""Stage 2 on a network: what a subfast unit earns at its own bus beyond the one-bus price."""

from solvers.compiled.data.fleet import COST_TEST, Fleet, UnitData
from solvers.compiled.data.state import Block, Candidate
from solvers.compiled.intraday.candidates import has_room
from solvers.compiled.network.grid import Grid
from solvers.compiled.network.hour import congestion_cost, dispatch_hour, is_congested, worst_line
from solvers.compiled.network.offers import AT_COST
from solvers.compiled.network.periods import put_hour, put_plan
from solvers.compiled.physics.outlook import expect
from solvers.compiled.physics.schedule import ceiling_of, hours_affected, run_around
from solvers.compiled.physics.units import clip, run_ceiling, running_cost, unit_at
from solvers.compiled.physics.worth import expected_earnings
from solvers.compiled.vector.jit import rule, subroutine
from solvers.compiled.vector.lanes import LANES, lane_sum, only_lane, where
from solvers.model.components.network import NO_LINE

# The means of a normal error in its lowest tenth, and above that.
_LOW_WIND, _LOW_WEIGHT, _OTHER_WIND = -1.755, 0.1, 0.195


@subroutine
def check_premiums(fleet: Fleet, block: Block, grid: Grid, now: int) -> None:
    """Give the cost test's verdict again, with the premiums."""
    result, hour = block.result, block.counts.checked
    for g in range(fleet.settings.subfast):
        block.by_unit[g].mw = expected_earnings(block, unit_at(fleet, g, hour))
    for lane in range(LANES):
        if result.due[lane] == 0:
            continue
        line, failed = _find_premiums(fleet, block, grid, lane, now, hour), False
        for g in range(fleet.settings.subfast):
            earnings = block.by_unit[g].mw[lane] + grid.premium[hour, g]
            pays = earnings > unit_at(fleet, g, hour).banded_cost
            failed |= pays and has_room(fleet, block, lane, g, hour)
        line = line if failed and result.failed[lane] == 0 else NO_LINE
        result.line = where(only_lane(lane), float(line), result.line)
        result.failed = where(only_lane(lane), 1.0 * failed, result.failed)


@rule
def forget_premiums(grid: Grid) -> None:
    for hour in range(len(grid.has_premium)):
        grid.has_premium[hour] = False


@subroutine
def premium_of(
    fleet: Fleet, block: Block, grid: Grid, lane: int, now: int, candidate: Candidate
) -> float:
    unit, g, total = fleet.units[candidate.unit], candidate.unit, 0.0
    if not fleet.settings.networked:
        return total
    first, last = run_around(fleet, block, lane, g, candidate.first, candidate.last)
    run = max(first, now), last
    for hour in hours_affected(fleet, unit, run, candidate.first, candidate.last):
        then, old_mw = unit_at(fleet, g, hour), max(ceiling_of(block, lane, g, hour), 0.0)
        more_mw = run_ceiling(then, hour - first, last - hour) - old_mw
        if more_mw > 0:
            if not grid.has_premium[hour]:
                _find_premiums(fleet, block, grid, lane, now, hour)
            total += grid.premium[hour, g] * more_mw / then.pmax_mw
    return total


@subroutine
def _find_premiums(fleet: Fleet, block: Block, grid: Grid, lane: int, now: int, hour: int) -> int:
    """Of each subfast unit at its full range. Returns the line with the highest shadow price."""
    settings, expected = fleet.settings, expect(fleet, block, now, hour)
    put_plan(fleet, block, grid, lane, hour)
    for g in range(settings.subfast):
        grid.premium[hour, g] = 0.0
    grid.has_premium[hour] = True
    checked = settings.trigger == COST_TEST and hour == block.counts.checked
    cap = (
        settings.unserved if checked else settings.least_price + lane_sum(fleet.bands.capped_width)
    )
    deviation_mw = expected.deviation if checked else 0.0
    line = NO_LINE
    for point in range(1 + (deviation_mw > 0)):
        shift_mw = deviation_mw * (_LOW_WIND if point else _OTHER_WIND)
        weight = _LOW_WEIGHT if point else 1 - _LOW_WEIGHT * (deviation_mw > 0)
        # The load takes its share of the variance, and the wind stands for the sun too.
        load_mw = max(expected.load[lane] - shift_mw * expected.load_share, 0.0)
        wind_mw = expected.wind[lane] + shift_mw * (1 - expected.load_share)
        put_hour(fleet, block, grid, lane, 0, hour, wind_mw, load_mw, expected.solar[lane])
        dispatch_hour(fleet, grid, AT_COST)
        if is_congested(grid):
            _add_premiums(fleet, grid, hour, weight, cap)
            line = worst_line(grid, 0.0)
    return line


@rule
def _add_premiums(fleet: Fleet, grid: Grid, hour: int, weight: float, cap: float) -> None:
    most, one_bus_price = congestion_cost(grid), min(grid.periods[0].one_bus_price, cap)
    for g in range(fleet.settings.subfast):
        unit = unit_at(fleet, g, hour)
        local = _profit(fleet, unit, min(grid.prices[0, unit.bus], cap))
        grid.premium[hour, g] += weight * min(local - _profit(fleet, unit, one_bus_price), most)


@rule
def _profit(fleet: Fleet, unit: UnitData, price: float) -> float:
    mw = unit.pmin_mw
    for index in range(unit.first_segment, unit.stop_segment):
        segment = fleet.segments[index]
        mw += clip((price - segment.price) * segment.mw_per_price, 0.0, segment.width)
    return price * mw - running_cost(fleet, unit, mw)
