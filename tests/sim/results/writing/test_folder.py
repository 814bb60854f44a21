import json

import pandas as pd
import pytest

import sim
from sim.errors import InputError
from sim.results.writing.checkpoints import Checkpoints
from sim.results.writing.files import atomic, write_json
from sim.results.writing.folder import claim
from sim.results.writing.tables import read_csv, write_csv


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    write_json(tmp_path / "a.json", 1)
    with pytest.raises(OSError, match="full"), atomic(tmp_path / "a.json") as scratch:
        scratch.write_text("[2,")
        raise OSError("full")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("a.json", "1\n")]


def test_checkpoints_outlive_their_object_and_keep_every_digit(tmp_path):
    Checkpoints(tmp_path / "new")["search/three stage"] = {"cost": 0.1 + 0.2, "miss": float("inf")}
    again = Checkpoints(tmp_path / "new")
    assert dict(again) == {"search/three stage": {"cost": 0.1 + 0.2, "miss": float("inf")}}
    del again["search/three stage"]
    assert again.get("search/three stage") is None


def test_other_settings_are_refused_and_named(tmp_path):
    with claim(tmp_path, "run", {"seed": 0}):
        pass
    before = (tmp_path / "manifest.json").read_bytes()
    with (
        pytest.raises(InputError, match="seed was 0, and is now 1"),
        claim(tmp_path, "run", {"seed": 1}),
    ):
        pass
    with pytest.raises(InputError, match="results of a run"), claim(tmp_path, "solve", {"seed": 0}):
        pass
    assert (tmp_path / "manifest.json").read_bytes() == before


def test_a_folder_of_other_files_is_left_untouched_but_a_log_is_no_obstacle(tmp_path):
    (tmp_path / "commitment.csv").touch()
    with pytest.raises(InputError, match=r"commitment\.csv"), claim(tmp_path, "run", {}):
        pass
    assert len(list(tmp_path.iterdir())) == 1
    (tmp_path / "commitment.csv").rename(tmp_path / "run.log")
    with claim(tmp_path, "run", {}) as folder:
        assert not folder.is_complete


def test_a_folder_has_one_writer(tmp_path):
    with (
        claim(tmp_path, "run", {}),
        pytest.raises(InputError, match="Another process"),
        claim(tmp_path, "run", {}),
    ):
        pass


def test_load_says_how_far_a_run_got(tmp_path):
    with pytest.raises(ValueError, match="no wind"), claim(tmp_path, "run", {}) as folder:
        folder.begin("planning")
        raise ValueError("no wind")
    with pytest.raises(InputError, match="incomplete: it failed while planning: no wind"):
        sim.load(tmp_path)


def test_load_refuses_a_newer_format(tmp_path):
    (tmp_path / "manifest.json").write_text(json.dumps({"format_version": 99}))
    with pytest.raises(InputError, match="format version 99, and this release reads up to version"):
        sim.load(tmp_path)


def test_names_stay_text_in_a_spreadsheet_and_come_back_unchanged(tmp_path):
    names = ["=1+1", "+a", "-b", "@c", "'d", "NA", "007", 'é,"x"']
    write_csv(tmp_path / "a.csv", [pd.DataFrame({"unit": names, "mw": 0.1 + 0.2})])
    assert (tmp_path / "a.csv").read_text("utf-8").splitlines()[1].startswith("'=1+1,")
    assert read_csv(tmp_path / "a.csv").to_dict("list") == {"unit": names, "mw": [0.1 + 0.2] * 8}
