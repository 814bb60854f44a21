import json
import re
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from pytest import approx

from sim.cases.loading import bundled
from sim.policies.context import REDUCED_STREAM
from sim.policies.planner import Planner
from sim.policies.plans import Plan
from sim.policies.policy import BUNDLED
from sim.policies.settings import IntradaySettings, PlanningSettings
from sim.uncertainty.scenarios.sampling import generator, realizations
from sim.uncertainty.scenarios.tree import nested_tree, reduced_tree
from solvers.compiled.evaluation.evaluate import CompiledEvaluator
from solvers.milp.settings import MipSettings
from solvers.model.birandom import reliability
from solvers.model.progress import silent
from solvers.model.schedule import row_faults
from solvers.model.workers import Workers
from solvers.search.genetic import GeneticSearch
from solvers.search.objective import Objective, Reliability
from solvers.search.settings import DRAWN, SearchSettings
from tests.systems.days import model_of
from tests.systems.fleets import system, unit

SMALL = SearchSettings(actuals=64, population=8, generations=4, effort=0.02)
TINY = system(
    [
        unit("base", 40, 120, 12, fixed=200, start=500, min_up_h=3, min_down_h=2),
        unit("mid", 20, 70, 18, fixed=250, start=300, start_time_h=2, initial_h=-4, min_up_h=2),
        unit("top", 10, 50, 25, fixed=150, start=60, start_time_h=3, initial_h=-4, min_down_h=2),
        unit("peak", 2, 15, 70, fixed=40, start_time_h=0, initial_h=-4),
    ],
    load=[110, 190, 250, 150],
    wind=[50, 60, 70, 60],
    capacity=150,
)


def planner(day, wind=None, workers=None, checkpoints=None, progress=silent, alpha=0.95, **keys):
    settings = PlanningSettings(intraday=IntradaySettings(alpha=alpha), **{"search": SMALL} | keys)
    checkpoints = {} if checkpoints is None else checkpoints
    return Planner(
        day, wind or model_of(day), settings, workers or Workers(1), checkpoints, progress
    )


def named(*names):
    return [BUNDLED[name] for name in names]


@pytest.mark.parametrize("method", ["paper", "refined"])
@pytest.mark.parametrize("policy", ["two_stage_searched", "three_stage"])
def test_from_random_plans_the_ga_finds_the_optimum_that_enumeration_finds(method, policy):
    rules = planner(TINY).rules(BUNDLED[policy])
    tree = reduced_tree(model_of(TINY), np.random.default_rng(1), 10, 3, 200, 4, rules.reach_hours)
    objective = Objective(
        TINY, rules, tree, Reliability(0.95, pooled=False), Workers(1), CompiledEvaluator
    )
    rows = [np.array(row, dtype=bool) for row in product([0, 1], repeat=TINY.hours)]
    allowed = [[row for row in rows if not row_faults(one, row)] for one in TINY.units[:3]]
    plans = [np.array([*chosen, rows[0]]) for chosen in product(*allowed)]
    optimum = min(one.score for one in objective.score_all(plans))
    search = GeneticSearch(objective, SearchSettings(method=method, actuals=10, generations=100))
    state = search.evolve(search.initialize([], np.random.default_rng(0)), lambda state: None)
    assert state.history[0][0] != approx(optimum.cost)
    assert state.population[0].score == approx(optimum)


@pytest.mark.parametrize(
    ("case", "optimum"),
    [("ten_unit", 475_607.59), ("ieee118", 1_204_807)],
)
@pytest.mark.parametrize("scale", [0.001, 0])
@pytest.mark.slow
def test_with_next_to_no_error_three_stage_is_near_the_known_optimum(case, optimum, scale):
    day = bundled(case).system
    wind = model_of(day, scale=scale)
    plan = planner(day, wind, search=SearchSettings()).plans(named("three_stage"))["three_stage"]
    paths = realizations(wind, 0, "test", 0, 1, 4, plan.rules.reach_hours)
    outcome = CompiledEvaluator(day, plan.rules, paths).evaluate(plan.on)
    assert outcome.unserved_mwh[0] == 0
    assert optimum * (1 - 2e-4) <= outcome.total_cost[0] <= optimum * 1.0005


def same(plan, other):
    ours, theirs = (json.dumps(replace(p, solve_seconds=0).to_json()) for p in (plan, other))
    return ours == theirs


@pytest.mark.slow
def test_a_plan_depends_on_neither_the_workers_nor_the_other_policies():
    day, name = bundled("ten_unit").system, "three_stage_tuned"
    with Workers(3) as workers:
        together = planner(day, workers=workers).plans(named("deterministic", "three_stage", name))
    assert same(together[name], planner(day).plans(named(name))[name])


@pytest.mark.slow
@pytest.mark.parametrize("steps", [1, 7, 13])
def test_a_search_resumed_from_its_checkpoints_equals_an_uninterrupted_one(steps):
    day, name, calls = bundled("ten_unit").system.window(0, 12), "three_stage_tuned", []

    class Stored(dict):
        def __setitem__(self, key, value):
            super().__setitem__(key, json.loads(json.dumps(value)))
            calls.append(key)
            if len(calls) == steps:
                raise KeyboardInterrupt

    checkpoints, search = Stored(), replace(SMALL, effort=1)
    with pytest.raises(KeyboardInterrupt):
        planner(day, checkpoints=checkpoints, search=search).plans(named(name))
    resumed = planner(day, checkpoints=checkpoints, search=search).plans(named(name))[name]
    assert same(resumed, planner(day, search=search).plans(named(name))[name])


def test_reliability_outranks_cost_when_shedding_is_cheap():
    cheap = replace(TINY, penalties=replace(TINY.penalties, unserved=20.0, reserve_shortfall=0.0))
    lax, strict = (
        planner(cheap, alpha=alpha).plans(named("two_stage_searched"))["two_stage_searched"]
        for alpha in (0.5, 0.99)
    )
    assert strict.warnings == []
    assert strict.objective > lax.objective
    assert strict.on.sum() > lax.on.sum()


def test_a_bounded_baseline_states_a_gap_that_holds_the_optimum():
    def plan(effort):
        keys = {"search": replace(SMALL, milp_effort=effort), "mip": MipSettings(1e-4)}
        return planner(bundled("ten_unit").system, **keys).plans(named("deterministic"))

    bounded, proven = (plan(effort)["deterministic"] for effort in (0.001, None))
    [percent] = re.findall(r"milp_effort=0.001 left the MILP at a gap of (.*)%", *bounded.notes)
    least = bounded.objective * (1 - float(percent) / 100)
    assert least <= proven.objective <= bounded.objective * (1 + 1e-4)
    assert not proven.notes


def test_a_baseline_too_large_for_its_scenarios_says_how_many_it_has():
    search = replace(SMALL, milp_effort=0.001)  # 50 unit-hours, of which a scenario has 16
    plan = planner(TINY, search=search).plans(named("two_stage"))["two_stage"]
    assert "buys 3 scenarios of its 10" in plan.notes[0]


def test_from_an_earlier_plan_no_other_policy_is_searched_and_none_is_missed():
    tuned, checkpoints = named("three_stage_tuned"), {}
    cold = planner(TINY).plans(tuned)["three_stage_tuned"]
    parts = TINY, model_of(TINY), PlanningSettings(search=SMALL), Workers(1), checkpoints
    earlier = Plan(~cold.on, cold.rules)  # it breaks minimum times, and runs a fast unit
    warm = Planner(*parts, earlier=earlier).plans(tuned)["three_stage_tuned"]
    assert all(key.startswith("three_stage_tuned") for key in checkpoints)
    assert warm.objective == approx(cold.objective, rel=1e-3)


def test_if_no_plan_is_feasible_the_hours_are_named():
    short = replace(TINY, load_mw=np.array([110.0, 190, 400, 150]))
    [warning] = planner(short).plans(named("three_stage"))["three_stage"].warnings
    assert warning.endswith("falls short in hours 3.")


def test_a_search_tells_of_its_progress_before_its_first_generation_ends():
    told, search = [], replace(SMALL, generations=1)
    day = bundled("ten_unit").system
    planner(day, progress=lambda *step: told.append(step), search=search).plans(
        named("three_stage")
    )
    percents = [done for label, done, _ in told if label == "three_stage"]
    assert percents == sorted(set(percents)) and len(percents) > 4 and percents[-1] == 100


def test_a_time_budget_gives_the_best_plan_so_far_and_says_so():
    search = replace(SMALL, time_budget_s=1e-6)
    plan = planner(TINY, search=search).plans(named("three_stage"))["three_stage"]
    assert len(plan.history) == 1
    assert "best so far" in plan.warnings[0]


@pytest.mark.parametrize("fitness", ["causal", "whole_day"])
def test_the_papers_search_reports_its_cost_on_its_own_tree(fitness):
    search = SearchSettings("paper", 4, 2, population=4, generations=2, fitness=fitness)
    plan = planner(TINY, search=search).plans(named("two_stage_searched"))["two_stage_searched"]
    tree = reduced_tree(model_of(TINY), generator(0, REDUCED_STREAM), 4, 2, DRAWN, 4, 8)
    causal = CompiledEvaluator(TINY, plan.rules, tree.paths).evaluate(plan.on).total_cost
    assert len(plan.history) == 3
    assert plan.objective == approx(causal @ tree.path_probability, rel=2e-3)


@pytest.mark.slow
def test_a_binding_reliability_is_met_although_two_forecasts_cannot_show_it():
    day = bundled("ten_unit").system
    day = replace(day, penalties=replace(day.penalties, unserved=60.0, reserve_shortfall=10.0))
    search = SearchSettings(actuals=512, population=10, generations=1, effort=0.5)
    plan = planner(day, search=search).plans(named("three_stage"))["three_stage"]
    tree = nested_tree(model_of(day), np.random.default_rng(5), 500, 100, 4, 8)
    served = CompiledEvaluator(day, plan.rules, tree.paths).evaluate(plan.on).served
    assert (
        reliability(served, tree.actual_probability, tree.forecast_probability, False).min() > 0.93
    )
