"""Folders, settings and failures that must end in the right place or in a plain message."""

import errno
import json
import shutil
import signal
import subprocess
import time
from pathlib import Path, PureWindowsPath

import pytest
import yaml

import sim
from sim.cases.starter import write_starter
from sim.cli.main import main
from sim.jobs.overrides import parse
from sim.jobs.request import read_request
from sim.results.writing import files
from sim.results.writing.inputs import places_among
from sim.words import command_line
from solvers.milp.backend import other_solvers
from tests.sim.runs import command, run, shell

SOLVE = ["solve", "+case=kazarlis", "hours=2"]
STORED = Path(__file__).parents[2] / "releases/format_2/run"


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def request(*words, multirun=False, source=None):
    return read_request("run", [parse(word, multirun) for word in words], multirun, source)


@pytest.mark.parametrize(
    ("folder", "name"),
    [
        ("gap_${mip.gap}_${case.name}_${search.actuals}", "gap_0.02_ten_unit_128"),
        ("${hydra.job.override_dirname}", "+case=ten_unit,mip.gap=0.02,search=quick"),
        ("${hydra:runtime.choices.search}_${hydra.job.name}", "quick_run"),
        (r"\${plain}", "${plain}"),
    ],
)
def test_a_folder_is_named_with_the_overrides(folder, name):
    words = "search=quick", "mip.gap=0.02", "+case=ten_unit"
    assert request(*words, f"hydra.run.dir={folder}").folder.name == name
    assert request(*words, f"hydra.sweep.dir={folder}", multirun=True).folder.name == name


def test_headers_and_paths_are_taken_as_they_are(tmp_path):
    folder = tmp_path / "a${b}"
    write_starter(folder)
    (folder / "series.csv").write_text('hour,"Load, total [MW]",wind_mw\n1,400,0\n')
    words = ["+case=custom", "case.columns.load=Load, total [MW]", "case.series=a${b}/series.csv"]
    keys = {"case.units": folder / "units.csv", "case.columns.min_up_h": "min_up_h"}
    first = sim.solve(words, keys, {"hydra.run.dir": folder / "out"}, quiet=True)
    swept = {"hydra.sweep.dir": folder / "sweep"}
    again = sim.solve("--from", first.path, "mip.gap=0,0.1", swept, multirun=True, quiet=True)
    assert (first.path.parent, again.path.parent) == (folder, folder)
    assert again.summary.objective[0] == pytest.approx(first.info["objective"], rel=0.001)
    assert parse("case.columns.load=a,b", multirun=True).values == ("a", "b")


def test_stored_settings_are_plain_data(tmp_path, monkeypatch):
    monkeypatch.setenv("SECRET", "hunter2")
    folder = shutil.copytree(STORED, tmp_path / "shared")
    config = sim.load(folder).config
    config["mip"]["solver"] = config["case"]["columns"]["load"] = text = r"\${oc.env:SECRET}${seed}"
    (folder / "config.yaml").write_text(yaml.safe_dump(config))
    settings = request(source=folder).jobs[0].settings
    assert (settings.mip.solver, settings.case["columns"]["load"]) == (text, text)
    (folder / "config.yaml").write_text(yaml.safe_dump(config | {"hydra": {"run": {"dir": "x"}}}))
    with pytest.raises(sim.InputError, match=r"hydra\.run\.dir among its settings"):
        request(source=folder)


def test_a_users_hidden_files_stay(tmp_path):
    own = [tmp_path / name for name in (".checkpoints/a.json", ".draft.1.partial", ".lock")]
    for path in own:
        path.parent.mkdir(exist_ok=True)
        path.write_text("mine")
    assert main([*SOLVE, f"hydra.run.dir={tmp_path}", "workers=2"]) == 0
    assert [path.read_text() for path in own] == ["mine"] * 3


@pytest.mark.parametrize("name", ["config.yaml", "rules.json", "wind.json", "case.json"])
@pytest.mark.parametrize("content", ["", "{}", "[1]", "null"])
def test_a_hollow_file_is_named(name, content, tmp_path, capsys):
    folder = shutil.copytree(STORED, tmp_path / "run")
    (folder / name).write_text(content)
    assert main(["report", str(folder)]) == 2
    assert name in capsys.readouterr().err


def test_so_is_a_hollow_summary(tmp_path, capsys):
    folder = shutil.copytree(STORED, tmp_path / "run")
    (folder / "summary.json").write_text(json.dumps({"format_version": 2}))
    assert main(["report", str(folder)]) == 2
    assert "summary.json is damaged" in capsys.readouterr().err


def test_modules_in_the_working_folder_do_not_stand_in_for_ours(tmp_path):
    for name in ("conf", "solvers"):
        (tmp_path / f"{name}.py").write_text("raise RuntimeError")
    assert "intraday" in shell("run", "+case=ten_unit", "--show-config").stdout


def test_a_solvers_own_error_is_a_message(monkeypatch, capsys):
    asked = {}

    class Unlicensed:
        def available(self, exception_flag):
            return True

        def solve(self, model, options, load_solutions):
            asked.update(options)
            raise LookupError("the licence has expired")

    monkeypatch.setattr(other_solvers, "_solver", lambda name: Unlicensed())
    assert main([*SOLVE, "mip.solver=cbc"]) == 1
    assert "cbc failed: the licence has expired" in capsys.readouterr().err
    assert asked["timeMode"] == "elapsed"


def test_a_full_disk_names_the_file(monkeypatch, capsys):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(files.os, "fsync", full)
    assert main([*SOLVE, "hydra.run.dir=out"]) == 1
    assert "manifest.json'\nTo resume" in capsys.readouterr().err


@pytest.mark.slow
@pytest.mark.parametrize("wait_s", [0, 0.2, 0.5, 1])
def test_ctrl_c_while_a_model_is_built(wait_s, tmp_path):
    signal.signal(signal.SIGINT, signal.default_int_handler)  # or a background job ignores it
    words = command("solve", "+case=kazarlis", "case.copies=40", "hydra.run.dir=out")
    with subprocess.Popen(
        words, stderr=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as process:
        assert any("commitment" in line for line in process.stderr)
        time.sleep(wait_s)
        process.send_signal(signal.SIGINT)
        printed = "".join(process.communicate())
    assert process.returncode == 130
    assert "Traceback" not in printed and "ERROR" not in printed


def test_windows():
    paths = [r"C:\a\units.csv", r"c:\a\b\wind.csv", r"D:\units.csv"]
    places = ["drive_1/units.csv", "drive_1/b/wind.csv", "drive_2/units.csv"]
    assert list(places_among([*map(PureWindowsPath, paths)])) == places
    words = ["+case=x", "policies=[a,b]", "dir=C:\\my runs\\", 'a"b']
    assert command_line(words, True) == r'+case=x "policies=[a,b]" "dir=C:\my runs\\" "a\"b"'


@pytest.mark.parametrize(
    ("words", "advice"),
    [
        (["run", "+case=ten_unit", "alpha=0.9"], "Did you mean 'intraday.alpha'?"),
        (["run", "+case=ten_unit", "error_curve=fit/a.yaml"], "error_curve.file=fit/a.yaml"),
        (["run", "+case=ten_unit", "penalties.unserved=1e11"], "from 0 to 10,000,000,000"),
        ([*SOLVE, "penalties.unserved=3000"], "Warning: solve does not use penalties"),
    ],
)
def test_advice(words, advice, capsys):
    main(words)
    assert advice in "".join(capsys.readouterr())


def test_without_a_schedule_solve_points_to_run():
    case = sim.load_case("kazarlis")
    with pytest.raises(sim.SolverError, match=r"(?s)Hour 1.*run error_curve=none"):
        sim.solve(case=case.replace(series=case.series.assign(load_mw=5000)), quiet=True)


@pytest.mark.slow
def test_another_currency_scales_the_cost(tmp_path):
    rupiah, case = 16_384, sim.load_case("ten_unit")
    money = case.units.filter(like="cost")
    dollars = run(tmp_path / "a", "policies=[deterministic,three_stage]")
    penalties = {name: x and rupiah * x for name, x in dollars.config["penalties"].items()}
    case = case.replace(units=case.units.assign(**rupiah * money))
    scaled = run(tmp_path / "b", f"plan={dollars.path}", case=case, penalties=penalties)
    costs = scaled.summary.confirmed_cost / rupiah, dollars.summary.confirmed_cost
    assert costs[0].tolist() == pytest.approx(costs[1].tolist(), rel=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("prices", [(3000, 0, 0), (1e10, 1e10, 1e9), (1e10, 0, 0)])
@pytest.mark.parametrize("case", ["ten_unit", "kazarlis"])
def test_the_extreme_penalties_pass_the_audit_and_the_bound(tmp_path, case, prices):
    penalties = dict(zip(("unserved", "overgeneration", "reserve_shortfall"), prices, strict=True))
    more = "evaluation.bound=2", "evaluation.verify=2"
    results = run(tmp_path, *more, case=case, penalties=penalties)
    assert abs(results.info["engine_gap"]) < 0.005
    assert results.summary.foresight_gap.min() < 0.02
