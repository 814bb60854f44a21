"""Flows in all lanes at once, so that only those with an overload are dispatched one by one."""

from solvers.compiled.fleet import Fleet
from solvers.compiled.network.grid import BALANCE, BREACH_MW, Grid
from solvers.compiled.network.sites import share_wind
from solvers.compiled.state import Block, online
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
    """Where the units' outputs, all the wind and all the profile meet the load and the limits."""
    count = 0
    for g in online(block):
        count = _inject(grid, count, fleet.units[g].bus, block.units[g].output)
    share_wind(block, grid, now, block.wind[0].mw)
    for s in range(len(grid.sites)):
        count = _inject(grid, count, grid.sites[s].bus, block.site_wind[s].mw)
    return _within_limits(grid, now, count)


@subroutine
def equal_shares_fit(fleet: Fleet, block: Block, grid: Grid, hour: int, wind_mw: Lanes) -> Mask:
    """Where the load is served if all give one share of their most, which is `block.by_unit`."""
    share_wind(block, grid, hour, wind_mw)
    profile_mw, most_mw = 0.0, spread(0.0)
    for index in range(len(grid.profile_buses)):
        profile_mw += grid.profile_min[hour, index] + grid.profile_range[hour, index]
    for unit in block.by_unit:
        most_mw += unit.mw
    for site in block.site_wind:
        most_mw += site.mw
    load_mw = profile_mw - grid.base_flows[hour * len(grid.least) + BALANCE]
    share, count = minimum(load_mw / maximum(most_mw + profile_mw, 1e-9), 1.0), 0
    for g in range(len(fleet.units)):
        count = _inject(grid, count, fleet.units[g].bus, share * block.by_unit[g].mw)
    for s in range(len(grid.sites)):
        count = _inject(grid, count, grid.sites[s].bus, share * block.site_wind[s].mw)
    for index in range(len(grid.profile_buses)):
        mw = grid.profile_min[hour, index] + grid.profile_range[hour, index]
        count = _inject(grid, count, grid.profile_buses[index], (share - 1.0) * mw)
    return _within_limits(grid, hour, count)


@rule
def _inject(grid: Grid, count: int, bus: int, mw: Lanes) -> int:
    grid.flowing[count] = bus
    store(grid.injected, count * LANES, mw)
    return count + any_lane((mw > 0) | (mw < 0))


@subroutine
def _within_limits(grid: Grid, hour: int, count: int) -> Mask:
    """With the links idle. The balances are among the limits."""
    limits, sources, fits = len(grid.least), grid.prices.shape[1], ~no_lane()
    for limit in range(grid.scope.reachable):
        flow_mw = spread(grid.base_flows[hour * limits + limit])
        for index in range(count):
            factor = grid.factors_by_limit[limit * sources + grid.flowing[index]]
            flow_mw += factor * load(grid.injected, index * LANES)
        fits &= minimum(grid.most[limit] - flow_mw, flow_mw - grid.least[limit]) >= -BREACH_MW
        if not any_lane(fits):
            break
    return fits
