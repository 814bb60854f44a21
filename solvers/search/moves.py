"""The neighbourhoods of the local search. A move gives new rows for one unit or two."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import combinations, islice, pairwise, product

import numpy as np

from solvers.model.arrays import Bools
from solvers.model.schedule import meet_minimum_times, to_cycles
from solvers.search.operators import Genome

Move = dict[int, Bools]
Neighbourhood = Callable[[Genome, Bools], Iterator[Move]]
_MOST_PAIRS = 4000


def applied(plan: Bools, move: Move) -> Bools:
    plan = plan.copy()
    for g, row in move.items():
        plan[g] = row
    return plan


def cycle_steps(genome: Genome, plan: Bools) -> Iterator[Move]:
    """Step 8 of section 3(b): each cycle of each unit, an hour longer and an hour shorter."""
    for g in _distinct(genome, plan):
        cycles = to_cycles(plan[g])
        for index, cycle in enumerate(cycles):
            for step in (-1, 1):
                changed = [*cycles[:index], cycle + step, *cycles[index + 1 :]]
                if cycle + step == 0:
                    changed[index] = -cycle  # its one hour joins its neighbours
                yield {g: genome.with_cycles(g, changed, index)}


def whole_cycles(genome: Genome, plan: Bools) -> Iterator[Move]:
    """Drop a run, fill a rest, shift either, or change the horizon's first or last hours."""
    for g in _distinct(genome, plan):
        unit, row = genome.units[g], plan[g]
        edges = [0, *(np.flatnonzero(np.diff(row)) + 1), genome.hours]
        rows = [_set(row, slice(a, b), not row[a]) for a, b in pairwise(edges)]
        for edge in edges[1:-1]:
            for hours in (2, 3):
                rows.append(_set(row, slice(edge, edge + hours), row[edge - 1]))
                rows.append(_set(row, slice(max(edge - hours, 0), edge), row[edge]))
        for first, stop in pairwise(edges[1:-1]):
            cleared = _set(row, slice(first, stop), not row[first])
            rows += [_set(cleared, slice(first + by, stop + by), row[first]) for by in (-1, 1)]
        rows += [_set(row, slice(0, 1), not row[0]), _set(row, slice(-1, None), not row[-1])]
        yield from ({g: meet_minimum_times(unit, changed)} for changed in rows)


def new_cycles(genome: Genome, plan: Bools) -> Iterator[Move]:
    """Put the shortest allowed run into a rest, or the shortest allowed rest into a run."""
    for g in _distinct(genome, plan):
        unit, row = genome.units[g], plan[g]
        for first in range(genome.hours):
            hours = slice(first, first + (unit.min_down_h if row[first] else unit.min_up_h))
            if (row[hours] == row[first]).all():
                yield {g: meet_minimum_times(unit, _set(row, hours, not row[first]))}


def swaps(genome: Genome, plan: Bools) -> Iterator[Move]:
    """Two units of like size exchange their schedules, whole or from some hour on."""
    by_size = sorted(_distinct(genome, plan), key=lambda g: genome.units[g].pmax_mw)
    within = max(2, 2 * _MOST_PAIRS // max(len(by_size), 1) // 8)
    for (i, g), (j, h) in combinations(enumerate(by_size), 2):
        if j - i > within:
            continue
        differs = plan[g] != plan[h]
        for first in np.flatnonzero(differs & ~np.append(False, differs[:-1])):
            ours, theirs = plan[g].copy(), plan[h].copy()
            ours[first:], theirs[first:] = plan[h, first:], plan[g, first:]
            yield {
                g: meet_minimum_times(genome.units[g], ours),
                h: meet_minimum_times(genome.units[h], theirs),
            }


def handovers(genome: Genome, plan: Bools) -> Iterator[Move]:
    """One unit gives up an hour at the edge of a run, and another takes that hour on."""
    giving: dict[int, list[Move]] = defaultdict(list)
    taking: dict[int, list[Move]] = defaultdict(list)
    for move in cycle_steps(genome, plan):
        [(g, row)] = move.items()
        if len(changed := np.flatnonzero(row != plan[g])) == 1:
            (taking if row[changed[0]] else giving)[changed[0]].append(move)
    for hour, moves in giving.items():
        pairs = (a | b for a, b in product(moves, taking[hour]) if a.keys() != b.keys())
        yield from islice(pairs, _MOST_PAIRS // genome.hours)


def _distinct(genome: Genome, plan: Bools) -> list[int]:
    """One unit from each set of identical units with identical rows."""
    return [g for twins in genome.kinds for g in {plan[g].tobytes(): g for g in twins}.values()]


def _set(row: Bools, hours: slice, on: bool | np.bool_) -> Bools:
    row = row.copy()
    row[hours] = on
    return row
