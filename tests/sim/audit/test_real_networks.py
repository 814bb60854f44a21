"""The audit passes what the program writes on a network, and not a damaged `solve`."""

import shutil

import numpy as np
import pandas as pd
import pytest

import sim
from sim.audit import audit, simulation
from sim.audit.decisions import network_test
from sim.audit.physics.delivery import DeliveryProgram
from tests.sim.audit.handmade import put, read, set_key, write
from tests.sim.audit.random_networks import random_network_backtest, random_network_case

BUSES, FLOWS = "buses.parquet", "flows.parquet"
SEARCH = ["search.actuals=8", "search.effort=0.0002", "search.generations=1", "workers=1"]
POLICIES = ["three_stage", "three_stage_tuned"]


def rules_broken(folder):
    return "; ".join(sorted({violation.rule for violation in audit(folder).violations}))


def run(folder, seed, *overrides, policies=POLICIES, realizations=12):
    sizes = [
        f"evaluation.realizations={realizations}",
        "evaluation.confirm=0",
        "evaluation.verify=0",
    ]
    settings = [*random_network_case(folder, seed), *SEARCH, *sizes, *overrides]
    return sim.run(settings, {"hydra.run.dir": folder / "out"}, policies=policies, quiet=True).path


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    """The line binds in hours 2 and 4, and the ramp of `east` ties hour 3 to hour 2."""
    units = pd.DataFrame(
        {"name": ["west", "east"], "bus": ["W", "E"], "cost_linear": [10, 30]}
        | {"pmin_mw": 0, "pmax_mw": 200, "ramp_down_mw": [np.nan, 30], "must_run": True}
        | {"cost_fixed": 0, "start_cost": 0, "start_time_h": 8, "initial_h": 9}
        | {"min_up_h": 1, "min_down_h": 1}
    )
    series = pd.DataFrame({"hour": [1, 2, 3, 4], "load_mw@E": [50, 150, 110, 140], "wind_mw@W": 20})
    lines = pd.DataFrame(
        [{"name": "WE", "from_bus": "W", "to_bus": "E", "reactance_pu": 0.1, "limit_mw": 100}]
    )
    case = sim.Case(units=units, series=series, lines=lines, wind_capacity_mw=40)
    folder = tmp_path_factory.mktemp("solve") / "out"
    return sim.solve({"hydra.run.dir": folder}, case=case, quiet=True).path


def test_a_solved_network_passes(solved):
    assert rules_broken(solved) == ""


@pytest.mark.parametrize(
    ("damage", "rule"),
    [
        (put(FLOWS, "hour == 1", mw=49), "out of balance"),
        (set_key("case.json", "network", "lines", 0, "limit_mw", to=99), "above its limit"),
        (
            put(BUSES, "hour == 1 and bus == 'W'", wind_mw=21, curtailed_mw=1),
            "wind is not the case",
        ),
        (put(BUSES, "hour == 1 and bus == 'E'", unserved_mw=1), "schedule has unserved_mw"),
        (put(BUSES, "hour == 1", overgeneration_mw=1), "schedule has overgeneration_mw"),
        (set_key("case.json", "network", "series", "load_mw", to={"E": 0.9}), "load is not the"),
        (put(BUSES, "hour == 1 and bus == 'W'", load_mw=1), "load_mw does not add up"),
        (put(BUSES, "hour == 1 and bus == 'E'", wind_mw=1), "wind_mw does not add up"),
        (put(FLOWS, "hour == 4", shadow_price=19), "does not follow"),
        (put(BUSES, "hour == 1", price=11), "could give more"),
        (put(BUSES, "hour == 1", price=9), "could give less"),
    ],
)
def test_damage_to_a_solved_network_is_caught(solved, tmp_path, damage, rule):
    folder = shutil.copytree(solved, tmp_path / "copy")
    damage(folder)
    assert rule in rules_broken(folder)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [*range(11), 30, 60])
def test_random_networks_pass(tmp_path, seed):
    assert rules_broken(run(tmp_path, seed)) == ""


@pytest.mark.slow
@pytest.mark.parametrize("seed", [3, 4, 5, 9, 10])
def test_random_networks_pass_under_the_milp_engine(tmp_path, seed):
    folder = run(tmp_path, seed, "evaluation.engine=milp", policies=POLICIES[:1], realizations=1)
    assert rules_broken(folder) == ""


@pytest.mark.slow
def test_wind_is_curtailed_before_overgeneration_that_is_free(tmp_path):
    settings = ("evaluation.engine=milp", "penalties.overgeneration=0")
    assert rules_broken(run(tmp_path, 51, *settings, policies=POLICIES[:1], realizations=1)) == ""


@pytest.mark.slow
def test_a_function_of_ones_own_passes(tmp_path):
    hold = sim.Policy("hold", plan="three_stage", intraday=lambda view: 50 - view.margin_mw)
    assert rules_broken(run(tmp_path, 4, policies=["three_stage", hold])) == ""


@pytest.mark.slow
@pytest.mark.parametrize("seed", [4, 5])
def test_random_backtests_pass(tmp_path, seed):
    settings = [*random_network_backtest(tmp_path, seed), *SEARCH]
    sim.backtest(settings, {"hydra.run.dir": tmp_path / "out"}, policies=POLICIES, quiet=True)
    assert rules_broken(tmp_path / "out") == ""


@pytest.mark.slow
def test_small_batches_keep_the_sample_bounded_and_name_the_realization(tmp_path, monkeypatch):
    folder, solves, solve = run(tmp_path, 4), [], DeliveryProgram.solve
    monkeypatch.setattr(simulation, "UNIT_HOURS_PER_BATCH", 1)
    monkeypatch.setattr(network_test, "SAMPLE_SIZE", 4)
    monkeypatch.setattr(DeliveryProgram, "solve", lambda *args: solves.append(1) or solve(*args))
    assert rules_broken(folder) == ""
    assert 4 <= len(solves) <= 4 * (3 + 2 * network_test.TRIALS)
    flows = read(folder / FLOWS)
    flows.loc[(flows.realization == 7) & (flows.hour == 2), "mw"] += 0.01
    write(folder / FLOWS, flows)
    assert {(v.realization, v.hour) for v in audit(folder).violations} == {(7, 2)}
