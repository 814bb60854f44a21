"""A search that begins on one bus still finds what only the network shows."""

from itertools import product

import numpy as np
import pytest

from sim.uncertainty.scenarios.sampling import realizations
from solvers.compiled.evaluation.evaluate import CompiledEvaluator
from solvers.model.schedule import row_faults
from solvers.search.settings import SearchSettings
from tests.sim.policies.test_planner import named, planner
from tests.solvers.milp.grids import line, make_grid
from tests.systems.days import model_of
from tests.systems.fleets import unit


@pytest.mark.slow
@pytest.mark.parametrize("policy", ["two_stage_searched", "three_stage", "three_stage_tuned"])
@pytest.mark.parametrize("turbine_start", [0, 5000])
def test_in_a_load_pocket_it_is_the_optimum_of_enumeration(policy, turbine_start):
    """One bus never starts the turbine, and an hour's congestion knows little of a costly start."""
    units = [
        unit("far", 0, 400, 10, must_run=True),
        unit("slow", 20, 60, 25, fixed=400, start=300, bus=1, initial_h=-9),
        unit("subfast", 10, 40, 30, fixed=250, start=100, bus=1, initial_h=-9, start_time_h=2),
        unit("turbine", 0, 90, 32, start=turbine_start, bus=1, initial_h=-9, start_time_h=0),
    ]
    load = [[0, mw] for mw in (100, 150, 200, 150)]
    day = make_grid(units, [line(0, 1, 100)], load, wind=[[0, 50]] * 4)
    wind = model_of(day)
    search = SearchSettings(actuals=256, population=8, generations=4, effort=0.2)
    plan = planner(day, wind, search=search).plans(named(policy))[policy]
    paths = realizations(wind, 0, "test", 0, 512, 4, plan.rules.reach_hours)
    evaluator = CompiledEvaluator(day, plan.rules, paths)
    rows = [np.array(row, dtype=bool) for row in product([0, 1], repeat=4)]
    allowed = [[row for row in rows if not row_faults(one, row)] for one in units[:3]]
    plans = [np.array([*chosen, rows[0]]) for chosen in product(*allowed)]
    least = min(evaluator.evaluate(on).total_cost.mean() for on in plans)
    assert evaluator.evaluate(plan.on).total_cost.mean() <= 1.002 * least
