"""The tableau of a problem with bounded columns, whose marginal costs are flat or rise linearly.

Each row has one basic column, and says how that moves when the others do. A free column with a flat
cost is always basic. Vectors here hold sixteen columns of one scenario.
"""

from solvers.compiled.network.grid import ENDLESS, Grid
from solvers.compiled.vector.jit import rule, subroutine
from solvers.compiled.vector.lanes import LANES, Lanes, lane_min, load, spread, store, where

NO_COLUMN = -1


@rule
def vectors(grid: Grid) -> range:
    """The first column of each vector in the scope."""
    return range(grid.scope.first, grid.scope.stop, LANES)


@rule
def scoped_rows(grid: Grid) -> range:
    return range(grid.scope.first_row, grid.scope.rows)


@rule
def entries(grid: Grid, row: int, first: int) -> Lanes:
    return load(grid.table, row * grid.scope.stride + first)


@rule
def entry(grid: Grid, row: int, column: int) -> float:
    return grid.table[row * grid.scope.stride + column]


@rule
def put_entries(grid: Grid, row: int, first: int, values: Lanes) -> None:
    store(grid.table, row * grid.scope.stride + first, values)


@rule
def place_of_least(least: Lanes, places: Lanes) -> int:
    return int(lane_min(where(least <= lane_min(least), places, ENDLESS)))


@rule
def add_column(grid: Grid, price: float, gain: float, width: float) -> int:
    """At 0, and in no row."""
    column = grid.scope.stop
    if column % LANES == 0:
        _clear_vector(grid, column)
    grid.price[column], grid.gain[column], grid.width[column] = price, gain, width
    grid.scope.stop += 1
    return column


@subroutine
def _clear_vector(grid: Grid, first: int) -> None:
    zero = spread(0.0)
    store(grid.price, first, zero)
    store(grid.gain, first, zero)
    store(grid.width, first, zero)
    store(grid.value, first, zero)
    store(grid.gap, first, zero)
    store(grid.side, first, zero)
    store(grid.free_gain, first, zero)
    store(grid.new_row, first, zero)
    for row in scoped_rows(grid):
        put_entries(grid, row, first, zero)


@rule
def clear_new_row(grid: Grid) -> None:
    for first in vectors(grid):
        store(grid.new_row, first, spread(0.0))


@rule
def add_row(grid: Grid, slack: int) -> int:
    """The row in which the slack is basic, and rises by `new_row` with each other column."""
    new = grid.scope.rows
    for first in vectors(grid):
        values = 0.0 - load(grid.new_row, first)
        for row in scoped_rows(grid):
            values += grid.new_row[grid.basic[row]] * entries(grid, row, first)
        put_entries(grid, new, first, values)
    grid.table[new * grid.scope.stride + slack] = 1.0
    grid.basic[new] = slack
    grid.scope.rows += 1
    return new


@subroutine
def pivot(grid: Grid, row: int, column: int) -> None:
    """Make the column basic in that row. If it is a slack, its constraint is let go."""
    scale = 1.0 / entry(grid, row, column)
    for first in vectors(grid):
        put_entries(grid, row, first, entries(grid, row, first) * scale)
    for other in scoped_rows(grid):
        factor = entry(grid, other, column)
        if other != row and factor != 0:
            for first in vectors(grid):
                rest = entries(grid, other, first) - factor * entries(grid, row, first)
                put_entries(grid, other, first, rest)
    grid.basic[row] = column
    grid.side[column] = grid.free_gain[column] = 0.0
    for index in scoped_rows(grid):
        if grid.held[index].slack == column:
            _drop_row(grid, row, index)
            return


@rule
def _drop_row(grid: Grid, row: int, held: int) -> None:
    last = grid.scope.rows - 1
    for first in vectors(grid):
        put_entries(grid, row, first, entries(grid, last, first))
    grid.basic[row], grid.held[held] = grid.basic[last], grid.held[last]
    grid.scope.rows = last


@rule
def begin_scope(grid: Grid, afresh: bool) -> None:
    """A problem of its own, in place of those before it or after them."""
    scope = grid.scope
    if afresh:
        scope.stop = scope.rows = 0
    scope.first = scope.stop = (scope.stop + LANES - 1) // LANES * LANES
    scope.first_row = scope.rows


@rule
def join_scopes(grid: Grid, periods: int) -> None:
    """Make one problem of the periods', which so far share no row."""
    grid.scope.first = grid.scope.first_row = 0
    for k in range(periods):
        period = grid.periods[k]
        for row in scoped_rows(grid):
            if not period.first_column <= grid.basic[row] < period.stop_column:
                for first in range(period.first_column, period.stop_column, LANES):
                    put_entries(grid, row, first, spread(0.0))
