"""The set of offers whose net cost is furthest below the penalties that they avoid together."""

from solvers.compiled.cover import sort_by_rank
from solvers.compiled.fleet import Fleet
from solvers.compiled.state import Offer
from solvers.compiled.vector.jit import rule, subroutine
from solvers.compiled.vector.records import Records
from solvers.compiled.worth import Outlook, scarcity_saving
from solvers.system import Ints

_ROUNDS = 3
_DEAREST_REVIEWED = 4  # offers; those before them are too cheap per MW to be worth exchanging


@subroutine
def mark_best_buy(fleet: Fleet, checked: Outlook, offers: Records[Offer], claimed: Ints) -> None:
    """Mark as `best` those that pay, cheapest per MW first; then try exchanging the dearest."""
    for offer in offers:
        offer.rank = offer.cost / offer.gain_mw
        offer.best = claimed[offer.unit] = False
    sort_by_rank(offers)
    total_mw = 0.0
    for _ in range(_ROUNDS):
        before_mw = total_mw
        avoided = scarcity_saving(fleet, checked, total_mw, 0.0)
        for offer in offers:
            if not claimed[offer.unit]:
                with_it = scarcity_saving(fleet, checked, total_mw + offer.gain_mw, 0.0)
                if with_it - avoided > offer.cost:
                    offer.best = claimed[offer.unit] = True
                    total_mw, avoided = total_mw + offer.gain_mw, with_it
        reviewed = 0
        for index in range(len(offers) - 1, -1, -1):
            if offers[index].best and reviewed < _DEAREST_REVIEWED:
                total_mw = _exchange(fleet, checked, offers, claimed, index, total_mw)
                reviewed += 1
        if total_mw == before_mw:
            break


@rule
def _exchange(
    fleet: Fleet,
    checked: Outlook,
    offers: Records[Offer],
    claimed: Ints,
    leaving: int,
    total_mw: float,
) -> float:
    """Put in a marked offer's place whichever saves most: itself, another, or none."""
    offers[leaving].best = claimed[offers[leaving].unit] = False
    total_mw -= offers[leaving].gain_mw
    chosen, most = -1, scarcity_saving(fleet, checked, total_mw, 0.0)
    for index in range(len(offers)):
        offer = offers[index]
        if not claimed[offer.unit]:
            saving = scarcity_saving(fleet, checked, total_mw + offer.gain_mw, 0.0) - offer.cost
            if saving > most:
                chosen, most = index, saving
    if chosen < 0:
        return total_mw
    offers[chosen].best = claimed[offers[chosen].unit] = True
    return total_mw + offers[chosen].gain_mw
