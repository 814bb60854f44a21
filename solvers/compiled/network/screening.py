"""Flows in all lanes at once, so that only those with an overload are dispatched one by one."""

from solvers.compiled.data.fleet import WIND, Fleet
from solvers.compiled.data.state import Block, online
from solvers.compiled.network.grid import BALANCE, BREACH_MW, Grid, bounds_of, limit_count
from solvers.compiled.network.sites import share_wind
from solvers.compiled.physics.outlook import has_load_or_solar_error
from solvers.compiled.vector.jit import rule, subroutine
from solvers.compiled.vector.lanes import (
    LANES,
    Lanes,
    Mask,
    any_lane,
    load,
    maximum,
    minimum,
    no_lane,
    spread,
    store,
)


@subroutine
def outputs_fit(fleet: Fleet, block: Block, grid: Grid, now: int) -> Mask:
    """Where the outputs and all the renewables meet the load and the limits."""
    count = 0
    for g in online(block):
        count = _inject(grid, count, fleet.units[g].bus, block.units[g].output)
    share_wind(block, grid, now, block.forecasts[WIND, 0].mw)
    for s in range(len(grid.sites)):
        count = _inject(grid, count, grid.sites[s].bus, block.site_wind[s].mw)
    return _within_limits(fleet, grid, now, count, block.hours[now].load, block.hours[now].solar)


@subroutine
def equal_shares_fit(fleet: Fleet, block: Block, grid: Grid, hour: int) -> Mask:
    """Where the checked load is served if all give one share of their most: see `block.by_unit`."""
    result, series = block.result, fleet.hours[hour]
    share_wind(block, grid, hour, result.low_wind)
    profile_mw, most_mw, more_solar = 0.0, spread(0.0), result.low_solar - series.solar
    for index in range(len(grid.profile_buses)):
        profile_mw += grid.profile_min[hour, index] + grid.profile_range[hour, index]
    for unit in block.by_unit:
        most_mw += unit.mw
    for s in range(len(fleet.stores)):
        most_mw += maximum(block.store_steps[s, hour].most, 0.0)
    for site in block.site_wind:
        most_mw += site.mw
    load_mw = profile_mw - grid.base_flows[hour * limit_count(grid) + BALANCE]
    needed_mw = load_mw + (result.high_load - series.load)
    share, count = minimum(needed_mw / maximum(most_mw + profile_mw + more_solar, 1e-9), 1.0), 0
    for s in range(len(fleet.stores)):
        mw = maximum(block.store_steps[s, hour].most, 0.0)
        count = _inject(grid, count, fleet.stores[s].bus, share * mw)
    for g in range(len(fleet.units)):
        count = _inject(grid, count, fleet.units[g].bus, share * block.by_unit[g].mw)
    for s in range(len(grid.sites)):
        count = _inject(grid, count, grid.sites[s].bus, share * block.site_wind[s].mw)
    for index in range(len(grid.profile_buses)):
        mw = spread(grid.profile_min[hour, index] + grid.profile_range[hour, index])
        if has_load_or_solar_error(fleet):
            mw += more_solar * grid.solar_shares[hour, index]
        count = _inject(grid, count, grid.profile_buses[index].bus, (share - 1.0) * mw)
    return _within_limits(fleet, grid, hour, count, result.high_load, result.low_solar)


@rule
def _inject(grid: Grid, count: int, bus: int, mw: Lanes) -> int:
    grid.flowing[count] = bus
    store(grid.injected, count * LANES, mw)
    return count + any_lane((mw > 0) | (mw < 0))


@subroutine
def _within_limits(
    fleet: Fleet, grid: Grid, hour: int, count: int, load_mw: Lanes, solar_mw: Lanes
) -> Mask:
    """With the links idle. The balances are among the limits."""
    limits, sources, fits = limit_count(grid), grid.prices.shape[1], ~no_lane()
    for limit in range(grid.scope.reachable):
        flow_mw = spread(grid.base_flows[hour * limits + limit])
        if has_load_or_solar_error(fleet):
            flow_mw += (load_mw - fleet.hours[hour].load) * grid.load_flows[hour * limits + limit]
            flow_mw += (solar_mw - fleet.hours[hour].solar) * grid.solar_flows[
                hour * limits + limit
            ]
        for index in range(count):
            factor = grid.ptdf_by_limit[limit * sources + grid.flowing[index]]
            flow_mw += factor * load(grid.injected, index * LANES)
        at = bounds_of(grid, hour) + limit
        fits &= minimum(grid.most[at] - flow_mw, flow_mw - grid.least[at]) >= -BREACH_MW
        if not any_lane(fits):
            break
    return fits
