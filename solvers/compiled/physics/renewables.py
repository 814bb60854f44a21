"""Priced wind, solar and profile on one bus: what is curtailed, and what the rest costs."""

from solvers.compiled.data.fleet import WIND, Fleet, Levels
from solvers.compiled.data.state import Block, online
from solvers.compiled.physics.ranges import available_mw
from solvers.compiled.physics.units import clip, output_at, unit_at
from solvers.compiled.vector.jit import rule, subroutine
from solvers.compiled.vector.lanes import Lanes, any_lane, maximum, minimum, spread

SOLAR, PROFILE = 1, 2  # their places among the renewables


@rule
def flexible_mw(fleet: Fleet, block: Block, now: int, source: int) -> Lanes:
    if source == PROFILE:
        return spread(fleet.hours[now].profile_max - fleet.hours[now].profile_min)
    return block.forecasts[WIND, 0].mw if source == WIND else block.hours[now].solar


@rule
def sooner_mw(fleet: Fleet, block: Block, now: int, source: int) -> Lanes:
    """What gives way before that source."""
    mw, costs = spread(0.0), fleet.renewable_costs
    for other in range(len(costs)):
        if costs[other] > costs[source] or (costs[other] == costs[source] and other < source):
            mw += flexible_mw(fleet, block, now, other)
    return mw


@rule
def curtailed_mw(fleet: Fleet, block: Block, now: int, source: int, surplus_mw: Lanes) -> Lanes:
    own_mw = flexible_mw(fleet, block, now, source)
    return clip(surplus_mw - sooner_mw(fleet, block, now, source), 0.0, own_mw)


@rule
def renewable_cost(fleet: Fleet, block: Block, now: int, surplus_mw: Lanes) -> Lanes:
    cost = spread(fleet.renewable_costs[PROFILE] * fleet.hours[now].profile_min)
    for source in range(len(fleet.renewable_costs)):
        used_mw = flexible_mw(fleet, block, now, source)
        used_mw -= curtailed_mw(fleet, block, now, source, surplus_mw)
        cost += fleet.renewable_costs[source] * used_mw
    return cost


@subroutine
def economic_demand(fleet: Fleet, block: Block, now: int, demand: Lanes) -> Lanes:
    """The net load, and what cheaper units take over from renewables, short of the reserve."""
    displaced_mw = spread(0.0)
    for source in range(len(fleet.renewable_costs)):
        offered_mw, price = 0.0 - demand, spread(fleet.renewable_costs[source])
        for g in online(block):
            state = block.units[g]
            mw = output_at(fleet, unit_at(fleet, g, now), price)
            offered_mw += clip(mw, state.low, state.high)
        displaced_mw += curtailed_mw(fleet, block, now, source, offered_mw)
    if fleet.hours[now].reserve > 0 and any_lane(displaced_mw > 0):
        spare_mw = block.hours[now].spare - fleet.hours[now].reserve - demand
        for g in online(block):
            spare_mw += available_mw(fleet, block, now, g)
        displaced_mw = minimum(displaced_mw, maximum(spare_mw, 0.0))
    return demand + displaced_mw


@rule
def withheld_by_level(fleet: Fleet, hour: int, wind_mw: float, solar_mw: float) -> Levels:
    """Of one scenario: what is taken off the load, but not offered at each level's price."""
    bands, series = fleet.bands, fleet.hours[hour]
    profile_mw = bands.profile_withheld * (series.profile_max - series.profile_min)
    return bands.wind_withheld * wind_mw + bands.solar_withheld * solar_mw + profile_mw


@rule
def withheld_at(fleet: Fleet, hour: int, level: int, wind_mw: Lanes, solar_mw: Lanes) -> Lanes:
    """The same at one level, of every scenario."""
    if not fleet.settings.priced:
        return spread(0.0)
    bands, series = fleet.bands, fleet.hours[hour]
    profile_mw = bands.profile_withheld[level] * (series.profile_max - series.profile_min)
    return (
        wind_mw * bands.wind_withheld[level] + solar_mw * bands.solar_withheld[level] + profile_mw
    )
