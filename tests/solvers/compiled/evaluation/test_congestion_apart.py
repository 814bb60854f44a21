"""One bus with each hour's congestion, on which a network's plans are first searched."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from solvers.compiled.evaluation.congestion_apart import CongestionApart, HourlyCongestion
from solvers.compiled.evaluation.evaluate import CompiledEvaluator
from solvers.model.evaluator import Incumbent
from solvers.model.rules import Rules
from solvers.model.scenarios import ScenarioTree
from solvers.model.triggers import ReserveTest
from solvers.model.workers import Workers
from tests.solvers.milp.grids import line, make_grid
from tests.systems.fleets import perfect_paths, system, unit
from tests.systems.networks import on_network, random_topology, with_limits

pytestmark = pytest.mark.slow

RULES = Rules(None)
UNITS = [
    unit("far", 0, 200, 10),
    unit("near", 0, 100, 20, bus=1, start_time_h=2),
    unit("turbine", 0, 20, 50, bus=1, start_time_h=0, initial_h=-9),
]
POCKET = make_grid(UNITS, [line(0, 1, 100)], [[0, 150]] * 2, wind=[[0, 30]] * 2)
BOTH, FAR_ONLY = (np.array([[1, 1], [on, on], [0, 0]], dtype=bool) for on in (1, 0))


def tree_of(wind_mw, probability, rules=RULES):
    return ScenarioTree(
        perfect_paths(wind_mw, rules), np.array(probability), np.ones((len(wind_mw), 1))
    )


@pytest.mark.parametrize(
    ("plan", "trigger", "hourly"),
    [
        (BOTH, None, 50 * (20 - 10)),
        (FAR_ONLY, None, 20 * (50 - 10) + 30 * (3000 - 10)),
        (FAR_ONLY, ReserveTest((0.0,)), 50 * (50 - 10)),
    ],
)
def test_a_calm_hour_lacks_50_mw_behind_the_line(plan, trigger, hourly):
    """The near unit gives them, or the turbine and shedding, or a start at the top price."""
    rules = Rules(trigger)
    tree = tree_of([[0, 0], [60, 60]], [0.25, 0.75], rules)
    assert HourlyCongestion(POCKET, rules, tree).cost(plan) == approx(0.25 * 2 * hourly, rel=1e-4)


@pytest.mark.parametrize("seed", range(8))
def test_without_ramps_or_fast_units_it_is_the_networks_expected_cost(seed):
    rng = np.random.default_rng(seed)
    units = [unit(f"G{g}", 0, 80, rng.integers(10, 50), 100, 300) for g in range(6)]
    day = system(units, rng.uniform(120, 200, 5), wind=40)
    day = with_limits(on_network(rng, day, random_topology(rng, 5)), 20)
    tree = tree_of(rng.uniform(0, 80, (8, 5)), np.full(8, 1 / 8))
    plans = rng.random((12, 6, 5)) < 0.8
    apart = CongestionApart(HourlyCongestion(day, RULES, tree), day, RULES, tree.paths)
    with Workers(3) as pool:
        costs = pool.map(lambda plan: apart.evaluate(plan).total_cost.mean(), plans)
    for other, agrees in ((day, True), (day.on_one_bus(), False)):
        evaluator = CompiledEvaluator(other, RULES, tree.paths)
        true = [evaluator.evaluate(plan).total_cost.mean() for plan in plans]
        assert (costs == approx(true, rel=1e-5)) == agrees


def test_a_plan_that_wins_on_one_bus_alone_is_stopped_early():
    day = replace(POCKET, units=(UNITS[0], unit("near", 0, 100, 20, fixed=70, bus=1), UNITS[2]))
    tree = tree_of([[40, 40]] * 64, np.full(64, 1 / 64))
    apart = CongestionApart(HourlyCongestion(day, RULES, tree), day, RULES, tree.paths)
    costs = apart.evaluate(BOTH).total_cost
    challenge = apart.against(Incumbent(tree.path_probability, costs, 16))
    assert challenge(FAR_ONLY, 0.0, RULES)[:3] == (16, approx(2 * (10 * 30 - 70), rel=1e-4), None)
