"""Runs HiGHS on a compiled model: silent, on one thread, and without the GIL.

Pyomo's own interface redirects the whole process's output while it solves, so it cannot run beside
a progress display or another solve.
"""

import atexit
import math
import os
import sys
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import highspy
import numpy as np

from solvers.milp.backend.lazy_rows import Row, RowPool
from solvers.milp.backend.outcome import InfeasibleError, Outcome, Standing, TimeLimitError
from solvers.model.arrays import Bools, Floats, Ints
from solvers.model.errors import SolverError

Status = highspy.HighsModelStatus
ENDINGS = (Status.kOptimal, Status.kTimeLimit, Status.kObjectiveTarget, Status.kSolutionLimit)
_SURE_ENDINGS = (Status.kOptimal, Status.kObjectiveBound)
# A poor basis, or distribution factors of very unlike sizes, can leave a method lost.
_LOST = (Status.kUnknown, Status.kSolveError, Status.kNotset)
_AFRESH: tuple[dict[str, float | str], ...] = (
    {},
    {"presolve": "off", "simplex_strategy": 4},  # the primal method
    {"solver": "ipm"},
)
POLL_S = 0.1
INTERRUPTED_STATUS = 130
WIND_DOWN_S = 1.0  # how long a cancelled solve is given to leave by itself
SMALLEST_FACTOR = 1e-12  # HiGHS would drop distribution factors that move a flow by 1e-6 MW
# On a model with few integers, these take longer than the branching that they would save.
PLAIN_BRANCHING = {
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_pscost_minreliable": 0,
}

# Steepest-edge weights for a given basis take longer than the few steps that are left from it.
FROM_A_BASIS = {"simplex_dual_edge_weight_strategy": 1}
_STATUSES = np.array([highspy.HighsBasisStatus.kLower, highspy.HighsBasisStatus.kBasic], object)

_cancellation = threading.Event()  # shared by all models made since solves were last ended


class Matrices(NamedTuple):
    """Minimise cost @ x, within bounds on x and on the compressed sparse rows."""

    cost: Floats
    lower: Floats
    upper: Floats
    integer: Bools
    row_lower: Floats
    row_upper: Floats
    row_starts: Ints
    row_columns: Ints
    row_coefficients: Floats
    cancellation: threading.Event
    standing: Standing | None = None
    restricted: bool = False  # so its bound is not one on the whole problem
    pool: RowPool | None = None  # further rows, shared by all that is derived from these matrices
    # Which columns and rows a linear solve starts with in its basis. Any guess will do.
    basic: Bools | None = None

    def relaxed(self) -> "Matrices":
        return self._replace(integer=np.zeros_like(self.integer))

    def fixed(self, columns: Ints, values: Floats) -> "Matrices":
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[columns] = upper[columns] = values
        return self._replace(lower=lower, upper=upper, restricted=True)


@contextmanager
def ending_solves() -> Iterator[None]:
    """On an error, every model that exists, being built or solved, raises KeyboardInterrupt.

    Ctrl-C reaches only the main thread, which would else wait for the others.
    """
    global _cancellation
    try:
        yield
    except BaseException:
        cancelled, _cancellation = _cancellation, threading.Event()
        cancelled.set()
        raise


def next_cancellation() -> threading.Event:
    return _cancellation


def solve_with_highs(
    matrices: Matrices,
    gap: float = 0.0,
    time_limit_s: float | None = None,
    start: Mapping[int, float] | None = None,
    objective_target: float = -math.inf,
    **further_options: float | str,
) -> Outcome:
    """`start` holds values by column. HiGHS completes it, or ignores it if it is infeasible.

    A linear program takes in every lazy row that it needs. With integers, see `solve_in_full`.
    """
    options = {
        "mip_rel_gap": float(gap),
        "time_limit": math.inf if time_limit_s is None else max(0.0, float(time_limit_s)),
        **further_options,
    }
    solver = Solver(matrices, objective_target, **options)
    if start:
        solver.start_from(start)
    outcome = solver.solve()
    is_mip = matrices.integer.any()
    if matrices.basic is not None and not is_mip:
        outcome = outcome._replace(basic=solver.basis())
    _record(matrices, outcome.objective if is_mip else math.inf, outcome.bound)
    return outcome


class Solver:
    """Holds one problem. A linear one is solved again from its last basis."""

    def __init__(
        self, matrices: Matrices, objective_target: float = -math.inf, **options: float | str
    ) -> None:
        self._matrices, self._is_mip = matrices, bool(matrices.integer.any())
        self._highs, self._scale = highs, scale = highspy.Highs(), _cost_scale(matrices.cost)
        basic = None if self._is_mip else matrices.basic
        self._is_warm = basic is not None
        options = {
            "output_flag": False,
            "threads": 1,
            "objective_target": scale * objective_target,
            **({"small_matrix_value": SMALLEST_FACTOR} if matrices.pool else {}),
            **(FROM_A_BASIS if self._is_warm else {}),
            **options,
        }
        _set_options(highs, options)
        _load(highs, matrices._replace(cost=scale * matrices.cost))
        if matrices.pool and matrices.pool.rows:
            _add_rows(highs, matrices.pool.rows)
        if basic is not None and basic.any():
            _set_basis(highs, basic)

        def report(event: Any) -> None:
            figures = event.data_out
            _record(matrices, figures.mip_primal_bound / scale, figures.mip_dual_bound / scale)

        if matrices.standing and matrices.standing.at_each_node and self._is_mip:
            highs.cbMipInterrupt.subscribe(report)

    def start_from(self, start: Mapping[int, float]) -> None:
        columns = np.array(list(start), dtype=np.int32)
        self._highs.setSolution(len(start), columns, np.array(list(start.values()), dtype=float))

    def restrict(self, columns: Ints, lower: Floats, upper: Floats, most_cost: float) -> None:
        """A linear solve may then end as infeasible once it is sure to cost more."""
        self._highs.changeColsBounds(len(columns), columns.astype(np.int32), lower, upper)
        self._highs.setOptionValue("objective_bound", self._scale * most_cost)

    def solve(self) -> Outcome:
        outcome, pool = self._run(), self._matrices.pool
        if not pool or self._is_mip:
            return outcome
        while broken := pool.take_broken(outcome.values):
            _add_rows(self._highs, broken)
            outcome = self._run()
        assert outcome.duals is not None
        lazy_duals = outcome.duals[len(self._matrices.row_lower) :]
        return outcome._replace(lazy_duals=pool.duals(lazy_duals))

    def reduced_costs(self) -> Floats:
        return np.array(self._highs.getSolution().col_dual) / self._scale

    def basis(self) -> Bools:
        columns = self._highs.getNumCol()
        basic = np.zeros(columns + self._highs.getNumRow(), dtype=bool)
        _, chosen = self._highs.getBasicVariables()  # type: ignore[attr-defined]
        basic[np.where(chosen < 0, columns - 1 - chosen, chosen)] = True
        return basic

    def _run(self) -> Outcome:
        highs, cancellation = self._highs, self._matrices.cancellation
        _run_interruptibly(highs, cancellation)
        is_suspect = self._is_warm and highs.getModelStatus() not in _SURE_ENDINGS
        for method in _AFRESH:
            if not (is_suspect or highs.getModelStatus() in _LOST):
                break
            highs.clearSolver()
            usual = {name: highs.getOptionValue(name)[1] for name in method}
            _set_options(highs, method)
            _run_interruptibly(highs, cancellation)
            _set_options(highs, usual)
            is_suspect = False
        return _read_outcome(highs, self._is_mip, self._scale)


def _set_options(highs: highspy.Highs, options: Mapping[str, float | str]) -> None:
    for name, value in options.items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise SolverError(f"HiGHS refused {name} = {value}.")


def _set_basis(highs: highspy.Highs, basic: Bools) -> None:
    """Lazy rows that it does not cover are slack. HiGHS mends a basis that is short or singular."""
    columns, basis = highs.getNumCol(), highspy.HighsBasis()
    statuses = _STATUSES[basic.astype(int)].tolist()
    statuses += [_STATUSES[1]] * (columns + highs.getNumRow() - len(basic))
    basis.col_status, basis.row_status, basis.alien = statuses[:columns], statuses[columns:], True
    highs.setBasis(basis)


def _record(matrices: Matrices, cost: float, bound: float) -> None:
    if standing := matrices.standing:
        if matrices.pool is None:  # else the solution may break a lazy row
            standing.cost = min(standing.cost, cost)
        if not matrices.restricted:
            standing.bound = max(standing.bound, bound)


def _cost_scale(cost: Floats) -> float:
    """A power of two that brings costs in millions, or in rupiah, to where the tolerances suit."""
    typical = float(np.median(np.abs(cost[cost != 0]))) if cost.any() else 1.0
    return 1.0 if 0.1 <= typical <= 1e5 else 2.0 ** round(math.log2(32 / typical))


def _load(highs: highspy.Highs, matrices: Matrices) -> None:
    status = highs.passModel(
        len(matrices.cost),
        len(matrices.row_lower),
        len(matrices.row_columns),
        int(highspy.MatrixFormat.kRowwise),
        int(highspy.ObjSense.kMinimize),
        0.0,  # the objective's constant
        matrices.cost,
        matrices.lower,
        matrices.upper,
        matrices.row_lower,
        matrices.row_upper,
        matrices.row_starts.astype(np.int32),
        matrices.row_columns.astype(np.int32),
        matrices.row_coefficients,
        matrices.integer.astype(np.int32),
    )
    if status == highspy.HighsStatus.kError:
        raise SolverError("HiGHS refused the model. Look for huge or missing values in the case.")


def _add_rows(highs: highspy.Highs, rows: Sequence[Row]) -> None:
    lower, upper, columns, coefficients = zip(*rows, strict=True)
    starts = np.cumsum([0, *map(len, columns)], dtype=np.int32)
    entries = np.concatenate(columns).astype(np.int32), np.concatenate(coefficients)
    bounds = np.array(lower), np.array(upper)
    status = highs.addRows(len(rows), *bounds, int(starts[-1]), starts[:-1], *entries)
    if status == highspy.HighsStatus.kError:
        raise SolverError("HiGHS refused a line's limit. Look for extreme values in the network.")


def _run_interruptibly(highs: highspy.Highs, cancellation: threading.Event) -> None:
    """Solve on a thread of its own, since Python handles no signal during a call into HiGHS."""
    finished = threading.Event()

    def run() -> None:
        try:
            highs.run()
        finally:
            finished.set()

    try:
        threading.Thread(target=run, name="highs", daemon=True).start()
        while not (finished.wait(POLL_S) or cancellation.is_set()):
            pass
        if cancellation.is_set():
            raise KeyboardInterrupt
    except BaseException:
        # An interrupt callback would do the same, but it waits for the GIL at every node.
        highs.setOptionValue("time_limit", 0.0)
        atexit.register(_exit_unless, finished)
        finished.wait(WIND_DOWN_S)
        raise


def _exit_unless(finished: threading.Event) -> None:
    """Some phases of HiGHS cannot be stopped, and Python aborts if one ends during its shutdown."""
    if not finished.is_set():
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(INTERRUPTED_STATUS)


def _read_outcome(highs: highspy.Highs, is_mip: bool, scale: float) -> Outcome:
    status, info = highs.getModelStatus(), highs.getInfo()
    if status in (Status.kInfeasible, Status.kUnboundedOrInfeasible, Status.kObjectiveBound):
        raise InfeasibleError("No schedule meets the constraints.")
    timed_out = status == Status.kTimeLimit
    has_solution = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    if timed_out and not (is_mip and has_solution):
        raise TimeLimitError
    if not has_solution or status not in ENDINGS:
        raise SolverError(f"HiGHS ended without a solution: {highs.modelStatusToString(status)}.")
    solution, objective = highs.getSolution(), info.objective_function_value / scale
    values = np.array(solution.col_value)
    if is_mip:
        return Outcome(values, objective, info.mip_dual_bound / scale, timed_out)
    return Outcome(values, objective, objective, duals=np.array(solution.row_dual) / scale)
