"""What a solver hands back."""

from typing import NamedTuple

from solvers.errors import SolverError
from solvers.system import Floats


class InfeasibleError(SolverError):
    """The constraints are proven to have no solution."""


class TimeLimitError(SolverError):
    """The time limit came before any solution."""

    def __init__(self, message: str = "") -> None:
        super().__init__(
            message or "The time limit ended the solve before it found a schedule. Raise the limit."
        )


class Outcome(NamedTuple):
    values: Floats  # (columns,)
    objective: float
    bound: float
    timed_out: bool = False
    duals: Floats | None = None  # (rows,), of a linear program
