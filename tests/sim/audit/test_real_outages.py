"""The audit passes what the program writes when units fail often, and not once it is changed."""

import shutil

import numpy as np
import pandas as pd
import pytest

import sim
from sim.audit import audit, simulation
from tests.sim.audit.handmade import put, read, write
from tests.sim.audit.random_cases import add_outages, random_backtest, random_case, random_plan
from tests.sim.audit.random_networks import random_network_backtest, random_network_case
from tests.sim.audit.test_real_networks import SEARCH, rules_broken

POLICIES = ["two_stage_searched", "three_stage", "three_stage_tuned"]
EVENTS = "events.parquet"


def operate(folder, settings, policies, realizations=20):
    sizes = {"evaluation.realizations": realizations, "evaluation.confirm": 0}
    sizes |= {"evaluation.verify": 0, "hydra.run.dir": folder / "out"}
    return sim.run(settings, sizes, policies=policies, quiet=True).path


def run(folder, seed, *overrides, case=random_case, policies=POLICIES, realizations=20):
    settings = [*case(folder, seed), *add_outages(folder, seed), *SEARCH, *overrides]
    return operate(folder, settings, policies, realizations)


def backtest(folder, seed, case=random_backtest, policies=POLICIES):
    settings = [*case(folder, seed), *add_outages(folder, seed), *SEARCH]
    sim.backtest(settings, {"hydra.run.dir": folder / "out"}, policies=policies, quiet=True)
    return folder / "out"


def hold(view):
    return 50 - view.margin_mw


def start_the_first_unit(view):
    """In a recheck of the next hour, and to the end, if it has no hours yet."""
    rows = np.flatnonzero(~view.schedule[:, 0].any(axis=1) & (view.hour == view.now + 1))
    return [(row, 0, view.hour, view.schedule.shape[2]) for row in rows]


HOLD = sim.Policy("hold", plan="three_stage", intraday=hold)


def table_backtest(folder, seed):
    """A plan that stays whole holds hours that a repaired unit cannot keep."""
    settings = [*random_backtest(folder, seed), *add_outages(folder, seed), *SEARCH]
    units = pd.read_csv(folder / "units.csv")
    units["start_time_h"] = units.start_time_h.replace({3: 15, 8: 20})
    units["initial_mw"], units["min_down_h"] = np.nan, units.min_down_h.replace({5: 16})
    units.to_csv(folder / "units.csv", index=False)
    plan = random_plan(np.random.default_rng(seed), units, hours=96).drop(columns="policy")
    plan.loc[plan.unit.isin(units.name[units.must_run]), "on"] = 1
    policies = [sim.Policy("table", plan=plan), sim.Policy("hold", plan=plan, intraday=hold)]
    sim.backtest(settings, {"hydra.run.dir": folder / "out"}, policies=policies, quiet=True)
    return folder / "out"


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    return run(tmp_path_factory.mktemp("run"), 9, "evaluation.bound=2")


@pytest.fixture
def folder(sound, tmp_path):
    return shutil.copytree(sound, tmp_path / "copy")


def test_a_random_fleet_passes_in_batches_of_any_size(sound, monkeypatch):
    assert rules_broken(sound) == ""
    monkeypatch.setattr(simulation, "UNIT_HOURS_PER_BATCH", 3000)
    assert rules_broken(sound) == ""


def test_that_fleet_meets_the_awkward_trips(sound):
    units = pd.DataFrame(read(sound / "case.json")["units"]).set_index("name")
    events, rows = read(sound / EVENTS), read(sound / "dispatch.parquet")
    trips, added = (events[events.stage == stage] for stage in ("trip", "adjustment"))
    assert (trips.time == -11).any() and trips.time.between(-10, 0).any()
    assert trips.unit.isin(units.index[units.must_run]).any()
    assert not rows.available[rows.hour == rows.hour.max()].all()
    assert (added.hour - added.time).nunique() > 1
    was_on = rows.groupby(["policy", "realization", "unit"], observed=True).on.shift
    after_one_hour = was_on(1, fill_value=False) & ~was_on(2, fill_value=True) & ~rows.available
    assert (units.min_up_h[rows.unit[after_one_hour]] > 1).any()


@pytest.mark.parametrize("column", ["margin_mw", "required_mw", "wind_mw", "time"])
def test_a_changed_figure_of_a_recheck_is_caught_where_it_is(folder, column):
    rows = read(folder / EVENTS)
    rechecks = rows.query("stage == 'check' and hour == time + 1 and policy == 'three_stage'")
    row = rechecks.index[len(rechecks) // 2]
    rows.loc[row, column] -= 1
    write(folder / EVENTS, rows)
    places = {(v.policy, v.realization, v.hour) for v in audit(folder).violations}
    assert places == {("three_stage", rows.realization[row], rows.hour[row])}


def test_a_bound_above_the_cost_is_caught(folder):
    put("bounds.csv", "realization == 1", bound=1e12)(folder)
    assert "below the lower bound" in rules_broken(folder)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_random_fleets_pass(tmp_path, seed):
    assert rules_broken(run(tmp_path, seed, policies=[*POLICIES, HOLD])) == ""


@pytest.mark.slow
def test_starts_of_ones_own_in_rechecks_pass(tmp_path):
    settings = [*random_case(tmp_path, 9), *add_outages(tmp_path, 9), *SEARCH]
    units, plan = pd.read_csv(tmp_path / "units.csv"), pd.read_csv(tmp_path / "plan.csv")
    spare = {"start_time_h": 1, "initial_h": -9, "must_run": False}
    spare |= dict.fromkeys(("initial_mw", "mttf_h", "mttr_h"), np.nan)
    pd.concat([units[:1].assign(name="spare", **spare), units]).to_csv(
        tmp_path / "units.csv", index=False
    )
    idle = plan[plan.unit == plan.unit[0]].assign(unit="spare", on=0)
    pd.concat([idle, plan]).to_csv(tmp_path / "plan.csv", index=False)
    own = sim.Policy("start", plan="three_stage", intraday=start_the_first_unit)
    folder = operate(tmp_path, settings, [own])
    assert rules_broken(folder) == ""
    assert (read(folder / EVENTS).stage == "adjustment").any()


@pytest.mark.slow
def test_a_fleet_without_subfast_units_has_no_rechecks(tmp_path):
    settings = [*random_case(tmp_path, 9), *add_outages(tmp_path, 9), *SEARCH]
    units = pd.read_csv(tmp_path / "units.csv")
    units.loc[units.start_time_h >= 1, "start_time_h"] = 13
    units.to_csv(tmp_path / "units.csv", index=False)
    assert rules_broken(operate(tmp_path, settings, ["three_stage", HOLD])) == ""


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_backtests_of_a_table_pass(tmp_path, seed):
    assert rules_broken(table_backtest(tmp_path, seed)) == ""


@pytest.mark.slow
def test_the_point_test_passes(tmp_path):
    assert rules_broken(run(tmp_path, 9, "intraday.test=point")) == ""


@pytest.mark.slow
@pytest.mark.parametrize("case", [random_case, random_network_case])
@pytest.mark.parametrize("seed", [0, 4, 9])
def test_random_fleets_pass_under_the_milp_engine(tmp_path, seed, case):
    small = {"case": case, "policies": ["three_stage"], "realizations": 2}
    assert rules_broken(run(tmp_path, seed, "evaluation.engine=milp", **small)) == ""


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(5))
def test_random_backtests_pass(tmp_path, seed):
    assert rules_broken(backtest(tmp_path, seed, policies=[*POLICIES, HOLD])) == ""


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 1, 2, 4, 5])
def test_random_networks_pass(tmp_path, seed):
    small = {"case": random_network_case, "policies": [*POLICIES, HOLD], "realizations": 12}
    assert rules_broken(run(tmp_path, seed, **small)) == ""


@pytest.mark.slow
def test_a_wrong_undeliverable_load_in_rechecks_is_caught(tmp_path):
    folder = run(tmp_path, 4, case=random_network_case, policies=["three_stage"])
    put(EVENTS, "stage == 'check' and hour == time + 1", undeliverable_mw=1e4)(folder)
    assert "undeliverable_mw is wrong" in rules_broken(folder)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [4, 5])
def test_random_backtests_pass_on_a_network(tmp_path, seed):
    assert rules_broken(backtest(tmp_path, seed, random_network_backtest, POLICIES[1:])) == ""
