"""The compiled rules under fuels, hourly limits, exports, priced renewables and lossy links."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from sim.uncertainty.scenarios.estimator import fit_estimators
from sim.uncertainty.scenarios.sampling import realizations
from solvers.compiled.evaluation.evaluate import CompiledEvaluator
from solvers.compiled.planning.descent import merit_order_plans
from solvers.model.components.topology import Line, Topology
from solvers.model.quantities import WIND
from solvers.model.rules import Rules
from solvers.model.schedule import plan_faults, row_faults
from solvers.model.terms import Maintenance, Terms
from solvers.model.triggers import CostTest, ReserveTest
from solvers.search.operators import Genome
from tests.solvers.milp.grids import line, make_grid
from tests.systems.days import by_unit, model_of, through_clock
from tests.systems.fleets import perfect_paths, random_system, system, unit
from tests.systems.networks import on_network, with_limits
from tests.systems.stores import with_solar, with_stores
from tests.systems.terms import with_random_terms

PLAIN = Rules(None)


def operated(day, plan=None):
    plan = np.ones((len(day.units), day.hours), bool) if plan is None else plan
    trace = through_clock(day, plan, PLAIN, perfect_paths(day.wind_mw, PLAIN))
    return by_unit(trace, "mw")[0], trace.hours("p").to_pandas()


def test_a_derate_overrides_the_ramp_and_no_further():
    coal = unit("coal", 10, 100, 10, initial_mw=100, ramp_up_mw=10, ramp_down_mw=10)
    day = system([coal, unit("gas", 0, 200, 50)], [150] * 4)
    mw, _ = operated(day.with_terms(Terms(maintenance=(Maintenance("coal", 1, 2, 40),))))
    assert mw[0] == approx([100, 40, 50, 60])


@pytest.mark.parametrize("start_time_h", [0, 8])
def test_going_out_is_no_stop_and_the_return_is_a_start(start_time_h):
    more = {"shutdown_ramp_mw": 10, "shutdown_cost": 99, "min_up_h": 30, "must_run": True}
    coal = unit("coal", 10, 100, 10, start=500, start_time_h=start_time_h, **more)
    day = system([coal, unit("gas", 0, 200, 50)], [100] * 3)
    day = day.with_terms(Terms(maintenance=(Maintenance("coal", 1, 2),)))
    _, hours = operated(day, ~day.out_hours)
    assert hours.cost.tolist() == approx([1000, 5000, 1500])


def test_an_export_takes_what_is_cheaper_than_its_price():
    export = unit("export", -40, 0, 0, start_time_h=0, must_run=True)
    day = system([unit("coal", 0, 120, 20), export], [100, 100])
    mw, hours = operated(day.with_terms(Terms(series={"cost_linear@export": np.array([35, 5])})))
    assert mw[1] == approx([-20, 0])
    assert hours.cost.tolist() == approx([2400 - 700, 2000])
    assert hours.price.tolist() == approx([35, 20])


def test_a_unit_runs_ahead_of_more_expensive_wind_and_after_subsidised_wind():
    day = system([unit("biomass", 0, 60, -10)], [100], wind=80)
    for wind_cost, biomass_mw, price in ((0, 60, 0), (-25, 20, -10)):
        mw, hours = operated(replace(day, renewable_costs=(wind_cost, 0, 0)))
        assert (mw[0, 0], hours.price[0]) == approx((biomass_mw, price))
        assert hours.cost[0] == approx(-10 * biomass_mw + wind_cost * (100 - biomass_mw))


@pytest.mark.slow
def test_what_a_ramp_makes_an_export_take_behind_a_line_is_shed():
    export = unit("export", -80, 0, 35, initial_mw=-80, ramp_up_mw=10, must_run=True, bus=1)
    day = make_grid([unit("coal", 0, 200, 20), export], [line(0, 1, 50)], [[100, 0]])
    mw, hours = operated(day)
    assert (*mw[:, 0], hours.unserved_mw[0]) == approx((150, -70, 20))


def random_day(seed, networked):
    rng = np.random.default_rng([seed, 26])
    day = random_system(rng)
    if networked:
        lines = [Line("ab", 0, 1, 0.1), Line("bc", 1, 2), Line("ca", 2, 0, rng.choice([0.2, None]))]
        day = on_network(rng, day, Topology(("a", "b", "c"), tuple(lines)))
        day = with_limits(day, rng.uniform(0.1, 0.5, 3) * day.load_mw.max())
    day = with_solar(rng, day) if seed % 2 else day
    day = with_stores(rng, day) if seed % 5 == 4 else day
    day = with_random_terms(day, rng)
    model, lead = model_of(day), int(rng.choice([1, 4]))
    lookahead = int(rng.choice([0, 3, 3]))
    reach = Rules(None, lead, lookahead).reach_hours
    trigger = ReserveTest(model.wind_margin_mw(lead, 0.95), count_fast=seed % 4 > 0)
    if seed % 3 == 0:
        trigger = CostTest(fit_estimators(model, rng, lead, reach)[WIND])
    rules = Rules(trigger, lead, lookahead, 0.04 * day.wind_capacity_mw)
    plan = Genome(day, merge_twins=False).random_plan(rng)
    return day, plan, rules, realizations(model, seed, "test", 0, 5, lead, reach)


def unit_cost(given, on, mw):
    """Of one unit's day, after asserting its limits and ramps by docs/fleets.md."""
    assert row_faults(given, on) == []
    cost, held_h, before_mw, last = 0.0, given.initial_h, given.initial_mw, given
    for hour, (running, output_mw) in enumerate(zip(on, mw, strict=True)):
        one, low_mw, high_mw = given.at(hour), -np.inf, np.inf
        if running and held_h < 0:
            cost, high_mw = cost + one.start_cost(-held_h), one.startup_ramp_mw
        elif running and before_mw is not None:
            low_mw = min(before_mw - one.ramp_down_mw, one.pmax_mw)
            high_mw = before_mw + one.ramp_up_mw
        elif held_h > 0 and not running and not given.is_out(hour):
            assert (before_mw or 0) <= last.shutdown_ramp_mw + 1e-6
            cost += given.shutdown_cost
        if running:
            assert max(low_mw, one.pmin_mw) - 1e-6 <= output_mw <= min(high_mw, one.pmax_mw) + 1e-6
            cost += one.cost(output_mw)
        held_h = max(held_h, 0) + 1 if running else min(held_h, 0) - 1
        before_mw, last = output_mw, one
    return cost


@pytest.mark.parametrize("networked", [False, pytest.param(True, marks=pytest.mark.slow)])
@pytest.mark.parametrize("seed", range(60))
def test_a_random_day_is_feasible_and_costs_the_same_on_the_clock_and_in_the_loop(seed, networked):
    day, plan, rules, paths = random_day(seed, networked)
    trace = through_clock(day, plan, rules, paths)
    days, hours = trace.realizations("p").to_pandas(), trace.hours("p").to_pandas()
    on, mw = by_unit(trace, "on"), by_unit(trace, "mw")
    own = [sum(map(unit_cost, day.units, *rows)) for rows in zip(on, mw, strict=True)]
    assert own == approx((days.production_cost + days.start_cost + days.shutdown_cost).tolist())
    given_mw = mw.sum(axis=1).ravel() + hours.wind_mw - hours.curtailed_mw + hours.profile_mw
    given_mw += hours.get("solar_mw", 0) - hours.get("solar_curtailed_mw", 0)
    given_mw += hours.get("storage_mw", 0) + hours.unserved_mw - hours.overgeneration_mw
    if networked:
        sent_mw = trace.tables("p")["flows"]["mw"].to_numpy().reshape(len(paths), day.hours, -1)
        least_mw, most_mw = day.network.limits_mw
        assert ((least_mw - 1e-5 <= sent_mw) & (sent_mw <= most_mw + 1e-5)).all()
        losses = [1 - line.efficiency for line in day.network.topology.lines]
        given_mw -= (abs(sent_mw) @ losses).ravel()
    assert given_mw.to_numpy() == approx(hours.load_mw.to_numpy(), abs=1e-4)
    looped = CompiledEvaluator(day, rules, paths).evaluate(plan)
    assert looped.total_cost == approx(days.total_cost.to_numpy(), rel=1e-7, abs=1e-3)
    assert plan_faults(day, merit_order_plans(day, [0.05 * day.load_mw])[0]) == []
