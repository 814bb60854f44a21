"""What released versions wrote and offered must keep working. Never regenerate these folders."""

import shutil
from pathlib import Path

import pytest

import sim
from sim import report
from sim.cli.main import main
from sim.jobs.request import read_request
from sim.results.writing.manifest import FORMAT_VERSION

FORMATS = sorted(Path(__file__).parent.glob("format_*"))
ROWS = {
    "run": {"summary": 5, "savings": 10, "realizations": 15, "commitment": 60, "hours": 90},
    "sweep": {"summary": 2, "realizations": 6, "commitment": 24, "hours": 36, "dispatch": 108},
    "backtest": {"summary": 2, "savings": 1, "realizations": 4, "hours": 96, "dispatch": 288},
    "solve": {"summary": 1, "commitment": 18, "dispatch": 18},
    "calibrate": {"summary": 1},
}


@pytest.fixture(params=FORMATS, ids=lambda folder: folder.name)
def stored(request, tmp_path):
    return shutil.copytree(request.param, tmp_path / "stored")


def test_every_format_has_its_folder():
    versions = [sim.load(folder / "run").info["format_version"] for folder in FORMATS]
    assert versions == list(range(1, FORMAT_VERSION + 1))


@pytest.mark.parametrize("kind", ROWS)
def test_stored_results_open_whole(kind, stored):
    results = sim.load(stored / kind)
    assert results.kind == kind
    assert {table: len(results.read(table)) for table in ROWS[kind]} == ROWS[kind]


@pytest.mark.parametrize("kind", ["run", "sweep", "backtest", "solve"])
def test_stored_results_pass_the_audit_and_give_a_report(kind, stored):
    assert main(["audit", str(stored / kind)]) == 0
    assert report.write_report(stored / kind).stat().st_size > 1000


@pytest.mark.slow
def test_stored_settings_inputs_plans_and_curves_can_be_used_again(stored, tmp_path):
    keys = {"plan": stored / "run", "hydra.run.dir": tmp_path / "again"}
    again = sim.run("--from", str(stored / "run"), keys, quiet=True)
    assert again.commitment.equals(sim.load(stored / "run").commitment)
    keys |= {
        "error_curve.file": stored / "calibrate/error_curve.yaml",
        "hydra.run.dir": tmp_path / "new",
    }
    calibrated = sim.run("--from", str(stored / "run"), keys, quiet=True)
    assert not calibrated.hours.wind_mw.equals(again.hours.wind_mw)


@pytest.mark.parametrize("command", ["backtest", "solve", "calibrate"])
def test_every_stored_key_is_still_accepted(command, stored):
    assert main([command, "--from", str(stored / command), "--show-config"]) == 0


@pytest.mark.parametrize(("kind", "hours"), [("run", 36), ("backtest", 24), ("solve", 6)])
def test_stored_networks_open_whole(kind, hours, tmp_path):
    folder = shutil.copytree(Path(__file__).parent / "format_3/network" / kind, tmp_path / kind)
    results = sim.load(folder)
    assert (len(results.buses), len(results.flows)) == (4 * hours, 5 * hours)
    assert main(["audit", str(folder)]) == main([kind, "--from", str(folder), "--show-config"]) == 0
    assert "Prices by bus" in report.write_report(folder).read_text("utf-8")


@pytest.mark.parametrize("kind", ["run", "backtest"])
def test_stored_outages_open_whole(kind, tmp_path):
    folder = shutil.copytree(Path(__file__).parent / "format_4/outages" / kind, tmp_path / kind)
    results = sim.load(folder)
    assert {"trip", "repair"} <= set(results.events.stage)
    assert 0 < results.dispatch.available.mean() < 1
    assert main(["audit", str(folder)]) == main([kind, "--from", str(folder), "--show-config"]) == 0
    assert "outages" in report.write_report(folder).read_text("utf-8")


@pytest.mark.parametrize(("kind", "hours"), [("run", 54), ("backtest", 96), ("solve", 6)])
def test_stored_stores_and_solar_open_whole(kind, hours, tmp_path):
    folder = shutil.copytree(Path(__file__).parent / "format_5/stores" / kind, tmp_path / kind)
    assert len(sim.load(folder).storage) == 2 * hours
    assert main(["audit", str(folder)]) == main([kind, "--from", str(folder), "--show-config"]) == 0
    assert "lake" in report.write_report(folder).read_text("utf-8")


def test_a_corrected_run_opens_whole(tmp_path):
    folder = shutil.copytree(Path(__file__).parent / "format_6/corrected", tmp_path / "run")
    results = sim.load(folder)
    assert (results.info["corrected"], results.info["verify"]) == (True, 16)
    assert len(results.storage) == 108
    assert main(["audit", str(folder)]) == 0
    assert "corrected by 16 exact days" in report.write_report(folder).read_text("utf-8")


@pytest.mark.parametrize(
    ("kind", "units", "fuels"),
    [("run", 15, 30), ("sweep", 6, 12), ("backtest", 12, 24), ("solve", 3, 6), ("trade", 5, 7)],
)
def test_stored_accounts_open_whole(kind, units, fuels):
    results = sim.load(Path(__file__).parent / "format_7" / kind)
    assert (len(results.units), len(results.fuels)) == (units, fuels)
    assert results.mean_fuels.co2_t.sum() == pytest.approx(results.summary.co2_t.sum())
    assert results.summary.co2_t.min() > 0 < results.hours.day_ahead_price.max()


def test_a_stored_export_and_lossy_link_open_whole(tmp_path):
    folder = shutil.copytree(Path(__file__).parent / "format_7/trade", tmp_path / "run")
    assert sim.load(folder).read("units", unit="export").mwh.item() < 0
    assert (
        main(["audit", str(folder)]) == main(["run", "--from", str(folder), "--show-config"]) == 0
    )
    assert report.write_report(folder).stat().st_size > 1000


def test_the_public_names_remain():
    figures = (
        "savings cost commitment wind error_curve day search daily_savings sweep network price"
        " storage"
    )
    assert {"InputError", "Results", "RunError", "SolverError", "load", "run"} <= {*sim.__all__}
    assert {"Case", "Policy", "backtest", "calibrate", "load_case", "solve"} <= {*sim.__all__}
    assert {"write_report", *(f"{name}_figure" for name in figures.split())} <= {*report.__all__}


@pytest.mark.slow
def test_a_run_of_frames_and_own_policies_opens_without_their_code(tmp_path):
    folder = shutil.copytree(Path(__file__).parent / "format_2/own", tmp_path / "own")
    assert sim.load(folder).summary.policy.tolist() == ["deterministic", "cover", "start"]
    assert main(["audit", str(folder)]) == main(["replay", str(folder), "policy=start"]) == 0
    assert "your own intraday stage" in report.write_report(folder).read_text("utf-8")
    keys = {"hydra.run.dir": tmp_path / "again", "policies": "deterministic"}
    assert sim.run("--from", str(folder), keys, quiet=True).info["hours"] == 6


def test_a_backtest_is_repeated_by_the_engine_that_operated_it(stored):
    [job] = read_request("backtest", [], False, stored / "backtest").jobs
    assert job.settings.evaluation.engine == sim.load(stored / "backtest").info["engine"]
