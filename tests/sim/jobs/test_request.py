import os
from pathlib import Path

import hydra
import pytest

from sim.errors import InputError
from sim.jobs.overrides import literal, parse, value_of
from sim.jobs.request import read_request


def request(*overrides, multirun=False):
    words = ["+case=ten_unit", *overrides]
    return read_request("run", [parse(word, multirun) for word in words], multirun)


def test_defaults_are_those_of_the_interface():
    settings = request().jobs[0].settings
    assert (settings.intraday.lead_hours, settings.intraday.alpha) == (4, 0.95)
    assert (settings.evaluation.realizations, settings.evaluation.confirm) == (500, 100_000)
    assert request().folder.parent.parent == Path.cwd() / "outputs"


def test_a_plus_makes_no_difference_and_the_last_value_wins():
    plain = request("case=ieee118", "seed=3", "error_curve=a", "evaluation.confirm=1000000")
    signed = request(
        "+case=ieee118", "seed=1", "++seed=3", "+error_curve=a", "evaluation.confirm=1e6"
    )
    assert plain.jobs[0].settings == signed.jobs[0].settings
    assert signed.jobs[0].settings.case["name"] == "ieee118"


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("case=ieee18", r"Did you mean 'ieee118'\? Choose from: custom, ieee118"),
        ("error_curve=c", "Choose from: a, b, base, none"),
        ("search=null", "Choose from: default, paper, quick"),
        ("intraday.lead=3", "Did you mean 'intraday.lead_hours'"),
        ("+sede=3", "Did you mean 'seed'"),
        ("case.copies=2", "Unknown key 'case.copies'.*case.wind_scale"),
        ("intraday={lead:3}", "Unknown key 'intraday.lead'"),
        ("intraday=3", "intraday must be a group of keys"),
        ("intraday.lead_hours=13", "must be a whole number from 1 to 12, not 13"),
        ("intraday.lead_hours=2.5", "must be a whole number"),
        ("intraday.alpha=1", "intraday.alpha must be a number from 0.5"),
        ("intraday.alpha=nan", "intraday.alpha must be a number"),
        ("intraday.alpha=0,95", "Add -m"),
        ("intraday.count_fast=1", "true or false"),
        ("seed=true", "whole number"),
        ("seed=", "whole number"),
        ("seed=${nothing}", "seed: .*nothing"),
        ("seed=???", "seed is not set"),
        ("workers=0", "workers must be"),
        ("policies=[three_stages]", "one of deterministic, two_stage"),
        ("policies=[]", "policies is empty"),
        ("policies=[two_stage,", "closing bracket"),
        ("penalties.unserved=500", "must exceed penalties.reserve_shortfall"),
        ("evaluation.bound=501", "cannot exceed evaluation.realizations"),
        ("hours=337", "from 1 to 336"),
        ("plan_policy=two_stage", "needs plan=FILE"),
        ("~seed", "key=value"),
        ("hydra.sweep.dir=x", "the folder is set by hydra.run.dir"),
        ("hydra.run.dri=x", "hydra.run.dri"),
        ("hydra/launcher=jobib", "joblib"),
    ],
)
def test_refusal_names_the_cause(override, message):
    with pytest.raises(InputError, match=f"(?s){message}"):
        request(override)


def test_a_case_must_be_chosen():
    with pytest.raises(InputError, match=r"\+case=NAME: custom, ieee118"):
        read_request("run", [parse("case.wind_scale=2", False)], False)


@pytest.mark.parametrize("name", ["my units (2).csv", "é[1],x=y.csv", "it's.csv", "a\\b", "2020"])
def test_awkward_paths_need_no_quotes(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path(name).touch()
    found = request(
        "case=custom", f"case.units={name}", f"hydra.sweep.dir={name} out", multirun=True
    )
    assert [job.settings.case["units"] for job in found.jobs] == [os.path.abspath(name)]
    assert found.folder == tmp_path / f"{name} out"


def test_a_header_needs_no_quotes():
    found = request("case=custom", "case.columns.load=Total load (MW)")
    assert found.jobs[0].settings.case["columns"]["load"] == "Total load (MW)"


@pytest.mark.parametrize("value", [None, True, 3, 1e-7, "null", "a, 'b'\\", [1, "x y"], {"a": 1}])
def test_literals_come_back_unchanged(value):
    assert value_of(literal(value)) == value


def test_a_sweep_is_the_product_of_its_values():
    found = request("error_curve=a,b", "seed=range(1,3)", "policies=[two_stage]", multirun=True)
    assert [tuple(job.swept.values()) for job in found.jobs] == [
        ("a", 1),
        ("a", 2),
        ("b", 1),
        ("b", 2),
    ]
    assert [job.settings.seed for job in found.jobs] == [1, 2, 1, 2]
    assert found.jobs[2].settings.error_curve["sd_percent"][0] == 6.0


@pytest.mark.parametrize("override", ["seed=1,1", "seed=interval(0,1)", "hydra.job.name=a,b"])
def test_meaningless_sweeps_are_refused(override):
    with pytest.raises(InputError, match=override.partition("=")[0]):
        parse(override, multirun=True)


def test_a_default_folder_is_never_shared(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for _ in range(4):
        request().folder.mkdir(parents=True)
    assert len(list(tmp_path.glob("outputs/*/*"))) == 4


def test_another_hydra_program_is_left_as_it_was(tmp_path):
    (tmp_path / "theirs.yaml").write_text("answer: 42")
    with hydra.initialize_config_dir(str(tmp_path), version_base="1.3"):
        request()
        assert hydra.compose("theirs").answer == 42
