"""Pairs of variables of which at most one may be above 0, each pair with a binary to say which.

An optimum seldom wants both, so the binaries are relaxed until it does. Its bound is true anyway.
"""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from solvers.milp.backend.enforcing import solve_in_full
from solvers.milp.backend.highs import Matrices, solve_with_highs
from solvers.milp.backend.outcome import InfeasibleError, Outcome, TimeLimitError
from solvers.milp.backend.rounding import ANY_NODES, GAP_SHARE, MOST_NODES, as_start, solve_within
from solvers.model.arrays import Bools, Floats, Ints
from solvers.model.errors import SolverError

NOISE = 1e-8
_SIDES_GAP = 1e-6


class Exclusions(NamedTuple):
    """Columns. A switch of 1 allows the first, and one of 0 the second."""

    first: Ints
    second: Ints
    switch: Ints

    def broken(self, values: Floats) -> Bools:
        return np.minimum(values[self.first], values[self.second]) > NOISE

    def with_sides(self, outcome: Outcome) -> Outcome:
        return outcome._replace(sides=outcome.values[self.first] > outcome.values[self.second])

    def loosened(self, matrices: Matrices) -> Matrices:
        integer = matrices.integer.copy()
        integer[self.switch] = False
        return matrices._replace(integer=integer)

    def committed(self, matrices: Matrices, outcome: Outcome) -> Matrices:
        """With every other integer fixed as in the outcome."""
        columns = np.flatnonzero(self.loosened(matrices).integer)
        return matrices.fixed(columns, outcome.values[columns].round())

    def solve_linear(self, matrices: Matrices, sides: Bools | None) -> Outcome:
        """Only pairs that break are held to their `sides`, since a held one may distort prices.

        Without `sides`, the best are found once a pair breaks.
        """
        held = np.zeros(len(self.switch), dtype=bool)
        while True:
            found = solve_with_highs(matrices.relaxed())
            newly = self.broken(found.values) & ~held
            if not newly.any():
                return self.with_sides(found)
            if sides is None:
                sides = self._best_sides(matrices, found)
            held |= newly
            matrices = matrices.fixed(self.switch[held], sides[held].astype(float))

    def _best_sides(self, matrices: Matrices, loose: Outcome) -> Bools:
        """Those to which the loose solution leans, unless they cost more than it does."""
        best, sides = None, loose.values[self.first] > loose.values[self.second]
        with suppress(InfeasibleError):
            best = self.solve_linear(matrices, sides)
            if best.objective - loose.objective <= NOISE * abs(loose.objective) + NOISE:
                return sides
            best.values[self.switch] = best.sides
        integer = np.isin(np.arange(len(matrices.cost)), self.switch)
        switched = matrices._replace(integer=integer)
        found = solve_within(MOST_NODES, switched, _SIDES_GAP, None, as_start(best))
        return found.values[self.switch] > 0.5

    def solve(
        self,
        matrices: Matrices,
        attempt: Callable[[Matrices], Outcome],
        gap: float,
        time_limit_s: float | None,
        nodes: int = ANY_NODES,
    ) -> Outcome:
        """`attempt` solves without the exclusions. If it breaks one, try its integers first.

        A full search then gets so many `nodes` to prove the gap.
        """
        deadline = time.perf_counter() + (math.inf if time_limit_s is None else time_limit_s)
        loose = attempt(self.loosened(matrices))
        if not self.broken(loose.values).any():
            return self.with_sides(loose)
        best = None
        with suppress(SolverError):  # no solution here says nothing about the whole
            kept = self.committed(matrices, loose)
            best = solve_in_full(kept, GAP_SHARE * gap, mip_max_nodes=MOST_NODES)
            best = best._replace(bound=loose.bound, timed_out=loose.timed_out)
        if best is None or (
            nodes and best.objective - best.bound > gap * abs(best.objective) + 1e-6
        ):
            try:
                left_s = deadline - time.perf_counter()
                best = solve_within(nodes or ANY_NODES, matrices, gap, left_s, as_start(best))
            except TimeLimitError:
                if best is None:
                    raise
                best = best._replace(timed_out=True)
        return self.cleaned(matrices, best._replace(bound=max(best.bound, loose.bound)))

    def cleaned(self, matrices: Matrices, found: Outcome) -> Outcome:
        """A solver's tolerance on a switch lets a little through on the other side."""
        found = found._replace(sides=found.values[self.switch] > 0.5)
        if self.broken(found.values).any():
            with suppress(InfeasibleError):
                exact = self.solve_linear(self.committed(matrices, found), found.sides)
                return exact._replace(bound=found.bound, timed_out=found.timed_out)
        return found
