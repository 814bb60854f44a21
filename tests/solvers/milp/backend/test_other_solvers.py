"""What Pyomo's interfaces to Gurobi 14 and CPLEX 22.2 hand back when they have no schedule."""

from types import SimpleNamespace

import pytest
from pyomo.opt import Solution, SolverResults, TerminationCondition

from solvers.milp.backend import other_solvers
from solvers.milp.backend.program import Program
from solvers.model.errors import SolverError


@pytest.mark.parametrize(
    ("name", "ending", "seconds", "said"),
    [
        ("gurobi_direct", "maxTimeLimit", 5.0, "time limit ended the solve"),
        ("cplex_direct", "error", 5.01, "time limit ended the solve"),
        ("cplex_direct", "error", 0.1, "cplex_direct ended without a solution: error"),
    ],
)
def test_an_end_without_a_schedule_says_why(monkeypatch, name, ending, seconds, said):
    results = SolverResults()
    results.solver.termination_condition = TerminationCondition[ending]
    results.solution.insert(Solution())
    solver = SimpleNamespace(solve=lambda *_, **__: results, available=lambda exception_flag: True)
    monkeypatch.setattr(other_solvers, "_solver", lambda name: solver)
    clock = SimpleNamespace(perf_counter=iter([0.0, seconds]).__next__)
    monkeypatch.setattr(other_solvers, "time", clock)
    program = Program(name)
    program.pay(1.0, starts := program.variable(0, 2, integer=True))
    program.require("one start", starts >= 1)
    with pytest.raises(SolverError, match=said):
        program.solve(0.0, 5.0)
