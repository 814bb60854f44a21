"""The cheapest set of offers that covers a deficit, with at most one offer from each unit."""

import math

from solvers.compiled.state import Offer
from solvers.compiled.vector.jit import rule, subroutine
from solvers.compiled.vector.records import Records
from solvers.system import Ints

_BACKTRACKS = 60  # exact for a handful of offers, and a bounded effort for hundreds


@subroutine
def mark_cover(offers: Records[Offer], claimed: Ints, need_mw: float) -> float:
    """Mark the cover as `best`, or all that helps if there is none. Returns the most MW on offer.

    A unit's offers must be adjacent. They are left in another order, with other costs.
    """
    for offer in offers:
        # Even an offer that pays for itself is taken only for the cover, so costs stay positive.
        offer.cost = offer.cost if offer.cost > 1 else 1 / (2 - offer.cost)
        offer.rank = offer.cost / offer.gain_mw
        offer.taken = claimed[offer.unit] = False
    most_mw = _mark_most_profitable(offers, 1e12)
    if most_mw > need_mw:
        _put_off_small_offers(offers, need_mw)
        sort_by_rank(offers)
        _branch_and_bound(offers, claimed, need_mw)
    return most_mw


@rule
def _mark_most_profitable(offers: Records[Offer], price: float) -> float:
    """Mark the offer, if any, that each unit would make at a price per MW. Returns their MW."""
    total_mw, chosen, profit = 0.0, -1, 0.0
    for index in range(len(offers)):
        offer = offers[index]
        if chosen >= 0 and offers[chosen].unit != offer.unit:
            chosen, profit = -1, 0.0
        offer.best = price * offer.gain_mw - offer.cost > profit
        if offer.best:
            if chosen >= 0:
                offers[chosen].best = False
                total_mw -= offers[chosen].gain_mw
            chosen, profit = index, price * offer.gain_mw - offer.cost
            total_mw += offer.gain_mw
    return total_mw


@rule
def _put_off_small_offers(offers: Records[Offer], need_mw: float) -> None:
    """Find the price that clears the deficit, and rank first what the units offer at it.

    By cost per MW alone, a unit's small offer could shut out the large one that is needed.
    """
    for offer in offers:
        if offer.gain_mw >= need_mw:
            return
    low, high = 1e-9, 1e12
    for _ in range(12):
        price = math.sqrt(low * high)
        low, high = (
            (low, price) if _mark_most_profitable(offers, price) >= need_mw else (price, high)
        )
    _mark_most_profitable(offers, high)
    for offer in offers:
        offer.rank = offer.rank if offer.best else max(offer.rank, high)


@rule
def _branch_and_bound(offers: Records[Offer], claimed: Ints, need_mw: float) -> None:
    """The marks that the offers come with are the first cover in hand."""
    best_cost, cheapest = 0.0, math.inf
    for index in range(len(offers) - 1, -1, -1):
        offer = offers[index]
        best_cost += offer.cost * offer.best
        cheapest = min(cheapest, offer.cost / offer.gain_mw)
        offer.rank = cheapest  # now a bound on the cost per MW from here on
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
def _unmark_spare(offers: Records[Offer], need_mw: float) -> None:
    """Drop marked offers that the cover can do without, dearest per MW first."""
    spare_mw = -need_mw
    for offer in offers:
        spare_mw += offer.gain_mw * (offer.best - offer.taken)
    for index in range(len(offers) - 1, -1, -1):
        if offers[index].best and offers[index].gain_mw <= spare_mw:
            offers[index].best = False
            spare_mw -= offers[index].gain_mw


@rule
def _same_terms(offer: Offer, other: Offer) -> bool:
    return offer.cost == other.cost and offer.gain_mw == other.gain_mw


@subroutine
def sort_by_rank(offers: Records[Offer]) -> None:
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
def _ranks_before(offer: Offer, other: Offer) -> bool:
    return offer.rank < other.rank or (offer.rank == other.rank and offer.unit < other.unit)
