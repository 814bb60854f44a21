import json

import pytest

import sim
from sim.jobs.request import read_request
from sim.results.wording import engine_sentence
from sim.results.writing.manifest import FORMAT_VERSION
from tests.paths import ROOT

VERSIONS = range(1, FORMAT_VERSION + 1)


def folder(version, kind="run"):
    return ROOT / f"tests/releases/format_{version}" / kind


def is_within(stored, read):
    if not isinstance(stored, dict):
        return stored == read
    return all(is_within(value, read[key]) for key, value in stored.items())


@pytest.mark.parametrize("kind", ["run", "backtest", "solve", "calibrate", "sweep", "sweep/0"])
@pytest.mark.parametrize("version", VERSIONS)
def test_a_summary_has_todays_keys_and_all_its_own_values(version, kind):
    old, new = sim.load(folder(version, kind)), sim.load(folder(FORMAT_VERSION, kind))
    assert old.info.keys() == new.info.keys()
    assert set(old.summary) - set(old.keys) == set(new.summary) - set(new.keys)
    assert is_within(json.loads((old.path / "summary.json").read_text("utf-8")), old.info)


def test_only_the_policy_that_was_checked_gets_a_gap():
    assert sim.load(folder(1)).summary.engine_gap.isna().all()
    old = sim.load(folder(5))
    gaps = old.summary.set_index("policy").engine_gap.dropna().to_dict()
    assert gaps == {"three_stage": old.info["engine_gap"]}
    assert "No policy differs" not in engine_sentence(old.info)
    assert "No policy differs" in engine_sentence(sim.load(folder(6)).info)


def test_an_earlier_backtest_was_operated_by_the_rules():
    engines = [sim.load(folder(version, "backtest")).info["engine"] for version in (1, 5, 6)]
    assert engines == ["compiled", "compiled", "milp"]


@pytest.mark.parametrize("version", VERSIONS)
def test_a_run_from_before_tilted_days_is_repeated_without_them(version):
    (job,) = read_request("run", [], False, folder(version)).jobs
    assert job.settings.evaluation.tilted == (0 if version < 5 else 0.25)
