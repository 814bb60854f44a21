"""What a solver hands back."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from solvers.milp.backend.lazy_rows import LazyRows
from solvers.model.arrays import Bools, Floats
from solvers.model.errors import SolverError


class InfeasibleError(SolverError):
    """The constraints are proven to have no solution."""


class TimeLimitError(SolverError):
    """The time limit came before any solution."""

    def __init__(self, message: str = "") -> None:
        super().__init__(
            message or "The time limit ended the solve before it found a schedule. Raise the limit."
        )


@dataclass
class Standing:
    """The best that the solves of one problem have found so far. Another thread may read it."""

    cost: float = math.inf
    bound: float = -math.inf
    at_each_node: bool = True  # which waits for the GIL, and so for any other Python thread


class Outcome(NamedTuple):
    values: Floats  # (columns,)
    objective: float
    bound: float
    timed_out: bool = False
    duals: Floats | None = None  # (rows,), of a linear program
    lazy_duals: dict[LazyRows, Floats] | None = None  # likewise: (hours, rows) for each block
    sides: Bools | None = None  # of each exclusion: whether its first variable is the one allowed
    basic: Bools | None = None  # the columns and then the rows, of a solve that was given a basis


def cost_within(gap: float, bound: float) -> float:
    """The highest whose `relative_gap` to the bound is no more than that."""
    return bound / (1 - math.copysign(gap, bound)) if gap < 1 else bound


def relative_gap(cost: float, bound: float) -> float:
    return max(0.0, cost - bound) / (abs(cost) or 1.0)
