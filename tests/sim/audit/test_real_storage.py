"""The audit passes real results with stores, solar and load error, until they are changed."""

import shutil

import numpy as np
import pandas as pd
import pytest

import sim
from sim.audit import audit, simulation
from tests.sim.audit.handmade import put, read, set_key, write
from tests.sim.audit.random_cases import add_outages, random_backtest, random_case
from tests.sim.audit.random_networks import random_network_backtest, random_network_case
from tests.sim.audit.random_storage import add_load_and_solar, add_stores
from tests.sim.audit.test_real_networks import SEARCH, rules_broken
from tests.sim.audit.test_real_outages import HOLD, operate

BUSES, STORAGE, EVENTS = "buses.parquet", "storage.parquet", "events.parquet"
POLICIES = ["three_stage", "three_stage_tuned", HOLD]


def settings(folder, seed, case):
    """Odd seeds have outages too."""
    makers = (case, add_load_and_solar, add_stores, *[add_outages] * (seed % 2))
    return [*(word for make in makers for word in make(folder, seed)), *SEARCH]


def run(folder, seed, case, *overrides, policies=POLICIES, realizations=12):
    return operate(folder, [*settings(folder, seed, case), *overrides], policies, realizations)


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    """A solve. In hour 1 the line is full, and the cell takes 20 MW of the solar behind it."""
    units = pd.DataFrame(
        [
            {"name": "east", "bus": "E", "cost_linear": 30, "pmin_mw": 0, "pmax_mw": 200}
            | {"cost_fixed": 0, "start_cost": 0, "start_time_h": 8, "initial_h": 9}
            | {"min_up_h": 1, "min_down_h": 1, "must_run": True}
        ]
    )
    series = pd.DataFrame(
        {"hour": [1, 2], "load_mw@E": 150, "wind_mw@W": 10, "solar_mw@W": [130, 0]}
        | {"reserve_mw": [180, 0]}
    )
    line = {"name": "WE", "from_bus": "W", "to_bus": "E", "reactance_pu": 0.1, "limit_mw": 100}
    cell = {"name": "cell", "bus": "W", "power_mw": 20, "energy_mwh": 40, "initial_mwh": 10}
    cell |= {"charge_efficiency": 0.8, "cost_per_mwh": 1}
    tables = {"lines": pd.DataFrame([line]), "storage": pd.DataFrame([cell])}
    case = sim.Case(
        units=units, series=series, wind_capacity_mw=40, solar_capacity_mw=150, **tables
    )
    folder = tmp_path_factory.mktemp("solve") / "out"
    return sim.solve({"hydra.run.dir": folder}, case=case, quiet=True).path


def test_a_solve_passes(sound):
    assert read(sound / STORAGE).mw.tolist() == pytest.approx([-20, 16])
    assert rules_broken(sound) == ""


def west(**values):
    return put(BUSES, "hour == 1 and bus == 'W'", **values)


@pytest.mark.parametrize(
    ("damage", "rule"),
    [
        (set_key("case.json", "stores", 0, "bus", to="E"), "a bus is out of balance"),
        (set_key("case.json", "stores", 0, "final_mwh", to=11), "below its final_mwh"),
        (set_key("case.json", "stores", 0, "cost_per_mwh", to=0), "objective in"),
        (set_key("case.json", "stores", 0, "min_mwh", to=1), "reserve is short"),
        (put(STORAGE, "hour == 1", mwh=30), "energy does not follow"),
        (put(STORAGE, "hour == 2", mw=15, mwh=11), "load is not served"),
        (west(solar_mw=131, solar_curtailed_mw=11), "a bus's solar is not the case's"),
        (west(solar_curtailed_mw=131), "curtails more solar"),
        (west(solar_curtailed_mw=-1), "solar_curtailed_mw is negative"),
        (west(solar_curtailed_mw=11, curtailed_mw=9), "solar is curtailed before the wind at"),
        (west(wind_mw=0, curtailed_mw=0, price=5), "curtails at a price above"),
        (west(price=-5), "could curtail at a price below"),
    ],
)
def test_damage_to_a_solve_is_caught(folder, damage, rule):
    damage(folder)
    assert rule in rules_broken(folder)


@pytest.fixture(scope="module")
def operated(tmp_path_factory):
    return run(tmp_path_factory.mktemp("run"), 5, random_network_case, policies=POLICIES[:1])


@pytest.mark.slow
def test_a_network_passes_in_batches_of_any_size(operated, monkeypatch):
    monkeypatch.setattr(simulation, "UNIT_HOURS_PER_BATCH", 3000)
    assert rules_broken(operated) == ""


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "column", "rule"),
    [
        (BUSES, "load_mw", "load is not its share"),
        (BUSES, "solar_mw", "solar is not its share"),
        ("hours.parquet", "solar_curtailed_mw", "not the buses' sum"),
        (STORAGE, "mw", "out of balance"),
        (EVENTS, "deliverable_mw", "margin is wrong"),
        (EVENTS, "solar_mw", "wrong solar"),
    ],
)
def test_a_changed_figure_is_caught_where_it_is(operated, tmp_path, name, column, rule):
    folder = shutil.copytree(operated, tmp_path / "copy")
    rows = read(folder / name)
    row = np.random.default_rng(0).choice(rows.index[rows[column].notna()])
    rows.loc[row, column] += 0.01
    write(folder / name, rows)
    places = {(v.realization, v.hour) for v in audit(folder).violations if rule in v.rule}
    assert places == {(rows.realization[row], rows.hour[row])}


@pytest.mark.slow
@pytest.mark.parametrize("case", [random_case, random_network_case])
@pytest.mark.parametrize("seed", [0, 1, 3, 4])
def test_random_runs_pass(tmp_path, seed, case):
    assert rules_broken(run(tmp_path, seed, case)) == ""


@pytest.mark.slow
@pytest.mark.parametrize("case", [random_case, random_network_case])
def test_random_runs_pass_under_the_milp_engine(tmp_path, case):
    small = {"policies": POLICIES[:1], "realizations": 2}
    assert rules_broken(run(tmp_path, 1, case, "evaluation.engine=milp", **small)) == ""


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "case"), [(0, random_backtest), (5, random_network_backtest)])
def test_random_backtests_pass(tmp_path, seed, case):
    folder = {"hydra.run.dir": tmp_path / "out"}
    sim.backtest(settings(tmp_path, seed, case), folder, policies=POLICIES[:2], quiet=True)
    assert rules_broken(tmp_path / "out") == ""
