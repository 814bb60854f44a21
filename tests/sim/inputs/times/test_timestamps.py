from datetime import datetime, timedelta

import pandas as pd
import pytest

from sim.inputs.times.timestamps import parse_timestamps


def parse_stamp(cell):
    return parse_timestamps(pd.Series([cell], dtype=object)).iloc[0]


@pytest.mark.parametrize(
    "cell",
    [
        "2024-01-31 15:00",
        "2024-01-31T15:00:00.000",
        "2024-01-31T15",
        "2024/1/31 15:00:00",
        "31.01.2024 15:00",
        "31.01.24, 15.00",
        "31/01/2024 15h00",
        "1/31/2024 3:00 PM",
        "1/31/24 3 pm",
        "31-Jan-24 15:00",
        "Wed, 31 Jan 2024 15:00:00",
        "January 31, 2024 at 3:00 p.m.",
        "2024年1月31日 15:00",
        "20240131T1500",
        "202401311500",
        "31.01.2024 15:00 - 31.01.2024 16:00",
        "2024-01-31T15:00/2024-01-31T16:00",
        45322.625,
        datetime(2024, 1, 31, 15),
    ],
)
def test_spellings_of_one_time(cell):
    stamp = parse_stamp(cell)
    assert {stamp.day_first, stamp.month_first} - {pd.NaT} == {datetime(2024, 1, 31, 15)}
    assert stamp.utc_offset is pd.NaT


@pytest.mark.parametrize(
    "cell",
    [
        "2024-01-31T15:00Z",
        "2024-01-31 16:00+01:00",
        "2024-01-31 09:00:00 -0600",
        "2024-01-31 20:30 UTC+5:30",
        "31/01/2024 16:00 (CET) - 31/01/2024 17:00 (CET)",
        "1706713200",
    ],
)
def test_offsets_lead_to_one_instant(cell):
    stamp = parse_stamp(cell)
    assert stamp.day_first - stamp.utc_offset == datetime(2024, 1, 31, 15)


def test_the_edges_of_a_day():
    midnight = datetime(2024, 1, 31)
    assert parse_stamp("2024-01-31 12:00 AM").day_first == midnight
    assert parse_stamp("2024-01-31 12:00 PM").day_first == midnight + timedelta(hours=12)
    assert parse_stamp("2024-01-30 24:00").day_first == midnight


@pytest.mark.parametrize(
    "cell",
    [
        "",
        "now",
        "today",
        "15:00",
        "Jan 2024",
        "31 Jan 15:00",
        "2023-02-29",
        "2024-01-31 24:30",
        "7",
        "9" * 400,
    ],
)
def test_what_is_no_whole_time_is_not_guessed(cell):
    assert parse_stamp(cell)[["day_first", "month_first"]].isna().all()


def test_each_cell_of_a_column_keeps_its_own_day_and_time():
    cells = pd.Series(["31oct24 at 15:00", "Wed 30.10.24 at 3 pm", "31oct24T16", "2024-10-30"])
    expected = ["2024-10-31 15:00", "2024-10-30 15:00", "2024-10-31 16:00", "2024-10-30 00:00"]
    assert parse_timestamps(cells).day_first.tolist() == pd.to_datetime(expected).tolist()


def test_a_weekday_does_not_put_the_month_first():
    assert parse_stamp("03/02/2024 Sat")[["day_first", "month_first"]].isna().all()
