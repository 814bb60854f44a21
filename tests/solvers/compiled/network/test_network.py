"""The compiled dispatch on random networks. The hand cases are in test_network_engines.py."""

import json
import os
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from sim.cases.loading import bundled
from sim.policies.planner import Planner
from sim.policies.policy import BUNDLED
from sim.policies.settings import PlanningSettings
from sim.uncertainty.errors.loading import load_errors
from sim.uncertainty.scenarios.model import ScenarioModel
from sim.uncertainty.scenarios.sampling import realizations
from solvers.compiled.evaluation.evaluate import CompiledEvaluator
from solvers.model.quantities import WIND
from solvers.model.workers import Workers
from solvers.search.operators import Genome
from tests.accuracy import BASE
from tests.paths import ROOT
from tests.solvers.milp.grids import assert_physical, row_of, with_load
from tests.systems.days import random_day, through_clock
from tests.systems.networks import on_network, random_topology, with_limits
from tests.systems.single_hours import compiled_hour, optimum, random_hour, with_phase_shifts

pytestmark = pytest.mark.slow


def networked_day(seed, limit_share, count=19):
    """Each limit is a share of the peak load."""
    system, plan, rules, paths = random_day(seed, count)
    rng = np.random.default_rng(seed)
    system = on_network(rng, system, random_topology(rng, int(rng.integers(2, 9))))
    return with_limits(system, limit_share * system.load_mw.max()), plan, rules, paths


def costs(system, plan, rules, paths):
    return CompiledEvaluator(system, rules, paths).evaluate(plan).total_cost


@pytest.mark.parametrize("first", range(0, 2000, 250))
def test_single_hours_cost_what_highs_finds(first):
    congested = 0
    for seed in range(first, first + 250):
        system = random_hour(seed) if seed % 3 else with_phase_shifts(random_hour(seed), seed)
        (hour, cost), (least, most) = compiled_hour(system), optimum(system)
        assert least - 1e-3 - 1e-7 * most <= cost <= most + 1e-3 + 1e-7 * most
        assert_physical(system, 0, hour.mw[0], row_of(hour.network, 0))
        congested += hour.network.shadow_price.any()
    assert congested > 80


@pytest.mark.parametrize("seed", range(60))
def test_prices_lie_between_the_finite_differences_of_the_cost(seed):
    system, step_mw = random_hour(seed), 0.1
    hour, cost = compiled_hour(system)
    for bus in np.flatnonzero(system.network.load_mw[0] > step_mw):
        change_mw = step_mw * (np.arange(len(system.network.topology.buses)) == bus)
        less, more = (
            compiled_hour(with_load(system, system.network.load_mw + sign * change_mw))[1]
            for sign in (-1, 1)
        )
        price = hour.network.price[0, bus]
        assert (cost - less) / step_mw - 0.05 <= price <= (more - cost) / step_mw + 0.05


@pytest.mark.parametrize("seed", range(40))
def test_with_limits_lifted_a_day_costs_what_it_does_on_one_bus(seed, exact_look_ahead):
    system, *day = networked_day(seed, 100)
    assert costs(system, *day) == pytest.approx(costs(system.on_one_bus(), *day), rel=1e-7)


@pytest.mark.parametrize("seed", range(40))
def test_the_search_scores_what_the_clock_runs(seed):
    day = networked_day(seed, 0.25)
    traced = through_clock(*day).realizations("")["total_cost"].to_numpy()
    assert costs(*day) == pytest.approx(traced, rel=1e-12)


@pytest.mark.parametrize("seed", range(12))
def test_no_decision_sees_later_wind_at_any_site(seed):
    system, plan, rules, paths = networked_day(seed, 0.25)
    network, rng, now = system.network, np.random.default_rng(seed), system.hours // 2
    guesses_mw = rng.random((2, len(paths), *network.wind_mw.shape)) * network.wind_capacity_mw
    guesses_mw[1, :, :now] = guesses_mw[0, :, :now]
    outputs = []
    for guess_mw in guesses_mw:
        sited = replace(paths, site_mw=network.share_wind(paths.actual_mw[WIND], guess_mw))
        table = through_clock(system, plan, rules, sited).dispatch("").to_pandas()
        outputs.append(table[table.hour <= now].mw.tolist())
    assert outputs[0] == outputs[1]


def figures():
    return [costs(*networked_day(seed, 0.25, count=2)).tolist() for seed in range(4)]


def test_without_the_compiler_the_results_are_the_same():
    plain = subprocess.check_output(
        [sys.executable, "-c", f"import json, {__name__} as t; print(json.dumps(t.figures()))"],
        env=os.environ | {"NUMBA_DISABLE_JIT": "1"},
        cwd=ROOT,
    )
    assert json.loads(plain) == figures()


@pytest.mark.parametrize(("seed", "path"), [(1, 9), (7, 0), (18, 15), (30, 56), (77, 11)])
def test_shedding_at_many_buses_with_nearly_equal_factors_is_dispatched(seed, path):
    """On these days of a random plan, a pivot on rounding would spoil the tableau."""
    system, rng = bundled("ieee118", network=True).system, np.random.default_rng(seed)
    rng.random(len(system.units)), rng.choice(3)  # skipped, to reach those plans
    plan = Genome(system, merge_twins=False).random_plan(rng)
    wind = ScenarioModel.of(system, {WIND: load_errors(BASE)}, 1.0)
    rules = Planner(system, wind, PlanningSettings(), Workers(1), {}).rules(BUNDLED["three_stage"])
    paths = realizations(wind, 0, "evaluation", 64 * seed + path, 1, 4, rules.reach_hours)
    assert costs(system, plan, rules, paths) > costs(system.on_one_bus(), plan, rules, paths)
