"""Each study audits its accounts too. These tests hold them against sums done by hand."""

from unittest import mock

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import sim
from sim.terminal.summary import show_results
from tests.paths import ROOT
from tests.sim.audit.random_cases import random_backtest
from tests.sim.audit.test_real_fleets import settings
from tests.sim.audit.test_real_outages import operate

TOTALS = ["co2_t", "load_payment", "make_whole", "congestion_rent"]
FIGURES = ["mwh", "hours_on", "starts", "fuel_used", "co2_t", "cost", "revenue", "make_whole"]
SMALL = {"evaluation.confirm": 0, "evaluation.verify": 0, "evaluation.realizations": 6}
# At $10/t, a MWh of `cheap` costs 2 + 8 x (2 + 0.5) = $22, and one of `dear` 50 + 8 = $58.
CHEAP = {"name": "cheap", "pmin_mw": 0, "cost_linear": 2, "initial_h": 9, "bus": "A"}
CHEAP |= {"fuel": "gas", "heat_rate": 8, "owner": "North"}
DEAR = {"name": "dear", "pmin_mw": 10, "cost_linear": 50, "initial_h": -9, "bus": "B"}
DEAR |= {"cost_fixed": 300, "start_cost": 200, "co2_t_per_mwh": 0.8}


@pytest.fixture(scope="module", autouse=True)
def without_the_slow_extras():
    tree = mock.patch("sim.studies.run.study.tree_shape", return_value=(8, 4))
    with tree, mock.patch("sim.report.write_report"):
        yield


def two_buses(hours=24, network=True, dear=None, line=None, **series):
    """10 MW of load at A, and 100 MW at B, where 20 MW of wind are forecast. 60 MW can flow."""
    units = pd.DataFrame([CHEAP, DEAR | (dear or {})]).assign(pmax_mw=100, start_time_h=8)
    if dear and "start_time_h" in dear:
        units.loc[1, "start_time_h"] = dear["start_time_h"]
    columns = {"hour": np.arange(1, hours + 1), "load_mw": 110.0, "wind_mw": 20.0} | series
    keys = {"fuels": pd.DataFrame([{"name": "gas", "price": 2, "co2_t": 0.05}]), "carbon_price": 10}
    if not network:
        return sim.Case(units.drop(columns="bus"), pd.DataFrame(columns), 50, **keys)
    ends = {"name": "AB", "from_bus": "A", "to_bus": "B", "reactance_pu": 0.1, "limit_mw": 60}
    keys["lines"] = pd.DataFrame([ends | (line or {})])
    shares = {"load_share": [1 / 11, 10 / 11], "wind_share": [0, 1]}
    keys["buses"] = pd.DataFrame({"name": ["A", "B"], **shares})
    return sim.Case(units, pd.DataFrame(columns), 50, **keys)


def study(command, folder, case, *words, **keys):
    keys |= {} if command == "solve" else {"policies": ["deterministic"]}
    keys |= SMALL if command == "run" else {}
    keys["hydra.sweep.dir" if "-m" in words else "hydra.run.dir"] = folder
    return getattr(sim, command)(*words, case=case, quiet=True, workers=1, **keys)


def figures(table, **equal):
    [row] = table.loc[(table[list(equal)] == pd.Series(equal)).all(axis=1), FIGURES].to_numpy()
    return row.tolist()


@pytest.mark.parametrize("start_time_h", [8, 0])
def test_two_settlements_on_two_buses(tmp_path, start_time_h):
    """From noon, 35 MW of wind put `dear` at its Pmin, free the line, and bring B down to $22."""
    case = two_buses(dear={"start_time_h": start_time_h}, wind_actual_mw=np.repeat([25, 35], 12))
    results = study("backtest", tmp_path, case)
    assert results.buses.day_ahead_price.tolist() == approx([22, 58] * 24)
    assert results.buses.price.tolist() == approx([22, 58] * 12 + [22, 22] * 12)
    assert results.hours.day_ahead_price.tolist() == approx([(22 + 580) / 11] * 24)
    cheap = [1620, 24, 0, 8 * 1620, 648, 22 * 1620, 22 * (24 * 70 - 12 * 5), 0]
    revenue = 24 * 20 * 58 - 12 * 5 * 58 - 12 * 10 * 22
    dear = [300, 24, 1, 0, 240, 300 * 58 + 24 * 300 + 200, revenue, 3080]
    wind = [720, 0, 0, 0, 0, 0, 24 * 20 * 58 + 12 * 5 * 58 + 12 * 15 * 22, 0]
    assert figures(results.units, unit="cheap", owner="North") == approx(cheap, abs=0.01)
    assert figures(results.units, unit="dear", day="day 1") == approx(dear, abs=0.01)
    for fuel, row in {"gas": cheap, "": dear, "wind": wind, "solar": [0] * 8}.items():
        assert figures(results.fuels, fuel=fuel) == approx(row, abs=0.01)
    totals = [888, 24 * (10 * 22 + 100 * 58), 3080, 24 * 60 * (58 - 22)]
    assert not any("a plan alone" in note for note in results.info["notes"])
    assert results.summary[TOTALS].iloc[0].tolist() == approx(totals)
    assert results.units.groupby("owner").mwh.sum().to_dict() == approx({"": 300, "North": 1620})


def test_a_lossy_link_earns_what_arrives_less_what_it_sends(tmp_path):
    link = {"reactance_pu": None, "efficiency": 0.9, "cost_per_mwh": 1}
    results = study("solve", tmp_path, two_buses(2, line=link))
    assert results.info["congestion_rent"] == approx(2 * (54 * 58 - 60 * 22))
    assert results.fuels.cost.sum() == approx(results.info["objective"] - 2 * 60)
    assert results.hours.cost.sum() == approx(results.info["objective"])


def test_a_solve_on_one_bus_has_prices_and_is_made_whole_day_by_day(tmp_path, capsys):
    """`dear` sets the price on day 1. On day 2 `cheap` does, and `dear` loses at its Pmin."""
    case = two_buses(48, False, load_mw=np.repeat([150, 125], 24))
    results = study("solve", tmp_path, case)
    assert results.hours.price.tolist() == approx([58] * 24 + [22] * 24)
    assert results.hours.day_ahead_price.equals(results.hours.price)
    assert results.units.make_whole.tolist() == approx([0, 7400 + 24 * (300 + 360)], abs=0.01)
    assert results.summary.load_payment[0] == approx(24 * (150 * 58 + 125 * 22))
    show_results(results)
    assert f"CO2          {24 * (195 * 0.4 + 40 * 0.8):,.0f} t" in capsys.readouterr().out


def test_load_pays_the_voll_for_what_it_gets_and_is_paid_to_take_a_surplus(tmp_path):
    case = two_buses(2, False, {"must_run": True, "initial_h": 9}, load_mw=[250, 4])
    prices = {"penalties.unserved": 1000, "penalties.overgeneration": 500}
    prices["penalties.reserve_shortfall"] = 100
    results = study("run", tmp_path, case, "error_curve=none", **prices)
    assert results.hours.day_ahead_price.tolist()[:2] == approx([1000, -500])
    assert any("overgenerates: deterministic in 2 h" in note for note in results.info["notes"])
    assert results.summary.load_payment[0] == approx(220 * 1000 - 10 * 500)
    assert results.units.revenue.tolist() == approx([100 * 1000, 100 * 1000 - 10 * 500])


def test_make_whole_comes_before_the_mean(tmp_path):
    dear = {"cost_fixed": 45, "cost_quadratic": 0.1, "must_run": True, "initial_h": 9}
    results = study("run", tmp_path, two_buses(48, dear=dear))
    rows = results.read("dispatch", unit="dear").merge(results.read("buses", bus="B"))
    revenue = 20 * rows.day_ahead_price + (rows.mw - 20) * rows.price
    cost = 45 + 58 * rows.mw + 0.1 * rows.mw**2
    loss = (cost - revenue).groupby([rows.realization, (rows.hour - 1) // 24]).sum()
    assert loss.min() < 0 < loss.max()
    assert results.units.make_whole[1] == approx(loss.clip(lower=0).sum() / 6)
    assert results.units.revenue[1] == approx(revenue.sum() / 6)
    assert results.mean_units.equals(results.units)


def test_a_sweep_of_the_carbon_price_trades_co2_against_cost(tmp_path, capsys):
    """A clean `dear` is the cheaper one above $100/t."""
    case = two_buses(4, False, {"co2_t_per_mwh": 0})
    sweep = study("run", tmp_path, case, "-m", "case.carbon_price=0,200", "error_curve=none")
    assert sweep.summary["case.carbon_price"].tolist() == [0, 200]
    assert sweep.summary.co2_t.tolist() == approx([4 * 90 * 0.4, 0], abs=1e-6)
    assert sweep.summary.expected_cost.tolist() == approx([4 * 90 * 18, 4 * 4800 + 200])
    for table in sweep.units, sweep.fuels, sweep.mean_fuels:
        by_price = table.groupby("case.carbon_price").co2_t.sum()
        assert by_price.tolist() == approx(sweep.summary.co2_t.tolist(), abs=1e-6)
    for results, shows_co2 in (sweep, True), (sweep.jobs[0], True), (sweep.jobs[1], False):
        show_results(results)
        assert ("CO2" in capsys.readouterr().out) == shows_co2


def assert_adds_up(results):
    summary = results.summary.set_index("policy")
    fuels = results.mean_fuels.groupby("policy", sort=False)[FIGURES].sum()
    parts = ["production_cost", "start_cost", "shutdown_cost", "storage_cost", "renewable_cost"]
    assert fuels.cost.tolist() == approx(summary.filter(parts).sum(axis=1).tolist())
    paid = fuels.revenue + summary.congestion_rent
    assert paid.tolist() == approx(summary.load_payment.tolist(), rel=1e-7)
    assert fuels.make_whole.tolist() == approx(summary.make_whole.tolist())


@pytest.mark.parametrize(
    ("seed", "kind"),
    [(11, "all"), *(pytest.param(n, "all", marks=pytest.mark.slow) for n in range(12, 15))],
)
def test_a_random_run_adds_up(tmp_path, seed, kind):
    assert_adds_up(sim.load(operate(tmp_path, settings(tmp_path, seed, kind), ["three_stage"], 4)))


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "kind"), [(11, "all"), (12, "outages"), (13, "storage")])
def test_a_random_backtest_adds_up_day_by_day(tmp_path, seed, kind):
    words, folder = settings(tmp_path, seed, kind, random_backtest), tmp_path / "out"
    keys = {"hydra.run.dir": folder, "evaluation.engine": "compiled"}
    results = sim.backtest(words, keys, policies=["deterministic"], quiet=True)
    assert_adds_up(results)
    days = results.realizations.set_index("day")
    costs = days.filter(regex="^(production|start|shutdown|storage|renewable)_cost").sum(axis=1)
    assert results.fuels.groupby("day").cost.sum().to_dict() == approx(costs.to_dict())


@pytest.mark.parametrize("kind", ["run", "backtest", "solve", "sweep"])
def test_an_earlier_format_says_that_it_has_no_accounts(kind):
    results = sim.load(ROOT / "tests/releases/format_6" / kind)
    assert results.summary[TOTALS].isna().all(axis=None)
    with pytest.raises(sim.InputError, match="kept no accounts"):
        results.read("mean_fuels")
