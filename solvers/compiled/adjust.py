"""Stage 2, the adjustment (8)-(16): which offers to take after a failed check."""

from typing import Any

from solvers.compiled.fleet import COST_TEST, Fleet
from solvers.compiled.jit import rule, subroutine
from solvers.compiled.lanes import LANES, in_lane, only_lane, where
from solvers.compiled.offers import list_offers, price_offer
from solvers.compiled.schedule import ceiling_of, switch_on
from solvers.compiled.state import Block
from solvers.stages import TOLERANCE_MW

_BACKTRACKS = 60  # exact for a handful of offers, and a bounded effort for hundreds


@subroutine
def adjust(fleet: Fleet, block: Block, now: int) -> None:
    """Adjust each lane that failed the check. Few do, so they are taken one at a time."""
    result, counts = block.results[0], block.counts[0]
    counts.additions = 0
    result.uncovered = result.adjusted = 0.0
    for lane in range(LANES):
        if in_lane(result.failed, lane) == 0:
            continue
        logged = counts.additions
        offers = block.offers[: list_offers(fleet, block, lane, now)]
        if fleet.settings[0].trigger == COST_TEST:
            _take_what_pays(fleet, block, lane, now, offers)
        else:
            deficit_mw = in_lane(result.required - result.margin, lane)
            left_mw = _cover(fleet, block, lane, offers, deficit_mw)
            result.uncovered = where(only_lane(lane), left_mw, result.uncovered)
        if counts.additions > logged:
            result.adjusted = where(only_lane(lane), 1.0, result.adjusted)


@rule
def _cover(fleet: Fleet, block: Block, lane: int, offers: Any, deficit_mw: float) -> float:
    """Cover the deficit at least cost, or take all that helps. Returns what stays uncovered."""
    most_mw = _mark_largest(offers)
    if most_mw > deficit_mw:
        for offer in offers:
            # Even an offer that pays for itself is taken only for the cover, so costs stay positive.
            offer.cost = offer.cost if offer.cost > 1 else 1 / (2 - offer.cost)
            offer.rank = offer.cost / offer.gain_mw
        _sort_by_rank(offers)
        _mark_cheapest_cover(offers, block.claimed, deficit_mw - TOLERANCE_MW / 2)
    for offer in offers:
        if offer.best:
            switch_on(fleet, block, lane, offer.unit, offer.first, offer.last, 0.0)
    return deficit_mw - most_mw if deficit_mw - most_mw > TOLERANCE_MW else 0.0


@rule
def _mark_largest(offers: Any) -> float:
    """Mark each unit's largest offer, and return their sum. A unit's offers are adjacent."""
    total_mw, largest = 0.0, -1
    for index in range(len(offers)):
        offer = offers[index]
        offer.best = offer.taken = False
        if largest >= 0 and offers[largest].unit == offer.unit:
            if offer.gain_mw <= offers[largest].gain_mw:
                continue
            offers[largest].best = False
            total_mw -= offers[largest].gain_mw
        offer.best, largest = True, index
        total_mw += offer.gain_mw
    return total_mw


@rule
def _mark_cheapest_cover(offers: Any, claimed: Any, need_mw: float) -> None:
    """Branch and bound over offers sorted by cost per MW, with at most one for each unit.

    The marks of `_mark_largest` are the first cover in hand.
    """
    best_cost = 0.0
    for offer in offers:
        claimed[offer.unit] = False
        best_cost += offer.cost * offer.best
    cost, index = 0.0, 0
    for _ in range(_BACKTRACKS):
        while index < len(offers) and cost + need_mw * offers[index].rank < best_cost - 1e-9:
            offer = offers[index]
            if not claimed[offer.unit] and offer.gain_mw < need_mw:
                offer.taken = claimed[offer.unit] = True
                cost, need_mw = cost + offer.cost, need_mw - offer.gain_mw
            elif not claimed[offer.unit] and cost + offer.cost < best_cost - 1e-9:
                best_cost = cost + offer.cost
                for other in offers:
                    other.best = other.taken
                offer.best = True
            index += 1
        index -= 1
        while index >= 0 and not offers[index].taken:
            index -= 1
        if index < 0:
            break
        dropped = offers[index]
        dropped.taken = claimed[dropped.unit] = False
        cost, need_mw = cost - dropped.cost, need_mw + dropped.gain_mw
        while index < len(offers) and _same_terms(offers[index], dropped):
            index += 1
    _unmark_spare(offers, need_mw)


@rule
def _unmark_spare(offers: Any, need_mw: float) -> None:
    """Drop marked offers that the cover can do without, dearest per MW first."""
    spare_mw = -need_mw
    for offer in offers:
        spare_mw += offer.gain_mw * (offer.best - offer.taken)
    for index in range(len(offers) - 1, -1, -1):
        if offers[index].best and offers[index].gain_mw <= spare_mw:
            offers[index].best = False
            spare_mw -= offers[index].gain_mw


@rule
def _same_terms(offer: Any, other: Any) -> bool:
    return offer.cost == other.cost and offer.gain_mw == other.gain_mw


@rule
def _take_what_pays(fleet: Fleet, block: Block, lane: int, now: int, offers: Any) -> None:
    """Take offers, best return first, while each is still expected to save more than the hurdle."""
    for offer in offers:
        block.claimed[offer.unit] = False
        offer.rank = offer.cost / _stake(fleet, block, lane, offer)
    _sort_by_rank(offers)
    prices_moved = False
    for offer in offers:
        if offer.rank >= -fleet.settings[0].hurdle:
            break
        if block.claimed[offer.unit]:
            continue
        if prices_moved:
            price_offer(fleet, block, lane, now, offer)
        if -offer.cost > fleet.settings[0].hurdle * _stake(fleet, block, lane, offer):
            switch_on(fleet, block, lane, offer.unit, offer.first, offer.last, -offer.cost)
            prices_moved = block.claimed[offer.unit] = True


@rule
def _stake(fleet: Fleet, block: Block, lane: int, offer: Any) -> float:
    """What the offer commits: its hours at Pmin and any start. At least one dollar."""
    stake = max(offer.outlay, 0.0)
    for hour in range(offer.first, offer.last + 1):
        if ceiling_of(block, lane, offer.unit, hour) < 0:
            stake += fleet.units[offer.unit].cost_at_pmin
    return max(stake, 1.0)


@rule
def _sort_by_rank(offers: Any) -> None:
    """Shell sort, in place. Ties go to the earlier unit."""
    gap = 1
    while gap < len(offers) // 9:
        gap = 3 * gap + 1
    while gap > 0:
        for index in range(gap, len(offers)):
            while index >= gap and _ranks_before(offers[index], offers[index - gap]):
                a, b = offers[index], offers[index - gap]
                a.unit, b.unit, a.best, b.best = b.unit, a.unit, b.best, a.best
                a.first, b.first, a.last, b.last = b.first, a.first, b.last, a.last
                a.gain_mw, b.gain_mw, a.cost, b.cost = b.gain_mw, a.gain_mw, b.cost, a.cost
                a.outlay, b.outlay, a.rank, b.rank = b.outlay, a.outlay, b.rank, a.rank
                index -= gap
        gap //= 3


@rule
def _ranks_before(offer: Any, other: Any) -> bool:
    return offer.rank < other.rank or (offer.rank == other.rank and offer.unit < other.unit)
