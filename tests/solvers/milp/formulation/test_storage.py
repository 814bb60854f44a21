"""Stores, solar and their scenarios in the models of a whole horizon."""

import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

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
from tests.solvers.milp.fleets import make_paths, make_system, make_unit, random_system
from tests.solvers.milp.grids import line, make_grid
from tests.solvers.milp.stores import (
    assert_stores_obey,
    best_cost_with_store,
    make_store,
    with_stores,
)

EXACT = MipSettings(gap=0.0)
CHEAP, COSTLY = make_unit("cheap", 0, 100, 10), make_unit("costly", 0, 100, 50)
LOSSY = {"charge_efficiency": 0.8, "discharge_efficiency": 0.5}


def stored(units, load, reserve=0.0, **store):
    system = make_system(units, load, reserve=reserve)
    return replace(system, stores=(make_store(len(load), **store),))


def tiny_system(seed):
    """One unit, often with a Pmin that the load cannot take."""
    system = random_system(seed, [8], hours=3)
    return with_stores(replace(system, wind_mw=system.wind_mw / 2), seed, 1)


@pytest.mark.parametrize(
    "seed", [*range(6), *(pytest.param(n, marks=pytest.mark.slow) for n in range(6, 40))]
)
def test_solve_and_the_foresight_bound_match_enumeration(seed):
    system = tiny_system(seed)
    assert foresight_bound(system, {WIND: system.wind_mw}, EXACT) == approx(
        best_cost_with_store(system)
    )
    try:
        found = solve_commitment(system, EXACT)
    except InfeasibleError:
        assert best_cost_with_store(system, hard=True) == math.inf
    else:
        assert found.objective == approx(best_cost_with_store(system, hard=True), abs=1e-5)
        assert_stores_obey(system.stores, found.stores)


def test_limits_are_at_the_bus_and_energy_pays_both_efficiencies():
    found = solve_commitment(stored([CHEAP, COSTLY], [0, 150], cost_per_mwh=2, **LOSSY), EXACT)
    assert found.stores.mw[:, 0] == approx([-50, 20])
    assert found.stores.mwh[:, 0] == approx([40, 0])
    assert found.objective == approx(10 * 150 + 50 * 30 + 2 * 20)


def test_a_surplus_is_not_burnt_by_charging_and_discharging_at_once():
    """Taking 50 MW and giving 20 would lose all 30 MW. Taking 25 fills it, and leaves 5."""
    system = stored([make_unit(pmin=60, must_run=True)], [30], energy=20, **LOSSY)
    assert foresight_bound(system, {WIND: np.zeros(1)}, EXACT) == approx(600 + 3000 * 5)


def test_burning_early_makes_no_room_for_a_later_surplus():
    system = stored([make_unit(pmin=60, must_run=True)], [60, 30], initial=90, **LOSSY)
    with pytest.raises(InfeasibleError, match=r"Hour 2: no schedule .* the stores' energy"):
        solve_commitment(system, EXACT)
    # It pays to overgenerate 7 MW in the first hour, which makes room for 17.5 more.
    assert foresight_bound(system, {WIND: np.zeros(2)}, EXACT) == approx(1200 + 3000 * 7)


def test_only_a_full_store_that_does_not_charge_spills():
    system = stored([make_unit(pmin=60, must_run=True)], [60, 30], initial=80, inflow=[30, 0])
    assert foresight_bound(system, {WIND: np.zeros(2)}, EXACT) == approx(1200 + 3000 * 30)
    found = solve_commitment(stored([CHEAP], [10, 10], initial=80, inflow=50, final_mwh=100), EXACT)
    assert found.stores.spilled_mwh[:, 0] == approx([20, 40])


def test_a_store_that_charges_too_slowly_keeps_enough_for_its_losses():
    keys = {"initial": 100, "min_mwh": 20, "loss_per_hour": 0.5, "charge_mw": 5}
    found = solve_commitment(stored([CHEAP, COSTLY], [190, 0], **keys), EXACT)
    assert found.stores.mwh[:, 0] == approx([30, 20])


def test_reserve_is_what_its_energy_could_give():
    system = stored([CHEAP], [10], 110, initial=50, min_mwh=10, final_mwh=50, **LOSSY)
    assert solve_commitment(system, EXACT).objective == approx(100)
    short = replace(system, reserve_mw=np.array([111.0]))
    assert foresight_bound(short, {WIND: np.zeros(1)}, EXACT) == approx(100 + 1000)
    with pytest.raises(InfeasibleError, match="At most 110 MW is left"):
        solve_commitment(short, EXACT)


def test_a_store_that_must_charge_does_not_offer_to_stop():
    system = stored([CHEAP], [10], 88, initial=20, min_mwh=20, loss_per_hour=0.1, **LOSSY)
    assert foresight_bound(system, {WIND: np.zeros(1)}, EXACT) == approx(10 * 12.5 + 1000 * 0.5)


def test_a_store_is_idle_after_its_hours_and_settled_in_the_last():
    store = make_store(2, initial=40, final_mwh=30)
    system = replace(make_system([CHEAP, COSTLY], [150, 100, 200]), stores=(store,))
    found = solve_commitment(system, EXACT)
    assert found.stores.mw[2] == 0
    assert found.objective == approx(10 * 300 + 50 * 140)


@pytest.mark.parametrize(
    ("load", "final", "words"),
    [
        ([0, 0], 90, "Store S cannot end with its final_mwh of 90. .* ends with 80 MWh"),
        ([80, 80], 60, "Hour 2: store S cannot end with its final_mwh of 60"),
        ([0, 130], 0, "Hour 2: the load of 130 MW is more than the 120 MW"),
    ],
)
def test_infeasibility_knows_of_stores(load, final, words):
    with pytest.raises(InfeasibleError, match=words):
        solve_commitment(stored([CHEAP], load, final_mwh=final, **LOSSY), EXACT)


def test_a_store_behind_a_line_sets_the_price_there():
    units = [replace(CHEAP, cost=QuadraticCost(0, 10, 0.01)), replace(COSTLY, bus=1)]
    system = make_grid(units, [line(0, 1, 60)], [[0, 0], [0, 70]])
    system = replace(system, stores=(make_store(2, bus=1, **LOSSY),))
    found = solve_commitment(system, EXACT)
    assert found.network.flow_mw[:, 0] == approx([25, 60])
    assert found.network.price[:, 1] == approx([10.5, 10.5 / 0.4], abs=0.02)


def test_each_scenario_has_its_own_store_load_and_solar():
    system = replace(stored([CHEAP, COSTLY], [0, 0], final_mwh=10), solar_mw=np.zeros(2))
    others = {"load": np.array([[0.0, 150], [150, 0]]), "solar": np.array([[20.0, 0], [0, 0]])}
    found = plan_commitment(
        system, {WIND: np.zeros((2, 2))} | others, np.array([0.25, 0.75]), EXACT
    )
    assert found.objective == approx(0.25 * (1300 + 500) + 0.75 * (1100 + 2500))


@pytest.mark.parametrize(("energy", "runs"), [(60, False), (58, True)])
def test_spare_capacity_counts_what_a_store_could_give(energy, runs):
    units = [CHEAP, make_unit("spare", fixed=100, price=50)]
    system = stored(units, [90], initial=energy, final_mwh=energy, **LOSSY)
    found = plan_commitment(system, {WIND: np.zeros((1, 1))}, np.ones(1), EXACT, np.array([40.0]))
    assert found.on[1, 0] == runs


def test_a_starting_plan_lets_a_store_stand_in_for_a_unit():
    system = stored([CHEAP, make_unit("peak", fixed=100, price=50)], [40, 140])
    assert not starting_plan(system, np.zeros(2))[1].any()


@pytest.mark.parametrize(("initial", "cost"), [(10, 1000 + 3000 * 20), (0, 1000 + 50 * 30)])
def test_the_whole_day_tests_on_the_load_forecast_and_what_is_stored(initial, cost):
    subfast = replace(COSTLY, start_time_h=1, initial_h=-9)
    system, rules = stored([CHEAP, subfast], [50], initial=initial), Rules(ReserveTest((0.0,)))
    paths = make_paths([0], rules)
    paths.actual_mw["load"] = np.array([[130.0]])
    paths.forecast_mw["load"] = make_paths([105], rules).forecast_mw[WIND]
    found = WholeDayEvaluator(system, rules, paths, EXACT).evaluate(np.array([[True], [False]]))
    assert found.total_cost == approx([cost])
