"""The coming hours as the stores see them: the net load, and what the units supply at each price.

Before fast units are committed, each offers nothing below its least average cost, to which an idle
one adds its start. Only while it cannot stop does it offer its own curve: if stores took a mere
intention to run for cheap energy, the two would overturn each other's plans from hour to hour.
The hour's dispatch then takes the commitment as it stands.
"""

from solvers.compiled.data.fleet import UNKNOWN_MW, WIND, Fleet
from solvers.compiled.data.state import Block
from solvers.compiled.physics.bands import CAPACITY, FLOOR, LEVELS
from solvers.compiled.physics.capacity import fast_capacity, idle_supply, lost_to_ramp
from solvers.compiled.physics.outlook import latest, net_load, ramp_margin
from solvers.compiled.physics.units import can_lag, clip, row_of, unit_at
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
def lay_out_markets(fleet: Fleet, block: Block, now: int, stop: int, committed: bool) -> None:
    settings, first = fleet.settings, max(now, 0)
    for hour in range(first, stop):
        market, wind_mw = block.markets[hour], latest(fleet, block, WIND, now, hour)
        market.demand = net_load(fleet, block, hour, wind_mw) + block.hours[hour].planned
        supply, offered = block.supply[hour, :], block.offered[hour, :]
        market.floor, market.spinning = supply[FLOOR].mw, supply[CAPACITY].mw
        market.capacity = market.spinning + idle_supply(fleet, block, hour, CAPACITY)
        market.margin = spread(0.0)
        for point in range(len(offered)):
            level = LEVELS + point
            offered[point].mw = supply[level].mw + idle_supply(fleet, block, hour, level)
        if hour - first <= settings.commitment_hours:
            market.margin = ramp_margin(fleet, block, now, hour - now, wind_mw)
        if hour - first <= settings.lookahead:
            _bound_by_ramps(fleet, block, now, hour)
    for g in range(settings.scheduled, len(fleet.units)):
        if committed:
            _add_commitment(fleet, block, g, first, stop)
        else:
            _add_run(fleet, block, g, first, stop)
    for hour in range(first, min(first + 1 + settings.lookahead, stop)):
        market = block.markets[hour]
        for supplied in block.offered[hour, :]:
            supplied.mw = clip(supplied.mw, market.floor, market.capacity)


@rule
def _bound_by_ramps(fleet: Fleet, block: Block, now: int, hour: int) -> None:
    market, ahead = block.markets[hour], hour - max(now, 0) + 1
    floor, spinning, fast_mw = market.floor, market.spinning, spread(0.0)
    for g in range(fleet.settings.scheduled):
        unit = unit_at(fleet, g, hour)
        spinning -= lost_to_ramp(fleet, block, now, hour, g)
        if can_lag(unit, unit.ramp_down_mw, ahead):
            above_mw = block.units[g].mw - unit.pmin_mw - unit.ramp_down_mw * ahead
            floor += clip(above_mw, 0.0, unit.pmax_mw - unit.pmin_mw)
    for g in range(fleet.settings.scheduled, len(fleet.units)):
        fast_mw += fast_capacity(fleet, block, now, hour, g)
    market.floor, market.spinning, market.capacity = floor, spinning, spinning + fast_mw


@rule
def _add_run(fleet: Fleet, block: Block, g: int, first: int, stop: int) -> None:
    """The fast unit's present run, for as long as it means to go on."""
    unit, hours_on = fleet.units[g], block.units[g].hours
    runs = hours_on > 0
    for hour in range(
        first, stop if unit.must_run else min(first + 1 + unit.commitment_hours, stop)
    ):
        if block.counts.has_schedules and not unit.must_run and any_lane(runs):
            runs &= _means_to_run(block, g, hour - first)
        if not any_lane(runs):
            break
        row = row_of(fleet, hour)
        unit, running_mw = fleet.hourly[row, g], fleet.running_mw[row, g]
        held = runs & ((hours_on + (hour - first) < unit.min_up_h) | (unit.must_run > 0))
        market, offered = block.markets[hour], block.offered[hour, :]
        market.floor += where(held, unit.pmin_mw, 0.0)
        market.spinning += where(runs, unit.pmax_mw, 0.0)
        for point in range(len(offered)):
            level, pays = LEVELS + point, fleet.price_grid[point] > unit.break_even_price
            mw = where(held, running_mw[level], running_mw[level] * pays)
            offered[point].mw += where(runs, mw - fleet.full_load_mw[row, g, level], 0.0)


@rule
def _add_commitment(fleet: Fleet, block: Block, g: int, now: int, stop: int) -> None:
    """Where it does not mean to run, it is left as a last resort."""
    unit, state = fleet.units[g], block.units[g]
    runs = state.hours > 0
    most = where(state.mw > UNKNOWN_MW, state.mw, unit.pmax_mw)
    for hour in range(now, stop if unit.must_run else min(now + 1 + unit.commitment_hours, stop)):
        row = row_of(fleet, hour)
        unit = fleet.hourly[row, g]
        most = minimum(where(runs, most + unit.rise_mw, unit.first_mw), unit.pmax_mw)
        if hour == now:
            runs = block.ceiling[now, g].mw >= 0
        elif not unit.must_run:
            runs = _means_to_run(block, g, hour - now - 1)  # the rows have moved on an hour
        market, offered = block.markets[hour], block.offered[hour, :]
        market.floor += where(runs, unit.pmin_mw, 0.0)
        market.spinning += where(runs, most, 0.0)
        in_service = 1.0 - block.health[g].out
        for point in range(len(offered)):
            idle_mw = fleet.full_load_mw[row, g, LEVELS + point] * in_service
            mw = minimum(most, fleet.running_mw[row, g, LEVELS + point])
            offered[point].mw += where(runs, mw, idle_mw * (point == len(offered) - 1)) - idle_mw


@rule
def _means_to_run(block: Block, g: int, k: int) -> Mask:
    runs = no_lane()
    for lane in range(LANES):
        runs |= only_lane(lane) & (block.rows[lane, g] >> k & 1 == 1)
    return runs
