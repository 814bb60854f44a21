import re
import shlex
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import sim
from sim.cli.main import main
from sim.jobs.commands import COMMANDS, groups_of
from sim.jobs.overrides import parse
from sim.jobs.request import read_request
from sim.studies.config import leaves
from tests.paths import ROOT
from tests.sim.runs import SMALL, TWO, run


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    "words",
    [
        ["--help"],
        ["run", "-h"],
        ["run", "+case=ieee118", "sede=1"],
        ["solve", "case=kazarlis", "mip.gap=-1"],
    ],
)
def test_help_and_refusals_import_nothing_heavy(words):
    code = f"import sys; from sim.cli.main import main; main({words}); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"pandas", "numba", "pyomo", "scipy", "pyarrow"} & set(loaded)


@pytest.mark.parametrize("command", COMMANDS)
def test_each_command_has_help(command, capsys):
    assert main([command, "--help"]) == 0
    assert f"python -m sim {command} " in capsys.readouterr().out


def test_every_key_is_in_the_help_and_the_manual(capsys):
    main(["run", "--help"])
    text = capsys.readouterr().out
    manual = (ROOT / "docs/configuration.md").read_text("utf-8")
    for key in leaves(
        read_request("run", [parse("case=ten_unit", False)], False).jobs[0].config.values
    ):
        if key.partition(".")[0] not in groups_of("run"):
            assert f"{key.rpartition('.')[2]}:" in text
            assert f"`{key}`" in manual


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["rnu"], "Did you mean 'run'"),
        (["+case=ieee118"], "Name a command"),
        (["run", "--seed", "1"], "key=value"),
        (["run", "ieee118"], "not of the form key=value"),
        (["run", "+case=custom"], "case.units"),
        (["audit"], "takes one folder"),
        (["replay", "nowhere"], "nowhere is not a folder"),
        (["replay", ".", "realisation=1"], "Did you mean 'realization'"),
        (["audit", "x", "seed=1"], "takes no keys"),
        (["init", "x", "network=1"], "network must be true or false"),
    ],
)
def test_a_refusal_is_a_message_and_leaves_no_folder(words, message, capsys, tmp_path):
    assert main(words) == 2
    assert message in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_init_prints_a_command_that_runs(capsys):
    assert main(["init", "my [case]"]) == 0
    words = shlex.split(capsys.readouterr().out.splitlines()[-1])[3:]
    assert main([*words, *SMALL[1:], "policies=deterministic"]) == 0
    assert len(list(Path("outputs").glob("*/*/summary.json"))) == 1


def test_run_then_replay_and_audit(capsys):
    assert main(["run", *SMALL, TWO, "hydra.run.dir=out"]) == 0
    results, printed = sim.load("out"), capsys.readouterr().out
    assert f"{results.summary.confirmed_cost[1]:,.0f} ±" in printed
    assert re.search(r"three_stage\s+(costs|against)[^:]*\sdeterministic", printed)

    assert "three_stage" in Path("out/report.html").read_text("utf-8")

    assert main(["replay", "out", "realization=worst"]) == 0
    log = capsys.readouterr().out
    assert f"${results.read('realizations', policy='three_stage').total_cost.max():,.0f}" in log
    assert (log.count(" check "), log.count(" dispatch ")) == (8, 8)

    assert main(["audit", "out"]) == 0
    dispatch = pd.read_parquet("out/dispatch.parquet")
    dispatch.assign(mw=dispatch.mw * 1.01).to_parquet("out/dispatch.parquet")
    assert main(["audit", "out"]) == 1


@pytest.mark.slow
def test_solve_finds_the_known_optimum_and_its_plan_can_be_run():
    assert main(["solve", "+case=kazarlis", "hydra.run.dir=solved"]) == 0
    found = sim.load("solved").summary.iloc[0]
    assert found.bound <= 563_937.69
    assert 563_937.60 <= found.objective <= found.bound / (1 - 0.001)
    operated = sim.run(
        "case=kazarlis", "evaluation.confirm=0", "evaluation.realizations=1", plan="solved"
    )
    assert operated.summary.expected_cost[0] == pytest.approx(found.objective, rel=0.002)


@pytest.mark.slow
def test_calibrate_writes_a_curve_that_run_takes(capsys):
    main(["init", "case"])
    assert (
        main(["calibrate", "history=case/history.csv", "capacity_mw=300", "hydra.run.dir=fit"]) == 0
    )
    override = re.search(r"error_curve\.file=.*", capsys.readouterr().out).group()
    assert sim.load("fit").summary.hours[0] == 56 * 24
    results = run("out", override, "policies=deterministic")
    assert results.config["error_curve"]["file"] == "inputs/error_curve/error_curve.yaml"


def test_flags_may_stand_anywhere_and_solve_can_be_swept(capsys):
    words = ["solve", "case=kazarlis", "-m", "hours=2,3", "hydra.sweep.dir=out"]
    assert main(words) == 0
    assert sim.load("out").summary.objective.is_monotonic_increasing
    assert "objective" in capsys.readouterr().out
