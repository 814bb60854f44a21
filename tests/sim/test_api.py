import logging
import os
import sys

import numpy as np
import pandas as pd
import pytest
import yaml

import sim
from sim.cases.starter import write_starter
from sim.cli.main import main
from tests.sim.runs import SMALL, TWO, assert_same, run

MODULE = """
import pathlib, sim
pathlib.Path("imported").touch()
mine = sim.Policy("mine", "deterministic", lambda view: 50 - view.margin_mw)
"""


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def starter(tmp_path):
    write_starter(tmp_path / "case")
    return {path.stem: pd.read_csv(path) for path in (tmp_path / "case").iterdir()}


@pytest.mark.slow
def test_frames_give_the_results_of_files_and_their_folder_repeats_alone(tmp_path):
    ten = sim.load_case("ten_unit")
    of_frames = run(tmp_path / "a", TWO, case=sim.Case(ten.units, ten.series, ten.wind_capacity_mw))
    assert_same(of_frames, run(tmp_path / "b", TWO))
    assert of_frames.config["case"]["units"] == "inputs/case/units.csv"
    assert_same(sim.run("--from", of_frames.path, quiet=True), of_frames)
    assert "Reliability" in of_frames._repr_html_()


def test_a_folder_guards_the_contents_of_its_frames(tmp_path):
    case, keys = sim.load_case("kazarlis"), {"hydra.run.dir": tmp_path / "out", "hours": 3}
    solved = sim.solve(keys, case=case, quiet=True)
    assert solved.info["case"] == "kazarlis"
    assert "objective" in solved._repr_html_()
    with pytest.raises(sim.InputError, match=r"inputs/case/units\.csv differs"):
        sim.solve(keys, case=case.replace(units=case.units.assign(shutdown_cost=1)))


@pytest.mark.slow
def test_a_history_may_be_a_frame(starter):
    of_file = sim.calibrate(history="case/history.csv", capacity_mw=300, quiet=True)
    history = starter["history"].set_index(pd.to_datetime(starter["history"].pop("time")))
    of_frame = sim.calibrate(history=history, capacity_mw=np.int64(300), quiet=True)
    again = sim.calibrate("--from", str(of_frame.path), quiet=True)
    assert len({(r.path / "error_curve.yaml").read_text() for r in (of_file, of_frame, again)}) == 1


def test_a_plan_may_be_a_frame(tmp_path):
    first = run(tmp_path / "a", "policies=deterministic")
    again = run(tmp_path / "b", plan=first.commitment)
    assert again.realizations.equals(first.realizations)
    assert (again.path / again.config["plan"]).exists()


def test_the_last_value_wins_whatever_its_form_and_the_process_is_left_alone(tmp_path):
    def state():
        return os.getcwd(), logging.root.level, list(logging.root.handlers)

    before, case = state(), sim.load_case("kazarlis")
    overrides = {"mip": {"gap": 0.1}}, "mip.gap=0.2", "mip.time_limit_s=9", {"mip.time_limit_s": 60}
    sweep = sim.solve(*overrides, "hours=2,3", case=case, multirun=True, quiet=True)
    assert sweep.jobs[1].config["mip"] == {"gap": 0.2, "time_limit_s": 60, "solver": "highs"}
    assert sweep.summary.hours.tolist() == [2, 3]
    assert state() == before


def test_code_is_imported_when_the_command_names_it_and_never_for_a_folder(
    tmp_path, monkeypatch, capsys
):
    (tmp_path / "my_rules.py").write_text(MODULE)
    monkeypatch.syspath_prepend(tmp_path)
    assert main(["run", *SMALL, "policies=[deterministic,my_rules:mine]", "hydra.run.dir=out"]) == 0
    printed = capsys.readouterr().out
    assert "Your own: mine" in printed
    assert max(len(line) for line in printed.splitlines() if str(tmp_path) not in line) <= 80
    assert main(["replay", "out", "policy=mine"]) == main(["audit", "out"]) == 0

    os.remove("imported")
    del sys.modules["my_rules"]
    config = sim.load("out").config
    monkeypatch.setenv("NAMED", "my_rules:mine")
    hydra = {"callbacks": {"x": {"_target_": "my_rules.mine"}}}
    for change in (
        {},
        {"policies": ["my_rules:mine"]},
        {"policies": "my_rules:mine"},
        {"policies": "${oc.env:NAMED}"},
        {"policies": None, "hydra": hydra},
    ):
        (tmp_path / "out/config.yaml").write_text(yaml.safe_dump(config | change))
        assert main(["run", "-m", "--from", "out"]) == 2
    assert not os.path.exists("imported")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"policies": ["nowhere:mine"]}, "no module nowhere"),
        ({"policies": ["os:path"]}, "os has no sim.Policy called path"),
        ({"policies": [sim.Policy("Two_Stage", "two_stage")]}, "another policy named Two_Stage"),
        ({"policies": [sim.Policy("a", "two_stage") for _ in "ab"]}, "another policy named a"),
        ({"policies": [len]}, "Each of policies must be"),
        ({"seed": pd.DataFrame()}, "seed cannot be a DataFrame"),
        ({"seed": "3"}, "seed must be a whole number"),
        ({"a b": 1}, "not a key"),
        ({"intraday": [1]}, "intraday"),
    ],
)
def test_a_refusal_leaves_no_folder(keys, message, tmp_path):
    with pytest.raises(sim.InputError, match=message):
        sim.run(keys, case="ten_unit")
    assert not list(tmp_path.iterdir())
