"""What the search is charged for its evaluations."""

from dataclasses import replace

import numpy as np
import pytest

from solvers.compiled.evaluate import CompiledEvaluator
from solvers.model.rules import Rules
from solvers.model.scenarios import ScenarioTree
from solvers.model.workers import Workers
from solvers.search.objective import Objective, Reliability
from tests.fleets import perfect_paths, unit
from tests.solvers.milp.grids import line, make_grid

UNITS = [unit("far", 0, 100, 10), unit("near", 0, 100, 20, bus=1)]
GRID = make_grid(UNITS, [line(0, 1, 100)], [[0, 150]] * 2, wind=[[0, 60]] * 2)
BOTH, FAR_ONLY = np.ones((2, 2), dtype=bool), np.array([[True] * 2, [False] * 2])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("system", "plan", "unit_hours"),
    [
        (GRID, BOTH, 4 * 99 * 2),
        (GRID, FAR_ONLY, (3 + 7) * 99 * 2),
        (replace(GRID, network=None), FAR_ONLY, 4 * 32 * 2),
    ],
)
def test_a_path_that_sheds_load_on_a_network_counts_seven_times(system, plan, unit_hours):
    rules = Rules(None)
    paths = perfect_paths([[60, 60]] * 3 + [[0, 0]], rules)
    tree = ScenarioTree(paths, np.full(4, 0.25), np.ones((4, 1)))
    required = Reliability(0.5, pooled=False)
    objective = Objective(system, rules, tree, required, Workers(1), CompiledEvaluator)
    objective.score(plan)
    assert objective.effort.unit_hours == unit_hours
    objective.score_all([plan, plan])
    assert objective.effort.unit_hours == 3 * unit_hours
