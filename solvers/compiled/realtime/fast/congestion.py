"""Fast units on a network: the descent on the price bands, corrected by cutting planes.

An hour is dispatched exactly under the rows in hand. If congestion adds to its cost, the prices of
energy and reserve give a cut: no other commitment saves more there than its units would earn at
them. The descent runs again on the bands and the cuts, until it finds rows whose cost they foresaw.
"""

import math

from solvers.compiled.data.fleet import Fleet
from solvers.compiled.data.horizon import HourAhead
from solvers.compiled.data.state import Block
from solvers.compiled.network.coupled import dispatch_with_reserve
from solvers.compiled.network.grid import ENDLESS, Grid
from solvers.compiled.network.hour import congestion_cost, is_congested
from solvers.compiled.network.offers import OWN_CURVE, total_taken_mw
from solvers.compiled.network.periods import put_known
from solvers.compiled.network.routing import routed_steps
from solvers.compiled.network.tableau import NO_COLUMN
from solvers.compiled.physics.bands import CAPACITY
from solvers.compiled.physics.schedule import ceiling_of
from solvers.compiled.physics.units import unit_at
from solvers.compiled.realtime.fast.horizon import (
    NEGLIGIBLE,
    Totals,
    congestion_of,
    energy_cost,
    settle,
    totals_of,
)
from solvers.compiled.realtime.fast.rows import (
    count_row,
    fast_range,
    fast_unit,
    hours_from,
    hours_touched,
    limits_in,
    may_earn_at_cuts,
    run_from,
    stop_of,
)
from solvers.compiled.realtime.fast.search import improve_rows
from solvers.compiled.realtime.fast.trials import try_bars
from solvers.compiled.vector.jit import rule, subroutine
from solvers.compiled.vector.lanes import only_lane, spread, where
from solvers.model.rules import TOLERANCE_MW

_MOST_ROUNDS = 8  # fewer than a vector has lanes, since each may add a cut to an hour
_STEEPEST = 1e4  # times the penalty: the most that a trace of shedding is weighed at
_SLIGHT = 2e-4  # of an hour's cost: congestion that is not worth a cut


@rule
def any_would_earn(fleet: Fleet, grid: Grid, steps: int) -> bool:
    """Whether a fast unit could earn its running cost at the prices of the dispatch just made."""
    for k in range(routed_steps(fleet, steps)):
        if grid.periods[k].shortfall != NO_COLUMN:  # the reserve has a price too
            return True
        for g in fast_range(fleet):
            unit = unit_at(fleet, g, grid.periods[k].hour)
            if grid.prices[k, unit.bus] > unit.break_even_price:
                return True
    return False


@subroutine
def improve_on_network(
    fleet: Fleet, block: Block, grid: Grid, lane: int, now: int, steps: int, horizon: int
) -> None:
    """The rows must be counted in the horizon. Far hours are tried only if they could matter."""
    rows, whole = block.rows[lane], hours_from(0, horizon)
    scope, least = hours_from(0, routed_steps(fleet, steps)), math.inf
    _try_hours(fleet, block, grid, lane, now, horizon, scope)
    for _ in range(_MOST_ROUNDS):
        improve_rows(fleet, block, lane, horizon)
        try_bars(fleet, block, lane, now, horizon)
        untried = 0
        for g in fast_range(fleet):
            if rows[g] != block.tried_rows[g]:
                unit = fast_unit(fleet, block, lane, g, horizon)
                untried |= scope & hours_touched(unit, block.tried_rows[g], rows[g])
        if scope != whole and _is_at_stake(fleet, block, lane, horizon):
            untried, scope, least = untried | whole & ~scope, whole, math.inf
        surprised = _try_hours(fleet, block, grid, lane, now, horizon, untried)
        cost = _total_cost(fleet, block, lane, horizon) if surprised or least < math.inf else 0.0
        if cost < least:
            least = cost
            for g in fast_range(fleet):
                block.best_rows[g] = rows[g]
        if not surprised:
            break
    for g in fast_range(fleet):
        rows[g] = block.best_rows[g]


@rule
def _is_at_stake(fleet: Fleet, block: Block, lane: int, horizon: int) -> bool:
    """Whether a unit is about to switch, or an idle one could earn from the congestion at hand."""
    for g in fast_range(fleet):
        unit, row = fast_unit(fleet, block, lane, g, horizon), block.rows[lane, g]
        if unit.hours > 0:
            if ~row & hours_from(0, min(1 + unit.data.hours_to_stop, unit.steps)):
                return True
        elif row & 1:
            return True
        elif -unit.hours >= unit.data.min_down_h:
            for k in range(min(1 + unit.data.hours_to_full, unit.steps)):
                if may_earn_at_cuts(fleet, block, unit, k):
                    return True
    return False


@rule
def _total_cost(fleet: Fleet, block: Block, lane: int, horizon: int) -> float:
    total = 0.0
    for k in range(horizon):
        total += block.horizon[k].cost
    for g in fast_range(fleet):
        unit = fast_unit(fleet, block, lane, g, horizon)
        total += count_row(fleet, block, block.horizon, unit, block.rows[lane, g], 1.0, 0)
    return total


@subroutine
def _try_hours(
    fleet: Fleet, block: Block, grid: Grid, lane: int, now: int, horizon: int, which: int
) -> bool:
    """Dispatch those hours under the rows in hand. Returns whether any needed a cut."""
    surprised = False
    for k in range(horizon):
        if not which >> k & 1:
            continue
        put_known(fleet, block, grid, lane, 0, now, now + k)
        _put_spans(fleet, block, grid, lane, now, horizon, k)
        hour = block.horizon[k]
        headroom = hour.headroom + block.hours[now + k].planned[lane]
        most_mw = headroom - hour.reserve if hour.reserve > 0 else ENDLESS
        reserve_price = dispatch_with_reserve(fleet, grid, most_mw)
        if is_congested(grid):
            totals = totals_of(hour)
            energy = energy_cost(fleet, hour, totals)
            shed_mw, more = _trace_weight(grid, hour, totals)
            cost = energy + congestion_cost(grid) + more * fleet.settings.unserved * shed_mw
            foreseen = congestion_of(fleet, hour, totals, hour.bounds) if hour.cuts else 0
            found = congestion_of(fleet, hour, totals, spread(cost))
            if found > foreseen + _SLIGHT * abs(energy) + NEGLIGIBLE:
                _add_cut(fleet, block, grid, k, cost, reserve_price, more)
                surprised = True
    for g in fast_range(fleet):
        block.tried_rows[g] = block.rows[lane, g]
    if surprised:
        settle(fleet, block, block.horizon, horizon, which)
    return surprised


@rule
def _trace_weight(grid: Grid, hour: HourAhead, totals: Totals) -> tuple[float, float]:
    """The MW shed behind a line, and how many times again they weigh. `cost_of` has one bus."""
    shed_mw = total_taken_mw(grid, 0, grid.periods[0].first_shed, grid.periods[0].first_dump)
    if shed_mw <= TOLERANCE_MW / 2 or hour.demand > totals.supply[CAPACITY] + TOLERANCE_MW:
        return 0.0, 0.0
    return shed_mw, min(hour.trace / shed_mw, _STEEPEST)


@rule
def _put_spans(
    fleet: Fleet, block: Block, grid: Grid, lane: int, now: int, horizon: int, k: int
) -> None:
    for g in range(fleet.settings.scheduled):
        span = grid.spans[0, g]
        span.high, span.price = max(ceiling_of(block, lane, g, now + k), 0.0), OWN_CURVE
        span.low = min(unit_at(fleet, g, now + k).pmin_mw, span.high)
        if k <= fleet.settings.lookahead:
            span.low, span.high = block.ranges[k, g].low[lane], block.ranges[k, g].high[lane]
    for g in fast_range(fleet):
        span, row = grid.spans[0, g], block.rows[lane, g]
        span.low, span.high, span.price = 0.0, 0.0, OWN_CURVE
        if k > fleet.units[g].commitment_hours and block.health[g].out[lane] == 0:
            data = unit_at(fleet, g, now + k)
            span.high, span.price = data.pmax_mw, data.full_load_price
        elif row >> k & 1:
            unit = fast_unit(fleet, block, lane, g, horizon)
            run = run_from(unit, row, 0)
            while run.last < k:
                run = run_from(unit, row, stop_of(unit, run))
            span.low, span.high, _ = limits_in(fleet, unit, run, k)


@rule
def _add_cut(
    fleet: Fleet, block: Block, grid: Grid, k: int, cost: float, reserve_price: float, more: float
) -> None:
    """What a price owes to shedding counts `more` times again, as that shedding does."""
    hour = block.horizon[k]
    place = only_lane(hour.cuts)
    hour.bounds = where(place, cost, hour.bounds if hour.cuts else spread(-ENDLESS))
    others = hour.reserve_prices if hour.cuts else spread(0.0)
    hour.reserve_prices = where(place, reserve_price, others)
    for g in fast_range(fleet):
        prices = block.cut_prices[k, g]
        others = prices.mw if hour.cuts else spread(0.0)
        price = grid.prices[0, fleet.units[g].bus]
        price += more * max(price - fleet.settings.top_price, 0.0)
        prices.mw = where(place, price - reserve_price, others)
    hour.cuts += 1
    block.counts.cuts += 1
