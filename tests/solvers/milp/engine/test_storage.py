"""The MILP engine with stores, solar, and errors of load and solar."""

from copy import deepcopy
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from sim.simulation.timeline import simulate
from sim.uncertainty.scenarios.outages import draw_outages
from solvers.milp.engine.fast_units import Intentions, commit_fast_units
from solvers.milp.engine.stages import MilpEngine
from solvers.milp.problems.foresight import foresight_bound
from solvers.milp.problems.planning import plan_commitment
from solvers.milp.settings import MipSettings
from solvers.model.quantities import WIND
from solvers.model.rules import Rules
from solvers.model.system import Penalties
from solvers.model.triggers import ReserveTest
from tests.solvers.milp.fleets import make_paths, make_system, make_unit, pose_as_cbc, random_system
from tests.solvers.milp.grids import awkward_system, line, make_grid
from tests.solvers.milp.stores import (
    assert_stores_obey,
    best_cost_with_store,
    make_store,
    with_errors,
    with_stores,
)
from tests.systems.outages import frail, seeds

EXACT = MipSettings(gap=0.0)
CHEAP, COSTLY = make_unit("cheap", 0, 100, 10), make_unit("costly", 0, 100, 50)
LOSSY = {"charge_efficiency": 0.8, "discharge_efficiency": 0.5}


def engine_for(system, rules, plan=None, count=1):
    plan = np.ones((len(system.units), system.hours)) if plan is None else np.array(plan)
    return MilpEngine(system, plan.astype(bool), rules, count, EXACT)


def operate(system, rules=None, plan=None, paths=None):
    """The tables, as data frames."""
    rules = rules or Rules(None)
    paths = paths or make_paths(system.wind_mw, rules)
    trace = simulate(system, rules, engine_for(system, rules, plan, len(paths)), paths)
    tables = trace.tables("p") | {"realizations": trace.realizations("p")}
    return {name: table.to_pandas() for name, table in tables.items()}


def stored(units, load, wind=0.0, reserve=0.0, **store):
    system = make_system(units, load, wind, reserve)
    return replace(system, stores=(make_store(len(load), **store),))


def hard_day(seed, hours=6):
    """With errors, outages and stores; every other one on a network."""
    system = (awkward_system if seed % 2 else random_system)(seed, [8, 2, 1, 0], hours)
    system = with_stores(frail(system, np.random.default_rng(seed)), seed, 1 + seed % 3)
    test = ReserveTest((8.0,), other_margins={"load": (0.03, 0.06), "solar": (2.0, 4.0)})
    rules = Rules(test, 2, seed % 3, 4.0, {"load": 0.02, "solar": 2.0})
    paths = make_paths(system.wind_mw[::-1].clip(0, system.wind_capacity_mw), rules, 5.0, seed)
    outages = draw_outages(system.units, False, seeds(1, seed), hours)
    paths = with_errors(replace(paths, outages=outages), system, rules, seed)
    plan = plan_commitment(system, {WIND: system.wind_mw[None]}, np.ones(1), MipSettings(0.05)).on
    return system, rules, plan, paths


def some(quick, count):
    return [*range(quick), *(pytest.param(n, marks=pytest.mark.slow) for n in range(quick, count))]


@pytest.mark.parametrize("seed", some(4, 20))
def test_on_true_forecasts_it_is_optimal(seed):
    system = with_stores(random_system(seed, [8, 8], hours=4), seed, 1)
    plan = plan_commitment(system, {WIND: system.wind_mw[None, ::-1]}, np.ones(1), EXACT).on
    best = best_cost_with_store(system, choices=[[row] for row in plan])
    assert operate(system, plan=plan)["realizations"].total_cost[0] == approx(best, abs=0.05)


@pytest.mark.parametrize("seed", some(2, 16))
def test_hard_days_balance_obey_the_stores_and_cost_no_less_than_foresight(seed):
    system, rules, plan, paths = hard_day(seed)
    tables = operate(system, rules, plan, paths)
    rows, hours = tables["storage"], tables["hours"]
    columns = [rows[name].to_numpy().reshape(system.hours, -1) for name in rows.columns[-3:]]
    assert_stores_obey(system.stores, columns)
    supply = "wind_mw - curtailed_mw + solar_mw - solar_curtailed_mw + profile_mw + storage_mw"
    left_mw = hours.eval(f"load_mw - unserved_mw + overgeneration_mw - ({supply})")
    thermal_mw = tables["dispatch"].groupby("hour").mw.sum()
    assert thermal_mw.to_numpy() == approx(left_mw.to_numpy(), abs=1e-5)
    bound = foresight_bound(system, paths.day(0), EXACT, paths.outages)
    assert bound <= tables["realizations"].total_cost[0] + 1e-3


@pytest.mark.parametrize("seed", some(1, 6))
def test_later_weather_changes_no_earlier_decision(seed):
    system, rules, plan, paths = hard_day(seed)

    halved = deepcopy(paths)
    for name in paths.actual_mw:
        halved.actual_mw[name][:, 3:] /= 2
        halved.forecast_mw[name][:, 3 + rules.lead_hours :] /= 2
    ours, theirs = (operate(system, rules, plan, p) for p in (paths, halved))
    assert not ours["dispatch"].equals(theirs["dispatch"])
    for name, clock in (("events", "time"), ("dispatch", "hour"), ("storage", "hour")):
        pd.testing.assert_frame_equal(*(t[name].query(f"{clock} <= 3") for t in (ours, theirs)))


@pytest.mark.parametrize("seed", some(1, 8))
def test_a_window_that_starts_from_the_last_is_as_good_as_a_fresh_one(seed, monkeypatch):
    system, rules, plan, paths = hard_day(seed)
    costs = []

    def compared(model, window, intended, settings):
        fresh = Intentions.none(*intended.on.shape)
        found = [commit_fast_units(model, window, each, settings) for each in (fresh, intended)]
        costs.append([each.objective for each in found])
        return found[1]

    monkeypatch.setattr("solvers.milp.engine.stages.commit_fast_units", compared)
    operate(system, rules, plan, paths)
    fresh, carried = zip(*costs, strict=True)
    assert carried == approx(fresh, abs=1e-2)


def test_energy_is_kept_for_a_peak_far_beyond_the_look_ahead():
    tables = operate(stored([CHEAP, COSTLY], [100] * 11 + [150], initial=50, charge_mw=0))
    assert tables["storage"].mw.tolist() == approx([0] * 11 + [50])


def test_a_surplus_is_stored_but_no_unit_runs_to_fill_a_store():
    tables = operate(stored([CHEAP], [0, 0, 0], wind=[30, 0, 0], **LOSSY))
    assert tables["storage"].mwh.tolist() == approx([24, 24, 24])
    assert tables["realizations"].total_cost[0] == 0


def test_a_shortfall_is_paid_in_the_last_hour_in_use():
    system = make_system([CHEAP], [80, 80, 0])
    prices = Penalties(storage_shortfall=70)
    tables = operate(replace(system, stores=(make_store(2, final_mwh=50),), penalties=prices))
    assert tables["storage"].mw.tolist() == approx([-20, -20, 0])
    assert tables["hours"].cost.tolist() == approx([1000, 1000 + 70 * 10, 0])


def test_a_store_charges_only_on_energy_that_exists():
    system = replace(
        stored([CHEAP], [10], final_mwh=50), penalties=Penalties(storage_shortfall=9e3)
    )
    tables = operate(system, plan=[[False]])
    assert (tables["hours"].unserved_mw[0], tables["storage"].mw[0]) == (10, 0)


def test_what_a_floor_forces_in_is_unserved_if_nothing_supplies_it():
    store = make_store(1, initial=20, min_mwh=20, loss_per_hour=0.1, bus=1)
    tables = operate(replace(make_grid([CHEAP], [line(0, 1, 0.5)], [[10, 0]]), stores=(store,)))
    assert tables["buses"].unserved_mw.tolist() == approx([0, 1.5])


def test_a_check_counts_what_the_schedule_leaves_in_store():
    system = stored([CHEAP, COSTLY], [0, 150, 0], **LOSSY)
    events = operate(system, Rules(ReserveTest((0.0,))))["events"]
    rows = events.query("stage == 'store'")
    assert rows.deliverable_mw.tolist() == approx([0, 20, 0])
    assert rows.planned_mw.tolist() == approx([-50, 20, 0])
    assert events.margin_mw.dropna().tolist() == approx([200, 70, 200])


def test_margins_add_in_quadrature_and_share_the_root_on_a_network():
    """Parts of 30, 40 and 120 make 130. The load rises by 40^2/130 and solar falls by 120^2/130."""
    system = make_grid([make_unit(pmax=900)], [line(0, 1, 100)], [[0, 300]], wind=[[50, 0]])
    solar_mw = np.array([[0, 200.0]])
    network = replace(system.network, solar_mw=solar_mw)
    system = replace(system, network=network, solar_mw=solar_mw[:, 1], solar_capacity_mw=200)
    test = ReserveTest((30.0,), other_margins={"load": (40 / 300,), "solar": (500.0,)})
    engine = engine_for(system, Rules(test, 1, other_sd={"load": 0.1, "solar": 1.0}))
    engine.receive(
        -1,
        {WIND: np.full((1, 5), 50.0)}
        | {"load": np.full((1, 5), 310.0), "solar": np.full((1, 5), 120.0)},
    )
    check = engine.check(-1)
    assert (check.margin_mw[0], check.required_mw[0]) == approx((900 + 50 + 120 - 310, 130))
    assert check.undeliverable_mw[0] == approx(310 - 120 - 100 + (40**2 + 120**2) / 130)
    assert check.forecast_mw == {"wind": 50, "load": 310, "solar": 120}


def test_the_ramp_margin_adds_in_quadrature():
    system = make_system([CHEAP, make_unit("slow", price=12, ramp_up_mw=10)], [300, 300], 200)

    def ramped_mw(wind_sd_mw, other_sd):
        engine = engine_for(system, Rules(None, next_hour_sd_mw=wind_sd_mw, other_sd=other_sd))
        return engine.dispatch(0, {WIND: np.array([200.0])}).mw[0, 1]

    assert 1 < ramped_mw(3.0, {"load": 4 / 300}) == approx(ramped_mw(5.0, {}))


def test_the_ramp_margin_counts_no_output_that_a_coming_stop_rules_out():
    """To stop after hour 2, "leaving" must be down to 20 MW in hour 1, though it could rise."""
    leaving = make_unit("leaving", 0, 100, 5, ramp_down_mw=10, shutdown_ramp_mw=10, min_up_h=3)
    rising = make_unit("rising", price=12, ramp_up_mw=10)
    system = make_system([CHEAP, leaving, rising], [320, 320, 200, 200], 200)
    plan = [[1, 1, 1, 1], [1, 1, 1, 0], [1, 1, 1, 1]]
    engine = engine_for(system, Rules(None, 1, 1, next_hour_sd_mw=8.0), plan)
    assert engine.dispatch(0, {WIND: np.array([200.0])}).mw[0, 2] > 1


def test_a_cover_does_not_count_on_energy_that_the_schedule_keeps():
    """With 40 MWh to serve, the unit with the lower price is worth its higher fixed cost."""
    keys = {"start_time_h": 1, "initial_h": -9}
    covers = [
        make_unit("A", price=50, fixed=10, **keys),
        make_unit("B", price=20, fixed=500, **keys),
    ]
    units = [CHEAP, make_unit("costly", pmax=40, price=90), *covers]
    system = stored(units, [190], 50, initial=40, final_mwh=40)
    system = replace(system, penalties=Penalties(storage_shortfall=500))
    tables = operate(system, Rules(ReserveTest((50.0,)), 1), plan=[[1], [1], [0], [0]])
    assert tables["dispatch"].mw.tolist() == approx([100, 0, 0, 40])


def test_beyond_reach_the_load_keeps_its_share_above_the_forecast():
    """A tenth more makes the last hour's load 110 MW, so the store takes 10 MW while it can."""
    system = stored([CHEAP, COSTLY], [50] + [100 / 1.1] * 6 + [100], charge_efficiency=0.5)
    engine = engine_for(system, Rules(None, 1, other_sd={"load": 0.0}))
    engine.receive(0, {WIND: np.zeros((1, 5))} | {"load": np.full((1, 5), 100.0)})
    hour = engine.dispatch(0, {WIND: np.zeros(1)} | {"load": np.array([50.0])})
    assert hour.stores.mw[0, 0] == approx(-20)


def test_another_solver_is_given_the_exclusions_and_the_shortened_window(monkeypatch):
    pose_as_cbc(monkeypatch)
    fast = make_unit("fast", 20, 100, 50, fixed=100, start_time_h=0, initial_h=-9)
    system = stored([make_unit(pmin=60, must_run=True), fast], [60, 30, 160], initial=90, **LOSSY)
    rules, other = Rules(None), MipSettings(0, solver="cbc")
    engine = MilpEngine(system, np.ones((2, 3), dtype=bool), rules, 1, other)
    trace = simulate(system, rules, engine, make_paths(system.wind_mw, rules))
    cost = approx(10 * 210 + 3000 * 7 + 100 + 50 * 20)
    assert trace.realizations("p")["total_cost"][0].as_py() == cost
    assert foresight_bound(system, {WIND: system.wind_mw}, other) == cost
