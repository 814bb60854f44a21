"""The columns of an hour: what can be injected at each bus, and at what price."""

from solvers.compiled.data.fleet import Fleet
from solvers.compiled.network.grid import ENDLESS, Grid, Offer
from solvers.compiled.network.tableau import add_column
from solvers.compiled.physics.units import clip, unit_at
from solvers.compiled.vector.jit import rule, subroutine

OWN_CURVE = -1.0  # as the price of a span
# What a problem asks: the least cost, or only whether the load can be served.
AT_COST, AT_ALL = range(2)
SHEDDING_PRICE = 1e6  # in the second, where all supply costs from 0 to 1
_FLAT = 1e-8  # a relative rise over a segment that counts as none
_NARROWEST_MW = 1e-9
_GOLDEN = 0.6180339887498949


@subroutine
def list_offers(fleet: Fleet, grid: Grid, k: int, goal: int, emergency: bool) -> None:
    """Fill in period k. Only in an emergency may load be shed, or output dumped.

    `new_row` is left as the balance.
    """
    period, tie = grid.periods[k], grid.scope.tie
    period.first_column, period.offers = grid.scope.stop, 0
    for g in range(len(fleet.units)):
        _offer_unit(fleet, grid, k, g, goal)
    for s in range(len(fleet.stores)):
        _offer_store(fleet, grid, k, s, goal)
    for s in range(len(grid.sites)):
        offer = _open(grid, k, grid.sites[s].bus, -1.0, grid.wind[k, s])
        _withhold(grid, offer, goal, tie - grid.sites[s].cost, grid.wind[k, s])
    period.first_spill = period.offers
    for index in range(len(grid.profile_buses)):
        _offer_spill(grid, k, index, goal)
    period.first_link = period.offers
    limits = grid.link_limits[min(period.hour, len(grid.link_limits) - 1)]
    for way in range(len(limits)):
        link, offer = grid.links[way // 2], _open(grid, k, grid.load.shape[1] + way, 1.0, 0.0)
        if k or link.barred != 1 + way % 2:
            _add(grid, offer, link.cost * (goal == AT_COST), 0.0, limits[way])
        for column in range(offer.first, offer.stop):
            grid.new_row[column] = 0.0 - link.loss
    period.first_shed = period.first_dump = period.offers
    if emergency:
        _offer_last_resorts(fleet, grid, k, goal)


@rule
def _offer_unit(fleet: Fleet, grid: Grid, k: int, g: int, goal: int) -> None:
    unit, span = unit_at(fleet, g, grid.periods[k].hour), grid.spans[k, g]
    offer = _open(grid, k, unit.bus, 1.0, span.low)
    if span.high <= span.low:
        return
    if goal == AT_ALL:
        _add(grid, offer, 0.0, span.high, span.high)
    elif span.price >= 0:
        _add(grid, offer, span.price + 5 * grid.scope.tie, 0.0, span.high - span.low)
    else:
        for index in range(unit.first_segment, unit.stop_segment):
            segment = fleet.segments[index]
            low = max(span.low - segment.from_mw, 0.0)
            high = min(span.high - segment.from_mw, segment.width)
            price = segment.price + 2 * segment.half_slope * low
            curved = segment.half_slope * segment.width > _FLAT * fleet.settings.top_price
            _add(grid, offer, price, 0.5 / segment.half_slope if curved else 0.0, high - low)


@rule
def _offer_store(fleet: Fleet, grid: Grid, k: int, s: int, goal: int) -> None:
    span = grid.spans[k, len(fleet.units) + s]
    offer = _open(grid, k, fleet.stores[s].bus, 1.0, span.low)
    if span.high <= span.low:
        return
    if goal == AT_ALL:
        _add(grid, offer, 0.0, span.high, span.high)
        return
    for column in grid.store_curves[k, s, :]:
        if column.width == 0:
            break
        _add(grid, offer, column.price, 0.0, column.width)


@rule
def suppliers(fleet: Fleet) -> int:
    """The units and then the stores, whose spans and offers come first."""
    return len(fleet.units) + len(fleet.stores)


@rule
def _offer_spill(grid: Grid, k: int, index: int, goal: int) -> None:
    period, place, tie = grid.periods[k], grid.profile_buses[index], 3 * grid.scope.tie
    mw = grid.profile_range[period.row, index]
    mw += grid.profile_min[period.hour, index] if goal == AT_ALL else 0.0
    if mw > 0:
        offer = _open(grid, k, place.bus, -1.0, 0.0)
        if goal == AT_COST and place.solar_cost != place.profile_cost:
            flexible_mw = grid.profile_flexible[period.hour, index]
            _withhold(grid, offer, goal, tie - place.profile_cost, flexible_mw)
            mw -= flexible_mw
        _withhold(grid, offer, goal, tie - place.solar_cost, mw)


@rule
def _withhold(grid: Grid, offer: Offer, goal: int, price: float, mw: float) -> None:
    if goal == AT_ALL:
        _add(grid, offer, -1.0, mw, mw)
    else:
        _add(grid, offer, price, 0.0, mw)


@rule
def _offer_last_resorts(fleet: Fleet, grid: Grid, k: int, goal: int) -> None:
    period = grid.periods[k]
    price = fleet.settings.unserved if goal == AT_COST else SHEDDING_PRICE
    for bus in range(grid.load.shape[1]):
        mw = max(grid.load[period.row, bus], 0.0) + _forced_intake_mw(fleet, grid, k, bus)
        if mw > 0:
            _add(grid, _open(grid, k, bus, 1.0, 0.0), price + 5 * grid.scope.tie, 0.0, mw)
    period.first_dump = period.offers
    price = fleet.settings.overgeneration + 5 * grid.scope.tie
    for bus in range(grid.load.shape[1] if goal == AT_COST else 0):
        _add(grid, _open(grid, k, bus, -1.0, 0.0), price, 0.0, ENDLESS)


@rule
def _forced_intake_mw(fleet: Fleet, grid: Grid, k: int, bus: int) -> float:
    """What their ramps make the exports there take."""
    hour, mw = grid.periods[k].hour, 0.0
    for g in range(len(fleet.units) if fleet.hours[hour].drawn else 0):
        unit = unit_at(fleet, g, hour)
        mw += max(unit.lift_mw - grid.spans[k, g].high, 0.0) * (unit.bus == bus)
    return mw


@rule
def _open(grid: Grid, k: int, source: int, sign: float, fixed_mw: float) -> Offer:
    period = grid.periods[k]
    offer = grid.offers[k, period.offers]
    offer.source, offer.sign, offer.fixed, offer.mw = source, sign, fixed_mw, fixed_mw
    offer.first = offer.stop = grid.scope.stop
    offer.kept_mw = 0.0
    period.offers += 1
    return offer


@rule
def _add(grid: Grid, offer: Offer, price: float, gain: float, width: float) -> None:
    """A flat price is raised by a hair, another for each column, so that no two are tied."""
    if width > _NARROWEST_MW:
        if gain == 0:
            spacing = (1 + grid.scope.stop) * (1 + grid.scope.attempt) * _GOLDEN
            price += (spacing - int(spacing)) * (grid.scope.tie + 1e-12 * abs(price))
        grid.new_row[add_column(grid, price, gain, width)] = offer.sign
        offer.stop += 1


@rule
def taken_mw(grid: Grid, offer: Offer) -> float:
    total = 0.0
    for column in range(offer.first, offer.stop):
        total += grid.value[column]
    return total


@rule
def renewable_cost(grid: Grid) -> float:
    """Of period 0."""
    period = grid.periods[0]
    cost, spill = grid.profile_cost[period.hour], period.first_spill
    for s in range(len(grid.sites)):
        offer = grid.offers[0, spill - len(grid.sites) + s]
        cost += grid.sites[s].cost * (offer.fixed - taken_mw(grid, offer))
    for index in range(len(grid.profile_buses)):
        place, mw = grid.profile_buses[index], grid.profile_range[period.row, index]
        if mw > 0:
            flexible_mw = grid.profile_flexible[period.hour, index]
            spilled_mw, spill = taken_mw(grid, grid.offers[0, spill]), spill + 1
            sooner_mw = flexible_mw if place.profile_cost > place.solar_cost else 0.0
            curtailed_mw = clip(spilled_mw - sooner_mw, 0.0, mw - flexible_mw)
            cost += place.solar_cost * (mw - flexible_mw - curtailed_mw)
            cost -= place.profile_cost * (spilled_mw - curtailed_mw)
    return cost


@rule
def total_taken_mw(grid: Grid, k: int, first: int, stop: int) -> float:
    total = 0.0
    for index in range(first, stop):
        total += taken_mw(grid, grid.offers[k, index])
    return total


@rule
def weigh(grid: Grid, offer: Offer, weight: float) -> None:
    """Add that weight of its injection to `new_row`."""
    for column in range(offer.first, offer.stop):
        grid.new_row[column] += weight * offer.sign
