import numpy as np
import openpyxl
import pandas as pd
import pytest

import sim
from sim.cases.columns import UNIT_COLUMNS
from sim.cases.loading import bundled, read_case
from sim.cases.tables.spellings import OTHER_NAMES
from sim.cases.tables.units import NETWORK_SCHEMA
from sim.cases.window import window
from sim.errors import InputError
from sim.words import Caveat
from tests.sim.cases.tables.test_custom import SERIES, load


def test_every_other_name_leads_to_its_own_column():
    assert OTHER_NAMES.keys() <= {column.name for column in UNIT_COLUMNS}
    for name, others in OTHER_NAMES.items():
        assert {NETWORK_SCHEMA.name_of(other.title().replace(" ", "")) for other in others} == {
            name
        }


@pytest.mark.parametrize(
    ("cells", "keys", "expected"),
    [
        ({"Ramp Rate MW/Min": 0.5}, {}, {"ramp_up_mw": 30, "ramp_down_mw": 30}),
        ({"Ramp rate (MW/h)": 25, "RU": 40}, {}, {"ramp_up_mw": 40, "ramp_down_mw": 25}),
        ({"ramp_down (kW per min)": 500}, {}, {"ramp_down_mw": 30}),
        (
            {"Min Up Time (min)": 240, "MinDownTime [days]": 1},
            {},
            {"min_up_h": 4, "min_down_h": 24},
        ),
        ({"Initial power (GW)": 0.05}, {}, {"initial_mw": 50}),
        ({"Mindestlaufzeit": 5}, {"min_up_h": "mindestlaufzeit"}, {"min_up_h": 5}),
        ({"Min Lauf": 5}, {"min_up_h": "Min Lauf"}, {"min_up_h": 5}),
        ({"Gradient [MW/min]": 2}, {"ramp_mw": "Gradient"}, {"ramp_up_mw": 120}),
        ({"Leistung_kW": 90_000}, {"pmax_mw": "Leistung_kW"}, {"pmax_mw": 90}),
        ({"Rampe MW/5 min": 10}, {"ramp_mw": "Rampe"}, {"ramp_up_mw": 120}),
        ({"Rampe (kW/h)": 30_000}, {"ramp_mw": "Rampe"}, {"ramp_up_mw": 30}),
        ({"Start cost (AUD/start)": 7}, {}, {"start_costs": ((1, 7),)}),
        ({"Min up time (d)": 2}, {}, {"min_up_h": 48}),
        ({"Capacity": 500}, {}, {"pmax_mw": 100}),  # our own name wins
    ],
)
def test_unit_columns_in_other_words_and_units(tmp_path, cells, keys, expected):
    (unit,) = load(tmp_path, [cells], columns=keys).system.units
    assert {name: getattr(unit, name) for name in expected} == expected


@pytest.mark.parametrize(
    ("cells", "keys", "cause"),
    [
        ({"Gradient (%/min)": 2}, {"ramp_mw": "Gradient"}, "is in %. Convert it to MW/h"),
        ({"Anfahren $/MW": 2}, {"start_cost": "Anfahren"}, "is in MW. Convert it to"),
        ({"Start cost ($000)": 5}, {"start_cost": "start cost"}, r"is in \$000"),
        ({"Fixed ($/day)": 5}, {"cost_fixed": "fixed"}, r"is in \$/day"),
        ({"Rampe MW/s": 5}, {"ramp_mw": "rampe"}, "a rate per s"),
        ({"Rampe per minute (MW)": 5}, {"ramp_mw": "rampe"}, "a rate per minute"),
        ({"Preis ct/kWh": 5}, {"cost_linear": "preis"}, "is in ct"),
        ({"Marginal cost (¢/kWh)": 5}, {"cost_linear": "marginal"}, "is in ¢"),
        ({"MUT": 2, "Min ON": 3}, {}, r"both min_up_h.*case\.columns\.min_up_h"),
        ({}, {"min_up": "x"}, r"Did you mean 'case\.columns\.min_up_h'"),
    ],
)
def test_ambiguous_unit_columns_are_refused(tmp_path, cells, keys, cause):
    with pytest.raises(InputError, match=cause):
        load(tmp_path, [cells], columns=keys)


@pytest.mark.parametrize(
    ("cells", "warns"),
    [
        ({"Ramp Rate": 3}, True),  # per minute, or per hour?
        ({"Nunits": 3}, True),
        ({"startup": 3}, True),  # MATPOWER's cost, and no misspelt ramp
        ({"pmin_mw": 0.4}, True),
        ({"max_up_h": 3}, True),  # and it is no misspelt min_up_h
        ({"Committable": "yes"}, True),
        ({"InitialStatus": 1}, True),
        ({"Bus ID": 101, "Latitude": 50.1, "Fuel": "coal"}, False),
    ],
)
def test_what_may_be_a_limit_or_a_cost_is_a_warning(tmp_path, cells, warns):
    assert any(isinstance(note, Caveat) for note in load(tmp_path, [cells]).notes) == warns


def test_that_warning_reaches_the_results(tmp_path):
    case = sim.load_case("kazarlis")
    case = case.replace(units=case.units.assign(VOM=3))
    info = sim.solve({"hydra.run.dir": tmp_path}, case=case, hours=2, quiet=True).info
    assert ("'VOM'" in info["warnings"][0], info["notes"]) == (True, [])


def series(header, *stamps):
    rows = (f"{stamp},{10 + row},0\n" for row, stamp in enumerate(stamps))
    return f"{header},load_mw,wind_mw\n" + "".join(rows)


@pytest.mark.parametrize(
    ("text", "first_hour"),
    [
        (series("GMTIntervalEnd", "01/31/2024 07:00", "01/31/2024 08:00"), "2024-01-31 06:00Z"),
        (series("End,Start", "2024-01-31 01:00,2024-01-31 00:00"), "2024-01-31 00:00"),
        (series("Date,HE", "2024-01-31,3", "2024-01-31,4"), "2024-01-31 02:00"),
        (series("Date,Hour Beginning", "2024-01-31,3", "2024-01-31,4"), "2024-01-31 03:00"),
        (series("OPR_DT,OPR_HR", "2024-01-31,1", "2024-01-31,2"), "2024-01-31 00:00"),
        (series("Datum,Anfang,Ende", "31.01.2024,05:00,06:00"), "2024-01-31 05:00"),
        (series("Hour Ending", "2024-01-31 05:00 - 06:00"), "2024-01-31 05:00"),
        (series("MTU", "31.01.2024 05:00 - 31.01.2024 06:00 (CET)"), "2024-01-31 04:00Z"),
        (series("MTU", "31.01.2024 05:00 - 06:00 UTC+3"), "2024-01-31 02:00Z"),
        (series("time", "2024-01-31 05:00-06:00", "2024-01-31 06:00-06:00"), "2024-01-31 11:00Z"),
        (series("SETTLEMENTDATE", "2024/01/31 01:00:00"), "2024-01-31 00:00"),
        (series("Date,HE", *(f"2024-01-31,{h}" for h in (22, 23, 0))), "2024-01-31 21:00"),
        (series("Date,End", *(f"2024-01-31,{h}:00" for h in (22, 23, 0))), "2024-01-31 21:00"),
        (series("Date (UTC),Hour", "2024-01-31,1"), "2024-01-31 00:00Z"),
        (series("MTU (WET/WEST)", "2024-07-31 01:00"), "2024-07-31 00:00Z"),
        (series("Repeated Hour Flag,Interval Ending", "N,2024-01-31 01:00"), "2024-01-31 00:00"),
        (series("Date,Hours", "31-01-2024,05 - 06"), "2024-01-31 05:00"),
        (series("Date,Time", "2024-01-31,0500"), "2024-01-31 05:00"),
        (series("Fecha,Hora", "2024-01-31,HE06"), "2024-01-31 05:00"),
        (series("Date,HR", *(f"2024-11-03,{h}" for h in (1, 2, 25, 3))), "2024-11-03 04:00Z"),
        (
            series(
                "Year,Month,Day,Period", *(f"2020,1,{1 + h // 24},{1 + h % 24}" for h in range(48))
            ),
            "2020-01-01 00:00",
        ),
        (series("time", "2024-03-10 01:00-05:00", "2024-03-10 03:00-04:00"), "2024-03-10 06:00Z"),
        (series("Zeit", "27.10.2024 2A:00", "27.10.2024 2B:00"), "2024-10-27 00:00Z"),
        (
            series("Date,Hr_End", *(f"2024-11-03,{h}" for h in ("01", "02", "02X"))),
            "2024-11-03 04:00Z",
        ),
    ],
)
def test_the_first_hour(tmp_path, text, first_hour):
    case = load(tmp_path, series=text)
    assert case.times[0] == pd.Timestamp(first_hour)
    assert case.system.load_mw.tolist() == list(range(10, 10 + text.count("\n") - 1))


@pytest.mark.parametrize(
    ("text", "key"),
    [
        (series("MTU", "01.07.2024 05:00 - 01.07.2024 06:00 (CET)"), "case.format.timezone"),
        (series("MTU", "01.07.2024 05:00 - 01.07.2024 06:00 (XYZ)"), "is not a date and time"),
        (series("Date,Settlement Period", "2024-01-31,1"), "case.format.period_minutes"),
        (series("Settlement Period", 1, 2), "case.columns.date"),
        (series("A,B,Uhr", "2024-01-30,2024-01-31,05:00"), "case.columns.date"),
    ],
)
def test_an_ambiguity_names_its_key(tmp_path, text, key):
    with pytest.raises(InputError, match=key):
        load(tmp_path, series=text, columns={"time": "Uhr"} if "Uhr" in text else {})


def test_a_time_beside_ends_in_another_zone_is_a_warning(tmp_path):
    text = series("time,GMTIntervalEnd", "2024-01-31 01:00,2024-01-31 07:00")
    assert any(
        "time_marks" in note and isinstance(note, Caveat)
        for note in load(tmp_path, series=text).notes
    )


def test_energy_follows_a_change_of_step_and_a_coarser_column(tmp_path):
    ends = pd.date_range("2024-01-01 01:00", periods=24, freq="h")
    ends = ends.append(pd.date_range("2024-01-02 00:15", periods=96, freq="15min"))
    frame = pd.DataFrame({"Hour Ending": ends, "Load (MWh)": [80] * 24 + [20] * 96})
    frame["Wind (MWh)"] = np.where(ends.minute == 0, 8, np.nan)
    system = load(tmp_path, series=frame.to_csv(index=False)).system
    assert (system.load_mw.tolist(), system.wind_mw.tolist()) == ([80] * 48, [8] * 48)


def test_each_file_may_have_its_own_format(tmp_path):
    wind = tmp_path / "wind.csv"
    wind.write_text("time,wind_mw\n" + "".join(f"2024-01-31 0{h}:00,{h}\n" for h in range(6)))
    keys = {"wind_file": wind, "series": series("time", "2024-01-31 02:00", "2024-01-31 03:00")}
    for formats, first in [
        ({"format": {"time_marks": "end"}}, 2),
        ({"wind_format": {"time_marks": "end"}}, 3),
        ({"format": {"timezone": "Europe/Berlin"}, "wind_format": {"timezone": "UTC"}}, 1),
    ]:
        assert load(tmp_path, **keys, **formats).system.wind_mw[0] == first


def test_only_the_hours_and_series_that_a_plan_needs_must_be_filled(tmp_path):
    load(tmp_path)
    text = "hour,load_mw,wind_mw,wind_actual_mw\n1,,5,5\n2,60,6,\n3,70,7,\n"
    (tmp_path / "series.csv").write_text(text)
    files = {name: tmp_path / f"{name}.csv" for name in ("units", "series")}
    case = read_case({"name": "custom", "wind_capacity_mw": 9, **files}, gaps_allowed=True)
    cut = window(case, 2, None)
    assert (cut.system.load_mw.tolist(), cut.wind_actual_mw) == ([60, 70], None)
    with pytest.raises(InputError, match="row 2, column 'load_mw'"):
        window(case, None, None)


def test_merged_titles_headers_and_figures(tmp_path):
    book = openpyxl.Workbook()
    for row in (
        ["Our fleet"],
        ["name", "Pmin", "Pmax", "start time", "cost linear", "ramp up", "ramp down"],
        [None, "MW", "GW", "min", "$/MWh", "MW/h", "MW/h"],
        ["A", 10, 0.1, 120, 10, 30],
        ["B", 10, 0.2, None, 10],
    ):
        book.active.append(row)
    for cells in ("A1:G1", "A2:A3", "F4:G5", "D4:D9"):
        book.active.merge_cells(cells)
    book.save(tmp_path / "units.xlsx")
    (tmp_path / "series.csv").write_text(SERIES)
    files = {"units": tmp_path / "units.xlsx", "series": tmp_path / "series.csv"}
    units = bundled("custom", **files, wind_capacity_mw=9).system.units
    assert [(u.pmax_mw, u.start_time_h, u.ramp_down_mw) for u in units] == [
        (100, 2, 30),
        (200, 2, 30),
    ]


def test_a_merged_unit_holds_for_each_column_and_merged_energy_counts_once(tmp_path):
    book = openpyxl.Workbook()
    for row in (["time", "load", "wind"], [None, "GWh"], ["2024-01-31 00:00", 0.1, 0.04]):
        book.active.append(row)
    book.active.append(["2024-01-31 00:30", 0.1])
    book.active.append(["2024-01-31 01:00", 0.2, 0.02])
    book.active.append(["2024-01-31 01:30", 0.2])
    for cells in ("B2:C2", "C3:C4", "C5:C6"):
        book.active.merge_cells(cells)
    book.save(tmp_path / "series.xlsx")
    load(tmp_path)
    files = {"units": tmp_path / "units.csv", "series": tmp_path / "series.xlsx"}
    system = bundled("custom", **files, wind_capacity_mw=50).system
    assert (system.load_mw.tolist(), system.wind_mw.tolist()) == ([200, 400], [40, 20])


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("All values in GW\n" + SERIES, "[GW]"),
        ("hour,load,wind,Unit\n1,5,0,MWh\n", "[MWh]"),
        (series("time", *pd.date_range("2024-01-31 01:00", periods=24, freq="h")), "time_marks"),
    ],
)
def test_what_the_header_does_not_say_is_a_warning(tmp_path, text, warning):
    notes = load(tmp_path, series=text).notes
    assert any(warning in note for note in notes if isinstance(note, Caveat))


def test_files_whose_headers_name_other_zones_are_not_matched_by_the_clock(tmp_path):
    (tmp_path / "wind.csv").write_text("Time (PST),wind\n2024-01-15 01:00,1\n2024-01-15 02:00,2\n")
    keys = {"series": series("Time (EST)", "2024-01-15 04:00"), "wind_file": tmp_path / "wind.csv"}
    with pytest.raises(InputError, match=r"case\.wind_format\.timezone"):
        load(tmp_path, **keys)
    zones = {"format": {"timezone": "Etc/GMT+5"}, "wind_format": {"timezone": "Etc/GMT+8"}}
    assert load(tmp_path, **keys, **zones).system.wind_mw.tolist() == [1]
