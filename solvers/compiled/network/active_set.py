"""Meets one more constraint at least cost: a dual active-set method.

The columns are optimal for the rows held so far. The new row's slack is walked to 0, and they stay
optimal on the way: at each step one reaches a bound, or comes to earn its marginal cost. With flat
costs this is the dual simplex of Stott and Hobson (1978); rising costs add a small linear system.
"""

from solvers.compiled.network.grid import BALANCE, ENDLESS, Grid
from solvers.compiled.network.tableau import (
    NO_COLUMN,
    add_column,
    add_row,
    entries,
    entry,
    pivot,
    place_of_least,
    scoped_rows,
    vectors,
)
from solvers.compiled.vector.jit import rule, subroutine
from solvers.compiled.vector.lanes import (
    LANES,
    Lanes,
    lane_min,
    lane_sum,
    load,
    maximum,
    spread,
    store,
    where,
)

_LEAST_MOVE = 1e-9  # MW for each MW of the slack
# Of near ties, the one with the larger pivot is taken, as in Harris's ratio test.
_LEEWAY_MW = 1e-10
# A free column is taken before a tied one at its bound, unless its pivot is below this share of the
# other's. Like units that reach a bound together would else take each other's place for ever.
_FREE_FIRST = 1e-4
_STEPS_PER_COLUMN = 8


@subroutine
def enforce(grid: Grid, period: int, limit: int, sign: float, slack_mw: float, dual: float) -> bool:
    """Hold `new_row`, which now exceeds its right-hand side by `slack_mw`, and has that dual.

    Only a balance must stay an equality. Returns False if the columns cannot meet the row.
    """
    scope = grid.scope
    if scope.rows == len(grid.basic) or scope.stop + LANES > scope.stride:
        return False
    slack = add_column(grid, 0.0, 0.0, ENDLESS)
    held = grid.held[scope.rows]
    held.slack, held.period, held.limit, held.sign = slack, period, limit, sign
    grid.value[slack], grid.gap[slack] = slack_mw, dual
    row = add_row(grid, slack)
    met = _replace_basic(grid, row, -1.0 if slack_mw < 0 else 1.0) and _close(grid, slack)
    grid.side[slack] = 0.0 if limit == BALANCE else 1.0
    return met


@rule
def restore_balance(grid: Grid, period: int, surplus_mw: float) -> bool:
    """Pivots between buses with nearly equal PTDFs leave rounding in it."""
    for row in scoped_rows(grid):
        held = grid.held[row]
        if held.period == period and held.limit == BALANCE:
            grid.value[held.slack] = surplus_mw
            return _close(grid, held.slack)
    return False


@subroutine
def _close(grid: Grid, slack: int) -> bool:
    direction = 1.0 if grid.value[slack] < 0 else -1.0
    for _ in range(_STEPS_PER_COLUMN * (grid.scope.stop - grid.scope.first)):
        grid.scope.entries += (len(scoped_rows(grid)) + 4) * len(vectors(grid))
        blocking = _step(grid, slack, direction)
        if blocking == NO_COLUMN:
            grid.value[slack] = 0.0
            return True
        if not _pass(grid, blocking):
            break
    return False


@subroutine
def _replace_basic(grid: Grid, row: int, excess: float) -> bool:
    """Its basic column would go too high (an `excess` of 1) or too low, so another takes over.

    If none of the free ones can, the prices move until one at a bound is worth freeing.
    """
    least, places = spread(ENDLESS), spread(0.0)
    leeway = grid.scope.leeway
    for first in vectors(grid):
        effect, side = excess * entries(grid, row, first), load(grid.side, first)
        free = load(grid.free_gain, first) > 0
        rate = where(free, maximum(effect, 0.0 - effect), side * effect)
        room = maximum(side * load(grid.gap, first), 0.0) + leeway
        ratio = where(free, _FREE_FIRST * leeway, room) / rate
        better = (rate > grid.scope.least_pivot) & (ratio < least)
        least, places = where(better, ratio, least), where(better, load(grid.number, first), places)
    if lane_min(least) >= ENDLESS:
        return False
    entering = place_of_least(least, places)
    rise = max(grid.side[entering] * grid.gap[entering], 0.0) / abs(entry(grid, row, entering))
    if rise > 0:
        for first in vectors(grid):
            gap = load(grid.gap, first) - excess * rise * entries(grid, row, first)
            store(grid.gap, first, gap)
    pivot(grid, row, entering)
    return True


@rule
def _step(grid: Grid, slack: int, direction: float) -> int:
    """Walk as far as the free columns stay the same. Returns the one that changes, if any."""
    least_move = grid.scope.least_pivot * _find_moves(grid, slack, direction)
    least, places = spread(ENDLESS), spread(0.0)
    for first in vectors(grid):
        move, value, side = load(grid.move, first), load(grid.value, first), load(grid.side, first)
        closing = side * load(grid.price_move, first)
        priced = closing > least_move
        rate = where(priced, closing, maximum(move, 0.0 - move))
        room = where(move > 0, load(grid.width, first) - value, value)
        room = maximum(where(priced, side * load(grid.gap, first), room), 0.0)
        ratio = (room + where(priced, grid.scope.leeway, _LEEWAY_MW)) / rate
        better = (priced | (rate > _LEAST_MOVE)) & (ratio < least)
        least, places = where(better, ratio, least), where(better, load(grid.number, first), places)
    blocking, length = NO_COLUMN, max(-direction * grid.value[slack], 0.0)
    if lane_min(least) < length:
        blocking = place_of_least(least, places)
        length = max(_distance(grid, blocking), 0.0)
    for first in vectors(grid):
        store(grid.value, first, load(grid.value, first) + length * load(grid.move, first))
        store(grid.gap, first, load(grid.gap, first) - length * load(grid.price_move, first))
    grid.value[slack] += length * direction
    return blocking


@rule
def _distance(grid: Grid, column: int) -> float:
    if grid.side[column] != 0:
        return grid.gap[column] / grid.price_move[column]
    bound = grid.width[column] if grid.move[column] > 0 else 0.0
    return (bound - grid.value[column]) / grid.move[column]


@rule
def _find_moves(grid: Grid, slack: int, direction: float) -> float:
    """Set how each column, and what it earns, moves with the slack. Returns the prices' scale."""
    count = 0
    for row in scoped_rows(grid):
        if grid.gain[grid.basic[row]] > 0:
            grid.curved[count], grid.pull[count] = row, -direction * entry(grid, row, slack)
            count += 1
    _solve_for_prices(grid, count)
    for first in vectors(grid):
        price_move = spread(0.0)
        for index in range(count):
            price_move += grid.pull[index] * entries(grid, grid.curved[index], first)
        store(grid.price_move, first, price_move)
        store(grid.move, first, load(grid.free_gain, first) * price_move)
    scale = 0.0
    for index in range(count):
        scale += abs(grid.pull[index])
    # The rows give the basic columns' moves, so that rounding in the prices cannot break them.
    for row in scoped_rows(grid):
        others = spread(0.0)
        if count:
            for first in vectors(grid):
                others += entries(grid, row, first) * load(grid.move, first)
        grid.pull[row] = -direction * entry(grid, row, slack) - lane_sum(others)
    for row in scoped_rows(grid):
        grid.move[grid.basic[row]] = grid.pull[row]
    return scale


@rule
def _solve_for_prices(grid: Grid, count: int) -> None:
    """Turn `pull` from the MW asked of each curved row into its change of price, by L D L'."""
    lower, pull = grid.hessian, grid.pull
    for i in range(count):
        for j in range(i + 1):
            total = lane_sum(_coupling(grid, grid.curved[i], grid.curved[j]))
            for k in range(j):
                total -= lower[i * count + k] * lower[j * count + k] * lower[k * count + k]
            if j < i:
                lower[i * count + j] = total / lower[j * count + j]
                pull[i] -= lower[i * count + j] * pull[j]
            else:
                lower[i * count + i] = max(total, 0.0) + grid.gain[grid.basic[grid.curved[i]]]
    for i in range(count - 1, -1, -1):
        pull[i] /= lower[i * count + i]
        for k in range(i + 1, count):
            pull[i] -= lower[k * count + i] * pull[k]


@rule
def _coupling(grid: Grid, row: int, other: int) -> Lanes:
    total = spread(0.0)
    for first in vectors(grid):
        weighted = load(grid.free_gain, first) * entries(grid, row, first)
        total += weighted * entries(grid, other, first)
    return total


@rule
def _pass(grid: Grid, column: int) -> bool:
    """Free the column if it was at a bound, and else leave it at the one that it has reached."""
    if grid.side[column] != 0:
        _free(grid, column)
        return True
    full = grid.move[column] > 0
    grid.value[column], grid.side[column] = (grid.width[column], -1.0) if full else (0.0, 1.0)
    grid.gap[column] = 0.0
    if grid.free_gain[column] > 0:
        grid.free_gain[column] = 0.0
        return True
    for row in scoped_rows(grid):
        if grid.basic[row] == column:
            return _replace_basic(grid, row, -grid.side[column])
    return False


@rule
def _free(grid: Grid, column: int) -> None:
    if grid.gain[column] > 0:
        grid.side[column], grid.free_gain[column] = 0.0, grid.gain[column]
        return
    best, largest = 0, -1.0
    for row in scoped_rows(grid):
        if grid.gain[grid.basic[row]] > 0 and abs(entry(grid, row, column)) > largest:
            best, largest = row, abs(entry(grid, row, column))
    grid.free_gain[grid.basic[best]] = grid.gain[grid.basic[best]]
    pivot(grid, best, column)
