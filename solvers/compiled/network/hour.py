"""The exact dispatch of an hour: the one-bus merit order, and then each overload in turn."""

from solvers.compiled.data.fleet import Fleet
from solvers.compiled.network.active_set import enforce, restore_balance
from solvers.compiled.network.flows import find_overload, keep_flows
from solvers.compiled.network.grid import BALANCE, ENDLESS, NO_LIMIT, Grid, bounds_of, limit_count
from solvers.compiled.network.offers import AT_ALL, AT_COST, SHEDDING_PRICE, list_offers, weigh
from solvers.compiled.network.tableau import (
    begin_scope,
    clear_new_row,
    scoped_rows,
    vectors,
)
from solvers.compiled.physics.units import clip
from solvers.compiled.vector.jit import rule, subroutine
from solvers.compiled.vector.lanes import (
    LANES,
    Lanes,
    lane_min,
    lane_sum,
    load,
    maximum,
    minimum,
    spread,
    store,
    where,
)
from solvers.model.components.network import NO_LINE

# The first attempt has no last resorts. The others differ in these, and in how ties are settled.
_LEAST_PIVOTS = (1e-7, 1e-6, 1e-7, 1e-5, 1e-9, 1e-4)
# Shedding's high price makes remote buses' nearly equal PTDFs count, and pivots between those
# spoil the tableau. So later attempts overlook these shares of that price.
_LEEWAYS = (0.0, 0.0, 1e-9, 1e-8, 1e-7, 1e-6)
_MOST_TOP_PRICES = 1e3  # of that price count, lest a huge penalty blur the merit order
_LEEWAY_TIES = 1e-3
ATTEMPTS = len(_LEAST_PIVOTS)
MET, MENDED, FAILED = range(3)
_TIE = 2e-8  # a share of the top price
_BINDING_TIES = 1e3
_ROUNDING_MW = 1e-9
_MOST_ROUNDING_MW = 0.01  # beyond this the tableau cannot be trusted


@subroutine
def dispatch_hour(fleet: Fleet, grid: Grid, goal: int) -> None:
    """Of period 0, whose spans and wind are set. It leaves the offers' MW and the buses' prices."""
    for attempt in range(ATTEMPTS):
        begin_attempt(fleet, grid, attempt, goal)
        solved = balance(fleet, grid, 0, goal) and relieve(grid, 0) != FAILED
        if solved and (price_buses(fleet, grid, 0) or goal == AT_ALL):
            return
    grid.scope.failures += 1


@rule
def begin_attempt(fleet: Fleet, grid: Grid, attempt: int, goal: int) -> None:
    scale = fleet.settings.top_price if goal == AT_COST and fleet.settings.top_price > 0 else 1.0
    grid.scope.attempt, grid.scope.tie = attempt, _TIE * scale
    grid.scope.least_pivot, grid.scope.goal = _LEAST_PIVOTS[attempt], goal
    price = SHEDDING_PRICE
    if goal == AT_COST:
        price = min(fleet.settings.unserved, _MOST_TOP_PRICES * scale)
    grid.scope.leeway = max(_LEEWAYS[attempt] * price, _LEEWAY_TIES * grid.scope.tie)


@subroutine
def balance(fleet: Fleet, grid: Grid, k: int, goal: int) -> bool:
    """Open period k as a problem of its own, and dispatch it as one bus."""
    period = grid.periods[k]
    grid.scope.balances += 1
    begin_scope(grid, k == 0)
    list_offers(fleet, grid, k, goal, grid.scope.attempt > 0)
    surplus_mw = grid.base_flows[period.row * limit_count(grid) + BALANCE]
    for index in range(period.first_spill):
        surplus_mw += grid.offers[k, index].fixed
    price = _first_price(fleet, grid, goal, -surplus_mw)
    for first in vectors(grid):
        gain, width = load(grid.gain, first), load(grid.width, first)
        gap = load(grid.price, first) - price * load(grid.new_row, first)
        value = _taken_at(gap, gain, width)
        side = where(width > 0, where(value <= 0, 1.0, where(value >= width, -1.0, 0.0)), 0.0)
        store(grid.value, first, value)
        store(grid.side, first, side)
        store(grid.gap, first, gap + where(gain > 0, value / gain, 0.0))
        store(grid.free_gain, first, where(side * side > 0, 0.0, gain))
        surplus_mw += lane_sum(value * load(grid.new_row, first))
    slack, surplus_mw = grid.scope.stop, surplus_mw if abs(surplus_mw) > _ROUNDING_MW else 0.0
    if not enforce(grid, k, BALANCE, 1.0, surplus_mw, price):
        return False
    period.one_bus_price, period.one_bus_cost = grid.gap[slack], cost_of_columns(grid)
    keep_flows(grid, k)
    return True


@rule
def _taken_at(gap: Lanes, gain: Lanes, width: Lanes) -> Lanes:
    return where(gap < 0, where(gain > 0, minimum(width, (0.0 - gap) * gain), width), 0.0)


@rule
def _supply_at(grid: Grid, price: float) -> float:
    total = spread(0.0)
    for first in vectors(grid):
        sign = load(grid.new_row, first)
        gap = load(grid.price, first) - price * sign
        total += sign * _taken_at(gap, load(grid.gain, first), load(grid.width, first))
    return lane_sum(total)


@rule
def _first_price(fleet: Fleet, grid: Grid, goal: int, need_mw: float) -> float:
    """Any price would do, but a near one saves steps."""
    if goal == AT_ALL:
        least_mw = _supply_at(grid, 0.0)
        return clip((need_mw - least_mw) / max(_supply_at(grid, 1.0) - least_mw, 1e-9), 0.0, 1.0)
    low, high, low_mw, high_mw = 0, len(fleet.prices), need_mw, ENDLESS
    while high - low > 1:
        middle = (low + high) // 2
        mw = _supply_at(grid, fleet.prices[middle])
        if mw < need_mw:
            low, low_mw = middle, mw
        else:
            high, high_mw = middle, mw
    price = fleet.prices[low]
    if fleet.settings.curved and 0 < low < high < len(fleet.prices):
        price += (fleet.prices[high] - price) * (need_mw - low_mw) / (high_mw - low_mw)
    return clip(price, fleet.settings.least_price, fleet.settings.unserved)


@rule
def cost_of_columns(grid: Grid) -> float:
    total = spread(0.0)
    for first in vectors(grid):
        value, gain = load(grid.value, first), load(grid.gain, first)
        total += value * (load(grid.price, first) + where(gain > 0, 0.5 * value / gain, 0.0))
    return lane_sum(total)


@rule
def congestion_cost(grid: Grid) -> float:
    """Of the hour that `dispatch_hour` left."""
    return cost_of_columns(grid) - grid.periods[0].one_bus_cost


@subroutine
def relieve(grid: Grid, k: int) -> int:
    """Mend period k's overloads until none is left. Its offers' `mw` are then up to date."""
    period, sources = grid.periods[k], grid.prices.shape[1]
    for turn in range(8 * len(grid.lines) + 8):
        limit, flow_mw = find_overload(grid, k)
        if limit == NO_LIMIT:
            return MENDED if turn else MET
        if limit == BALANCE:
            if abs(flow_mw) < _MOST_ROUNDING_MW and restore_balance(grid, k, flow_mw):
                continue
            break
        at = bounds_of(grid, period.hour) + limit
        sign = 1.0 if flow_mw < grid.least[at] else -1.0
        slack_mw = flow_mw - grid.least[at] if sign > 0 else grid.most[at] - flow_mw
        clear_new_row(grid)
        for index in range(period.offers):
            offer = grid.offers[k, index]
            weigh(grid, offer, sign * grid.ptdf_by_limit[limit * sources + offer.source])
        if not enforce(grid, k, limit, sign, slack_mw, 0.0):
            break
    return FAILED


@subroutine
def price_buses(fleet: Fleet, grid: Grid, k: int) -> bool:
    """Returns False if a last resort that was left out would have been cheaper."""
    prices, settings = grid.prices[k], fleet.settings
    highest, lowest = spread(-ENDLESS), spread(ENDLESS)
    for first in range(0, len(prices), LANES):
        price = spread(0.0)
        for row in scoped_rows(grid):
            held = grid.held[row]
            if held.period == k and held.limit != NO_LIMIT:
                ptdf = load(grid.ptdf_by_limit, held.limit * len(prices) + first)
                price += held.sign * grid.gap[held.slack] * ptdf
        store(prices, first, price)
        highest, lowest = maximum(highest, price), minimum(lowest, price)
    room = minimum(settings.unserved - highest, lowest + settings.overgeneration)
    return grid.scope.attempt > 0 or lane_min(room) >= 0


@rule
def is_congested(grid: Grid) -> bool:
    """Whether a limit adds to the cost by more than the settling of ties would."""
    for row in scoped_rows(grid):
        held = grid.held[row]
        if held.limit > BALANCE and grid.gap[held.slack] > _BINDING_TIES * grid.scope.tie:
            return True
    return False


@rule
def link_shadow_price(grid: Grid, index: int) -> float:
    link, gain = grid.links[index], 0.0
    for way in range(2):
        if link.barred != 1 + way:
            price = grid.prices[0, grid.load.shape[1] + 2 * index + way]
            gain = max(gain, price - link.cost * (grid.scope.goal == AT_COST))
    return gain


@rule
def worst_line(grid: Grid, least: float) -> int:
    """The line with the highest shadow price in period 0, if that is above `least`."""
    line, highest = NO_LINE, max(least, _BINDING_TIES * grid.scope.tie)
    for row in scoped_rows(grid):
        held = grid.held[row]
        if grid.lines[held.limit] != NO_LINE and grid.gap[held.slack] > highest:
            line, highest = grid.lines[held.limit], grid.gap[held.slack]
    for index in range(len(grid.links)):
        if link_shadow_price(grid, index) > highest:
            line, highest = grid.links[index].line, link_shadow_price(grid, index)
    return line
