from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import sim
from sim.cases.case import as_custom, case_of
from sim.cases.case_data import CaseData
from sim.cases.loading import bundled
from sim.cases.starter import write_starter
from sim.cases.stored import to_json
from tests.systems.fleets import random_system
from tests.systems.realistic import realistic_system

CASES = [
    ("ieee118", {}),
    ("ieee118", {"fast_units": "oil_gas", "wind_scale": 1 / 3}),
    ("ten_unit", {}),
    ("kazarlis", {"copies": 2}),
    ("pglib", {"path": "rts_gmlc/2020-01-27"}),
    pytest.param("pglib", {"path": "ferc/2015-01-01_hw"}, marks=pytest.mark.slow),
    pytest.param("pglib", {"path": "ca/2014-09-01_reserves_3"}, marks=pytest.mark.slow),
    pytest.param("rts_gmlc", {}, marks=pytest.mark.slow),
]


def figures(case):
    data = case if isinstance(case, CaseData) else as_custom(case)[1]
    return {key: value for key, value in to_json(data).items() if key not in ("name", "notes")}


@pytest.fixture(scope="module")
def ten():
    return sim.load_case("ten_unit")


@pytest.mark.parametrize(("name", "keys"), CASES)
def test_a_case_comes_back_from_its_frames_to_the_last_bit(name, keys):
    case = sim.load_case(name, **keys)
    again = sim.Case(case.units, case.series, case.wind_capacity_mw, fuels=case.fuels)
    assert figures(again) == figures(bundled(name, **keys))


@pytest.mark.parametrize("seed", range(10))
def test_so_does_a_random_fleet(seed):
    for system in (realistic_system(seed), random_system(np.random.default_rng(seed))):
        read = case_of(CaseData("", system)).replace()
        assert figures(read.replace()) == figures(read)
        # Reading drops the points of a curve that lie on a straight line.
        for ours, theirs in zip(as_custom(read)[1].system.units, system.units, strict=True):
            mw = np.linspace(ours.pmin_mw, ours.pmax_mw, 7)
            assert ours.cost(mw) == pytest.approx(theirs.cost(mw), rel=1e-12)
            assert replace(ours, cost=theirs.cost) == theirs


def test_frames_read_by_pandas_equal_their_files(tmp_path):
    write_starter(tmp_path)
    units, series = tmp_path / "units.csv", tmp_path / "history.csv"
    of_files = bundled("custom", units=units, series=series, wind_capacity_mw=300)
    plain = pd.read_csv(units), pd.read_csv(series)
    indexed = pd.read_csv(units, index_col=0), pd.read_csv(series, index_col=0, parse_dates=True)
    unnamed = [frame.rename_axis(None) for frame in indexed]
    for frames in (plain, indexed, unnamed):
        assert figures(sim.Case(*frames, 300)) == figures(of_files)


def test_times_keep_their_zone_through_a_clock_change(ten):
    times = pd.date_range("2021-10-30 20:00", periods=24, freq="h", tz="Europe/Brussels")
    case = ten.replace(series=ten.series.drop(columns="hour").set_axis(times))
    assert case.series.time.tolist() == times.tolist()
    assert str(case.replace().series.time.dt.tz) == "Europe/Brussels"


def test_three_decimals_are_never_taken_for_thousands(ten):
    case = ten.replace(series=ten.series.assign(reserve_mw=1.234))
    assert set(case.series.reserve_mw) == {1.234}


def test_a_case_never_changes(ten):
    units, before = ten.units, figures(ten)
    case = sim.Case(units, ten.series, ten.wind_capacity_mw)
    for frame in (units, case.units, case.series):
        frame.iloc[0, 1] = 1
    assert set(case.replace(units=case.units.assign(min_up_h=3)).units.min_up_h) == {3}
    assert figures(case) == before
    with pytest.raises(AttributeError):
        case.units = units


@pytest.mark.parametrize(
    "change",
    [
        {"pmin_mw": 1000},
        {"pmax_mw": "a lot"},
        {"name": "G"},
        {"start_time_h": np.nan},
        {"ramp_up_mw": -np.inf},
        {"start_category_h_1": 2},
        {"start_category_h_1": 2, "start_category_cost_1": 5},
    ],
)
def test_a_frame_is_refused_in_the_words_of_its_file(ten, tmp_path, change):
    ten.units.assign(**change).to_csv(tmp_path / "units.csv", index=False)
    ten.series.to_csv(tmp_path / "series.csv", index=False)
    paths = {name: tmp_path / f"{name}.csv" for name in ("units", "series")}
    with pytest.raises(sim.InputError) as of_file:
        sim.load_case("custom", **paths, wind_capacity_mw=400)
    with pytest.raises(sim.InputError) as of_frame:
        ten.replace(units=ten.units.assign(**change))
    assert str(of_frame.value) == str(of_file.value).replace(str(paths["units"]), "units")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"units": "units.csv"}, "units must be a pandas DataFrame, not a str"),
        ({"units": pd.DataFrame()}, "units needs a header"),
        ({"wind_capacity_mw": -1}, "wind_capacity_mw must be a number of at least 0"),
        ({"wind_capacity_mw": None}, "wind_capacity_mw is required"),
        ({"unit": None}, "Did you mean 'units'"),
    ],
)
def test_bad_parts_are_named(ten, change, message):
    with pytest.raises(sim.InputError, match=message):
        ten.replace(**change)


def test_a_case_shows_a_short_summary(ten):
    assert "10 units of 1,662 MW, 24 hours" in repr(ten)
    assert "<b>ten_unit</b>" in ten._repr_html_()
