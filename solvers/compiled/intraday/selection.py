"""The set of candidates whose net cost is furthest below the penalties that they avoid together."""

from solvers.compiled.data.fleet import Fleet
from solvers.compiled.data.state import NO_CANDIDATE, Candidate
from solvers.compiled.intraday.cover import sort_by_rank
from solvers.compiled.physics.worth import HourOutlook, scarcity_saving
from solvers.compiled.vector.jit import rule, subroutine
from solvers.compiled.vector.records import Records
from solvers.model.arrays import Ints

_ROUNDS = 3
_LAST_REVIEWED = 4  # candidates; those before them are too cheap per MW to be worth exchanging


@subroutine
def select_candidates(
    fleet: Fleet, checked: HourOutlook, candidates: Records[Candidate], claimed: Ints
) -> None:
    """Mark as `best` those that pay, cheapest per MW first; then try exchanging the last."""
    for candidate in candidates:
        candidate.rank = candidate.cost / candidate.gain_mw
        candidate.best = claimed[candidate.unit] = False
    sort_by_rank(candidates)
    total_mw = 0.0
    for _ in range(_ROUNDS):
        before_mw = total_mw
        avoided = scarcity_saving(fleet, checked, total_mw, 0.0)
        for candidate in candidates:
            if not claimed[candidate.unit]:
                with_it = scarcity_saving(fleet, checked, total_mw + candidate.gain_mw, 0.0)
                if with_it - avoided > candidate.cost:
                    candidate.best = claimed[candidate.unit] = True
                    total_mw, avoided = total_mw + candidate.gain_mw, with_it
        reviewed = 0
        for index in range(len(candidates) - 1, -1, -1):
            if candidates[index].best and reviewed < _LAST_REVIEWED:
                total_mw = _exchange(fleet, checked, candidates, claimed, index, total_mw)
                reviewed += 1
        if total_mw == before_mw:
            break


@rule
def _exchange(
    fleet: Fleet,
    checked: HourOutlook,
    candidates: Records[Candidate],
    claimed: Ints,
    leaving: int,
    total_mw: float,
) -> float:
    """Put in a marked candidate's place whichever saves most: itself, another, or none."""
    candidates[leaving].best = claimed[candidates[leaving].unit] = False
    total_mw -= candidates[leaving].gain_mw
    chosen, most = NO_CANDIDATE, scarcity_saving(fleet, checked, total_mw, 0.0)
    for index in range(len(candidates)):
        candidate = candidates[index]
        if not claimed[candidate.unit]:
            saving = (
                scarcity_saving(fleet, checked, total_mw + candidate.gain_mw, 0.0) - candidate.cost
            )
            if saving > most:
                chosen, most = index, saving
    if chosen == NO_CANDIDATE:
        return total_mw
    candidates[chosen].best = claimed[candidates[chosen].unit] = True
    return total_mw + candidates[chosen].gain_mw
