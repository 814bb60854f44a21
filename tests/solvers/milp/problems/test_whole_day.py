import sys

import numpy as np
import pytest

from solvers.milp.problems.planning import plan_commitment
from solvers.milp.problems.whole_day import WholeDayEvaluator
from solvers.milp.settings import MipSettings
from solvers.model.quantities import WIND
from solvers.model.rules import Rules
from solvers.model.triggers import ReserveTest
from solvers.model.workers import Workers
from solvers.search.operators import Genome
from tests.solvers.milp.brute_force import best_cost, valid_rows
from tests.solvers.milp.fleets import make_paths, make_system, make_unit, random_system
from tests.systems.realistic import realistic_system

EXACT = MipSettings(gap=0.0)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("trigger", [None, ReserveTest((1e4,))])
def test_matches_enumeration(seed, trigger):
    system = random_system(seed, [8, 2, 0], hours=3)
    plan = plan_commitment(system, {WIND: 2 * system.wind_mw[None]}, np.ones(1), EXACT).on
    system.reserve_mw[:] += 400  # so that every test fails
    rules = Rules(trigger)
    longer = [row for row in valid_rows(system.units[1], 3) if np.all(row >= plan[1])]
    choices = [[plan[0]], longer if trigger else [plan[1]], valid_rows(system.units[2], 3)]
    evaluator = WholeDayEvaluator(system, rules, make_paths(system.wind_mw, rules), EXACT)
    [cost] = evaluator.evaluate(plan).total_cost
    assert cost == pytest.approx(best_cost(system, system.wind_mw, choices=choices))


def test_a_start_needs_a_failed_test_and_plans_do_not_leak_into_each_other():
    extra = make_unit(price=20, fixed=7, start_time_h=2, initial_h=-9)
    system = make_system([make_unit(), extra], [130] * 3)
    rules = Rules(ReserveTest((0.0,)))
    paths = make_paths([[40, 10, 40], [40, 10, 40]], rules)
    paths.forecast_mw[WIND][1] = 40  # the lull is not foreseen
    fitness = WholeDayEvaluator(system, rules, paths, EXACT)
    days = fitness.evaluate(np.ones((2, 3), dtype=bool))
    assert days.total_cost == pytest.approx([2800 + 400 + 21] * 2)
    assert days.served.all()
    days = fitness.evaluate(np.array([[True] * 3, [False] * 3]))
    assert days.total_cost == pytest.approx([2800 + 400 + 7, 2800 + 20 * 3000])
    assert days.served.tolist() == [[True, True, True], [True, False, True]]


def test_threads_score_plans_as_one_alone_does():
    rng = np.random.default_rng(3)
    system, rules = realistic_system(23).window(0, 6), Rules(None)
    fitness = WholeDayEvaluator(system, rules, make_paths(system.wind_mw, rules), MipSettings())
    plans = [Genome(system, merge_twins=False).random_plan(rng) for _ in range(40)]
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-6)  # so that the threads interleave
    try:
        with Workers(4) as workers:
            together = workers.map(lambda plan: fitness.evaluate(plan).total_cost[0], plans)
    finally:
        sys.setswitchinterval(interval)
    assert together == [fitness.evaluate(plan).total_cost[0] for plan in plans]
