"""The columns of an hour: what can be injected at each bus, and at what price."""

from solvers.compiled.data.fleet import Fleet
from solvers.compiled.network.grid import ENDLESS, Grid, Offer
from solvers.compiled.network.tableau import add_column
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
        _withhold(grid, offer, goal, tie, grid.wind[k, s])
    period.first_spill = period.offers
    for index in range(len(grid.profile_buses)):
        mw = grid.profile_range[period.row, index]
        mw += grid.profile_min[period.hour, index] if goal == AT_ALL else 0.0
        if mw > 0:
            _withhold(grid, _open(grid, k, grid.profile_buses[index], -1.0, 0.0), goal, 3 * tie, mw)
    period.first_link = period.offers
    for index in range(len(grid.links)):
        link, source = grid.links[index], grid.load.shape[1] + index
        _add(grid, _open(grid, k, source, 1.0, 0.0), 0.0, 0.0, link.limit)
        _add(grid, _open(grid, k, source, -1.0, 0.0), 0.0, 0.0, link.reverse_limit)
        for column in range(grid.offers[k, period.offers - 2].first, grid.scope.stop):
            grid.new_row[column] = 0.0
    period.first_shed = period.first_dump = period.offers
    if emergency:
        _offer_last_resorts(fleet, grid, k, goal)


@rule
def _offer_unit(fleet: Fleet, grid: Grid, k: int, g: int, goal: int) -> None:
    unit, span = fleet.units[g], grid.spans[k, g]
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
        if grid.load[period.row, bus] > 0:
            offer = _open(grid, k, bus, 1.0, 0.0)
            _add(grid, offer, price + 5 * grid.scope.tie, 0.0, grid.load[period.row, bus])
    period.first_dump = period.offers
    price = fleet.settings.overgeneration + 5 * grid.scope.tie
    for bus in range(grid.load.shape[1] if goal == AT_COST else 0):
        _add(grid, _open(grid, k, bus, -1.0, 0.0), price, 0.0, ENDLESS)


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
