"""A short cut to a proven gap. A tight relaxation is whole nearly everywhere, and is a bound."""

import math
import time
from collections.abc import Mapping

import numpy as np

from solvers.errors import SolverError
from solvers.milp.highs import Matrices, solve_with_highs
from solvers.milp.outcome import Outcome, TimeLimitError
from solvers.system import Floats, Ints

GAP_SHARE = 0.2  # a rounded problem is solved this much more closely than the whole
MOST_NODES = 100  # a limit on its work that, unlike a time, is the same on every machine


def solve_by_rounding(
    matrices: Matrices,
    columns: Ints,
    gap: float,
    time_limit_s: float | None,
    start: Mapping[int, float],
) -> Outcome:
    """Fix those `columns` that the relaxation leaves whole, and as in `start`; solve for the rest.

    If that is not within the gap of the relaxation, it warm-starts the full search.
    """
    deadline = time.perf_counter() + (math.inf if time_limit_s is None else time_limit_s)
    relaxed = solve_with_highs(matrices.relaxed(), time_limit_s=time_limit_s)
    target = relaxed.bound / (1 - gap) if relaxed.bound > 0 and gap < 1 else relaxed.bound
    settled = _settled(relaxed.values, columns, start)
    try:
        rounded = solve_with_highs(
            matrices.fixed(settled, relaxed.values[settled].round()),
            GAP_SHARE * gap,
            deadline - time.perf_counter(),
            start,
            objective_target=target,
            mip_max_nodes=MOST_NODES,
        )
    except SolverError:  # rounding cut off every solution, which says nothing about the whole
        return solve_with_highs(matrices, gap, deadline - time.perf_counter(), start)
    if rounded.objective <= target:
        return Outcome(rounded.values, rounded.objective, relaxed.bound)
    try:
        found = dict(enumerate(rounded.values.tolist()))
        outcome = solve_with_highs(matrices, gap, deadline - time.perf_counter(), found)
    except TimeLimitError:
        return Outcome(rounded.values, rounded.objective, relaxed.bound, timed_out=True)
    return outcome._replace(bound=max(outcome.bound, relaxed.bound))


def _settled(relaxed: Floats, columns: Ints, start: Mapping[int, float]) -> Ints:
    wanted = relaxed.round()
    wanted[list(start)] = list(start.values())
    return columns[np.abs(relaxed - wanted)[columns] < 1e-6]
