import json

import numpy as np
import pandas as pd
import pytest

import sim
from sim.errors import InputError
from sim.uncertainty.calibration.observations import read_observations
from sim.uncertainty.calibration.settings import CalibrateSettings
from sim.uncertainty.scenarios.sampling import realizations
from solvers.model.quantities import WIND
from tests.paths import SHARED
from tests.sim.uncertainty.builders import bundled, drawn_wind, synthetic_record, wind_model

PUBLISHED = SHARED / "wind-history"


def history(days=20, zone=None, start="2021-03-20", **process):
    record = synthetic_record(days, **process)
    shares = {"actual": record.actual, "day_ahead": record.day_ahead, "intraday": record.intraday}
    times = pd.date_range(start, periods=24 * days, freq="h", tz=zone, name="time")
    return 1000 * pd.DataFrame({k: v for k, v in shares.items() if v is not None}, index=times)


def config(frame, folder, **keys):
    frame.to_csv(folder / "history.csv")
    return {"history": str(folder / "history.csv"), "capacity_mw": 1000} | keys


def calibrate(keys, folder):
    return sim.calibrate(keys, {"hydra.run.dir": folder / "fit"}, quiet=True).info


def observed(keys):
    return read_observations(CalibrateSettings(**keys))


@pytest.mark.slow
def test_known_parameters_come_back_and_the_file_stands_alone(tmp_path):
    summary = calibrate(config(history(730, lead=4), tmp_path), tmp_path)
    (tmp_path / "history.csv").unlink()

    deviation = 0.03 * np.sqrt(1 + 0.95**2 / (1 - 0.85**2))
    assert summary["hours"] == 730 * 24
    assert summary["day_ahead_bias"] == pytest.approx(-0.02, abs=0.004)
    assert summary["day_ahead_sd"] == pytest.approx(deviation, rel=0.03)
    assert summary["intraday_sd"] == pytest.approx(np.hypot(0.3 * deviation, 0.02), rel=0.03)
    assert summary["arma"]["a"] == pytest.approx(0.85, abs=0.02)
    assert summary["arma"]["b"] == pytest.approx(0.1, abs=0.04)
    assert summary["arma"]["sigma"] == pytest.approx(0.03, rel=0.03)
    lag_one = (1 + 0.085) * 0.95 / (1 + 0.17 + 0.01)
    expected = {"lag_hours": 1, "measured": lag_one, "fitted": lag_one}
    assert summary["autocorrelation"][0] == pytest.approx(expected, abs=0.01)
    assert all(t["measured"] == pytest.approx(t["normal"], abs=0.02) for t in summary["tails"])
    assert not any("resampled" in warning for warning in summary["warnings"])
    assert json.loads((tmp_path / "fit/summary.json").read_text()) == summary
    assert (tmp_path / "fit/calibration.png").read_bytes().startswith(b"\x89PNG")

    for keys in ({}, {"model": "resampled"}, {"forecasts": "independent"}):
        errors = bundled(file=str(tmp_path / "fit/error_curve.yaml"), **keys)
        wind = drawn_wind(errors, np.full(24, 100.0), 200, 0, "x", 0, 3000, 4, 8).actual_mw
        assert wind.mean() == pytest.approx(96, abs=1.5)
        assert wind.std() == pytest.approx(200 * deviation, rel=0.06)


def test_heavy_tails_a_short_history_and_unseen_levels_are_said(tmp_path):
    frame = history(10)
    frame.iloc[50:53, 0] += 400
    frame.iloc[100:110, 0] = np.nan
    summary = calibrate(config(frame, tmp_path), tmp_path)
    assert summary["hours"] == 230
    for phrase in ("heavy tails", "other seasons", "above 60%", "9 days have no gap", "real hours"):
        assert any(phrase in warning for warning in summary["warnings"]), phrase


def test_two_days_without_error_are_enough_to_finish(tmp_path):
    summary = calibrate(config(history(2, sigma=0, bias=0), tmp_path), tmp_path)
    assert summary["day_ahead_sd"] == 0
    assert "never varies" in summary["warnings"][-1]
    model = wind_model(bundled(file=str(tmp_path / "fit/error_curve.yaml")), np.full(3, 5.0), 10)
    assert (realizations(model, 0, "x", 0, 2, 4, 8).actual_mw[WIND] == 5).all()


@pytest.mark.parametrize("start", ["2021-03-20 07:00", "2021-10-20 07:00"])
def test_days_follow_the_local_clock(tmp_path, start):
    frame = history(zone="Europe/Brussels", start=start)
    frame["day_ahead"] = 10 * frame.index.hour
    keys = config(frame.tz_localize(None), tmp_path, format={"timezone": "Europe/Brussels"})
    day_ahead = observed(keys).record().day_ahead
    known = np.flatnonzero(np.isfinite(day_ahead))
    assert day_ahead[known] == pytest.approx(known % 24 / 100)
    assert len(known) >= 479


@pytest.mark.parametrize(
    ("column", "keys", "lead"), [(None, {}, 4), (2.2, {}, 2), (2.2, {"intraday_lead_hours": 6}, 6)]
)
def test_the_intraday_lead_is_given_read_or_assumed(tmp_path, column, keys, lead):
    frame = history(lead=4) if column is None else history(lead=4).assign(lead_h=column)
    observations = observed(config(frame, tmp_path, **keys))
    assert observations.intraday_lead_hours == lead
    assert bool(observations.warnings) == (not keys)


def test_a_lone_intraday_forecast_stands_in_with_a_warning(tmp_path):
    frame = history(lead=4).drop(columns="day_ahead")
    observations = observed(config(frame, tmp_path))
    assert observations.shares["day_ahead"].to_numpy() == pytest.approx(frame["intraday"] / 1000)
    assert "no day-ahead forecast" in observations.warnings[0]


def test_one_impossible_reading_is_named_and_a_wild_one_refused(tmp_path):
    frame = history()
    frame.iloc[30, 0] = 1200
    assert "1,200.0 MW at 2021-03-21 06:00" in observed(config(frame, tmp_path)).warnings[0]
    frame.iloc[30, 0] = -9999
    with pytest.raises(InputError, match=r"-9,999\.0 MW at 2021-03-21 06:00"):
        observed(config(frame, tmp_path))


@pytest.mark.parametrize(
    ("days", "keys", "message"),
    [
        (5, {"capacity_mw": None}, "capacity_mw is required"),
        (5, {"capacity_mw": 0}, "capacity_mw must be a number above 0"),
        (5, {"capacity_mw": 400}, "Correct the capacity"),
        (5, {"intraday_lead_hours": 13}, "from 1 to 12"),
        (5, {"intraday_lead_hours": 2}, "no intraday forecast"),
        (1, {}, "only 24 hours"),
    ],
)
def test_what_cannot_be_calibrated_is_refused(tmp_path, days, keys, message):
    with pytest.raises(InputError, match=message):
        calibrate(config(history(days), tmp_path, **keys), tmp_path)


def test_one_reading_a_day_is_refused(tmp_path):
    frame = history(60)
    frame.loc[frame.index.hour != 5, "actual"] = np.nan
    with pytest.raises(InputError, match="only 1 hour of the day"):
        calibrate(config(frame, tmp_path), tmp_path)


@pytest.mark.skipif(not PUBLISHED.is_dir(), reason="operators' files are not distributed")
@pytest.mark.parametrize(
    ("name", "capacity_mw", "hours", "bias_mw", "sd_mw"),
    [
        ("elia_WindForecast_20230101-20230531.xls", 5244.491, 3623, -240.9, 368.7),
        ("elexon_gb_wind-4h.csv", 30000, 4071, -1564.5, 1668.9),
    ],
)
def test_operators_files(tmp_path, name, capacity_mw, hours, bias_mw, sd_mw):
    summary = calibrate({"history": PUBLISHED / name, "capacity_mw": capacity_mw}, tmp_path)
    assert summary["hours"] == hours
    assert summary["day_ahead_bias"] * capacity_mw == pytest.approx(bias_mw, abs=0.05)
    assert summary["day_ahead_sd"] * capacity_mw == pytest.approx(sd_mw, abs=0.05)
