"""Stage 2, the adjustment (8)-(16): which candidates to take after a failed check."""

import math

from solvers.compiled.data.fleet import COST_TEST, Fleet
from solvers.compiled.data.state import Block, Candidate
from solvers.compiled.intraday.candidates import list_candidates, outlook_for, price_candidate
from solvers.compiled.intraday.cover import mark_cover
from solvers.compiled.intraday.deliverability import mark_network_cover
from solvers.compiled.intraday.premiums import forget_premiums, premium_of
from solvers.compiled.intraday.selection import select_candidates
from solvers.compiled.network.grid import Grid
from solvers.compiled.physics.schedule import ceiling_of, switch_on
from solvers.compiled.physics.units import unit_at
from solvers.compiled.vector.jit import rule, subroutine
from solvers.compiled.vector.lanes import LANES, only_lane, spread, where
from solvers.compiled.vector.records import Records
from solvers.model.components.network import NO_LINE
from solvers.model.rules import TOLERANCE_MW


@subroutine
def adjust(fleet: Fleet, block: Block, grid: Grid | None, now: int, system_wide: bool) -> None:
    """Adjust each lane that failed the check. Few do, so they are taken one at a time.

    A `system_wide` cover is of the margin alone, whatever the network can deliver.
    """
    result, counts = block.result, block.counts
    counts.additions = 0
    result.uncovered = result.adjusted = spread(0.0)
    for lane in range(LANES):
        if result.failed[lane] == 0:
            continue
        logged = counts.additions
        candidates = block.candidates[: _list_priced(fleet, block, grid, lane, now)]
        if fleet.settings.trigger == COST_TEST:
            _take_what_pays(fleet, block, grid, lane, now, candidates)
        else:
            left_mw = _mark_cover(fleet, block, grid, lane, candidates, system_wide)
            result.uncovered = where(only_lane(lane), left_mw, result.uncovered)
            for candidate in candidates:
                if candidate.best:
                    _take(fleet, block, lane, candidate, 0.0)
        if counts.additions > logged:
            result.adjusted = where(only_lane(lane), 1.0, result.adjusted)


@rule
def _list_priced(fleet: Fleet, block: Block, grid: Grid | None, lane: int, now: int) -> int:
    need_mw = block.result.required[lane] - block.result.margin[lane]
    if grid is None:
        return list_candidates(fleet, block, lane, now, need_mw)
    # An expensive unit may be the only one on the right side of a line.
    located = block.result.line[lane] != NO_LINE or block.result.undeliverable[lane] > need_mw
    located &= fleet.settings.networked > 0
    count = list_candidates(fleet, block, lane, now, math.inf if located else need_mw)
    forget_premiums(grid)
    for candidate in block.candidates[:count]:
        candidate.cost -= premium_of(fleet, block, grid, lane, now, candidate)
    return count


@rule
def _mark_cover(
    fleet: Fleet,
    block: Block,
    grid: Grid | None,
    lane: int,
    candidates: Records[Candidate],
    system_wide: bool,
) -> float:
    """Mark the cheapest cover, or all that helps. Returns what stays uncovered."""
    if grid is not None:  # noqa: SIM102  (Numba drops only a plain test)
        if fleet.settings.networked and not system_wide:
            return mark_network_cover(fleet, block, grid, lane, candidates)
    deficit_mw = block.result.required[lane] - block.result.margin[lane]
    most_mw = mark_cover(candidates, block.claimed, deficit_mw - TOLERANCE_MW / 2)
    return deficit_mw - most_mw if deficit_mw - most_mw > TOLERANCE_MW else 0.0


@rule
def _take_what_pays(
    fleet: Fleet,
    block: Block,
    grid: Grid | None,
    lane: int,
    now: int,
    candidates: Records[Candidate],
) -> None:
    """Take the set that saves most, as far as each change still clears the hurdle in its turn."""
    checked = outlook_for(fleet, block, lane, now, block.counts.checked)
    select_candidates(fleet, checked, candidates, block.claimed)
    for candidate in candidates:
        if candidate.best:
            price_candidate(fleet, block, lane, now, candidate, True)
            if grid is not None:
                candidate.cost -= premium_of(fleet, block, grid, lane, now, candidate)
            if -candidate.cost > fleet.settings.hurdle * _stake(fleet, block, lane, candidate):
                _take(fleet, block, lane, candidate, -candidate.cost)
                if grid is not None:
                    forget_premiums(grid)


@rule
def _take(fleet: Fleet, block: Block, lane: int, candidate: Candidate, saving: float) -> None:
    switch_on(fleet, block, lane, candidate.unit, candidate.first, candidate.last, saving)


@rule
def _stake(fleet: Fleet, block: Block, lane: int, candidate: Candidate) -> float:
    """What the candidate commits: its hours at Pmin and any start. At least one dollar."""
    stake = max(candidate.outlay, 0.0)
    for hour in range(candidate.first, candidate.last + 1):
        if ceiling_of(block, lane, candidate.unit, hour) < 0:
            stake += unit_at(fleet, candidate.unit, hour).cost_at_pmin
    return max(stake, 1.0)
