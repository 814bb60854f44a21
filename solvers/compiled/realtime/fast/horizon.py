"""What one scenario's coming hours cost under a commitment, on the price bands.

An hour costs the integral over prices of the output that must come from above each price. That is
the demand less the supply there, or more if the next hour's load or reserve would otherwise be out
of the ramps' reach. Capacity that falls short of the ramp margin has that margin's price. Every
unit adds its own share to the totals, so one is cheap to change.
"""

from typing import NamedTuple

from solvers.compiled.data.fleet import WIND, Fleet, Levels, UnitData
from solvers.compiled.data.horizon import HourAhead
from solvers.compiled.data.state import Block
from solvers.compiled.physics.bands import CAPACITY, FLOOR
from solvers.compiled.physics.outlook import latest, net_load, ramp_margin, room_for_units
from solvers.compiled.physics.renewables import withheld_by_level
from solvers.compiled.physics.units import NOTICEABLE_MW, clip, row_of
from solvers.compiled.vector.jit import rule, subroutine
from solvers.compiled.vector.lanes import (
    across,
    any_lane,
    lane_min,
    lane_sum,
    maximum,
    minimum,
    spread,
)
from solvers.compiled.vector.records import Records
from solvers.model.rules import TOLERANCE_MW, TRACE_SHARE

EVERY_HOUR = -1  # as a row of bits
NEGLIGIBLE = 1e-3  # dollars


class Limits(NamedTuple):
    """Of a unit's output in an hour, and of that with its reserve. All are 0 while it is off."""

    low: float
    high: float
    headroom: float


class Totals(NamedTuple):
    """The fields of `HourAhead` that are sums over the units."""

    supply: Levels
    next_energy: Levels
    next_headroom: Levels
    headroom: float
    next_floor: float
    fixed_cost: float


@rule
def totals_of(hour: HourAhead) -> Totals:
    ahead = hour.next_energy, hour.next_headroom
    return Totals(hour.supply, *ahead, hour.headroom, hour.next_floor, hour.fixed_cost)


@rule
def plus_unit(
    totals: Totals, unit: UnitData, limits: Limits, then: Limits, fixed_cost: float, sign: float
) -> Totals:
    """`then` is for the next hour. A sign of -1 takes the unit out."""
    supply = clip(unit.level_mw, limits.low, limits.high)
    reach = supply + (unit.ramp_up_mw if limits.high > 0 else then.headroom + then.high)
    return Totals(
        totals.supply + sign * supply,
        totals.next_energy + sign * minimum(reach, then.high),
        totals.next_headroom + sign * minimum(reach, then.headroom),
        totals.headroom + sign * limits.headroom,
        totals.next_floor + sign * then.low,
        totals.fixed_cost + sign * fixed_cost,
    )


@rule
def keep_totals(hour: HourAhead, totals: Totals) -> None:
    hour.supply, hour.next_energy, hour.next_headroom = totals[:3]
    hour.headroom, hour.next_floor, hour.fixed_cost = totals[3:]


@rule
def cost_of(
    fleet: Fleet, block: Block, k: int, steps: int, totals: Totals
) -> tuple[float, float, bool]:
    """The `cost`, `scarcity` and `strained` of hour k with these totals."""
    settings, hour = fleet.settings, block.horizon[k]
    floor, energy = totals.supply[FLOOR], totals.supply[CAPACITY]
    excess = needed = maximum(hour.demand - totals.supply, 0.0)
    output = clip(hour.demand, floor, energy)
    spare = totals.headroom - output - hour.reserve
    penalties, spare_cost = settings.reserve_shortfall * maximum(-spare, 0.0), 0.0
    if k <= settings.lookahead and excess[CAPACITY] > TOLERANCE_MW:
        penalties += settings.unserved * hour.trace  # on top, so that each MW served still pays
    if k + 1 < min(settings.detailed_steps, steps):
        then, most = block.horizon[k + 1], maximum(hour.room, output) - floor
        early, stuck = _ramping(then.demand, totals.next_energy, most)
        penalties += minimum(settings.unserved, settings.overgeneration) * stuck
        needed = maximum(needed, early)
        if then.reserve > 0:
            most = minimum(most, output + maximum(spare, 0.0) - floor)
            with_reserve = maximum(then.demand, totals.next_floor) + then.reserve
            early, stuck = _ramping(with_reserve, totals.next_headroom, most)
            penalties += settings.reserve_shortfall * stuck
            needed = maximum(needed, early)
    elif hour.reserve > 0:  # reserve from units that are yet to be committed has its price
        later = fleet.uncommitted[row_of(fleet, block.counts.now + k), k]
        idle = minimum(later.supply[CAPACITY], energy - output)
        spare_cost = later.reserve_price * clip(idle - spare, 0.0, idle)
    exposed = clip(hour.demand + hour.margin + hour.reserve - totals.headroom, 0.0, hour.margin)
    spare_cost += settings.ramp_margin_price * exposed
    cost = totals.fixed_cost + settings.overgeneration * maximum(floor - hour.room, 0.0)
    cost += penalties + spare_cost + lane_sum(fleet.bands.shedding_width * needed)
    strained = (penalties + spare_cost > NEGLIGIBLE) | any_lane(needed > excess + NOTICEABLE_MW)
    return cost, penalties + settings.unserved * excess[CAPACITY], strained


@rule
def energy_cost(fleet: Fleet, hour: HourAhead, totals: Totals) -> float:
    """On one bus, and without reserve or ramps."""
    dumped = fleet.settings.overgeneration * maximum(totals.supply[FLOOR] - hour.room, 0.0)
    excess = maximum(hour.demand - totals.supply, 0.0)
    return totals.fixed_cost + dumped + lane_sum(fleet.bands.shedding_width * excess)


@rule
def congestion_of(fleet: Fleet, hour: HourAhead, totals: Totals, bounds: Levels) -> float:
    """What the highest of the bounds adds to that, and to the reserve that one bus would lack."""
    output = clip(hour.demand, totals.supply[FLOOR], totals.supply[CAPACITY])
    lacking = maximum(output + hour.reserve - totals.headroom, 0.0)
    one_bus = energy_cost(fleet, hour, totals) + fleet.settings.reserve_shortfall * lacking
    return maximum(-lane_min(0.0 - bounds) - one_bus, 0.0)


@rule
def _ramping(needed_mw: float, reach_mw: Levels, most_mw: float) -> tuple[Levels, float]:
    """The output above each level that the next hour's need asks of this one, and what is left.

    `most_mw` is how far above its floor this hour's output may go.
    """
    lacking = minimum(needed_mw, reach_mw[CAPACITY]) - reach_mw
    stuck = maximum(lacking[FLOOR] - most_mw, 0.0)
    return lacking - stuck, stuck


@subroutine
def settle(
    fleet: Fleet, block: Block, hours: Records[HourAhead], steps: int, which: int
) -> tuple[float, float]:
    """Cost the hours whose bit is set in `which`. Returns the changes in cost and in scarcity."""
    cost = scarcity = 0.0
    for k in range(steps):
        if which >> k & 1:
            hour = hours[k]
            block.counts.weighed_hours += 1
            new_cost, new_scarcity, hour.strained = cost_of(fleet, block, k, steps, totals_of(hour))
            if hour.cuts:
                congestion = congestion_of(fleet, block.horizon[k], totals_of(hour), hour.bounds)
                new_cost, new_scarcity = new_cost + congestion, new_scarcity + congestion
            cost += new_cost - hour.cost
            scarcity += new_scarcity - hour.scarcity
            hour.cost, hour.scarcity = new_cost, new_scarcity
    return cost, scarcity


@subroutine
def lay_out_hours(fleet: Fleet, block: Block, lane: int, now: int, first: int, stop: int) -> None:
    """Fill hours first..stop-1 of the horizon with the scheduled units and the stores."""
    for k in range(first, stop):
        hour, wind_mw = block.horizon[k], latest(fleet, block, WIND, now, now + k)
        hour.demand, hour.margin = net_load(fleet, block, now + k, wind_mw)[lane], 0.0
        if fleet.settings.commits_margin:
            hour.margin = ramp_margin(fleet, block, now, k, wind_mw)[lane]
        hour.room = room_for_units(fleet, block, now + k)[lane]
        hour.trace = TRACE_SHARE * block.hours[now + k].load[lane]
        hour.reserve, hour.cuts = fleet.hours[now + k].reserve, 0
        if k < fleet.settings.detailed_steps:
            totals = _unit_by_unit(fleet, block, lane, now, k)
        else:
            supply = across(block.supply_by_lane[now + k, :, lane])
            if k == 0:
                supply = clip(supply, block.scheduled.low[lane], block.scheduled.high[lane])
            supply += fleet.uncommitted[row_of(fleet, now + k), k].supply
            totals = Totals(supply, supply, supply, supply[CAPACITY], 0.0, 0.0)
        keep_totals(hour, totals)
        if fleet.settings.priced:
            solar_mw = block.hours[now + k].solar[lane]
            hour.supply -= withheld_by_level(fleet, now + k, wind_mw[lane], solar_mw)
        if len(fleet.stores):
            _add_stores(fleet, block, lane, now, k)


@rule
def _add_stores(fleet: Fleet, block: Block, lane: int, now: int, k: int) -> None:
    """Their schedules are in the demand. They leave them, at a price."""
    hour, steps = block.horizon[k], min(len(block.responses), len(fleet.hours) - now)
    hour.headroom += block.hours[now + k].spare[lane]
    hour.supply += across(block.responses_by_lane[k, :, lane])
    hour.room += block.responses_by_lane[k, FLOOR, lane] + block.markets[now + k].room[lane]
    if k + 1 < steps:
        hour.next_energy += block.responses_by_lane[k + 1, CAPACITY, lane]
        hour.next_floor -= block.markets[now + k + 1].room[lane]
        hour.next_headroom += block.hours[now + k + 1].spare[lane]


@rule
def _unit_by_unit(fleet: Fleet, block: Block, lane: int, now: int, k: int) -> Totals:
    totals = Totals(spread(0.0), spread(0.0), spread(0.0), 0.0, 0.0, 0.0)
    units = fleet.hourly[row_of(fleet, now + k), :]
    for g in range(fleet.settings.scheduled):
        limits, then = _limits(block, lane, g, k), _limits(block, lane, g, k + 1)
        if limits.high + then.high > 0:
            totals = plus_unit(totals, units[g], limits, then, 0.0, 1.0)
    return totals


@rule
def _limits(block: Block, lane: int, g: int, k: int) -> Limits:
    ranges = block.ranges[k, g]
    return Limits(ranges.low[lane], ranges.high[lane], ranges.headroom[lane])
