from dataclasses import replace
from types import SimpleNamespace

import numpy as np

from sim.uncertainty.scenarios.estimator import fit_estimators
from sim.uncertainty.scenarios.tree import nested_tree
from solvers.compiled.evaluation.evaluate import CompiledEvaluator
from solvers.model.quantities import WIND
from solvers.model.rules import Rules
from solvers.model.triggers import CostTest, ReserveTest
from solvers.model.workers import Workers
from solvers.search.objective import Objective, Reliability, Score
from solvers.search.tuning import tune_trigger
from tests.sim.policies.test_planner import TINY
from tests.systems.days import model_of

PLAN = np.array([[1] * 4, [0] * 4, [0] * 4, [0] * 4], dtype=bool)
RULES = Rules(CostTest(fit_estimators(model_of(TINY), np.random.default_rng(0), 4, 8)[WIND]))


def scoring(cost, day=TINY):
    def score(plan, rules):
        return SimpleNamespace(score=Score(0, cost(rules.trigger)))

    def compare(entries, incumbent):
        return [score(*entry) for entry in entries]

    return SimpleNamespace(system=day, score=score, compare=compare)


def test_each_parameter_gets_its_best_value():
    cheapest = TINY.units[1].full_load_price

    def cost(test):
        return abs(test.spread - 2) + abs(test.hurdle - 0.1) + (test.later_price != cheapest)

    tuned = tune_trigger(scoring(cost), RULES, PLAN).trigger
    assert (tuned.spread, tuned.hurdle, tuned.later_price) == (2, 0.1, cheapest)


def test_nearby_each_parameter_takes_one_step():
    tuned = tune_trigger(scoring(lambda test: -test.spread - test.hurdle), RULES, PLAN, nearby=True)
    assert (tuned.trigger.spread, tuned.trigger.hurdle) == (1.2, 0.03)


def test_the_same_rules_come_back_if_nothing_improves_or_can_be_tuned():
    assert tune_trigger(scoring(lambda test: 1), RULES, PLAN) is RULES
    slow_only = replace(TINY, units=TINY.units[:1])
    assert tune_trigger(scoring(lambda test: test.spread, slow_only), RULES, PLAN) is RULES
    paper = Rules(ReserveTest((0.0,)))
    assert tune_trigger(scoring(None), paper, PLAN) is paper


def test_a_trigger_that_never_adds_is_mended_on_real_days():
    tree = nested_tree(model_of(TINY), np.random.default_rng(1), 32, 2, 4, 8)
    objective = Objective(TINY, RULES, tree, Reliability(0.5, False), Workers(1), CompiledEvaluator)
    timid = Rules(replace(RULES.trigger, hurdle=1e6))
    tuned = tune_trigger(objective, timid, PLAN)
    assert tuned.trigger.hurdle <= 0.3
    assert objective.score(PLAN, tuned).score.cost < objective.score(PLAN, timid).score.cost / 2
