"""One scenario's flows. Mending an overload moves few offers, so only those are summed again."""

from solvers.compiled.network.grid import BALANCE, BREACH_MW, NO_LIMIT, Grid, bounds_of, limit_count
from solvers.compiled.network.offers import taken_mw
from solvers.compiled.network.tableau import place_of_least
from solvers.compiled.vector.jit import rule, subroutine
from solvers.compiled.vector.lanes import (
    LANES,
    Lanes,
    lane_min,
    load,
    minimum,
    spread,
    store,
    where,
)

_LARGEST_IMBALANCE_MW = 2e-7


@subroutine
def keep_flows(grid: Grid, k: int) -> None:
    """Of period k, once it is dispatched as one bus."""
    period, count = grid.periods[k], _list_changes(grid, k)
    for first in _limit_vectors(grid, k):
        base_mw = load(grid.base_flows, period.row * limit_count(grid) + first)
        store(grid.flows[k], first, _with_changes(grid, base_mw, first, count))
    for index in range(period.offers):
        grid.offers[k, index].kept_mw = grid.offers[k, index].mw


@subroutine
def find_overload(grid: Grid, k: int) -> tuple[int, float]:
    """The worst limit in the first vector that has an overload, with its flow."""
    count, bounds = _list_changes(grid, k), bounds_of(grid, grid.periods[k].hour)
    for first in _limit_vectors(grid, k):
        flow_mw = _with_changes(grid, load(grid.flows[k], first), first, count)
        places = load(grid.number, first)
        least_mw, most_mw = load(grid.least, bounds + first), load(grid.most, bounds + first)
        room_mw = minimum(most_mw - flow_mw, flow_mw - least_mw)
        room_mw = where(places <= BALANCE, room_mw + _LARGEST_IMBALANCE_MW, room_mw)
        if lane_min(room_mw) < -BREACH_MW:
            limit = place_of_least(room_mw, places)
            return limit, flow_mw[limit - first]
    return NO_LIMIT, 0.0


@rule
def _limit_vectors(grid: Grid, k: int) -> range:
    has_last_resorts = grid.periods[k].offers > grid.periods[k].first_shed
    return range(0, limit_count(grid) if has_last_resorts else grid.scope.reachable, LANES)


@rule
def _list_changes(grid: Grid, k: int) -> int:
    """Bring the offers' `mw` up to date, and list those that differ from the kept flows'."""
    count = 0
    for index in range(grid.periods[k].offers):
        offer = grid.offers[k, index]
        offer.mw = offer.fixed + offer.sign * taken_mw(grid, offer)
        grid.flowing[count] = offer.source * limit_count(grid)
        grid.injected[count] = offer.mw - offer.kept_mw
        count += offer.mw != offer.kept_mw
    grid.flowing[count], grid.injected[count] = 0, 0.0
    return count


@rule
def _with_changes(grid: Grid, flow_mw: Lanes, first: int, count: int) -> Lanes:
    odd_mw = spread(0.0)
    for index in range(0, count, 2):  # two sums, since each addition waits for the last
        flow_mw += grid.injected[index] * load(grid.ptdf, grid.flowing[index] + first)
        odd_mw += grid.injected[index + 1] * load(grid.ptdf, grid.flowing[index + 1] + first)
    return flow_mw + odd_mw
