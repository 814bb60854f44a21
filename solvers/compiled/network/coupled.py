"""The exact dispatch of the look-ahead: its hours, tied by ramps, reserve and the ramp margin."""

from solvers.compiled.data.fleet import WIND, Fleet
from solvers.compiled.data.state import Block
from solvers.compiled.network.active_set import enforce
from solvers.compiled.network.grid import BREACH_MW, ENDLESS, NO_LIMIT, Grid
from solvers.compiled.network.hour import (
    ATTEMPTS,
    FAILED,
    MENDED,
    MET,
    balance,
    begin_attempt,
    price_buses,
    relieve,
)
from solvers.compiled.network.offers import AT_COST, OWN_CURVE, suppliers, taken_mw, weigh
from solvers.compiled.network.periods import put_known
from solvers.compiled.network.tableau import (
    NO_COLUMN,
    add_column,
    clear_new_row,
    join_scopes,
    scoped_rows,
)
from solvers.compiled.physics.outlook import ramp_margin
from solvers.compiled.physics.units import unit_at
from solvers.compiled.vector.jit import rule, subroutine

_MOST_ROUNDS = 200


@subroutine
def dispatch_ahead(fleet: Fleet, block: Block, grid: Grid, lane: int, now: int, steps: int) -> None:
    """Within `block.ranges`. It leaves each period's offers and prices."""
    for k in range(steps):
        put_known(fleet, block, grid, lane, k, now, now + k)
        for g in range(len(fleet.units)):
            span, ranges = grid.spans[k, g], block.ranges[k, g]
            span.low, span.high, span.price = ranges.low[lane], ranges.high[lane], OWN_CURVE
    for attempt in range(ATTEMPTS):
        begin_attempt(fleet, grid, attempt, AT_COST)
        if _apart(fleet, grid, steps) and _together(fleet, block, grid, lane, steps):
            priced = True
            for k in range(steps):
                priced &= price_buses(fleet, grid, k)
            if priced:
                return
    grid.scope.failures += 1


@subroutine
def dispatch_with_reserve(fleet: Fleet, grid: Grid, most_mw: float) -> float:
    """Of period 0 alone, where units' and stores' output above `most_mw` is reserve that lacks.

    Returns the price of reserve.
    """
    for attempt in range(ATTEMPTS):
        begin_attempt(fleet, grid, attempt, AT_COST)
        solved = _apart(fleet, grid, 1) and _hold_below(fleet, grid, most_mw)
        if solved and price_buses(fleet, grid, 0):
            price = 0.0
            for row in scoped_rows(grid):
                price += grid.gap[grid.held[row].slack] * (grid.held[row].limit == NO_LIMIT)
            return price
    grid.scope.failures += 1
    return 0.0


@rule
def _hold_below(fleet: Fleet, grid: Grid, most_mw: float) -> bool:
    period = grid.periods[0]
    for _ in range(_MOST_ROUNDS):
        slack_mw = most_mw + _lacking_mw(grid, period.shortfall)
        for g in range(suppliers(fleet)):
            slack_mw -= grid.offers[0, g].mw
        if slack_mw >= -BREACH_MW:
            return True
        clear_new_row(grid)
        for g in range(suppliers(fleet)):
            weigh(grid, grid.offers[0, g], -1.0)
        period.shortfall = _may_lack(grid, period.shortfall, fleet.settings.reserve_shortfall)
        if not enforce(grid, 0, NO_LIMIT, 1.0, slack_mw, 0.0) or relieve(grid, 0) == FAILED:
            break
    return False


@subroutine
def _apart(fleet: Fleet, grid: Grid, steps: int) -> bool:
    for k in range(steps):
        if not balance(fleet, grid, k, AT_COST) or relieve(grid, k) == FAILED:
            return False
        period = grid.periods[k]
        period.stop_column = grid.scope.stop
        period.shortfall = period.exposure = NO_COLUMN
    join_scopes(grid, steps)
    return True


@rule
def _together(fleet: Fleet, block: Block, grid: Grid, lane: int, steps: int) -> bool:
    for _ in range(_MOST_ROUNDS):
        outcome = MET
        for k in range(steps):
            outcome = max(outcome, _ramps(fleet, grid, k), _reserves(fleet, block, grid, lane, k))
        if outcome != MENDED:
            return outcome == MET
        for k in range(steps):
            if relieve(grid, k) == FAILED:
                return False
    return False


@rule
def output_mw(grid: Grid, k: int, g: int) -> float:
    offer = grid.offers[k, g]
    return offer.fixed + taken_mw(grid, offer)


@rule
def _stays_on(grid: Grid, k: int, g: int) -> bool:
    return k > 0 and grid.spans[k, g].high > 0 and grid.spans[k - 1, g].high > 0


@subroutine
def _ramps(fleet: Fleet, grid: Grid, k: int) -> int:
    outcome = MET
    for g in range(len(fleet.units) if k else 0):
        if _stays_on(grid, k, g):
            unit = unit_at(fleet, g, grid.periods[k].hour)
            rise_mw = output_mw(grid, k, g) - output_mw(grid, k - 1, g)
            fall_mw = max(unit.fall_mw, grid.spans[k - 1, g].high - unit.pmax_mw)  # by a derate
            slack_mw = unit.rise_mw - rise_mw if rise_mw > 0 else fall_mw + rise_mw
            if slack_mw < -BREACH_MW:
                sign = -1.0 if rise_mw > 0 else 1.0
                clear_new_row(grid)
                weigh(grid, grid.offers[k, g], sign)
                weigh(grid, grid.offers[k - 1, g], -sign)
                if not enforce(grid, k, NO_LIMIT, 1.0, slack_mw, 0.0):
                    return FAILED
                outcome = MENDED
    return outcome


@subroutine
def _reserves(fleet: Fleet, block: Block, grid: Grid, lane: int, k: int) -> int:
    """What the units could give is concave in their last outputs, so it is held by tangents."""
    settings, period = fleet.settings, grid.periods[k]
    reserve_mw = fleet.hours[period.hour].reserve
    margin_mw = ramp_margin(fleet, block, period.hour - k, k, block.forecasts[WIND, k].mw)[lane]
    if reserve_mw == 0 and margin_mw == 0:
        return MET
    headroom_mw = thermal_mw = 0.0
    clear_new_row(grid)
    for g in range(len(fleet.units)):
        most_mw = block.ranges[k, g].headroom[lane] if reserve_mw > 0 else grid.spans[k, g].high
        rise_mw = unit_at(fleet, g, period.hour).rise_mw
        if _stays_on(grid, k, g) and output_mw(grid, k - 1, g) + rise_mw < most_mw:
            most_mw = output_mw(grid, k - 1, g) + rise_mw
            weigh(grid, grid.offers[k - 1, g], 1.0)
        headroom_mw += most_mw
        thermal_mw += output_mw(grid, k, g) if reserve_mw > 0 else 0.0
    for index in range(len(fleet.units), suppliers(fleet)):
        headroom_mw += grid.spans[k, index].high
        thermal_mw += output_mw(grid, k, index)
    slack_mw = headroom_mw - thermal_mw - reserve_mw + _lacking_mw(grid, period.shortfall)
    if reserve_mw > 0 and slack_mw < -BREACH_MW:
        for g in range(suppliers(fleet)):
            weigh(grid, grid.offers[k, g], -1.0)
        period.shortfall = _may_lack(grid, period.shortfall, settings.reserve_shortfall)
    else:
        needed_mw = block.steps[k].demand[lane] + reserve_mw + margin_mw
        needed_mw += block.hours[period.hour].planned[lane]
        slack_mw = headroom_mw - needed_mw + _lacking_mw(grid, period.exposure)
        if margin_mw == 0 or slack_mw >= -BREACH_MW:
            return MET
        period.exposure = _may_lack(grid, period.exposure, settings.ramp_margin_price)
    return MENDED if enforce(grid, k, NO_LIMIT, 1.0, slack_mw, 0.0) else FAILED


@rule
def _lacking_mw(grid: Grid, column: int) -> float:
    return 0.0 if column == NO_COLUMN else grid.value[column]


@rule
def _may_lack(grid: Grid, column: int, price: float) -> int:
    """Put in `new_row` the column of what is lacking, which is opened when first needed."""
    if column == NO_COLUMN:
        column = add_column(grid, price, 0.0, ENDLESS)
        grid.gap[column], grid.side[column] = price, 1.0
    grid.new_row[column] = 1.0
    return column
