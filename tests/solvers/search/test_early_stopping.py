import numpy as np
import pytest
from pytest import approx

from solvers.compiled.evaluation.evaluate import CompiledEvaluator
from solvers.model.evaluator import Incumbent
from solvers.model.rules import Rules
from tests.systems.fleets import perfect_paths, system, unit

PATHS, RULES = 320, Rules(None)
DAY = system([unit("base", 0, 100, 10), unit("extra", 0, 50, 10, fixed=7)], [90, 90], capacity=50)
PATHS_MW = np.random.default_rng(0).uniform(0, 50, (PATHS, 2))
LEAN, AMPLE = np.array([[1, 1], [0, 0]], dtype=bool), np.ones((2, 2), dtype=bool)
LEAN_COSTS = 10 * (90 - PATHS_MW).sum(axis=1)


def challenge(plan, incumbent_costs, at_risk=0.0, fair_paths=16):
    evaluator = CompiledEvaluator(DAY, RULES, perfect_paths(PATHS_MW, RULES))
    incumbent = Incumbent(np.full(PATHS, 1 / PATHS), incumbent_costs, fair_paths)
    return evaluator.against(incumbent)(plan, at_risk, RULES)


@pytest.mark.parametrize("fair_paths", [16, 48])
def test_a_plan_that_always_costs_more_is_stopped_after_one_fair_sample(fair_paths):
    assert challenge(AMPLE, LEAN_COSTS, fair_paths=fair_paths)[:3] == (fair_paths, approx(14), None)


def test_a_cheaper_plan_runs_to_the_end_with_its_true_costs():
    paths_run, _, outcomes, _ = challenge(LEAN, LEAN_COSTS + 14)
    assert paths_run == PATHS
    assert outcomes.total_cost == approx(LEAN_COSTS)


def test_a_plan_that_might_spare_rare_shedding_is_not_judged_on_a_few_paths():
    assert challenge(AMPLE, LEAN_COSTS, at_risk=15.0).paths_run == 64
    assert challenge(AMPLE, LEAN_COSTS, at_risk=13.0).paths_run == 16


def test_in_noise_a_better_plan_is_seldom_stopped_and_a_worse_one_soon():
    noises = np.random.default_rng(1).normal(0, 100, (100, PATHS))
    noises -= noises.mean(axis=1, keepdims=True)
    better = [challenge(LEAN, LEAN_COSTS + noise + 20).outcomes is not None for noise in noises]
    worse = [challenge(LEAN, LEAN_COSTS + noise - 20).paths_run for noise in noises]
    assert np.mean(better) >= 0.97
    assert np.mean(worse) < PATHS / 3
