"""The cheapest set of candidates that covers a deficit, with at most one from each unit."""

import math

from solvers.compiled.data.state import NO_CANDIDATE, Candidate
from solvers.compiled.vector.jit import rule, subroutine
from solvers.compiled.vector.records import Records
from solvers.model.arrays import Ints

_BACKTRACKS = 60  # exact for a handful of candidates, and a bounded effort for hundreds


@subroutine
def mark_cover(candidates: Records[Candidate], claimed: Ints, need_mw: float) -> float:
    """Mark the cover as `best`, or all that helps if there is none. Returns the most MW there are.

    A unit's candidates must be adjacent. They are left in another order.
    """
    for candidate in candidates:
        # Even a candidate that pays for itself is taken only for the cover, so no burden is 0.
        candidate.burden = candidate.cost if candidate.cost > 1 else 1 / (2 - candidate.cost)
        candidate.rank = candidate.burden / candidate.gain_mw
        candidate.taken = claimed[candidate.unit] = False
    most_mw = _mark_most_profitable(candidates, 1e12)
    if most_mw > need_mw:
        _put_off_small_candidates(candidates, need_mw)
        sort_by_rank(candidates)
        _branch_and_bound(candidates, claimed, need_mw)
    return most_mw


@rule
def _mark_most_profitable(candidates: Records[Candidate], price: float) -> float:
    """Mark the candidate, if any, that pays each unit best at a price per MW. Returns their MW."""
    total_mw, chosen, profit = 0.0, NO_CANDIDATE, 0.0
    for index in range(len(candidates)):
        candidate = candidates[index]
        if chosen != NO_CANDIDATE and candidates[chosen].unit != candidate.unit:
            chosen, profit = NO_CANDIDATE, 0.0
        candidate.best = price * candidate.gain_mw - candidate.burden > profit
        if candidate.best:
            if chosen != NO_CANDIDATE:
                candidates[chosen].best = False
                total_mw -= candidates[chosen].gain_mw
            chosen, profit = index, price * candidate.gain_mw - candidate.burden
            total_mw += candidate.gain_mw
    return total_mw


@rule
def _put_off_small_candidates(candidates: Records[Candidate], need_mw: float) -> None:
    """Find the price that clears the deficit, and rank first what the units supply at it.

    By cost per MW alone, a unit's small candidate could shut out the large one that is needed.
    """
    for candidate in candidates:
        if candidate.gain_mw >= need_mw:
            return
    low, high = 1e-9, 1e12
    for _ in range(12):
        price = math.sqrt(low * high)
        low, high = (
            (low, price) if _mark_most_profitable(candidates, price) >= need_mw else (price, high)
        )
    _mark_most_profitable(candidates, high)
    for candidate in candidates:
        candidate.rank = candidate.rank if candidate.best else max(candidate.rank, high)


@rule
def _branch_and_bound(candidates: Records[Candidate], claimed: Ints, need_mw: float) -> None:
    """The marks that the candidates come with are the first cover in hand."""
    best_cost, cheapest = 0.0, math.inf
    for index in range(len(candidates) - 1, -1, -1):
        candidate = candidates[index]
        best_cost += candidate.burden * candidate.best
        cheapest = min(cheapest, candidate.burden / candidate.gain_mw)
        candidate.least_from_here = cheapest
    cost, index = 0.0, 0
    for _ in range(_BACKTRACKS):
        while (
            index < len(candidates)
            and cost + need_mw * candidates[index].least_from_here < best_cost - 1e-9
        ):
            candidate = candidates[index]
            if not claimed[candidate.unit] and candidate.gain_mw < need_mw:
                candidate.taken = claimed[candidate.unit] = True
                cost, need_mw = cost + candidate.burden, need_mw - candidate.gain_mw
            elif not claimed[candidate.unit] and cost + candidate.burden < best_cost - 1e-9:
                best_cost = cost + candidate.burden
                for other in candidates:
                    other.best = other.taken
                candidate.best = True
            index += 1
        index -= 1
        while index >= 0 and not candidates[index].taken:
            index -= 1
        if index < 0:
            break
        dropped = candidates[index]
        dropped.taken = claimed[dropped.unit] = False
        cost, need_mw = cost - dropped.burden, need_mw + dropped.gain_mw
        while index < len(candidates) and _same_terms(candidates[index], dropped):
            index += 1
    _unmark_spare(candidates, need_mw)


@rule
def _unmark_spare(candidates: Records[Candidate], need_mw: float) -> None:
    """Drop marked candidates that the cover can do without, most expensive per MW first."""
    spare_mw = -need_mw
    for candidate in candidates:
        spare_mw += candidate.gain_mw * (candidate.best - candidate.taken)
    for index in range(len(candidates) - 1, -1, -1):
        if candidates[index].best and candidates[index].gain_mw <= spare_mw:
            candidates[index].best = False
            spare_mw -= candidates[index].gain_mw


@rule
def _same_terms(candidate: Candidate, other: Candidate) -> bool:
    return candidate.burden == other.burden and candidate.gain_mw == other.gain_mw


@subroutine
def sort_by_rank(candidates: Records[Candidate]) -> None:
    """Shell sort, in place. Ties go to the earlier unit."""
    gap = 1
    while gap < len(candidates) // 9:
        gap = 3 * gap + 1
    while gap > 0:
        for index in range(gap, len(candidates)):
            while index >= gap and _ranks_before(candidates[index], candidates[index - gap]):
                a, b = candidates[index], candidates[index - gap]
                a.unit, b.unit, a.best, b.best = b.unit, a.unit, b.best, a.best
                a.first, b.first, a.last, b.last = b.first, a.first, b.last, a.last
                a.gain_mw, b.gain_mw, a.cost, b.cost = b.gain_mw, a.gain_mw, b.cost, a.cost
                a.outlay, b.outlay, a.rank, b.rank = b.outlay, a.outlay, b.rank, a.rank
                a.burden, b.burden = b.burden, a.burden
                index -= gap
        gap //= 3


@rule
def _ranks_before(candidate: Candidate, other: Candidate) -> bool:
    return candidate.rank < other.rank or (
        candidate.rank == other.rank and candidate.unit < other.unit
    )
