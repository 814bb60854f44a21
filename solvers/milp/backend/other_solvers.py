"""Solvers other than HiGHS, through Pyomo's own interfaces."""

import math
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from pyomo import core as pyo
from pyomo.opt import SolverStatus
from pyomo.opt import TerminationCondition as Ending

from solvers.milp.backend.highs import Matrices
from solvers.milp.backend.outcome import InfeasibleError, Outcome, TimeLimitError
from solvers.model.arrays import Floats, Ints
from solvers.model.errors import SolverError

# Each solver's names for the relative gap and the time limit. A misspelt option raises nothing,
# so a solver that is not listed is refused.
OPTION_NAMES = {
    "cbc": ("ratioGap", "seconds"),
    "cplex": ("mip_tolerances_mipgap", "timelimit"),
    "cplex_direct": ("mip_tolerances_mipgap", "timelimit"),
    "gurobi": ("MIPGap", "TimeLimit"),
    "gurobi_direct": ("MIPGap", "TimeLimit"),
}
FIXED_OPTIONS = {"cbc": {"timeMode": "elapsed"}}  # its time limit is otherwise in CPU seconds

# These interfaces share temporary files and redirect the process's output.
_one_at_a_time = threading.Lock()


@contextmanager
def _failing_plainly(name: str) -> Iterator[None]:
    """Each solver has exceptions of its own, for a licence among other things."""
    try:
        yield
    except (MemoryError, OSError):
        raise
    except Exception as error:
        cause = str(error) or type(error).__name__
        raise SolverError(f"{name} failed: {cause}\nCheck its licence, or use highs.") from None


def check_solver(name: str) -> None:
    """Refuse a solver that is unknown or not installed."""
    if name == "highs":
        return
    if name not in OPTION_NAMES:
        choices = ", ".join(["highs", *OPTION_NAMES])
        raise SolverError(f"Unknown solver '{name}'. Choose from: {choices}.")
    with _failing_plainly(name):
        is_there = _solver(name).available(exception_flag=False)
    if not is_there:
        raise SolverError(f"Pyomo cannot find the solver '{name}'. Install it, or use highs.")


def _solver(name: str) -> Any:
    from pyomo.environ import SolverFactory  # it loads every plug-in, which is slow

    return SolverFactory(name)


def _as_model(matrices: Matrices) -> Any:
    """With the lazy rows that have been needed so far."""
    model = pyo.ConcreteModel()
    model.variables, model.rows = pyo.Var(range(len(matrices.cost))), pyo.ConstraintList()
    for column, variable in model.variables.items():
        variable.domain = pyo.Integers if matrices.integer[column] else pyo.Reals
        variable.bounds = (float(matrices.lower[column]), float(matrices.upper[column]))

    def total(columns: Ints, coefficients: Floats) -> Any:
        terms = zip(coefficients.tolist(), columns.tolist(), strict=True)
        return pyo.quicksum(factor * model.variables[column] for factor, column in terms)

    paid = np.flatnonzero(matrices.cost)
    model.cost = pyo.Objective(expr=total(paid, matrices.cost[paid]))
    entries = matrices.row_columns, matrices.row_coefficients
    by_row = (np.split(values, matrices.row_starts[1:]) for values in entries)
    rows = zip(matrices.row_lower.tolist(), matrices.row_upper.tolist(), *by_row, strict=True)
    for lower, upper, columns, coefficients in (
        *rows,
        *(matrices.pool.rows if matrices.pool else ()),
    ):
        # The relaxation shows whether a row without variables holds.
        if len(columns) and (lower, upper) != (-math.inf, math.inf):
            model.rows.add((lower, total(columns, coefficients), upper))
    return model


def solve_with_pyomo(
    matrices: Matrices, name: str, gap: float, time_limit_s: float | None
) -> Outcome:
    model = _as_model(matrices)
    gap_option, time_option = OPTION_NAMES[name]
    options: dict[str, Any] = {**FIXED_OPTIONS.get(name, {}), gap_option: gap}
    if time_limit_s is not None:
        options[time_option] = math.ceil(time_limit_s)
    with _one_at_a_time, _failing_plainly(name):
        began = time.perf_counter()
        results = _solver(name).solve(model, options=options, load_solutions=False)
        is_late = time.perf_counter() - began >= options.get(time_option, math.inf)
    ending = results.solver.termination_condition
    if ending in (Ending.infeasible, Ending.infeasibleOrUnbounded):
        raise InfeasibleError("No schedule meets the constraints.")
    timed_out = ending == Ending.maxTimeLimit
    # Without a schedule, Gurobi gives a solution that has no values, and CPLEX an error.
    is_empty = not (results.solution and results.solution(0).variable)
    if ending == Ending.intermediateNonInteger or (is_empty and (timed_out or is_late)):
        raise TimeLimitError
    if not timed_out and ending != Ending.optimal:
        raise SolverError(f"{name} ended without a solution: {ending}.")
    results.solver.status = SolverStatus.ok  # or loading warns about the time limit
    model.solutions.load_from(results)
    # A variable that is in no constraint and costs nothing comes back without a value.
    values = [x.lb if x.value is None else x.value for x in model.variables.values()]
    objective = pyo.value(model.cost)
    return Outcome(np.array(values), objective, _bound(results, objective, gap), timed_out)


def _bound(results: Any, objective: float, gap: float) -> float:
    """Some interfaces give the objective as the bound, so trust no more than the gap asked."""
    within_gap = objective - gap * abs(objective)
    if results.solver.termination_condition == Ending.optimal:
        return within_gap
    reported = results.problem.lower_bound
    return -math.inf if reported is None or reported >= objective else min(reported, within_gap)
