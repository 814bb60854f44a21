"""Both engines on networks. The compiled one takes minutes to build, so its tests are slow."""

import math
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from solvers.compiled.engine import CompiledEngine
from solvers.milp.engine.stages import MilpEngine
from solvers.milp.formulation.reserve_test import capacities_mw
from solvers.milp.formulation.schedule import Known
from solvers.milp.problems.foresight import foresight_bound
from solvers.milp.problems.planning import plan_commitment
from solvers.milp.settings import MipSettings
from solvers.model.components.network import NO_LINE
from solvers.model.quantities import WIND
from solvers.model.rules import Rules
from solvers.model.triggers import ReserveTest
from tests.solvers.milp.fleets import make_paths, make_unit, random_system
from tests.solvers.milp.grids import (
    assert_physical,
    awkward_system,
    least_cost,
    line,
    make_grid,
    row_of,
)
from tests.systems.fleets import state_of
from tests.systems.networks import on_network, random_topology

EXACT = MipSettings(gap=0.0)
PLAIN_RULES = Rules(ReserveTest((0.0,)), lead_hours=2)


def seeds(quick, count):
    return [*range(quick), *(pytest.param(n, marks=pytest.mark.slow) for n in range(quick, count))]


@pytest.fixture(params=["milp", pytest.param("compiled", marks=pytest.mark.slow)])
def build(request):
    return CompiledEngine if request.param == "compiled" else partial(MilpEngine, settings=EXACT)


def operate(build, system, plan, rules, paths):
    """Each hour's dispatch."""
    engine, hours = build(system, np.array(plan, dtype=bool), rules, len(paths)), []
    for now in range(-rules.lead_hours, system.hours):
        engine.receive(now, paths.observed(now).forecast_mw)
        checking = rules.trigger and now + rules.lead_hours < system.hours
        if checking and not engine.check(now).passed.all():
            engine.adjust(now)
        if now >= 0:
            hours.append(
                engine.dispatch(now, paths.observed(now).actual_mw, paths.observed(now).site_mw)
            )
    return hours


def total_cost(hours):
    return sum(
        (h.production_cost + h.start_cost + h.shutdown_cost + 1000 * h.reserve_shortfall_mw)
        + 3000 * (h.unserved_mw + h.overgeneration_mw)
        for h in hours
    )


def plan_for(system, wind_mw):
    return plan_commitment(system, {WIND: wind_mw[None]}, np.ones(1), MipSettings(0.05)).on


def test_a_loop_of_three_buses(build):
    # Line 0-2 carries 2/3 of bus 0's output and 1/3 of bus 1's, so 60 MW allows 30 and 120.
    units = [make_unit(pmax=200, price=10), make_unit(pmax=200, price=30, bus=1)]
    system = make_grid(units, [line(0, 1), line(1, 2), line(0, 2, 60)], [[0, 0, 150]])
    [hour] = operate(build, system, [[1], [1]], Rules(None), make_paths([0], Rules(None)))
    assert hour.mw[0] == pytest.approx([30, 120])
    assert hour.network.flow_mw[0] == pytest.approx([-30, 90, 60])
    assert hour.network.price[0] == pytest.approx([10, 30, 50])
    assert hour.network.shadow_price[0] == pytest.approx([0, 0, 60])


def test_a_fast_unit_starts_for_reserve_that_only_trapped_wind_takes_away(build):
    # With all the wind the first unit would have 70 MW spare. The line leaves it 10, of 30 needed.
    fast = make_unit(pmax=50, price=70, fixed=900, start_time_h=0, initial_h=-1)
    system = make_grid([make_unit(), fast], [line(0, 1, 20)], [[110, 0]], wind=[0, 80])
    system, rules = replace(system, reserve_mw=np.array([30.0])), Rules(None)
    [hour] = operate(build, system, [[1], [0]], rules, make_paths([80], rules))
    assert (hour.on[0].tolist(), hour.reserve_shortfall_mw) == ([True, True], [0])
    assert total_cost([hour]) == pytest.approx(90 * 10 + 900)


@pytest.mark.parametrize("behind_a_line", [False, True])
def test_a_fast_unit_starts_rather_than_shed_a_trace_of_load(build, behind_a_line):
    # Shedding the last 0.02 MW would cost $60, and the start costs $900.
    fast = make_unit(pmax=50, price=70, fixed=900, start_time_h=0, initial_h=-1, bus=1)
    units = [make_unit(pmax=200 if behind_a_line else 100), fast]
    system = make_grid(units, [line(0, 1, 100)], [[0, 100.02]])
    system = system if behind_a_line else system.on_one_bus()
    [hour] = operate(build, system, [[1], [0]], Rules(None), make_paths([0], Rules(None)))
    assert hour.unserved_mw == [0]
    assert total_cost([hour]) == pytest.approx(100 * 10 + 900 + 0.02 * 70)


def test_a_trace_behind_a_line_starts_no_larger_unit_than_it_needs(build):
    # It weighs as 5 MW do, but 1 MW serves it.
    fast = {"price": 70, "start_time_h": 0, "initial_h": -1, "bus": 1}
    small, large = make_unit(pmax=1, fixed=100, **fast), make_unit(pmax=50, fixed=900, **fast)
    system = make_grid([make_unit(pmax=200), small, large], [line(0, 1, 100)], [[0, 100.02]])
    [hour] = operate(build, system, [[1], [0], [0]], Rules(None), make_paths([0], Rules(None)))
    assert total_cost([hour]) == pytest.approx(100 * 10 + 100 + 0.02 * 70)


def test_prices_are_capped_where_a_loop_sheds_load(build):
    # Bus 0 serves bus 1 at half the flow on the full line that bus 2 would take, so bus 2 goes dark
    # first, and a MW given there would be worth two of shed load.
    lines = [line(0, 1), line(1, 2), line(0, 2, 20)]
    system, rules = make_grid([make_unit()], lines, [[0, 90, 30]]), Rules(None)
    [hour] = operate(build, system, [[1]], rules, make_paths([0], rules))
    assert hour.network.unserved_mw[0] == pytest.approx([0, 30, 30])
    assert hour.network.price[0] == pytest.approx([10, 3000, 3000])
    assert hour.network.shadow_price[0] == pytest.approx([0, 0, 3 * 2990])
    assert (hour.unserved_mw, hour.price) == (pytest.approx([60]), pytest.approx([3000]))


def test_a_fast_unit_starts_for_congestion_and_a_trapped_unit_overgenerates(build):
    fast = make_unit(price=70, fixed=9, start_time_h=0, initial_h=-1, bus=1)
    system, rules = make_grid([make_unit(pmin=50), fast], [line(0, 1, 40)], [[0, 70]]), Rules(None)
    [hour] = operate(build, system, [[1], [0]], rules, make_paths([0], rules))
    assert hour.mw[0] == pytest.approx([50, 30])
    assert hour.network.overgeneration_mw[0] == pytest.approx([10, 0])
    assert hour.network.price[0] == pytest.approx([-3000, 70])


@pytest.mark.parametrize("seed", seeds(6, 60))
def test_random_days_are_physical_and_cost_no_less_than_foresight(build, seed):
    system = awkward_system(seed, [8, 1, 2, 2, 0], hours=6)
    rules = Rules(ReserveTest((30.0,), seed % 2 == 0), 2, seed % 4, next_hour_sd_mw=5.0)
    network, rng = system.network, np.random.default_rng(seed)
    site_mw = rng.random((2, *network.wind_mw.shape)) * network.wind_capacity_mw
    paths = replace(make_paths(site_mw.sum(axis=2), rules, 20, seed), site_mw=site_mw)
    plan = plan_for(system, network.wind_mw)
    hours = operate(build, system, plan, rules, paths)
    for now, hour in enumerate(hours):
        assert np.array_equal(hour.network.wind_mw, network.at_buses(site_mw[:, now]))
        assert hour.price == pytest.approx(network.mean_price(now, hour.network.price))
        for path in range(2):
            assert_physical(system, now, hour.mw[path], row_of(hour.network, path))
    assert total_cost(hours)[0] >= foresight_bound(system, {WIND: site_mw[0]}, EXACT) - 0.01
    assert total_cost(operate(build, system, plan, rules, paths[1:])) == total_cost(hours)[1]


@pytest.mark.parametrize("seed", seeds(4, 30))
def test_with_limits_lifted_a_day_costs_what_it_does_on_one_bus(build, seed, exact_look_ahead):
    rng, system = np.random.default_rng(seed), random_system(seed, [8, 1, 2, 3, 0], hours=6)
    system = replace(system, wind_capacity_mw=1000.0)
    rules = Rules(ReserveTest((40.0,)), 3, seed % 4)
    plan = plan_for(system, 1.5 * system.wind_mw)
    paths = make_paths(0.5 * system.wind_mw, rules, noise_mw=20, seed=seed)
    networked = on_network(rng, system, random_topology(rng, 5))
    plain, lifted = (operate(build, each, plan, rules, paths) for each in (system, networked))
    assert total_cost(lifted) == pytest.approx(total_cost(plain))
    for one, other in zip(plain, lifted, strict=True):
        assert other.curtailed_mw == pytest.approx(one.curtailed_mw, abs=1e-6)
        assert (other.unserved_mw > 0) == (one.unserved_mw > 0)
        assert np.ptp(other.network.price) < 1e-6


def subfast(pmax, fixed, bus):
    return make_unit(pmax=pmax, price=20, fixed=fixed, start_time_h=2, initial_h=-9, bus=bus)


def before_hour_0(build, system, plan, rules=PLAIN_RULES):
    engine = build(system, np.array(plan, dtype=bool), rules, 1)
    engine.receive(-2, {WIND: np.full((1, rules.reach_hours), system.wind_mw[0])})
    return engine


def test_a_unit_behind_the_congestion_is_no_cover(build):
    units = [make_unit(), subfast(50, 1, bus=0), subfast(50, 900, bus=1)]
    system, plan = make_grid(units, [line(0, 1, 40)], [[0, 70]]), [[1], [0], [0]]
    engine = before_hour_0(build, system, plan)
    check = engine.check(-2)
    assert (check.passed, check.margin_mw, check.line) == ([False], [30], [0])
    assert check.undeliverable_mw == pytest.approx([30])
    adjustment = engine.adjust(-2)
    assert (adjustment.additions.unit.tolist(), adjustment.uncovered_mw) == ([2], [0])
    assert (engine.check(-2).passed, engine.check(-2).line) == ([True], [NO_LINE])
    steered = before_hour_0(build, system, plan)
    steered.check(-2)
    assert steered.cover(-2, np.array([10.0])).additions.unit.tolist() == [1]


@pytest.mark.parametrize(
    ("load_mw", "added", "uncovered_mw"),
    [
        ([80, 40], [1], 0),  # the margin alone
        ([65, 50], [2], 0),  # one unit mends both
        ([90, 50], [1, 2], 0),
        ([0, 40.00005], [], 0),
        ([0, 40.0003], [2], 0),
        ([0, 60.0003], [3], 0),
        ([0, 115], [2, 3], 25),
    ],
)
def test_the_margin_and_the_network_are_covered_together(build, load_mw, added, uncovered_mw):
    units = [make_unit(), subfast(50, 1, 0), subfast(20, 500, 1), subfast(30, 900, 1)]
    system = make_grid(units, [line(0, 1, 40)], [load_mw])
    engine = before_hour_0(build, system, [[1], [0], [0], [0]])
    engine.check(-2)
    adjustment = engine.adjust(-2)
    assert adjustment.additions.unit.tolist() == added
    assert adjustment.uncovered_mw == pytest.approx([uncovered_mw])


def test_a_forecast_is_shared_by_the_last_error_at_each_site(build):
    system = make_grid([make_unit()], [line(0, 1, 10)], [[0, 60]] * 4, wind=[50, 50])
    engine = before_hour_0(build, system, [[1] * 4], Rules(ReserveTest((20.0,)), lead_hours=2))
    assert engine.check(-2).undeliverable_mw == pytest.approx([10])  # 40 of the 80 MW are at bus 1
    engine.carry_on(state_of(system, [25.0, -25.0]))
    assert engine.check(-2).undeliverable_mw == pytest.approx([30])
    engine.dispatch(0, {WIND: np.array([100.0])}, np.array([[90.0, 10.0]]))
    assert engine.check(1).undeliverable_mw == pytest.approx([42])


def undeliverable_mw(system, plan):
    network, known = system.network, [Known.initial(unit) for unit in system.units]
    capacity_mw = capacities_mw(system, PLAIN_RULES.trigger, plan, known, 0)
    offers = [(u.bus, 0, mw, 0) for u, mw in zip(system.units, capacity_mw, strict=True)]
    most_mw = network.profile_max_mw[0] + network.at_buses(network.wind_mw[0])
    for bus, load_mw in enumerate(network.load_mw[0]):
        offers += [(bus, min(load_mw, 0), most_mw[bus], 0), (bus, 0, max(load_mw, 0), 1)]
    return least_cost(network.topology, network.load_mw[0], offers)


@pytest.mark.parametrize("seed", seeds(15, 200))
def test_a_cover_mends_all_that_can_be_mended_and_has_nothing_to_spare(build, seed):
    system = awkward_system(seed, [8] * 7, hours=1)
    system, rng = system.with_wind(system.wind_mw / 3), np.random.default_rng(seed)
    units = [subfast(u.pmax_mw / 2, rng.uniform(1, 900), u.bus) for u in system.units]
    system = replace(system, units=(make_unit(pmax=200), *units))
    plan = np.arange(8)[:, None] == 0
    engine = before_hour_0(build, system, plan)
    check = engine.check(-2)
    assert check.undeliverable_mw[0] == pytest.approx(undeliverable_mw(system, plan), abs=1e-6)
    adjustment = engine.adjust(-2)

    def lacking_mw(added):
        deficit_mw = -check.margin_mw[0] - sum(system.units[unit].pmax_mw for unit in added)
        on = np.isin(np.arange(8), [0, *added])[:, None]
        return np.array([max(deficit_mw, 0), undeliverable_mw(system, on)])

    added, least_mw = set(adjustment.additions.unit.tolist()), lacking_mw(range(1, 8))
    assert lacking_mw(added) == pytest.approx(least_mw, abs=2e-5)
    assert math.isclose(adjustment.uncovered_mw[0], least_mw.max(), abs_tol=1e-4)
    for unit in added:
        assert (lacking_mw(added - {unit}) - least_mw).max() > 1e-4
