"""Solvers other than HiGHS, through Pyomo's own interfaces."""

import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.opt import TerminationCondition as Ending

from solvers.milp.highs import Matrices
from solvers.milp.outcome import InfeasibleError, Outcome, TimeLimitError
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
        is_there = pyo.SolverFactory(name).available(exception_flag=False)
    if not is_there:
        raise SolverError(f"Pyomo cannot find the solver '{name}'. Install it, or use highs.")


def updated(model: Any, matrices: Matrices) -> Any:
    """A program's Pyomo model, with the present bounds and objective written into it."""
    for column, variable in model.variables.items():
        variable.domain = pyo.Integers if matrices.integer[column] else pyo.Reals
        variable.bounds = (float(matrices.lower[column]), float(matrices.upper[column]))
        variable.set_value(None)
    model.del_component("cost")
    costs = enumerate(matrices.cost.tolist())
    terms = (cost * model.variables[column] for column, cost in costs if cost)
    model.cost = pyo.Objective(expr=pyo.quicksum(terms))
    return model


def solve_with_pyomo(model: Any, name: str, gap: float, time_limit_s: float | None) -> Outcome:
    gap_option, time_option = OPTION_NAMES[name]
    options: dict[str, Any] = {**FIXED_OPTIONS.get(name, {}), gap_option: gap}
    if time_limit_s is not None:
        options[time_option] = math.ceil(time_limit_s)
    with _one_at_a_time, _failing_plainly(name):
        results = pyo.SolverFactory(name).solve(model, options=options, load_solutions=False)
    ending = results.solver.termination_condition
    if ending in (Ending.infeasible, Ending.infeasibleOrUnbounded):
        raise InfeasibleError("No schedule meets the constraints.")
    timed_out = ending == Ending.maxTimeLimit
    if ending == Ending.intermediateNonInteger or (timed_out and not results.solution):
        raise TimeLimitError
    if not timed_out and ending != Ending.optimal:
        raise SolverError(f"{name} ended without a solution: {ending}.")
    results.solver.status = pyo.SolverStatus.ok  # or loading warns about the time limit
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
