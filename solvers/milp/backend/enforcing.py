"""Solves a mixed-integer problem again until its solution breaks none of the lazy rows.

Leaving rows out only relaxes the problem, so the bound of every attempt is true.
"""

import math
import time
from collections.abc import Callable, Mapping

import numpy as np

from solvers.milp.backend.highs import Matrices, solve_with_highs
from solvers.milp.backend.outcome import InfeasibleError, Outcome, TimeLimitError

Start = Mapping[int, float] | None
Attempt = Callable[[float | None, Start], Outcome]  # takes the seconds left, and a start


def solve_in_full(
    matrices: Matrices,
    gap: float = 0.0,
    time_limit_s: float | None = None,
    start: Start = None,
    objective_target: float = -math.inf,
    **further_options: float | str,
) -> Outcome:
    """As `solve_with_highs`, with a solution that respects every lazy row."""

    def attempt(left_s: float | None, known: Start) -> Outcome:
        return solve_with_highs(matrices, gap, left_s, known, objective_target, **further_options)

    return enforce(matrices, attempt, gap, time_limit_s, start, objective_target)


def enforce(
    matrices: Matrices,
    attempt: Attempt,
    gap: float,
    time_limit_s: float | None,
    start: Start = None,
    objective_target: float = -math.inf,
) -> Outcome:
    """`attempt` solves with the rows that the pool holds at the time."""
    pool, began = matrices.pool, time.perf_counter()
    if pool is None or not matrices.integer.any():
        return attempt(time_limit_s, start)
    if pool.latest is None:  # the relaxation finds most of the rows, and far more cheaply
        solve_with_highs(matrices.relaxed(), time_limit_s=time_limit_s)
    best, bound = None, -math.inf
    while True:
        assert pool.latest is not None
        pool.take_close(pool.latest)
        spent_s = time.perf_counter() - began
        try:
            found = attempt(None if time_limit_s is None else time_limit_s - spent_s, start)
        except TimeLimitError:
            if best is None:
                raise
            return best._replace(bound=bound, timed_out=True)
        bound = max(bound, found.bound)
        is_broken = bool(pool.take_broken(found.values))
        valid = _dispatched_again(matrices, found) if is_broken else found
        if valid is not None and (best is None or valid.objective < best.objective):
            best, start = valid, dict(enumerate(valid.values.tolist()))
            if matrices.standing:
                matrices.standing.cost = min(matrices.standing.cost, best.objective)
        if best is not None:
            is_close = best.objective - bound <= gap * abs(best.objective)
            if is_close or best.objective <= objective_target or not is_broken or found.timed_out:
                return Outcome(best.values, best.objective, bound, found.timed_out)
        elif found.timed_out:
            raise TimeLimitError


def _dispatched_again(matrices: Matrices, found: Outcome) -> Outcome | None:
    """The same integers within every row, if they allow it."""
    columns = np.flatnonzero(matrices.integer)
    try:
        return solve_with_highs(matrices.fixed(columns, found.values[columns].round()).relaxed())
    except InfeasibleError:
        return None
