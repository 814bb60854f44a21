"""The neighbourhoods of the local search. A move switches some hours of one unit or two."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import combinations, islice, pairwise, product

import numpy as np

from solvers.model.arrays import Bools
from solvers.model.schedule import meet_minimum_times, to_cycles
from solvers.search.hours import Hours, Move, Rows, as_hours, as_row, units_of
from solvers.search.operators import Genome

Neighbourhood = Callable[[Genome, Rows], Iterator[Move]]
_MOST_PAIRS = 4000


def _of_each_unit(rows_near: Callable[[Genome, int, Bools], Iterator[Bools]]) -> Neighbourhood:
    """Most rows stay as they are from one sweep to the next, so their moves are kept."""

    def neighbourhood(genome: Genome, rows: Rows) -> Iterator[Move]:
        for g in _distinct(genome, rows):
            if (key := (rows_near, g, rows[g])) not in genome.known_moves:
                near = map(as_hours, rows_near(genome, g, as_row(rows[g], genome.hours)))
                genome.known_moves[key] = [((g, row ^ rows[g]),) for row in near]
            yield from genome.known_moves[key]

    return neighbourhood


@_of_each_unit
def cycle_steps(genome: Genome, g: int, row: Bools) -> Iterator[Bools]:
    """Step 8 of section 3(b): each cycle of each unit, an hour longer and an hour shorter."""
    cycles = to_cycles(row)
    for index, cycle in enumerate(cycles):
        for step in (-1, 1):
            changed = [*cycles[:index], cycle + step, *cycles[index + 1 :]]
            if cycle + step == 0:
                changed[index] = -cycle  # its one hour joins its neighbours
            yield genome.with_cycles(g, changed, index)


@_of_each_unit
def switched_cycles(genome: Genome, g: int, row: Bools) -> Iterator[Bools]:
    """Drop a run, or fill a downtime."""
    return (meet_minimum_times(genome.units[g], changed) for changed in _switched(row))


@_of_each_unit
def whole_cycles(genome: Genome, g: int, row: Bools) -> Iterator[Bools]:
    """Drop a run, fill a downtime, shift either, or change the horizon's first or last hours."""
    edges, rows = _edges(row), _switched(row)
    for edge in edges[1:-1]:
        for hours in (2, 3):
            rows.append(_set(row, slice(edge, edge + hours), row[edge - 1]))
            rows.append(_set(row, slice(max(edge - hours, 0), edge), row[edge]))
    for first, stop in pairwise(edges[1:-1]):
        cleared = _set(row, slice(first, stop), not row[first])
        rows += [_set(cleared, slice(first + by, stop + by), row[first]) for by in (-1, 1)]
    rows += [_set(row, slice(0, 1), not row[0]), _set(row, slice(-1, None), not row[-1])]
    return (meet_minimum_times(genome.units[g], changed) for changed in rows)


@_of_each_unit
def new_cycles(genome: Genome, g: int, row: Bools) -> Iterator[Bools]:
    """Put the shortest allowed run into a downtime, or the shortest downtime into a run."""
    unit = genome.units[g]
    for first in range(genome.hours):
        hours = slice(first, first + (unit.min_down_h if row[first] else unit.min_up_h))
        if (row[hours] == row[first]).all():
            yield meet_minimum_times(unit, _set(row, hours, not row[first]))


def swaps(genome: Genome, rows: Rows) -> Iterator[Move]:
    """Two units of like size exchange their schedules, whole or from some hour on."""

    def switched(g: int, hours: Hours) -> tuple[int, Hours]:
        return g, genome.mended(g, rows[g] ^ hours) ^ rows[g]

    by_size = sorted(_distinct(genome, rows), key=lambda g: genome.units[g].pmax_mw)
    within = max(2, 2 * _MOST_PAIRS // max(len(by_size), 1) // 8)
    for (i, g), (j, h) in combinations(enumerate(by_size), 2):
        differs = rows[g] ^ rows[h] if j - i <= within else 0
        while differs:
            yield switched(g, differs), switched(h, differs)
            differs &= differs + (differs & -differs)  # without its first stretch of hours


def handovers(genome: Genome, rows: Rows) -> Iterator[Move]:
    """One unit gives up an hour at the edge of a run, and another takes that hour on."""
    giving: dict[Hours, list[int]] = defaultdict(list)
    taking: dict[Hours, list[int]] = defaultdict(list)
    for [(g, hours)] in cycle_steps(genome, rows):
        if hours.bit_count() == 1:
            (giving if rows[g] & hours else taking)[hours].append(g)
    for hour, units in giving.items():
        pairs = (((g, hour), (h, hour)) for g, h in product(units, taking[hour]))
        yield from islice(pairs, _MOST_PAIRS // genome.hours)


REFINED_MOVES = (cycle_steps, whole_cycles, handovers, swaps, new_cycles)


def sparing(neighbourhood: Neighbourhood, units: set[int]) -> Neighbourhood:
    return lambda *args: (move for move in neighbourhood(*args) if not units_of(move) & units)


def distinct_moves(genome: Genome, rows: Rows, neighbourhood: Neighbourhood) -> list[Move]:
    moves = dict.fromkeys(neighbourhood(genome, rows))
    return [move for move in moves if any(hours for _, hours in move)]


def _distinct(genome: Genome, rows: Rows) -> list[int]:
    """One unit from each set of identical units with identical rows."""
    return [g for twins in genome.kinds for g in {rows[g]: g for g in twins}.values()]


def _edges(row: Bools) -> list[int]:
    return [0, *(np.flatnonzero(np.diff(row)) + 1), len(row)]


def _switched(row: Bools) -> list[Bools]:
    return [_set(row, slice(first, stop), not row[first]) for first, stop in pairwise(_edges(row))]


def _set(row: Bools, hours: slice, on: bool | np.bool_) -> Bools:
    row = row.copy()
    row[hours] = on
    return row
