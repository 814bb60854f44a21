"""`calibrate` on load and solar, and the use of its files."""

from unittest import mock

import numpy as np
import pytest
import yaml

import sim
from sim.errors import InputError
from sim.inputs.format import Format
from sim.inputs.history import read_history
from sim.uncertainty.errors.quantity import Quantity
from sim.uncertainty.scenarios.quantity import QuantityModel
from tests.sim.uncertainty.builders import SUN, bundled, issued_at, synthetic_history

KEYS = {"load": {"quantity": "load"}, "solar": {"quantity": "solar", "capacity_mw": 1000}}


def calibrate(frame, folder, name, **keys):
    frame.to_csv(folder / "history.csv")
    paths = {"history": folder / "history.csv", "hydra.run.dir": folder / name}
    with mock.patch("sim.studies.calibrate.calibration_figure") as figure:  # it is slow
        figure().savefig.side_effect = lambda path, **_: path.write_bytes(b"")
        return sim.calibrate(KEYS[name] | paths | keys, quiet=True)


@pytest.fixture(scope="module")
def fits(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fits")
    return {name: calibrate(synthetic_history(400), folder, name) for name in KEYS}


def test_known_curves_come_back(fits):
    load, solar = fits["load"].info, fits["solar"].info
    assert (load["hours"], solar["hours"]) == (400 * 24, 400 * 13)
    assert load["whole_days"] == solar["whole_days"] == 400
    assert load["arma"] == pytest.approx({"a": 0.96, "b": -0.04, "sigma": 0.007}, abs=0.03)
    assert load["arma"]["sigma"] == pytest.approx(0.007, rel=0.04)
    assert load["day_ahead_sd"] == pytest.approx(0.022, rel=0.07)
    assert solar["arma"]["a"] == pytest.approx(0.89, abs=0.02)
    assert solar["before_clipping"]["sigma"] == pytest.approx(0.03, rel=0.07)
    assert not any("misses" in w or "twice" in w for w in load["warnings"] + solar["warnings"])


@pytest.mark.parametrize("model", ["arma", "resampled"])
@pytest.mark.parametrize(
    ("name", "capacity", "day_ahead_mw", "noon_sd_mw"),
    [("load", 1, np.full(24, 500.0), 11.3), ("solar", 1000, 600 * SUN, 66.5)],
)
def test_a_file_draws_the_errors_of_its_history(
    fits, model, name, capacity, day_ahead_mw, noon_sd_mw
):
    errors = bundled("none", name, file=str(fits[name].path / "error_curve.yaml"), model=model)
    other = QuantityModel.around(errors, Quantity(name, capacity), day_ahead_mw)
    paths = other.paths(*np.random.default_rng(0).standard_normal((2, 3000, 36)), 4, 8)
    assert paths.actual_mw[:, 12].std() == pytest.approx(noon_sd_mw, rel=0.1)
    assert not paths.actual_mw[:, day_ahead_mw == 0].any()
    # Until the sun has been up for an hour, nothing is known of its error.
    assert (np.ptp(issued_at(paths, 6), axis=0).max() < 1e-9) == (name == "solar")
    missed = (paths.actual_mw[:, 14] - issued_at(paths, 10)[:, 3]) / (500 if name == "load" else 1)
    # A resampled margin of solar is the largest of the day's levels.
    assert 0.9 < other.reserve_margin(4, 0.8413) / (2 * missed.std()) < 1.2


def test_a_file_of_another_quantity_is_refused(fits, tmp_path):
    load = str(fits["load"].path / "error_curve.yaml")
    with pytest.raises(InputError, match=r"curve of load, for load_error.file. error_curve.file"):
        bundled(file=load)
    with pytest.raises(InputError, match=r"solar_error.file needs .*calibrate quantity=solar"):
        bundled(quantity="solar", file=load)
    (tmp_path / "w.yaml").write_text(yaml.dump({"lead_hours": [1, 4, 9], "sd_percent": [1, 2, 3]}))
    with pytest.raises(InputError, match="names no quantity, so it is a curve of wind"):
        bundled(quantity="load", file=str(tmp_path / "w.yaml"))


def test_the_night_is_neither_an_error_nor_a_gap(tmp_path):
    frame, figures = synthetic_history(20), []
    for index, at_night in enumerate((0.0, np.nan, -3.0)):
        frame.loc[frame.solar_mw == 0, "solar_actual_mw"] = at_night
        (tmp_path / str(index)).mkdir()
        info = calibrate(frame, tmp_path / str(index), "solar").info
        figures.append({key: value for key, value in info.items() if key != "notes"})
    assert figures[0] == figures[1] == figures[2]
    assert figures[0]["whole_days"] == 20


def test_a_solar_clock_that_is_off_is_pointed_out(tmp_path):
    frame = synthetic_history(20)
    frame["solar_actual_mw"] = frame["solar_actual_mw"].shift(1)
    assert "same clock" in " ".join(calibrate(frame, tmp_path, "solar").info["warnings"])


@pytest.mark.parametrize(
    ("name", "factors", "keys", "message"),
    [
        ("load", {}, {"capacity_mw": 5}, "quantity=load takes no capacity_mw"),
        ("load", {}, {"quantity": "sun"}, "quantity must be one of wind, load, solar"),
        ("load", {"load_mw": 0}, {}, "day_ahead load is 0 or less in 120 hours, first at 2021-01"),
        ("load", {"load_actual_mw": 2}, {}, "actual load misses the day-ahead forecast by more"),
        ("solar", {}, {"capacity_mw": None}, "capacity_mw is required"),
        ("solar", {}, {"capacity_mw": 200}, "actual solar is far outside 0 to capacity_mw=200"),
        ("solar", {"solar_mw": 0}, {}, "only 0 hours of daylight have the actual solar"),
        ("solar", {}, {"quantity": "wind"}, "no actual wind.*For its solar, set quantity=solar"),
    ],
)
def test_refusals(tmp_path, name, factors, keys, message):
    frame = synthetic_history(5)
    frame = frame.assign(**{column: frame[column] * x for column, x in factors.items()})
    with pytest.raises(InputError, match=message):
        calibrate(frame, tmp_path, name, **keys)


@pytest.mark.parametrize(
    ("quantity", "headers"),
    [
        ("load", "Actual Total Load [MW],Day-ahead Total Load Forecast [MW],Wind actual"),
        ("load", "load actual,load forecast,solar forecast"),
        ("load", "ActualDemand,DemandForecast,Price forecast"),
        ("solar", "solar actual,solar forecast,load actual"),
        ("solar", "PV measured,PV day-ahead,Wind day-ahead"),
        ("wind", "actual,forecast,load actual"),
    ],
)
def test_each_quantity_finds_its_own_columns(tmp_path, quantity, headers):
    text = f"time,{headers}\n2021-01-01 00:00,1,2,3\n2021-01-01 01:00,1,2,3\n"
    (tmp_path / "history.csv").write_text(text)
    frame = read_history(tmp_path / "history.csv", {}, Format(), quantity).frame
    assert frame.iloc[0].to_dict() == {"actual_mw": 1, "day_ahead_mw": 2}
