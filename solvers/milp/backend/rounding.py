"""A short cut to a proven gap. A tight relaxation is whole nearly everywhere, and is a bound."""

import math
import time
from collections.abc import Iterator, Mapping

import numpy as np

from solvers.milp.backend.enforcing import solve_in_full
from solvers.milp.backend.highs import PLAIN_BRANCHING, Matrices
from solvers.milp.backend.outcome import Outcome, TimeLimitError, cost_within, relative_gap
from solvers.model.arrays import Floats, Ints
from solvers.model.errors import SolverError

FEWEST_UNIT_HOURS = 500  # below this, the full search is as quick as a restricted one
GAP_SHARE = 0.2  # a restricted problem is solved this much more closely than the whole
MOST_NODES = 100  # a limit on its work that, unlike a time, is the same on every machine
# At an effort of 1, by the on/off variables of all scenarios.
_MOST_SEARCHED, _MOST_WIDENED, _NODES_TIMES_SIZE = 15_000, 30_000, 1e6
_FAR_OFF = 0.01  # a gap at which any size is worth a wider restriction
ANY_NODES = 2**31 - 1


def nodes_afforded(size: int, effort: float) -> int:
    """For a full search. On a large problem, the first alone would take minutes."""
    if size > _MOST_SEARCHED * effort:
        return 0
    return math.ceil(min(_NODES_TIMES_SIZE * effort / max(size, 1), ANY_NODES))


def solve_by_rounding(
    matrices: Matrices,
    on_columns: Ints,
    gap: float,
    time_limit_s: float | None,
    start: Mapping[int, float],
    effort: float = math.inf,
) -> Outcome:
    """Solve with most of the (units, hours) `on_columns` fixed, until the gap is met.

    The gap is measured from the relaxation. Failing that, the best solution starts a full search,
    as far as the `effort` goes.
    """
    nodes = nodes_afforded(on_columns.size, effort)
    if on_columns.size < FEWEST_UNIT_HOURS and nodes:
        return solve_within(nodes, matrices, gap, time_limit_s, start)
    deadline = time.perf_counter() + (math.inf if time_limit_s is None else time_limit_s)
    relaxed = solve_in_full(matrices.relaxed(), time_limit_s=time_limit_s)
    target = cost_within(gap, relaxed.bound)
    best = None
    for restricted in _restrictions(matrices, on_columns, relaxed.values, start):
        try:
            found = solve_in_full(
                restricted,
                GAP_SHARE * gap,
                deadline - time.perf_counter(),
                as_start(best),
                objective_target=target,
                mip_max_nodes=MOST_NODES,
            )
        except SolverError:  # no solution here says nothing about the whole
            continue
        if best is None or found.objective < best.objective:
            best = Outcome(found.values, found.objective, relaxed.bound, found.timed_out)
        is_near = best.objective - relaxed.bound <= _FAR_OFF * abs(best.objective)
        if best.objective <= target or (is_near and on_columns.size > _MOST_WIDENED * effort):
            return best
    if best and not nodes:
        return best
    try:
        outcome = solve_within(nodes, matrices, gap, deadline - time.perf_counter(), as_start(best))
    except TimeLimitError:
        if best is None:
            raise
        return best._replace(timed_out=True)
    return outcome._replace(bound=max(outcome.bound, relaxed.bound))


def solve_within(
    nodes: int, matrices: Matrices, gap: float, limit_s: float | None, start: Mapping[int, float]
) -> Outcome:
    """It goes beyond so many nodes only if they hold no solution."""
    try:
        return solve_in_full(matrices, gap, limit_s, start, mip_max_nodes=nodes)
    except SolverError as error:
        if type(error) is not SolverError:
            raise
        return solve_in_full(matrices, gap, limit_s, start)


def solve_unproven(
    matrices: Matrices, on_columns: Ints, gap: float, time_limit_s: float | None
) -> Outcome:
    """Solve only for what the relaxation leaves fractional. The bound is the relaxation's."""
    relaxed = solve_in_full(matrices.relaxed(), time_limit_s=time_limit_s)
    restricted = next(_restrictions(matrices, on_columns, relaxed.values, {}))
    try:
        found = solve_in_full(restricted, gap, time_limit_s, mip_max_nodes=MOST_NODES)
    except SolverError:
        return solve_in_full(matrices, gap, time_limit_s)
    return found._replace(bound=relaxed.bound)


def solve_briefly(matrices: Matrices, on_columns: Ints, gap: float) -> Outcome:
    """As `solve_unproven`. A small problem then gets the first nodes of a full search too."""
    found = solve_unproven(matrices, on_columns, gap, None)
    if on_columns.size >= FEWEST_UNIT_HOURS or relative_gap(found.objective, found.bound) <= gap:
        return found
    start = as_start(found)
    return solve_in_full(matrices, gap, None, start, mip_max_nodes=MOST_NODES, **PLAIN_BRANCHING)


def _restrictions(
    matrices: Matrices, on_columns: Ints, relaxed: Floats, start: Mapping[int, float]
) -> Iterator[Matrices]:
    """The start, and then the relaxation with ever more of it left free."""
    if start:
        columns, values = np.array(list(start)), np.array(list(start.values()))
        if np.all((matrices.lower[columns] <= values) & (values <= matrices.upper[columns])):
            yield matrices.fixed(columns, values)
    on = relaxed[on_columns]
    fractional = np.abs(on - on.round()) > 1e-6
    switches = np.pad(np.abs(np.diff(on)) > 1e-6, ((0, 0), (1, 1)))
    near_switch = fractional | switches[:, :-1] | switches[:, 1:]
    for free in (fractional, near_switch, near_switch | fractional.any(axis=1, keepdims=True)):
        yield matrices.fixed(on_columns[~free], on[~free].round())


def as_start(outcome: Outcome | None) -> dict[int, float]:
    return {} if outcome is None else dict(enumerate(outcome.values.tolist()))
