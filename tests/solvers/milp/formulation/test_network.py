import math
from dataclasses import replace

import numpy as np
import pytest

from solvers.milp.backend import rounding
from solvers.milp.backend.outcome import InfeasibleError
from solvers.milp.problems.commitment import solve_commitment
from solvers.milp.problems.foresight import foresight_bound
from solvers.milp.problems.planning import plan_commitment
from solvers.milp.problems.starting import starting_plan
from solvers.milp.problems.whole_day import WholeDayEvaluator
from solvers.milp.settings import MipSettings
from solvers.model.components.costs import QuadraticCost
from solvers.model.quantities import WIND
from solvers.model.rules import Rules
from solvers.model.triggers import ReserveTest
from tests.solvers.milp.fleets import make_paths, make_unit, pose_as_cbc
from tests.solvers.milp.grids import (
    assert_physical,
    awkward_system,
    least_cost,
    line,
    make_grid,
    row_of,
    with_lines,
    with_load,
)
from tests.systems.networks import networked_system, with_limits

EXACT = MipSettings(gap=0.0)
LOOP = [line(0, 1), line(1, 2), line(0, 2, 60)]


def test_a_loop_of_three_buses():
    # Line 0-2 carries 2/3 of bus 0's output and 1/3 of bus 1's, so 60 MW allows 30 and 120.
    # A MW more at bus 2 takes 2 more from bus 1 and 1 less from bus 0; a MW of limit swaps 3.
    units = [make_unit(pmax=200, price=10), make_unit(pmax=200, price=30, bus=1)]
    found = solve_commitment(make_grid(units, LOOP, [[0, 0, 150], [0, 0, 60]]), EXACT)
    assert found.objective == pytest.approx(300 + 3600 + 600)
    assert pytest.approx(np.array([[30, 120], [60, 0]])) == found.mw.T
    assert found.network.flow_mw == pytest.approx(np.array([[-30, 90, 60], [20, 20, 40]]))
    assert found.network.price == pytest.approx(np.array([[10, 30, 50], [10, 10, 10]]))
    assert found.network.shadow_price == pytest.approx(np.array([[0, 0, 60], [0, 0, 0]]))


def test_a_link_has_the_shadow_price_of_its_limit():
    units = [make_unit(price=10), make_unit(price=30, bus=1)]
    link = line(1, 0, 5, reactance=None, reverse_limit_mw=40)
    state = solve_commitment(make_grid(units, [link], [[0, 70], [0, 30]]), EXACT).network
    assert state.flow_mw[:, 0] == pytest.approx([-40, -30])
    assert state.shadow_price[:, 0] == pytest.approx([20, 0])


@pytest.mark.parametrize(("limit_mw", "profile_mw"), [(math.inf, 50), (20, 20)])
def test_wind_is_curtailed_before_the_profile_at_another_bus(limit_mw, profile_mw):
    for windy, sunny in ((0, 2), (2, 0)):
        wind, profile = (80 * np.eye(3)[bus] for bus in (windy, sunny))
        lines = [line(windy, 1), line(sunny, 1, limit_mw)]
        system = make_grid([make_unit()], lines, [[0, 50, 0]], wind, profile)
        found = solve_commitment(system, EXACT)
        assert found.network.profile_mw[0, sunny] == pytest.approx(profile_mw)
        assert found.network.curtailed_mw[0, windy] == pytest.approx(30 + profile_mw)
        assert_physical(system, 0, found.mw[:, 0], row_of(found.network, 0))


def with_backstop(system):
    """Costly supply at every bus, and units that may give nothing, so that a hard balance holds."""
    buses = range(len(system.network.topology.buses))
    costly = [make_unit(f"D{bus}", 0, 400, 90 + bus, must_run=True, bus=bus) for bus in buses]
    free = [
        make_unit(u.name, 0, u.pmax_mw, 10 + 7 * n, must_run=True, bus=u.bus)
        for n, u in enumerate(system.units)
    ]
    network = replace(system.network, profile_min_mw=0 * system.network.profile_min_mw)
    none = np.zeros(system.hours)
    system = replace(system, units=(*free, *costly), network=network)
    return with_load(
        replace(system, reserve_mw=none, profile_min_mw=none), abs(network.load_mw) + 1
    )


@pytest.mark.parametrize("seed", range(6))
def test_prices_lie_between_the_finite_differences(seed):
    system = with_backstop(awkward_system(seed, [8] * 4, hours=1))
    found, step = solve_commitment(system, EXACT), 0.01
    load_mw, lines = system.network.load_mw, system.network.topology.lines

    def slope(changed):
        return (solve_commitment(changed, EXACT).objective - found.objective) / step

    for price, more_mw in zip(found.network.price[0], step * np.eye(load_mw.size), strict=True):
        assert -slope(with_load(system, load_mw - more_mw)) - 1e-4 <= price
        assert price <= slope(with_load(system, load_mw + more_mw)) + 1e-4
    for index, shadow_price in enumerate(found.network.shadow_price[0]):
        slopes = []
        for mw, old in ((step, lines[index]), (-step, lines[index])):
            new = replace(
                old, limit_mw=old.limit_mw + mw, reverse_limit_mw=old.reverse_limit_mw + mw
            )
            slopes.append(slope(with_lines(system, [*lines[:index], new, *lines[index + 1 :]])))
        assert -slopes[0] - 1e-4 <= shadow_price <= slopes[1] + 1e-4


@pytest.mark.parametrize("seed", range(12))
def test_the_commitment_is_the_best_of_all_on_voltage_angles(seed, monkeypatch):
    monkeypatch.setattr(rounding, "FEWEST_UNIT_HOURS", seed % 2 * 500)
    system = awkward_system(seed, [8] * 4, hours=1)
    units = [
        make_unit(u.name, u.pmin_mw, u.pmax_mw, 10 + 7 * n, fixed=300, bus=u.bus)
        for n, u in enumerate(system.units)
    ]
    system, network = replace(system, units=tuple(units), reserve_mw=np.zeros(1)), system.network
    most_mw = network.profile_max_mw[0] + network.at_buses(network.wind_mw[0])
    offers = []
    for bus, load_mw in enumerate(network.load_mw[0]):
        offers.append((bus, network.profile_min_mw[0, bus], most_mw[bus], 0))
        offers += [(bus, 0, max(load_mw, 0), 3000), (bus, -math.inf, 0, -3000)]
    costs = []
    for on in np.ndindex(2, 2, 2, 2):
        running = [unit for unit, is_on in zip(units, on, strict=True) if is_on]
        thermal = [(u.bus, u.pmin_mw, u.pmax_mw, u.cost.linear) for u in running]
        energy = least_cost(network.topology, network.load_mw[0], offers + thermal)
        costs.append(energy + 300 * len(running))
    plan = plan_commitment(system, {WIND: network.wind_mw[None]}, np.ones(1), EXACT)
    assert plan.objective == pytest.approx(min(costs))
    assert foresight_bound(system, {WIND: network.wind_mw}, EXACT) == pytest.approx(min(costs))


@pytest.mark.parametrize(
    "seed", [1, 3, *(pytest.param(seed, marks=pytest.mark.slow) for seed in (5, 6, 7, 8))]
)
def test_free_units_run_at_the_price_of_their_bus(seed):
    system = networked_system(seed).window(6, 12)
    units = [make_unit(u.name, u.pmin_mw, u.pmax_mw, bus=u.bus) for u in system.units]
    costs = [QuadraticCost(200, 15 + 2 * n, 0.03) for n in range(len(units))]
    units = [replace(unit, cost=cost) for unit, cost in zip(units, costs, strict=True)]
    system = replace(system, units=tuple(units), reserve_mw=np.zeros(6))
    found, errors = solve_commitment(system, MipSettings(0.01)), []
    assert found.gap <= 0.01
    for hour in range(system.hours):
        assert_physical(system, hour, found.mw[:, hour], row_of(found.network, hour))
        for unit, mw in zip(units, found.mw[:, hour], strict=True):
            if unit.pmin_mw + 1e-6 < mw < unit.pmax_mw - 1e-6:
                errors.append(unit.cost.linear + 0.06 * mw - found.network.price[hour, unit.bus])
    assert np.abs(errors).max() < 0.01


@pytest.mark.parametrize("limit_mw", [math.inf, 1e5])
def test_with_limits_lifted_every_model_gives_the_costs_of_one_bus(limit_mw):
    system = with_limits(networked_system(1).window(0, 2), limit_mw)
    wind_mw, close = np.outer([0.5, 1.0], system.wind_mw), MipSettings(1e-7)
    rules, costs = Rules(ReserveTest((50.0,))), []
    plan = starting_plan(system, system.wind_mw)
    for each in (system, system.on_one_bus()):
        spare_mw = np.full(2, 40.0)
        costs.append([solve_commitment(each, close).objective])
        costs[-1].append(
            plan_commitment(each, {WIND: wind_mw}, np.full(2, 0.5), close, spare_mw).bound
        )
        costs[-1].append(foresight_bound(each, {WIND: wind_mw[0]}, close))
        evaluator = WholeDayEvaluator(each, rules, make_paths(wind_mw, rules), close)
        costs[-1].extend(evaluator.evaluate(plan).total_cost)
    assert costs[0] == pytest.approx(costs[1], rel=2e-6)


def test_it_matters_at_which_site_the_wind_blows():
    local = make_unit(price=20, fixed=5, bus=1, initial_h=-9)
    system = make_grid([local], [line(0, 1, 10)], [[0, 50]], wind=[[25, 25]])
    far_mw, near_mw = np.array([[50.0, 0.0]]), np.array([[0.0, 50.0]])
    assert foresight_bound(system, {WIND: far_mw}, EXACT) == pytest.approx(805)
    assert foresight_bound(system, {WIND: np.array([50.0])}, EXACT) == pytest.approx(305)
    assert [starting_plan(system, mw).item() for mw in (far_mw, near_mw)] == [True, False]
    both = plan_commitment(
        system, {WIND: np.array([far_mw, near_mw])}, np.full(2, 0.5), EXACT, np.zeros(1)
    )
    assert both.objective == pytest.approx(405)


def test_the_whole_day_may_start_a_unit_where_the_network_fails_the_test():
    near = make_unit(price=20, start_time_h=2, initial_h=-9, bus=1)
    system, rules = make_grid([make_unit(), near], [line(0, 1, 40)], [[0, 50]]), Rules(None)
    plan, paths = np.array([[True], [False]]), make_paths([0], rules)
    days = WholeDayEvaluator(system, rules, paths, EXACT).evaluate(plan)
    assert (days.unserved_cost, days.served) == (pytest.approx([30000]), [[False]])
    days = WholeDayEvaluator(system, Rules(ReserveTest((0.0,))), paths, EXACT).evaluate(plan)
    assert (days.total_cost, days.served) == (pytest.approx([600]), [[True]])


@pytest.mark.parametrize(
    ("unit", "lines", "words"),
    [
        (make_unit(), LOOP, "Hour 2: the network cannot deliver 5 MW .* line 0-2"),
        (make_unit(), LOOP[:1], "Hour 1: the network cannot deliver 50 MW .* island"),
        (make_unit(pmin=50), [line(0, 1), line(1, 2, 45), line(0, 2, 5, None)], "45 MW .* line"),
        (make_unit(pmin=60), LOOP, "Hour 1: no schedule matches the load of 50 MW, given"),
    ],
)
def test_the_network_is_named_if_it_is_why_there_is_no_schedule(unit, lines, words):
    with pytest.raises(InfeasibleError, match=words):
        solve_commitment(make_grid([unit], lines, [[0, 0, 50], [0, 0, 95]]), EXACT)


def test_a_minimum_output_that_the_lines_cannot_carry_away_is_blamed_on_the_network():
    units = [make_unit(pmin=50, must_run=True), make_unit(bus=1)]
    with pytest.raises(InfeasibleError, match="on this network, though on one bus"):
        solve_commitment(make_grid(units, [line(0, 1, 40)], [[0, 70]]), EXACT)


def test_another_solver_is_given_the_limits(monkeypatch):
    pose_as_cbc(monkeypatch)
    units = [make_unit(pmax=200, price=10), make_unit(pmax=200, price=30, fixed=7, bus=1)]
    found = solve_commitment(make_grid(units, LOOP, [[0, 0, 150]]), MipSettings(0, solver="cbc"))
    assert (found.objective, found.bound) == pytest.approx((3907, 3907))
