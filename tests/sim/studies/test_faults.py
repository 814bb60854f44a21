"""Small systems on which rules or defaults go wrong easily. `solve` or a hand gives each cost."""

from pathlib import Path
from unittest import mock

import pandas as pd
import pytest
from pytest import approx

import sim

FAULTS = Path(__file__).with_name("faults")
LOCATED = {"lines": "lines", "buses": "buses"}
OPTIMA = [
    ("split_reservoir", (200, None), {"series": "series1", "storage": "stores1"}, 99_454),
    ("split_reservoir", (200, None), {"series": "series4", "storage": "stores4"}, 99_454),
    ("split_battery", (200, 1870), {"storage": "stores1"}, 53_547),
    ("split_battery", (200, 1870), {"storage": "stores2"}, 53_547),
    ("one_battery", (262, 837), {"storage": "stores"}, 17_490),
    ("fast_ramp_no_store", (134, 430), {}, 32_619),
    ("stores_on_network_gap", (None, None), {"storage": "storage", **LOCATED}, 67_186),
]


def case_keys(fault, capacities_mw, files):
    tables = {"units": "units", "series": "series"} | files
    keys = {f"case.{key}": FAULTS / fault / f"{name}.csv" for key, name in tables.items()}
    keys |= dict(
        zip(("case.wind_capacity_mw", "case.solar_capacity_mw"), capacities_mw, strict=True)
    )
    return keys | {"case": "custom", "policies": ["three_stage"], "error_curve.scale": 0.001}


def run(folder, fault, capacities_mw=(None, None), files=LOCATED, *overrides):
    keys = case_keys(fault, capacities_mw, files) | {"search": "quick", "hydra.run.dir": folder}
    if (plan := FAULTS / fault / "plan.csv").exists():
        keys["plan"] = plan
    with mock.patch("sim.report.write_report"):
        few = "evaluation.realizations=2", "evaluation.confirm=0"
        return sim.run(keys, *few, *overrides, quiet=True)


@pytest.mark.slow
@pytest.mark.parametrize(("fault", "capacities_mw", "files", "optimum"), OPTIMA)
def test_a_run_reports_the_optimum_and_the_rules_alone_come_near(
    tmp_path, fault, capacities_mw, files, optimum
):
    checked = run(tmp_path / "a", fault, capacities_mw, files)
    assert checked.summary.expected_cost[0] == approx(optimum, rel=1e-3)
    alone = run(tmp_path / "b", fault, capacities_mw, files, "evaluation.verify=0")
    assert alone.summary.expected_cost[0] == approx(optimum, rel=0.03)


@pytest.mark.parametrize("units", ["units", "units_idle", "units_dr"])
def test_no_load_is_shed_beside_a_full_battery(tmp_path, units):
    results = run(tmp_path, "shortfall_price", (None, None), {"storage": "stores", "units": units})
    assert results.summary.eens_mwh[0] == 0
    assert results.summary.expected_cost[0] == approx(21_306, abs=1)


@pytest.mark.slow
def test_a_reservoir_is_filled_over_the_days_of_a_backtest(tmp_path):
    keys = case_keys("backtest_reservoir_fill", (200, None), {"storage": "stores"})
    results = sim.backtest(keys, {"hydra.run.dir": tmp_path}, quiet=True)
    assert results.info["engine"] == "milp"
    assert results.realizations.total_cost.sum() == approx(1_166_563, rel=2e-3)


@pytest.mark.slow
@pytest.mark.parametrize(("verify", "tolerance"), [("null", 2e-3), (0, 0.01)])
def test_large_money_passes_the_audit(tmp_path, verify, tolerance):
    dollars = {"unserved": 3000, "overgeneration": 3000, "reserve_shortfall": 1000}
    keys = [f"penalties.{name}={25_000 * price}" for name, price in dollars.items()]
    files = {"storage": "stores", **LOCATED}
    results = run(
        tmp_path, "currency_audit", (200, 150), files, *keys, f"evaluation.verify={verify}"
    )
    assert results.summary.expected_cost[0] == approx(25_000 * 112_775, rel=tolerance)


@pytest.mark.parametrize("keys", [["evaluation.verify=0"], ["case.network=false"]])
def test_a_binding_ramp_sets_the_price(tmp_path, keys):
    """A MW more at first lets the cheap unit replace the costly one in the next two hours."""
    results = run(tmp_path, "ramp_price_compiled", (None, None), LOCATED, *keys)
    assert results.hours.price[:4].tolist() == approx([20 - 2 * 60, 80, 80, 20], abs=1e-3)


@pytest.mark.parametrize("engine", ["compiled", "milp"])
@pytest.mark.parametrize("buses", ["buses", "buses_reversed"])
def test_tied_buses_shed_in_proportion_to_their_load(tmp_path, buses, engine):
    files = LOCATED | {"buses": buses}
    keys = "shedding_tie_by_row_order", (None, None), files, f"evaluation.engine={engine}"
    shed = run(tmp_path, *keys).read("buses", realization=0).groupby("bus").unserved_mw.sum()
    pd.testing.assert_series_equal(shed[["b", "c"]], shed[["b", "c"]] * 0 + 30)


def test_lines_that_never_bind_cost_nothing_although_a_ramp_does(tmp_path):
    keys = "evaluation.verify=0", "case.line_scale=1000", "error_curve.scale=1"
    results = run(tmp_path, "ramp_price_compiled", (None, None), LOCATED, *keys)
    assert results.summary.congestion_cost[0] == approx(0, abs=1e-6)
