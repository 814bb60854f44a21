"""Stage 2, the adjustment (8)-(16): which candidates to take after a failed check."""

from solvers.compiled.best_buy import mark_best_buy
from solvers.compiled.candidates import list_candidates, outlook_for, price_candidate
from solvers.compiled.cover import mark_cover
from solvers.compiled.fleet import COST_TEST, Fleet
from solvers.compiled.schedule import ceiling_of, switch_on
from solvers.compiled.state import Block, Candidate
from solvers.compiled.vector.jit import rule, subroutine
from solvers.compiled.vector.lanes import LANES, only_lane, spread, where
from solvers.compiled.vector.records import Records
from solvers.model.rules import TOLERANCE_MW


@subroutine
def adjust(fleet: Fleet, block: Block, now: int) -> None:
    """Adjust each lane that failed the check. Few do, so they are taken one at a time."""
    result, counts = block.result, block.counts
    counts.additions = 0
    result.uncovered = result.adjusted = spread(0.0)
    for lane in range(LANES):
        if result.failed[lane] == 0:
            continue
        logged = counts.additions
        deficit_mw = result.required[lane] - result.margin[lane]
        candidates = block.candidates[: list_candidates(fleet, block, lane, now, deficit_mw)]
        if fleet.settings.trigger == COST_TEST:
            _take_what_pays(fleet, block, lane, now, candidates)
        else:
            left_mw = _cover(fleet, block, lane, candidates, deficit_mw)
            result.uncovered = where(only_lane(lane), left_mw, result.uncovered)
        if counts.additions > logged:
            result.adjusted = where(only_lane(lane), 1.0, result.adjusted)


@rule
def _cover(
    fleet: Fleet, block: Block, lane: int, candidates: Records[Candidate], deficit_mw: float
) -> float:
    """Cover the deficit at least cost, or take all that helps. Returns what stays uncovered."""
    most_mw = mark_cover(candidates, block.claimed, deficit_mw - TOLERANCE_MW / 2)
    for candidate in candidates:
        if candidate.best:
            switch_on(fleet, block, lane, candidate.unit, candidate.first, candidate.last, 0.0)
    return deficit_mw - most_mw if deficit_mw - most_mw > TOLERANCE_MW else 0.0


@rule
def _take_what_pays(
    fleet: Fleet, block: Block, lane: int, now: int, candidates: Records[Candidate]
) -> None:
    """Take the set that saves most, as far as each change still clears the hurdle in its turn."""
    checked = outlook_for(fleet, block, lane, now, now + fleet.settings.lead)
    mark_best_buy(fleet, checked, candidates, block.claimed)
    for candidate in candidates:
        if candidate.best:
            price_candidate(fleet, block, lane, now, candidate, True)
            if -candidate.cost > fleet.settings.hurdle * _stake(fleet, block, lane, candidate):
                switch_on(
                    fleet,
                    block,
                    lane,
                    candidate.unit,
                    candidate.first,
                    candidate.last,
                    -candidate.cost,
                )


@rule
def _stake(fleet: Fleet, block: Block, lane: int, candidate: Candidate) -> float:
    """What the candidate commits: its hours at Pmin and any start. At least one dollar."""
    stake = max(candidate.outlay, 0.0)
    for hour in range(candidate.first, candidate.last + 1):
        if ceiling_of(block, lane, candidate.unit, hour) < 0:
            stake += fleet.units[candidate.unit].cost_at_pmin
    return max(stake, 1.0)
