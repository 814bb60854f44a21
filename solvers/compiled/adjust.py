"""Stage 2, the adjustment (8)-(16): which offers to take after a failed check."""

from solvers.compiled.best_buy import mark_best_buy
from solvers.compiled.cover import mark_cover
from solvers.compiled.fleet import COST_TEST, Fleet
from solvers.compiled.offers import list_offers, outlook_for, price_offer
from solvers.compiled.schedule import ceiling_of, switch_on
from solvers.compiled.state import Block, Offer
from solvers.compiled.vector.jit import rule, subroutine
from solvers.compiled.vector.lanes import LANES, only_lane, spread, where
from solvers.compiled.vector.records import Records
from solvers.stages import TOLERANCE_MW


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
        offers = block.offers[: list_offers(fleet, block, lane, now, deficit_mw)]
        if fleet.settings.trigger == COST_TEST:
            _take_what_pays(fleet, block, lane, now, offers)
        else:
            left_mw = _cover(fleet, block, lane, offers, deficit_mw)
            result.uncovered = where(only_lane(lane), left_mw, result.uncovered)
        if counts.additions > logged:
            result.adjusted = where(only_lane(lane), 1.0, result.adjusted)


@rule
def _cover(
    fleet: Fleet, block: Block, lane: int, offers: Records[Offer], deficit_mw: float
) -> float:
    """Cover the deficit at least cost, or take all that helps. Returns what stays uncovered."""
    most_mw = mark_cover(offers, block.claimed, deficit_mw - TOLERANCE_MW / 2)
    for offer in offers:
        if offer.best:
            switch_on(fleet, block, lane, offer.unit, offer.first, offer.last, 0.0)
    return deficit_mw - most_mw if deficit_mw - most_mw > TOLERANCE_MW else 0.0


@rule
def _take_what_pays(
    fleet: Fleet, block: Block, lane: int, now: int, offers: Records[Offer]
) -> None:
    """Take the set that saves most, as far as each change still clears the hurdle in its turn."""
    checked = outlook_for(fleet, block, lane, now, now + fleet.settings.lead)
    mark_best_buy(fleet, checked, offers, block.claimed)
    for offer in offers:
        if offer.best:
            price_offer(fleet, block, lane, now, offer, True)
            if -offer.cost > fleet.settings.hurdle * _stake(fleet, block, lane, offer):
                switch_on(fleet, block, lane, offer.unit, offer.first, offer.last, -offer.cost)


@rule
def _stake(fleet: Fleet, block: Block, lane: int, offer: Offer) -> float:
    """What the offer commits: its hours at Pmin and any start. At least one dollar."""
    stake = max(offer.outlay, 0.0)
    for hour in range(offer.first, offer.last + 1):
        if ceiling_of(block, lane, offer.unit, hour) < 0:
            stake += fleet.units[offer.unit].cost_at_pmin
    return max(stake, 1.0)
