"""Solar and the actual load and solar in a series, and a whole case there and back."""

import json

import numpy as np
import pandas as pd
import pytest

import sim
from sim.cases.case import as_custom, case_of
from sim.cases.stored import from_json, to_json
from sim.cases.window import window
from sim.errors import InputError
from sim.words import Caveat

SHARES = "bus,load_share,solar_share\nA,1,1\nB,1,3"


def series(headers, *rows):
    lines = (f"{hour},50,0,{row}" for hour, row in enumerate(rows, 1))
    return "\n".join([f"hour,load_mw,wind_mw,{headers}", *lines])


def figures(case):
    return {key: value for key, value in to_json(case).items() if key != "notes"}


def test_solar_and_the_actuals_are_read(small):
    text = series("Solar (kW),Solar actual,load_actual_mw", "0,-0.1,51", "8000,9,49")
    case = small(series=text, solar_capacity_mw=10, wind_scale=2)
    assert (case.system.solar_mw.tolist(), case.system.solar_capacity_mw) == ([0, 8], 10)
    assert not case.system.profile_max_mw.any()
    actuals = {name: mw.tolist() for name, mw in case.others_actual_mw.items()}
    assert actuals == {"load": [51, 49], "solar": [0, 9]}
    assert any("solar_actual_mw is below zero in 1 hour" in note for note in case.notes)


@pytest.mark.parametrize(
    "header",
    [
        "Solar",
        "solar_mw",
        "Solar (MW)",
        "solar@Z",
        "solar_actual_mw",
        "Load actual",
        "pv",
        "inflow",
    ],
)
def test_a_column_that_an_export_holds_by_chance_changes_nothing(small, header):
    case = small(True, series=series(header, "x", "-9"))
    assert figures(case) == figures(small(True, series=series("reserve_mw", 0, 0)))
    assert "solar" not in json.dumps(figures(case))
    assert any(isinstance(note, Caveat) and repr(header) in note for note in case.notes)


def test_keys_name_the_columns_and_may_keep_solar_in_the_profile(small):
    text, columns = series("solar_mw,PV,Metered", "1,2,3"), {"profile_max": "solar_mw"}
    assert small(series=text, columns=columns).system.solar_mw is None
    columns |= {"solar": "PV", "load_actual": "Metered"}
    read = small(series=text, columns=columns, solar_capacity_mw=5).series()
    assert [read[name][0] for name in ("profile_max_mw", "solar_mw", "load_actual_mw")] == [1, 2, 3]


def test_a_column_that_a_key_names_as_solar_needs_its_capacity(small):
    with pytest.raises(InputError, match=r"case.solar_capacity_mw is required.* reaches 7 MW"):
        small(series=series("PV", 7), columns={"solar": "PV"})


@pytest.mark.parametrize(
    ("headers", "row", "capacity_mw", "cause"),
    [
        ("solar_mw", "7", 5, "hour 1: solar_mw is 7, outside 0 to case.solar_capacity_mw=5"),
        ("solar_mw,solar_actual_mw", "1,-1", 5, "solar_actual_mw is -1, outside"),
        ("solar_mw@A,solar_mw@B", "3,3", 5, "solar_mw is 6, outside"),
        ("PV", "1", 5, "the series has no solar_mw"),
        ("solar_actual_mw", "1", 5, "solar_actual_mw needs solar_mw"),
        ("solar_mw", "1", 5, "nothing says at which buses solar_mw is"),
        ("solar_mw,solar_actual_mw", "0,1", 5, "nothing says at which buses solar_actual_mw is"),
        ("solar_mw@C", "1", 5, "there is no bus 'C'"),
        ("load_actual_mw", "-1", None, "-1 is negative"),
        ("load_actual_mw@A,load_actual_mw@B", "-2,1", None, "actual loads add up to -1"),
    ],
)
def test_a_fault_is_named(small, headers, row, capacity_mw, cause):
    with pytest.raises(InputError, match=cause):
        small(True, series=series(headers, row), solar_capacity_mw=capacity_mw)


def test_solar_is_placed_by_shares(small):
    for rows, mw in ((["8,0", "0,1"], [[2, 6], [0, 0]]), (["0,1"], [[0, 0]])):
        text = series("solar_mw,solar_actual_mw", *rows)
        case = small(True, series=text, buses=SHARES, solar_capacity_mw=9)
        for system in (case.system, as_custom(case_of(case).replace())[1].system):
            assert system.network.solar_mw.tolist() == mw
            assert system.network.solar_share.tolist() == [0.25, 0.75]


def test_by_bus_a_window_keeps_the_whole_series_shares_and_actuals_are_summed(small):
    headers = "solar_mw@A,solar_mw@B,solar_actual_mw@B,load_actual_mw@A,load_actual_mw@B"
    text = series(headers, "0,0,1,-5,60", "1,6,2,1,2", "1,,3,3,4")
    case = window(small(True, True, series=text, solar_capacity_mw=9), 1, 1)
    assert case.system.network.solar_share.tolist() == [0.25, 0.75]
    assert [mw.tolist() for mw in case.others_actual_mw.values()] == [[55], [1]]
    assert sum("counts only through its sum" in note for note in case.notes) == 2


def test_one_plan_needs_the_solar_of_its_hours_but_no_actuals(small):
    text = series("solar_mw,solar_actual_mw,load_actual_mw", "1,2,3", "1,,3", ",2,3")
    with pytest.raises(InputError, match="row 3, column 'solar_actual_mw': a value is required"):
        small(series=text, solar_capacity_mw=9)
    case = small(gaps_allowed=True, series=text, solar_capacity_mw=9)
    assert list(window(case, 1, 1).others_actual_mw) == ["load", "solar"]
    assert list(window(case, 1, 2).others_actual_mw) == ["load"]
    with pytest.raises(InputError, match="row 4, column 'solar_mw'"):
        window(case, 1, 3)


@pytest.mark.parametrize("seed", range(12))
def test_a_case_comes_back_from_its_frames_and_from_json(small, seed):
    rng, base = np.random.default_rng(seed), case_of(small(seed % 3 > 0))
    solar = ["solar_mw@A", "solar_mw@B"] if seed % 2 else ["solar_mw"]
    names = [*solar, "solar_actual_mw", "load_actual_mw", "inflow_mw@01"]
    given = base.series.assign(**{name: rng.uniform(0, 5, 2) for name in names})
    stores = pd.DataFrame({"name": ["1", "01"], "energy_mwh": 7.0, "bus": ["B", "A"]})
    for name in ("power_mw", "charge_efficiency", "loss_per_hour", "min_mwh", "cost_per_mwh"):
        stores[name] = rng.uniform(0.1, 1, 2)
    buses = None if base.buses is None else base.buses.assign(solar_share=rng.random(2))
    case = base.replace(series=given, storage=stores, buses=buses, solar_capacity_mw=10)

    kept = [name for name in names if base.buses is not None or name not in solar]
    pd.testing.assert_frame_equal(case.series[kept], given[kept], check_exact=True)
    kept = stores.columns.drop([] if base.buses is not None else ["bus"])
    pd.testing.assert_frame_equal(case.storage[kept], stores[kept], check_exact=True)
    data = as_custom(case)[1]
    assert figures(as_custom(case.replace())[1]) == figures(data)
    again = from_json(json.loads(json.dumps(to_json(data), allow_nan=False)))
    assert to_json(again) == to_json(data)
    assert [store.bus for store in again.system.stores] == [int(base.buses is not None), 0]


def test_a_case_without_them_stores_nothing_new():
    case = sim.load_case("ieee118", network=True)
    assert (case.storage, case.solar_capacity_mw) == (None, None)
    text = json.dumps(to_json(as_custom(case)[1]))
    assert not [word for word in ("solar", "stor", "inflow") if word in text]
