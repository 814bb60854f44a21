"""Whole studies with load and solar error. Each audits itself."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

import sim
from sim.errors import InputError
from sim.jobs.overrides import parse
from sim.jobs.request import read_request, repeated
from tests.sim.runs import TWO, assert_same, run
from tests.sim.studies.backtest.test_backtest import backtest, series
from tests.sim.uncertainty.builders import SUN

RELEASED = Path(__file__).parents[2] / "releases" / "format_4"
CURVE = {"quantity": "load", "lead_hours": [1, 4, 24], "sd_percent": [1, 2, 4]}


def stored(results, name):
    return json.loads((results.path / name).read_text())


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ("load_error=a", "load_error 'a'.*Choose from: base, none"),
        ("solar_error=fit/curve.yaml", "write solar_error.file=fit/curve.yaml"),
        ("load_error.site_correlation=1", "Unknown key 'load_error.site_correlation'"),
        ("load_error.scale=-1", "load_error.scale must be"),
        ("solar_error.sd_percent=[1,2]", "solar_error.sd_percent has 2 entries"),
        ("load_error.file=absent.yaml", "load_error.file: cannot read"),
        ("load_error.model=resampled", "set load_error.file to .*calibrate quantity=load"),
        (
            "load_error=base search=paper search.fitness=whole_day",
            "whole_day knows no error in load",
        ),
    ],
)
def test_a_refusal_names_its_group_and_leaves_no_folder(tmp_path, overrides, message):
    with pytest.raises(InputError, match=message):
        run(tmp_path / "out", *overrides.split())
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("command", ["run", "backtest"])
def test_an_older_folder_is_repeated_without_these_errors(command):
    for changes, largest in (([], 0), ([parse("load_error=base", False)], 2.4)):
        request = read_request(command, repeated(RELEASED / command, command, changes), False)
        assert max(request.jobs[0].settings.load_error["sd_percent"]) == largest


@pytest.mark.slow
def test_errors_that_cannot_act_change_nothing(tmp_path):
    plain = run(tmp_path / "plain", TWO)
    idle = run(tmp_path / "idle", TWO, "load_error=base", "load_error.scale=0", "solar_error=base")
    assert_same(plain, idle)
    assert all(stored(plain, name) == stored(idle, name) for name in ("wind.json", "rules.json"))
    assert idle.info["warnings"][0] == "solar_error has no effect: the case has no solar_mw."


@pytest.mark.slow
def test_a_run_with_a_file_of_load_error_keeps_its_wind_and_repeats_alone(tmp_path):
    (tmp_path / "load.yaml").write_text(yaml.dump(CURVE))
    first = run(tmp_path / "first", TWO, f"load_error.file={tmp_path / 'load.yaml'}")
    (tmp_path / "load.yaml").unlink()
    shutil.move(tmp_path / "first", tmp_path / "moved")
    first = sim.load(tmp_path / "moved")
    assert stored(first, "wind.json")["load"]["sd_percent"] == [1, 2, 4]
    assert_same(first, run(tmp_path / "again", "--from", str(first.path)))
    ours, plain = (x.read("hours") for x in (first, run(tmp_path / "plain", TWO)))
    assert ours.wind_mw.equals(plain.wind_mw)
    assert (ours.load_mw / plain.load_mw).std() == pytest.approx(0.0355, abs=0.0125)  # 3 se


def sunny(days):
    frame, rng = series(days), np.random.default_rng(1)
    frame["solar_mw"] = np.tile(40 * SUN, days).round()
    for name, sd in (("load", 0.05), ("solar", 0.2)):
        factor = 1 + rng.normal(0, sd, 4 * days).repeat(6) + rng.normal(0, sd / 4, 24 * days)
        frame[f"{name}_actual_mw"] = (frame[f"{name}_mw"] * factor).round().clip(0)
    return frame


@pytest.mark.slow
def test_later_load_and_sun_change_no_earlier_decision(tmp_path):
    frame, keys = sunny(19), ["case.solar_capacity_mw=80", f"start={24 * 16 + 1}", "days=3"]
    changed = frame.copy()
    changed.loc[24 * 17 + 12 :, ["load_actual_mw", "solar_actual_mw"]] *= [1.15, 0.5]
    ours, theirs = backtest(tmp_path / "a", frame, *keys), backtest(tmp_path / "b", changed, *keys)
    # Hour 37 is the first to change, and also the gate of the third day.
    for table, column, last in (
        ("dispatch", "hour", 36),
        ("events", "time", 36),
        ("forecasts", "time", 37),
    ):
        both = [x.read(table) for x in (ours, theirs)]
        pd.testing.assert_frame_equal(*(x[x[column] <= last].reset_index(drop=True) for x in both))
        assert not both[0].equals(both[1])
    assert ours.read("commitment").equals(theirs.read("commitment"))
    assert stored(ours, "rules.json") == stored(theirs, "rules.json")
    sd = [day["other_sd"]["load"] for day in stored(ours, "rules.json")["three_stage"]["days"]]
    assert len(set(sd)) == 3
    assert stored(ours, "wind.json")["solar"]["whole_days"] == 17
    hours = ours.read("hours", policy="three_stage")
    assert hours.load_mw.tolist() == frame.load_actual_mw[24 * 16 :].tolist()


@pytest.mark.slow
def test_a_backtest_without_wind_meets_its_load_and_draws_its_sun(tmp_path):
    frame = sunny(2).drop(columns=["wind_actual_mw", "solar_actual_mw"]).assign(wind_mw=0.0)
    keys = ["case.wind_capacity_mw=0", "case.solar_capacity_mw=80", "solar_error=base"]
    results = backtest(tmp_path, frame, *keys)
    sun_mw = results.read("hours").pivot(index="hour", columns="policy", values="solar_mw")
    assert (sun_mw.nunique(axis=1) == 1).all()
    assert ((sun_mw.three_stage.to_numpy() != frame.solar_mw) == (frame.solar_mw > 0)).all()
    assert "no solar_actual_mw" in " ".join(results.info["notes"])
    assert "expect no error" in " ".join(results.info["warnings"])
