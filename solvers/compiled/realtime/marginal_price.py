"""The price of the hour just dispatched, as on one bus. The search does without it."""

import math

from solvers.compiled.data.fleet import Fleet
from solvers.compiled.data.state import Block, online
from solvers.compiled.physics.renewables import curtailed_mw, flexible_mw
from solvers.compiled.physics.units import clip, unit_at
from solvers.compiled.vector.jit import rule, subroutine
from solvers.compiled.vector.lanes import Lanes, maximum, minimum, spread, where
from solvers.model.rules import TOLERANCE_MW

_ROUNDING_MW = 5e-5  # a surplus that is none, if some unit could give less


@subroutine
def settle_price(fleet: Fleet, block: Block, now: int) -> None:
    """The dispatch leaves a price that gives its outputs closely, but may lie beyond a kink."""
    settings, result = fleet.settings, block.result
    last_mw_cost, next_mw_cost = _marginal_costs(fleet, block)
    # The two cross where the outputs are a little off the lowest.
    least, most = minimum(last_mw_cost, next_mw_cost), maximum(last_mw_cost, next_mw_cost)
    price = maximum(clip(result.price, least, most), settings.least_price)
    price += where(result.shortfall > 0, settings.reserve_shortfall, 0.0)
    wasted_mw = result.curtailed + (
        fleet.hours[now].profile_max + block.hours[now].solar - result.profile
    )
    rounding_mw = where(last_mw_cost > -math.inf, _ROUNDING_MW, 0.0)
    cap = spread(math.inf)
    for source in range(len(fleet.renewable_costs)):
        cost, own_mw = fleet.renewable_costs[source], flexible_mw(fleet, block, now, source)
        unused_mw = curtailed_mw(fleet, block, now, source, wasted_mw)
        price = where(own_mw - unused_mw > rounding_mw, maximum(price, cost), price)
        cap = where((unused_mw > 0) & (wasted_mw > rounding_mw), minimum(cap, cost), cap)
    price = minimum(price, cap)
    price = where(result.unserved > 0, settings.unserved, minimum(price, settings.unserved))
    result.price = where(result.overgeneration > 0, -settings.overgeneration, price)


@rule
def _marginal_costs(fleet: Fleet, block: Block) -> tuple[Lanes, Lanes]:
    """Of the most expensive MW that could be given up, and the cheapest that could be added."""
    highest, lowest = spread(-math.inf), spread(math.inf)
    for g in online(block):
        unit, state = unit_at(fleet, g, block.counts.now), block.units[g]
        can_fall = state.output > state.low + TOLERANCE_MW
        can_rise = state.output < state.high - TOLERANCE_MW
        for index in range(unit.first_segment, unit.stop_segment):
            segment = fleet.segments[index]
            used_mw = state.output - segment.from_mw
            cost = segment.price + 2 * segment.half_slope * clip(used_mw, 0.0, segment.width)
            highest = where(can_fall & (used_mw > TOLERANCE_MW), maximum(highest, cost), highest)
            has_room = can_rise & (used_mw < segment.width - TOLERANCE_MW)
            lowest = where(has_room, minimum(lowest, cost), lowest)
    return highest, lowest
