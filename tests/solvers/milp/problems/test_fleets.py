"""The problems of a whole horizon under docs/fleets.md."""

import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from solvers.milp.backend.outcome import InfeasibleError
from solvers.milp.problems.commitment import dispatch_commitment, solve_commitment
from solvers.milp.problems.foresight import foresight_bound
from solvers.milp.problems.planning import plan_commitment
from solvers.milp.problems.starting import starting_plan
from solvers.milp.problems.whole_day import WholeDayEvaluator
from solvers.milp.settings import MipSettings
from solvers.model.components.costs import QuadraticCost
from solvers.model.quantities import WIND
from solvers.model.rules import Rules
from solvers.model.schedule import plan_faults
from solvers.model.terms import Maintenance, Terms
from solvers.model.triggers import ReserveTest
from tests.solvers.milp.fleets import make_paths, make_system, make_unit, random_system
from tests.solvers.milp.grids import awkward_system, line, make_grid, row_of, with_lines
from tests.solvers.milp.hourly import best_cost, checked_cost, operating_cost, rows_of
from tests.systems.stores import with_solar
from tests.systems.terms import FEATURES, with_random_terms

EXACT = MipSettings(gap=0.0)


def seeds(quick, slow):
    return [*range(quick), *(pytest.param(n, marks=pytest.mark.slow) for n in range(quick, slow))]


def tiny_system(seed):
    """Two units with every feature, and a costly one that often keeps the day feasible."""
    rng, system = np.random.default_rng([seed, 26]), random_system(seed, [8, 2 * (seed % 2)], 4)
    spare = make_unit("spare", 0, 150, 90, must_run=True)
    system = with_solar(rng, replace(system, units=(*system.units, spare)))
    return with_random_terms(system, rng, FEATURES)


def with_series(system, *maintenance, **series):
    series = {name.replace("_of_", "@"): np.array(x, dtype=float) for name, x in series.items()}
    return system.with_terms(Terms(maintenance=maintenance, series=series))


def true_cost(system, found, hard):
    states = [row_of(found.network or found.totals, t) for t in range(system.hours)]
    cost, reserve_mw = checked_cost(system, found.on, found.mw, found.stores, states, hard=hard)
    return cost + 1000 * (system.reserve_mw - reserve_mw).clip(0).sum()


@pytest.mark.parametrize("seed", seeds(10, 40))
def test_solve_is_the_best_of_all_commitments(seed):
    system = tiny_system(seed)
    expected = best_cost(system, hard=True)
    if math.isinf(expected):
        with pytest.raises(InfeasibleError, match=r"Hour \d"):
            solve_commitment(system, EXACT)
        return
    found = solve_commitment(system, EXACT)
    assert (found.objective, found.bound) == approx((expected, expected), abs=1e-3)
    assert true_cost(system, found, hard=True) == approx(expected, abs=1e-2)


@pytest.mark.parametrize("seed", seeds(6, 24))
def test_the_plan_the_bound_and_the_whole_day_are_the_best_of_all_commitments(seed):
    system = tiny_system(seed)
    expected = approx(best_cost(system), abs=1e-2)
    plan = plan_commitment(system, {WIND: system.wind_mw[None]}, np.ones(1), EXACT)
    assert plan.objective == expected
    assert foresight_bound(system, {WIND: system.wind_mw}, EXACT) == expected
    rules = Rules(ReserveTest((30.0,)), lead_hours=2)
    evaluator = WholeDayEvaluator(system, rules, make_paths(system.wind_mw, rules), EXACT)
    assert evaluator.evaluate(plan.on).columns["total_cost"][0] == expected
    assert (
        plan_faults(system, plan.on) + plan_faults(system, starting_plan(system, system.wind_mw))
        == []
    )


@pytest.mark.parametrize("seed", seeds(20, 60))
def test_any_commitment_is_dispatched_at_its_least_cost(seed):
    system, rng = tiny_system(seed), np.random.default_rng(seed)
    on = np.array([rng.choice(rows_of(unit, system.hours)) for unit in system.units])
    found = dispatch_commitment(system, on)
    assert found.objective == approx(operating_cost(system, on), abs=1e-3)
    assert true_cost(system, found, hard=False) == approx(found.objective, abs=1e-2)
    assert found.totals.renewable_mw.sum(axis=1) == approx(
        system.wind_mw - found.totals.curtailed_mw + found.totals.profile_mw
    )
    for hour, step_mw in enumerate(0.01 * np.eye(system.hours)):
        less, more = (
            (operating_cost(replace(system, load_mw=system.load_mw + mw), on) - found.objective)
            for mw in (-step_mw, step_mw)
        )
        assert -less / 0.01 - 0.1 <= found.totals.price[hour] <= more / 0.01 + 0.1


@pytest.mark.parametrize("seed", seeds(12, 40))
def test_on_a_network_a_dispatch_is_physical_and_no_cheaper_than_the_bound(seed):
    rng = np.random.default_rng([seed, 26])
    system = with_solar(rng, awkward_system(seed, [8, 8, 8], 5))
    lines = [
        replace(x, reactance_pu=None, shift_deg=0.0) if rng.random() < 0.4 else x
        for x in system.network.topology.lines
    ]
    system = with_random_terms(with_lines(system, lines), rng, FEATURES)
    system = replace(system, units=tuple(replace(x, start_time_h=8) for x in system.units))
    plan = plan_commitment(system, {WIND: system.wind_mw[None]}, np.ones(1), EXACT)
    found = dispatch_commitment(system, plan.on)
    assert true_cost(system, found, hard=False) == approx(found.objective, abs=0.1)
    assert found.objective == approx(plan.objective, rel=1e-5)
    assert foresight_bound(system, {WIND: system.wind_mw}, EXACT) <= found.objective + 1e-2


def test_a_derate_overrides_the_ramp_down_and_no_further():
    cheap = make_unit(ramp_down_mw=10, initial_mw=100)
    system = make_system([cheap, make_unit("costly", price=50)], [100, 100, 40, 40])
    derated = with_series(system, pmax_mw_of_G=[100, 100, 40, 40])
    assert solve_commitment(derated, EXACT).mw[0] == approx([100, 100, 40, 40])
    system = replace(derated, load_mw=np.array([100, 100, 39, 40.0]))
    found = dispatch_commitment(system, np.ones((2, 4), dtype=bool))
    assert found.totals.overgeneration_mw == approx([0, 0, 1, 0])


def test_an_overhaul_overrides_must_run_and_its_end_is_a_start():
    keys = {"min_down_h": 2, "shutdown_cost": 99, "shutdown_ramp_mw": 20, "startup_ramp_mw": 30}
    unit = make_unit(pmin=20, must_run=True, start_costs=((1, 7.0),), **keys)
    system = make_system([unit, make_unit("costly", price=50)], [80] * 5)
    found = solve_commitment(with_series(system, Maintenance("G", 1, 2)), EXACT)
    assert found.mw[0] == approx([80, 0, 0, 30, 80])
    assert found.objective == approx(190 * 10 + 210 * 50 + 7)
    assert found.totals.price == approx([10, 50, 50, 50, 10])


def test_an_overhaul_is_named_among_the_causes_of_infeasibility():
    system = make_system([make_unit(startup_ramp_mw=30)], [80, 0, 80])
    with pytest.raises(InfeasibleError, match=r"Hour 3: .*maintenance"):
        solve_commitment(with_series(system, Maintenance("G", 1, 2)), EXACT)


def test_an_export_holds_reserve_on_a_surplus():
    export = make_unit(pmin=-50, pmax=0, price=5, must_run=True)
    found = solve_commitment(make_system([export], [10], wind=100, reserve=40), EXACT)
    assert (found.objective, found.gap) == approx((-250, 0))


def test_the_spare_rule_counts_each_hour_s_limits():
    units = [make_unit(), make_unit("B", price=20, fixed=5)]
    system = with_series(make_system(units, [50] * 3), pmax_mw_of_G=[100, 70, 100])
    plan = plan_commitment(system, {WIND: np.zeros((1, 3))}, np.ones(1), EXACT, np.full(3, 30.0))
    assert plan.on[1].tolist() == [False, True, False]


def test_prices_are_the_true_marginal_cost_of_quadratic_curves():
    costs = [QuadraticCost(0, -10, 0.05), QuadraticCost(0, 2, 0.01)]
    units = [replace(make_unit(pmax=500, must_run=True), cost=cost) for cost in costs]
    system = make_system(units, [50, 180, 420])
    for found in (
        solve_commitment(system, MipSettings()),
        dispatch_commitment(system, [[1] * 3] * 2),
    ):
        assert found.totals.price == approx([-5, 3, 7], abs=0.01)
        assert found.gap <= 0.001


def test_a_trip_in_a_commitment_is_dispatched():
    slow = make_unit(pmin=20, initial_mw=100, ramp_down_mw=10, shutdown_ramp_mw=20)
    short = make_unit(pmin=20, initial_h=-9, min_up_h=4, startup_ramp_mw=30, shutdown_ramp_mw=20)
    found = dispatch_commitment(make_system([slow, short], [130, 130]), [[1, 0], [1, 0]])
    assert found.mw == approx(np.array([[100, 0], [30, 0]]))
    assert found.totals.unserved_mw == approx([0, 130])


@pytest.mark.parametrize("limit_mw", [500, math.inf])
def test_a_link_does_not_burn_credited_wind(limit_mw):
    link = line(0, 1, limit_mw, None, efficiency=0.8, cost_per_mwh=1.0)
    system = make_grid([make_unit()], [link], [[10, 40]], wind=[150, 0])
    system = replace(system, renewable_costs=(-25.0, 0.0, 0.0))
    for found in solve_commitment(system, EXACT), dispatch_commitment(system, [[1]]):
        assert found.objective == approx(-25 * 60 + 50)
        assert found.network.flow_mw[0] == approx([50])
        assert found.network.price[0] == approx([-25, -30])
        assert found.totals.renewable_mw[0] == approx([60, 0, 0])


@pytest.mark.parametrize("networked", [False, True])
def test_capacity_that_just_meets_the_load_is_priced_by_its_last_mw(networked):
    units = [make_unit(pmax=100, price=10), make_unit(pmax=50, price=30)]
    system = make_grid(units, [line(0, 1)], [[0, 150], [0, 120], [0, 160]])
    found = dispatch_commitment(system if networked else system.on_one_bus(), np.ones((2, 3)))
    assert found.totals.price == pytest.approx([30, 30, 3000])
    assert found.mw.sum(axis=0) == pytest.approx([150, 120, 150])
