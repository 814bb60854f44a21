"""Branching on a small problem, for an effort that is bounded and the same on every machine."""

from solvers.milp.backend.enforcing import Start, enforce, solve_in_full
from solvers.milp.backend.highs import PLAIN_BRANCHING, Matrices
from solvers.milp.backend.other_solvers import solve_with_pyomo
from solvers.milp.backend.outcome import InfeasibleError, Outcome
from solvers.milp.backend.rounding import as_start
from solvers.milp.backend.tree import branch_and_bound
from solvers.milp.settings import MipSettings
from solvers.model.errors import SolverError

# Most of a window's cost is settled in advance, so its gap must be far below that of a day's plan.
GAP_SHARE = 0.01
_NODES = 100  # at the default gap; a smaller one gets as many times more
_THOROUGH_GAPS, _THOROUGH_NODES = 10, 3
_PLAIN_GAPS = 5
_ROUNDING = {"mip_heuristic_run_rens": True}  # without it, so few nodes can end far off


def effort(settings: MipSettings) -> float:
    """1 by default, and without limit for a gap of 0."""
    return max(MipSettings.gap / max(settings.gap, 1e-10), 1.0)


def branch_from_basis(
    matrices: Matrices, settings: MipSettings, start: Start, thorough: bool
) -> Outcome:
    """As `branch`, for a few binaries. Plain branching settles most such problems far sooner."""
    if settings.solver == "highs" and effort(settings) == 1:
        gap = GAP_SHARE * settings.gap * (_THOROUGH_GAPS if thorough else _PLAIN_GAPS)
        found, is_proven = branch_and_bound(matrices, gap, start)
        if found and is_proven:
            return found
        start = as_start(found)
    return branch(matrices, settings, start, thorough)


def branch(
    matrices: Matrices, settings: MipSettings, start: Start = None, thorough: bool = False
) -> Outcome:
    """A `thorough` search is for a larger problem, on which HiGHS's heuristics pay."""
    gap, limit_s = (
        GAP_SHARE * settings.gap * (_THOROUGH_GAPS if thorough else 1),
        settings.time_limit_s,
    )
    if settings.solver != "highs":

        def attempt(left_s: float | None, _: Start) -> Outcome:
            return solve_with_pyomo(matrices, settings.solver, gap, left_s)

        return enforce(matrices, attempt, gap, limit_s)
    nodes = int(min(_NODES * effort(settings) * (_THOROUGH_NODES if thorough else 1), 1e9))
    options = {} if thorough else PLAIN_BRANCHING | _ROUNDING
    try:
        return solve_in_full(matrices, gap, limit_s, start, mip_max_nodes=nodes, **options)
    except InfeasibleError:  # presolve can lose a solution that lies on its tolerance
        return solve_in_full(matrices, gap, limit_s, start, presolve="off")
    except SolverError as error:
        if type(error) is not SolverError:
            raise
        return solve_in_full(matrices, gap, limit_s, start)  # so few nodes held no solution
