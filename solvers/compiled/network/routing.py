"""Stage 3, outputs on a grid. The merit order stands if no line, ramp or store has a say."""

from solvers.compiled.data.fleet import WIND, Fleet
from solvers.compiled.data.state import Block, online
from solvers.compiled.network.coupled import dispatch_ahead, output_mw
from solvers.compiled.network.grid import BALANCE, Grid
from solvers.compiled.network.hour import (
    FAILED,
    balance,
    begin_attempt,
    is_congested,
    link_shadow_price,
    relieve,
)
from solvers.compiled.network.offers import (
    AT_COST,
    OWN_CURVE,
    renewable_cost,
    suppliers,
    taken_mw,
    total_taken_mw,
)
from solvers.compiled.network.periods import put_known
from solvers.compiled.network.screening import outputs_fit
from solvers.compiled.network.tableau import scoped_rows
from solvers.compiled.physics.economic import share_out
from solvers.compiled.physics.ranges import find_ranges
from solvers.compiled.physics.storage import set_output
from solvers.compiled.physics.units import SLACK_MW, clip
from solvers.compiled.vector.jit import rule, subroutine
from solvers.compiled.vector.lanes import LANES, only_lane, spread, where
from solvers.model.components.network import NO_LINE
from solvers.model.rules import TOLERANCE_MW

# CLEAR: screened, and not dispatched. ROUTED: the grid's dispatch stands.
UNROUTED, CLEAR, UNCONGESTED, ROUTED = range(4)


@rule
def routed_steps(fleet: Fleet, steps: int) -> int:
    """The hours of the look-ahead on which this hour's choices can bear."""
    settings = fleet.settings
    return min(steps, 1 + max(settings.lag_hours, settings.fast_notice) * settings.coupled)


@rule
def always_routed(fleet: Fleet, steps: int) -> bool:
    return routed_steps(fleet, steps) > 1 or fleet.settings.always_routed > 0


@subroutine
def begin_routing(fleet: Fleet, block: Block, grid: Grid, now: int, steps: int) -> None:
    """Set the units' ranges, with every fast unit off, and find the lanes that are then clear."""
    find_ranges(fleet, block, now, steps)
    for k in range(steps):
        for g in range(fleet.settings.scheduled, len(fleet.units)):
            ranges = block.ranges[k, g]
            ranges.low = ranges.high = ranges.headroom = spread(0.0)
    fits = spread(0.0)
    if not always_routed(fleet, steps):
        share_out(fleet, block, block.steps[0].demand)
        fits = where(outputs_fit(fleet, block, grid, now), 1.0, 0.0)
    for lane in range(LANES):
        block.routes[lane].state = CLEAR if fits[lane] > 0 else UNROUTED


@subroutine
def route(fleet: Fleet, block: Block, grid: Grid, lane: int, now: int, steps: int) -> None:
    """Dispatch one lane's look-ahead on the network, and keep its present hour."""
    for _ in range(1 + len(grid.links)):
        dispatch_ahead(fleet, block, grid, lane, now, routed_steps(fleet, steps))
        if not _bar_burning(grid):
            break
    stands = always_routed(fleet, steps) or is_congested(grid)
    block.routes[lane].state = ROUTED if stands else UNCONGESTED
    for g in range(suppliers(fleet)):
        span = grid.spans[0, g]
        block.routed_by_lane[g, lane] = clip(output_mw(grid, 0, g), span.low, span.high)
    _keep_balance(fleet, block, grid, lane)
    if len(block.buses):
        _keep_prices(fleet, block, grid, lane)
    for link in grid.links:
        link.barred = 0


@rule
def _sent_mw(grid: Grid, index: int) -> tuple[float, float]:
    forth = grid.periods[0].first_link + 2 * index
    return taken_mw(grid, grid.offers[0, forth]), taken_mw(grid, grid.offers[0, forth + 1])


@rule
def _bar_burning(grid: Grid) -> bool:
    """A lossy link that sends both ways is barred from the lesser. Returns whether any was."""
    barred = False
    for index in range(len(grid.links)):
        forth_mw, back_mw = _sent_mw(grid, index)
        if grid.links[index].loss and min(forth_mw, back_mw) > SLACK_MW:
            grid.links[index].barred, barred = 1 + (back_mw <= forth_mw), True
    return barred


@subroutine
def route_outputs(fleet: Fleet, block: Block, grid: Grid, now: int, steps: int) -> None:
    fits = spread(0.0)
    if not always_routed(fleet, steps):
        block.result.price = share_out(fleet, block, block.steps[0].demand)
        fits = where(outputs_fit(fleet, block, grid, now), 1.0, 0.0)
    for lane in range(LANES):
        taken = block.routes[lane]
        if taken.state < UNCONGESTED and fits[lane] == 0:
            route(fleet, block, grid, lane, now, steps)
        if taken.state != ROUTED and fits[lane] > 0:
            _clear_balance(block, grid, lane)
        elif taken.state != ROUTED and _can_carry(fleet, block, grid, lane, now):
            _keep_balance(fleet, block, grid, lane)
        else:
            taken.state = ROUTED
            continue
        for g in online(block):
            block.routed_by_lane[g, lane] = block.units[g].output[lane]
    for g in online(block):
        block.units[g].output = block.routed[g].mw
    for s in range(len(fleet.stores)):
        set_output(block, s, now, block.routed[len(fleet.units) + s].mw)


@rule
def settle_routes(fleet: Fleet, block: Block, now: int) -> None:
    """Put the buses' totals in place of the one-bus ones."""
    result = block.result
    for lane in range(LANES):
        taken, this_lane = block.routes[lane], only_lane(lane)
        profile_mw = fleet.hours[now].profile_max + block.hours[now].solar[lane] - taken.spilled
        profile_mw = max(profile_mw, fleet.hours[now].profile_min)
        curtailed_mw = min(taken.curtailed, block.forecasts[WIND, 0].mw[lane])  # against rounding
        result.curtailed = where(this_lane, curtailed_mw, result.curtailed)
        result.profile = where(this_lane, profile_mw, result.profile)
        result.unserved = where(this_lane, taken.unserved, result.unserved)
        result.overgeneration = where(this_lane, taken.overgeneration, result.overgeneration)
        result.renewable_cost = where(this_lane, taken.renewable_cost, result.renewable_cost)
        result.link_cost = where(this_lane, taken.link_cost, result.link_cost)


@rule
def _can_carry(fleet: Fleet, block: Block, grid: Grid, lane: int, now: int) -> bool:
    """Whether the lines take the one-bus outputs with no more shed or dumped than on one bus."""
    put_known(fleet, block, grid, lane, 0, now, now)
    for g in range(len(fleet.units)):
        span = grid.spans[0, g]
        span.low, span.high, span.price = 0.0, 0.0, OWN_CURVE
    for g in online(block):
        grid.spans[0, g].low = grid.spans[0, g].high = block.units[g].output[lane]
    for attempt in range(2):
        begin_attempt(fleet, grid, attempt, AT_COST)
        if balance(fleet, grid, 0, AT_COST):
            period = grid.periods[0]
            before_mw = total_taken_mw(grid, 0, period.first_shed, period.offers)
            if relieve(grid, 0) == FAILED:
                return False
            return total_taken_mw(grid, 0, period.first_shed, period.offers) < before_mw + SLACK_MW
    return False


@rule
def _clear_balance(block: Block, grid: Grid, lane: int) -> None:
    taken = block.routes[lane]
    taken.curtailed = taken.spilled = taken.unserved = taken.overgeneration = taken.link_cost = 0.0
    for bus in range(len(block.buses)):
        at = block.buses[bus, lane]
        at.curtailed = at.spilled = at.unserved = at.overgeneration = 0.0
    for index in range(len(grid.links) if len(block.buses) else 0):
        block.lines[grid.links[index].line, lane].link_mw = 0.0


@subroutine
def _keep_balance(fleet: Fleet, block: Block, grid: Grid, lane: int) -> None:
    period = grid.periods[0]
    _clear_balance(block, grid, lane)
    for index in range(suppliers(fleet), period.offers):
        offer = grid.offers[0, index]
        mw = taken_mw(grid, offer)
        if mw > SLACK_MW and not period.first_link <= index < period.first_shed:
            _book(block, grid, lane, index, mw)
    if fleet.settings.priced:
        block.routes[lane].renewable_cost = renewable_cost(grid)
    for index in range(len(grid.links)):
        link, (forth_mw, back_mw) = grid.links[index], _sent_mw(grid, index)
        block.routes[lane].link_cost += link.cost * abs(forth_mw - back_mw)
        if len(block.buses):
            block.lines[link.line, lane].link_mw = forth_mw - back_mw


@rule
def _book(block: Block, grid: Grid, lane: int, index: int, mw: float) -> None:
    period, taken = grid.periods[0], block.routes[lane]
    curtailed = mw * (index < period.first_spill)
    spilled = mw * (period.first_spill <= index < period.first_link)
    unserved = mw * (period.first_shed <= index < period.first_dump and mw > TOLERANCE_MW / 2)
    dumped = mw * (index >= period.first_dump and mw > TOLERANCE_MW / 2)
    taken.curtailed += curtailed
    taken.spilled += spilled
    taken.unserved += unserved
    taken.overgeneration += dumped
    if len(block.buses):
        at = block.buses[grid.offers[0, index].source, lane]
        at.curtailed += curtailed
        at.spilled += spilled
        at.unserved += unserved
        at.overgeneration += dumped


@rule
def _keep_prices(fleet: Fleet, block: Block, grid: Grid, lane: int) -> None:
    settings, noise = fleet.settings, 100 * grid.scope.tie
    for bus in range(len(block.buses)):
        price = clip(grid.prices[0, bus], -settings.overgeneration, settings.unserved)
        block.buses[bus, lane].price = price if abs(price) > noise else 0.0
    for line in range(len(block.lines)):
        block.lines[line, lane].shadow_price = 0.0
    for row in scoped_rows(grid):
        held = grid.held[row]
        is_line = held.period == 0 and held.limit > BALANCE and grid.lines[held.limit] != NO_LINE
        if is_line and grid.gap[held.slack] > noise:
            block.lines[grid.lines[held.limit], lane].shadow_price = grid.gap[held.slack]
    for index in range(len(grid.links)):
        if link_shadow_price(grid, index) > noise:
            block.lines[grid.links[index].line, lane].shadow_price = link_shadow_price(grid, index)
