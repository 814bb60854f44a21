import json
import math

import numpy as np
import pandas as pd
import pytest

from sim.cases.loading import bundled, input_files
from sim.cases.stored import from_json, to_json
from sim.errors import InputError
from solvers.model.components.costs import PiecewiseCost, QuadraticCost
from solvers.model.components.unit import Unit

UNIT = {"name": "A", "pmin_mw": 20, "pmax_mw": 100, "cost_linear": 10, "start_time_h": 2}
SERIES = "hour,load_mw,wind_mw\n1,50,5\n2,60,6\n"


def curve(*points):
    cells = {"cost_linear": ""}
    for number, (mw, dollars) in enumerate(points, 1):
        cells |= {f"curve_mw_{number}": mw, f"curve_cost_{number}": dollars}
    return cells


def load(tmp_path, units=({},), series=SERIES, **keys):
    pd.DataFrame([UNIT | unit for unit in units]).to_csv(tmp_path / "units.csv", index=False)
    (tmp_path / "series.csv").write_text(series)
    paths = {name: tmp_path / f"{name}.csv" for name in ("units", "series")}
    return bundled("custom", **{"wind_capacity_mw": 50, **paths, **keys})


def timed(*clocks):
    return "time,load_mw,wind_mw\n" + "".join(f"2024-01-31 {clock},50,5\n" for clock in clocks)


def test_defaults(tmp_path):
    (unit,) = load(tmp_path).system.units
    assert unit == Unit("A", 20, 100, QuadraticCost(0, 10, 0), start_time_h=2, initial_h=1)


def test_defaults_that_follow_from_other_columns(tmp_path):
    cells = {"min_up_h": 2.2, "ramp_up_mw": 5, "ramp_down_mw": 30, "start_cost": 1}
    (unit,) = load(tmp_path, [cells | {"cold_start_cost": 9, "cold_after_h": 4}]).system.units
    assert (unit.min_up_h, unit.hours_held_on) == (3, 0)
    assert (unit.startup_ramp_mw, unit.shutdown_ramp_mw) == (20, 30)
    assert (unit.start_cost(4), unit.start_cost(5)) == (1, 9)


def test_headers_may_carry_their_units(tmp_path):
    cells = {"Ramp up (MW/h)": 30, "START COST [$]": 7, "Must run": "Yes", "ramp_down": "inf"}
    (unit,) = load(tmp_path, [cells]).system.units
    assert (unit.ramp_up_mw, unit.start_cost(1), unit.must_run) == (30, 7, True)
    assert unit.ramp_down_mw == math.inf


def test_a_curve_is_cut_to_the_limits_beside_a_quadratic_unit(tmp_path):
    units = load(tmp_path, [curve((0, 100), (50, 600), (150, 2600)), {"name": "B"}]).system.units
    assert units[0].cost == PiecewiseCost((20, 50, 100), (300, 600, 1600))
    assert units[1].cost == QuadraticCost(0, 10, 0)


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ({"pmin_mw": 101}, "between 0 and pmax_mw"),
        ({"pmin_mw": 0, "pmax_mw": 0}, "pmax_mw must be above 0"),
        ({"pmax_mw": "inf"}, "too large"),
        ({"pmax_mw": ""}, "required"),
        ({"name": ""}, "name is required"),
        ({"cost_linear": ""}, "needs cost_linear"),
        ({"cost_fixed": -500}, "hourly cost at Pmin is negative"),
        ({"cost_quadratic": -0.001}, "not convex"),
        ({"start_cost": -1}, "negative"),
        ({"start_cost": 9, "cold_start_cost": 1, "cold_after_h": 3}, "must not be cheaper"),
        ({"cold_start_cost": 1}, "together"),
        ({"ramp_down_mw": 0}, "ramp_down_mw must be above 0"),
        ({"startup_ramp_mw": 19}, "never start"),
        ({"shutdown_ramp_mw": 19}, "never stop"),
        ({"initial_h": 0}, "cannot be 0"),
        ({"initial_h": 1.5}, "whole number"),
        ({"initial_mw": 10}, "not 20 to 100"),
        ({"initial_h": -1, "initial_mw": 30}, "off, but"),
        ({"initial_h": -1, "min_down_h": 3, "must_run": 1}, "keeps it off for 2 h"),
        ({"must_run": "maybe"}, "yes or no"),
        ({"min_up_h": 1e9}, "beyond the limit"),
        (curve((20, 200), (50, 800), (100, 1000)), "at 50 MW .* falls from 20 to 4"),
        (curve((20, 200), (99, 1000)), "short of Pmax"),
        (curve((21, 200), (100, 1000)), "above Pmin"),
        (curve((20, 200), (20, 300), (100, 1000)), "must rise"),
        (curve((20, 200), (100, "")), "lacks curve_cost_2"),
        (curve((20, 200), (100, 1000)) | {"cost_fixed": 5}, "both a curve and cost_fixed"),
    ],
)
def test_a_contradictory_unit_is_refused_with_its_row(tmp_path, cells, cause):
    with pytest.raises(InputError, match=rf"units\.csv.*row 2.*{cause}"):
        load(tmp_path, [cells])


@pytest.mark.parametrize(
    ("header", "meant"),
    [
        ("strat_cost", "start_cost"),
        ("min_dwon_h", "min_down_h"),
        ("RampUpRate", "ramp_up_mw"),
        ("ramp_up (%)", "ramp_up_mw"),
    ],
)
def test_a_misspelt_column_is_refused(tmp_path, header, meant):
    with pytest.raises(InputError, match=f"Did you mean {meant}"):
        load(tmp_path, [{header: 3}])


def test_an_unrelated_column_is_noted(tmp_path):
    assert load(tmp_path, [{"site": "Elm"}]).notes == ("units.csv: columns not used: 'site'.",)


def test_all_faults_of_both_files_come_at_once(tmp_path):
    with pytest.raises(InputError) as error:
        load(tmp_path, [{"pmin_mw": "x"}, {"pmin_mw": 500}], SERIES + "4,-1,\n")
    for part in ("'x' is not", "pmin_mw, 500", "named 'A'", "hour 3", "negative", "required"):
        assert part in str(error.value)


@pytest.mark.parametrize(
    ("series", "cause"),
    [
        (SERIES + "2,1,1\n", "row 4.*hour 2 is a duplicate"),
        (SERIES.replace("2,60", "0,60"), "count from 1"),
        (SERIES + "3,70,51\n", "hour 3: wind_mw is 51"),
        (SERIES + "3,70,-9\n", "hour 3: wind_mw is -9"),
        ("hour,load_mw,breeze\n1,2,3\n", r"case\.columns\.wind"),
        ("load_mw,wind_mw\n2,3\n", "hour or time"),
        ("time,load_mw,wind_mw\n00:00,2,3\n", "needs its date"),
        ("hour,load_mw,wind_mw,profile_min_mw,profile_max_mw\n1,9,0,2,1\n", "above profile_max"),
        (timed("00:00", "01:00", "03:00"), "gap.*2024-01-31 02:00"),
        (timed("00:00", "01:00", "01:00"), "rows 3 and 4 are duplicates"),
        (timed("00:00", "00:30", "01:00", "02:00", "02:30"), "partly covered: 2024-01-31 01:00"),
    ],
)
def test_a_faulty_series_names_the_hour(tmp_path, series, cause):
    with pytest.raises(InputError, match=cause):
        load(tmp_path, series=series)


def test_hours_may_come_in_any_order_under_the_users_headers(tmp_path):
    series = "Nr;Verbrauch;Prognose\n2;60;6,5\n1;50;5\n"
    columns = {"time": "Nr", "load": "verbrauch", "wind": "Prognose"}
    system = load(tmp_path, series=series, columns=columns).system
    assert (list(system.load_mw), list(system.wind_mw)) == ([50, 60], [5, 6.5])


def test_wind_needs_its_capacity(tmp_path):
    with pytest.raises(InputError, match=r"case\.wind_capacity_mw is required"):
        load(tmp_path, wind_capacity_mw=None)


def test_what_is_changed_or_cannot_be_served_is_noted(tmp_path):
    case = load(tmp_path, series="hour,load_mw,wind_mw\n1,50,-0.5\n2,110,6\n")
    assert case.system.wind_mw[0] == 0
    assert "below zero in 1 hour" in case.notes[0]
    assert "in hour 2, by up to 4.0 MW" in case.notes[1]


def test_an_operators_export_serves_as_the_wind(tmp_path):
    export = tmp_path / "export.csv"
    export.write_text(
        '"MTU (CET/CEST)","Solar [MW] Day Ahead","Wind Onshore [MW] Day Ahead"\n'
        + "".join(f'"31.01.2024 0{h}:00 - 31.01.2024 0{h + 1}:00","0","1{h}"\n' for h in range(3))
    )
    keys = {"wind_file": export, "columns": {"wind": "onshore"}}
    by_position = load(tmp_path, series="hour,load_mw\n1,5\n2,5\n3,5\n", **keys)
    assert list(by_position.system.wind_mw) == [10, 11, 12]
    by_time = load(tmp_path, series=timed("00:00Z", "01:00Z"), **keys)
    assert list(by_time.system.wind_mw) == [11, 12]
    for series, cause in [
        (SERIES, "has 3 hours and the series has 2"),
        (timed("01:00Z", "02:00Z"), "lacks wind_mw for 1 hour: 2024-01-31 02:00"),
        (timed("00:00"), r"case\.format\.timezone"),
    ]:
        with pytest.raises(InputError, match=cause):
            load(tmp_path, series=series, **keys)
    paths = {name: tmp_path / f"{name}.csv" for name in ("units", "series")}
    assert {*input_files({"name": "custom", **paths, **keys})} == {*paths.values(), export}


@pytest.mark.parametrize("zone", [None, "UTC", "Europe/Brussels", "-05:30"])
def test_a_scaled_backtest_series_survives_storage(tmp_path, zone):
    times = pd.date_range("2023-10-28", periods=60, freq="h", tz=zone, name="time")
    values = {"load_mw": 70, "wind_mw": 1, "wind_actual_mw": 2, "wind_intraday_mw": 3}
    units = [curve((20, 200), (100, 1000)), {"name": "B", "ramp_up_mw": 30}]
    case = load(tmp_path, units, pd.DataFrame(values, times).to_csv(), wind_scale=2)
    again = from_json(json.loads(json.dumps(to_json(case), allow_nan=False)))
    assert again.system.units == case.system.units
    assert list(again.times) == list(times)
    assert list(again.times.hour) == list(times.hour)
    assert again.system.wind_capacity_mw == 100
    winds = np.array([again.system.wind_mw, again.wind_actual_mw, again.wind_intraday_mw])
    assert (winds.T == [2, 4, 6]).all()
