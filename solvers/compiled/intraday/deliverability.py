"""Stage 2 on a network, the reserve test: what the lines leave unserved, and how to cover it."""

from solvers.compiled.data.fleet import Fleet
from solvers.compiled.data.state import NO_CANDIDATE, Block, Candidate
from solvers.compiled.intraday.cover import mark_cover
from solvers.compiled.network.grid import Grid
from solvers.compiled.network.hour import congestion_cost, dispatch_hour, worst_line
from solvers.compiled.network.offers import AT_ALL, SHEDDING_PRICE, total_taken_mw
from solvers.compiled.network.periods import put_hour
from solvers.compiled.network.screening import equal_shares_fit
from solvers.compiled.physics.capacity import deliverable
from solvers.compiled.vector.jit import rule, subroutine
from solvers.compiled.vector.lanes import LANES, only_lane, spread, where
from solvers.compiled.vector.records import Records
from solvers.model.components.network import NO_LINE
from solvers.model.rules import TOLERANCE_MW, UNDELIVERABLE_MW

_LEAST_HELP = 1e-4  # MW served for each MW added


@subroutine
def check_deliverability(fleet: Fleet, block: Block, grid: Grid, now: int) -> None:
    """Add the network's verdict to that of the reserve test."""
    result, hour = block.result, block.counts.checked
    for g in range(len(fleet.units)):
        block.by_unit[g].mw = deliverable(fleet, block, now, hour, g)
    may_overload = where(equal_shares_fit(fleet, block, grid, hour), 0.0, result.due)
    result.undeliverable, result.line = spread(0.0), spread(float(NO_LINE))
    for lane in range(LANES):
        if may_overload[lane] == 0:
            continue
        _open_hour(fleet, block, grid, lane)
        short_mw, this_lane = _undeliverable_mw(fleet, grid), only_lane(lane)
        line = NO_LINE
        if _lines_add_to(grid, short_mw):
            line = worst_line(grid, _LEAST_HELP * SHEDDING_PRICE)
        result.undeliverable = where(this_lane, short_mw, result.undeliverable)
        result.line = where(this_lane, float(line), result.line)
    result.failed = where(result.undeliverable > UNDELIVERABLE_MW, 1.0, result.failed)


@rule
def _open_hour(fleet: Fleet, block: Block, grid: Grid, lane: int) -> None:
    result, hour = block.result, block.counts.checked
    wind_mw, load_mw, solar_mw = (
        result.low_wind[lane],
        result.high_load[lane],
        result.low_solar[lane],
    )
    put_hour(fleet, block, grid, lane, 0, hour, wind_mw, load_mw, solar_mw)
    for s in range(len(fleet.stores)):
        grid.spans[0, len(fleet.units) + s].low = 0.0
    for g in range(len(fleet.units)):
        grid.spans[0, g].low, grid.spans[0, g].high = 0.0, block.by_unit[g].mw[lane]


@rule
def _undeliverable_mw(fleet: Fleet, grid: Grid) -> float:
    dispatch_hour(fleet, grid, AT_ALL)
    short_mw = total_taken_mw(grid, 0, grid.periods[0].first_shed, grid.periods[0].first_dump)
    return short_mw if short_mw > TOLERANCE_MW else 0.0


@rule
def _lines_add_to(grid: Grid, short_mw: float) -> bool:
    return short_mw > UNDELIVERABLE_MW and congestion_cost(grid) > SHEDDING_PRICE * UNDELIVERABLE_MW


@subroutine
def mark_network_cover(
    fleet: Fleet, block: Block, grid: Grid, lane: int, candidates: Records[Candidate]
) -> float:
    """Mark as `best` a cover of the margin and the undeliverable load. Returns what is left."""
    deficit_mw = block.result.required[lane] - block.result.margin[lane]
    deficit_mw = deficit_mw if deficit_mw > TOLERANCE_MW else 0.0
    mark_cover(candidates, block.claimed, deficit_mw - TOLERANCE_MW / 2)
    _open_hour(fleet, block, grid, lane)
    gained_mw = 0.0
    for candidate in candidates:
        candidate.best &= deficit_mw > 0
        grid.spans[0, candidate.unit].high += candidate.best * candidate.gain_mw
        gained_mw += candidate.best * candidate.gain_mw
    short_mw = _undeliverable_mw(fleet, grid)
    if short_mw > UNDELIVERABLE_MW and (gained_mw == 0 or _lines_add_to(grid, short_mw)):
        _open_hour(fleet, block, grid, lane)
        gained_mw = _add_greedily(fleet, block, grid, candidates, deficit_mw - TOLERANCE_MW / 2)
        allowed_mw = max(_undeliverable_mw(fleet, grid) + TOLERANCE_MW, UNDELIVERABLE_MW)
        spare_mw = max(gained_mw - deficit_mw, 0.0) + TOLERANCE_MW / 2
        gained_mw -= _economise(fleet, block, grid, candidates, spare_mw, allowed_mw)
        short_mw = _undeliverable_mw(fleet, grid)
    left_mw = deficit_mw - gained_mw if deficit_mw - gained_mw > TOLERANCE_MW else 0.0
    return max(left_mw, short_mw if short_mw > UNDELIVERABLE_MW else 0.0)


@subroutine
def _choose(block: Block, grid: Grid, candidates: Records[Candidate], g: int, index: int) -> float:
    """Give the unit that candidate, or none. Returns the MW that this adds."""
    more_mw = 0.0
    if block.claimed[g] != NO_CANDIDATE:
        candidates[block.claimed[g]].best = False
        more_mw -= candidates[block.claimed[g]].gain_mw
    if index != NO_CANDIDATE:
        candidates[index].best = True
        more_mw += candidates[index].gain_mw
    block.claimed[g] = index
    grid.spans[0, g].high += more_mw
    return more_mw


@rule
def _help(fleet: Fleet, grid: Grid, g: int) -> float:
    """The load served by one more MW of the unit, at most."""
    return grid.prices[0, fleet.units[g].bus] / SHEDDING_PRICE


@rule
def _add_greedily(
    fleet: Fleet, block: Block, grid: Grid, candidates: Records[Candidate], need_mw: float
) -> float:
    """Take what costs least for each MW that it mends, for the network and then the margin."""
    for candidate in candidates:
        candidate.best, block.claimed[candidate.unit] = False, NO_CANDIDATE
    gained_mw = 0.0
    for _ in range(len(candidates)):
        short_mw = _undeliverable_mw(fleet, grid)
        chosen, least = NO_CANDIDATE, (True, 0.0)
        for index in range(len(candidates)):
            candidate = candidates[index]
            more_mw, burden, g = candidate.gain_mw, candidate.burden, candidate.unit
            if block.claimed[g] != NO_CANDIDATE:
                more_mw -= candidates[block.claimed[g]].gain_mw
                burden -= candidates[block.claimed[g]].burden
            helps = short_mw > UNDELIVERABLE_MW and _help(fleet, grid, g) > _LEAST_HELP
            mended_mw = min(more_mw, need_mw - gained_mw)
            if helps:
                mended_mw = min(_help(fleet, grid, g) * more_mw, short_mw)
            rank = (not helps, burden / mended_mw if mended_mw > 0 else 0.0)
            if mended_mw > 0 and (chosen == NO_CANDIDATE or rank < least):
                chosen, least = index, rank
        if chosen == NO_CANDIDATE:
            break
        gained_mw += _choose(block, grid, candidates, candidates[chosen].unit, chosen)
    return gained_mw


@rule
def _economise(
    fleet: Fleet,
    block: Block,
    grid: Grid,
    candidates: Records[Candidate],
    spare_mw: float,
    allowed_mw: float,
) -> float:
    """Drop each choice, the most expensive per MW first, or put a cheaper one in its place.

    Returns the MW given up.
    """
    lost_mw = 0.0
    for _ in range(len(candidates)):
        improved = False
        for index in range(len(candidates) - 1, -1, -1):
            if not candidates[index].best:
                continue
            g = candidates[index].unit
            lost_mw -= _choose(block, grid, candidates, g, NO_CANDIDATE)
            excess_mw = _undeliverable_mw(fleet, grid) - allowed_mw
            if excess_mw <= 0 and lost_mw <= spare_mw:
                improved = True
                continue
            other = _cheapest(fleet, block, grid, candidates, index, excess_mw, lost_mw - spare_mw)
            lost_mw -= _choose(block, grid, candidates, candidates[other].unit, other)
            if other != index and _undeliverable_mw(fleet, grid) > allowed_mw:
                lost_mw -= _choose(block, grid, candidates, candidates[other].unit, NO_CANDIDATE)
                lost_mw -= _choose(block, grid, candidates, g, index)
            improved |= not candidates[index].best
        if not improved:
            break
    return lost_mw


@rule
def _cheapest(
    fleet: Fleet,
    block: Block,
    grid: Grid,
    candidates: Records[Candidate],
    chosen: int,
    excess_mw: float,
    need_mw: float,
) -> int:
    """Of the chosen one and those that may do in its place, by the prices without it."""
    for index in range(len(candidates)):
        candidate = candidates[index]
        is_open = block.claimed[candidate.unit] == NO_CANDIDATE
        helps = max(_help(fleet, grid, candidate.unit), 0.0) * candidate.gain_mw >= excess_mw
        cheaper = candidate.burden < candidates[chosen].burden
        if is_open and helps and cheaper and candidate.gain_mw >= need_mw:
            chosen = index
    return chosen
