"""`solve` on awkward figures. It audits itself, and fails unless it passes."""

import json
import re
import shutil

import pytest
from pytest import approx

import sim
from sim.cli.main import main
from sim.jobs.overrides import Assignment
from sim.jobs.perform import perform
from sim.jobs.request import read_request
from tests.sim.cases.importers.test_pglib import UNIT, limits, points


def solve(folder, *overrides):
    assert main(["solve", *overrides, f"hydra.run.dir={folder}/out"]) == 0
    return sim.load(folder / "out").info


def custom(folder, mw, dollars):
    rows = [("a", 100, 260, 700, 18, 0.004, 5000, 12), ("b", 50, 140, 600, 27, 0.01, 1200, -6)]
    (folder / "units.csv").write_text(
        "name,pmin_mw,pmax_mw,cost_fixed,cost_linear,cost_quadratic,start_cost,initial_h,"
        "start_time_h\n"
        + "".join(
            f"{name},{low * mw},{high * mw},{fixed * dollars * mw},{linear * dollars},"
            f"{quadratic * dollars / mw},{start * dollars * mw},{initial},8\n"
            for name, low, high, fixed, linear, quadratic, start, initial in rows
        )
    )
    loads = "".join(
        f"{hour},{load * mw},0\n" for hour, load in enumerate([201.2345678, 343.7654321], 1)
    )
    (folder / "series.csv").write_text("hour,load_mw,wind_mw\n" + loads)
    return (
        "+case=custom",
        "case.wind_capacity_mw=0",
        *(f"case.{name}={folder / name}.csv" for name in ("units", "series")),
    )


# Unit a alone, and then at its limit with b: its marginal cost stays below 27 $/MWh.
OPTIMUM = (
    700 * 2 + 18 * (201.2345678 + 260) + 0.004 * (201.2345678**2 + 260**2)
    + 1200 + 600 + 27 * 83.7654321 + 0.01 * 83.7654321**2
)  # fmt: skip


@pytest.mark.parametrize("dollars", [1e-6, 1e-9, 1e4])
def test_costs_in_any_currency_are_solved_to_the_gap(tmp_path, dollars):
    found = solve(tmp_path, *custom(tmp_path, 1, dollars), "mip.gap=1e-6")
    assert found["objective"] / dollars == approx(OPTIMUM, rel=2e-6)
    assert found["gap"] <= 1e-6


@pytest.mark.skipif(not shutil.which("cbc"), reason="CBC is not installed")
def test_cbcs_eight_digits_do_not_unbalance_very_large_units(tmp_path):
    found = solve(tmp_path, *custom(tmp_path, 1000, 1), "mip.solver=cbc")
    assert found["objective"] == approx(1000 * OPTIMUM, rel=1e-3)


def test_before_a_stop_pglibs_reserve_is_limited_by_the_shut_down_limit_alone(tmp_path):
    common = UNIT | limits(10, 100) | {"unit_on_t0": 1, "time_up_t0": 5, "time_down_t0": 0}
    common |= {"ramp_up_limit": 100, "ramp_shutdown_limit": 100, "time_up_minimum": 1}
    units = {
        "A": common
        | points((10, 1000), (100, 4000))
        | {"ramp_down_limit": 20, "power_output_t0": 10},
        "B": common | points((10, 100), (100, 1000)) | {"must_run": 1, "power_output_t0": 100},
    }
    data = {"time_periods": 2, "demand": [110, 100], "reserves": [50, 0]}
    data |= {"thermal_generators": units, "renewable_generators": {}}
    (tmp_path / "case.json").write_text(json.dumps(data))
    found = solve(tmp_path, "+case=pglib", f"case.path={tmp_path}/case.json", "mip.gap=0")
    assert (found["objective"], found["bound"]) == approx((3000, 3000))


@pytest.mark.slow
def test_solve_shows_its_cost_and_a_true_bound_while_it_works(tmp_path, monkeypatch):
    monkeypatch.setattr("sim.policies.milp_progress.HEARTBEAT_S", 0.001)
    told = []
    keys = {"case": "kazarlis", "mip.gap": 1e-6, "hydra.run.dir": str(tmp_path)}
    request = read_request("solve", [Assignment(k, (v,)) for k, v in keys.items()], False)
    perform(request.jobs[0], tmp_path, lambda label, done, total, detail="": told.append(detail))
    bounds = [float(b.replace(",", "")) for b in re.findall(r"bound \$([\d,]+\d)", " ".join(told))]
    assert bounds == sorted(bounds)
    assert 550_000 < bounds[0] <= bounds[-1] <= 563_938
    standing = r"best \$56.*, bound \$5.*, gap 0\.\d+%, to end at 0\.\d+%"
    assert any(re.fullmatch(standing, line) for line in told)
