import numpy as np
import pandas as pd
import pytest

from sim.errors import InputError
from sim.inputs.format import Format
from sim.inputs.history import read_history
from tests.paths import SHARED

PUBLISHED = SHARED / "wind-history"
needs_published = pytest.mark.skipif(not PUBLISHED.is_dir(), reason="operators' files are absent")


def read(tmp_path, text, columns=None, **options):
    (tmp_path / "history.csv").write_text(text)
    return read_history(tmp_path / "history.csv", columns or {}, Format(**options))


def counting(stamps, header="time"):
    """A file whose actual wind is the row's position."""
    rows = (f"{stamp},{row},7\n" for row, stamp in enumerate(stamps))
    return f"{header},actual,day ahead\n" + "".join(rows)


def noted(history, text):
    return any(text in note for note in history.notes)


@pytest.mark.parametrize("minutes", [5, 15, 30, 60])
@pytest.mark.parametrize("spelling", ["%d/%m/%Y %H:%M", "%Y-%m-%dT%H:%M%z"])
@pytest.mark.parametrize(
    ("zone", "day"),
    [
        ("Europe/Brussels", "2023-03-25"),
        ("Europe/Brussels", "2023-10-28"),
        ("Europe/London", "2023-10-28"),
        ("America/New_York", "2023-03-11"),
    ],
)
def test_clock_changes_lose_and_invent_no_hour(tmp_path, minutes, spelling, zone, day):
    per_hour = 60 // minutes
    times = pd.date_range(day, periods=72 * per_hour, freq=f"{minutes}min", tz=zone)
    frame = read(tmp_path, counting(times.strftime(spelling))).frame
    assert list(frame.index) == list(times[::per_hour])
    assert list(frame.index.hour) == list(times[::per_hour].hour)
    assert list(frame["actual_mw"]) == list(per_hour * np.arange(72) + (per_hour - 1) / 2)


def test_newest_first_keeps_the_repeated_hour_in_order(tmp_path):
    times = pd.date_range("2023-10-29", periods=6, freq="h", tz="Europe/Brussels")
    frame = read(tmp_path, counting(times[::-1].strftime("%Y-%m-%d %H:%M"))).frame
    assert list(frame["actual_mw"]) == [5, 4, 3, 2, 1, 0]


@pytest.mark.parametrize(("day", "hours"), [("2023-03-26", 23), ("2023-10-29", 25)])
def test_hours_numbered_within_a_short_or_long_day(tmp_path, day, hours):
    after = f"{pd.Timestamp(day) + pd.Timedelta(days=1):%Y-%m-%d}"
    stamps = [f"{day},{hour + 1}" for hour in range(hours)] + [f"{after},1"]
    frame = read(tmp_path, counting(stamps, "date,hour")).frame
    assert list(frame["actual_mw"]) == list(range(hours + 1))
    assert frame.index[-1] == pd.Timestamp(after, tz="Europe/Brussels")


def test_an_empty_row_for_the_skipped_hour_is_passed_over(tmp_path):
    rows = ["01:00,1,1", "02:00,,", "03:00,2,2"]
    text = "MTU (CET/CEST),actual,day ahead\n" + "".join(f"26.03.2023 {row}\n" for row in rows)
    assert list(read(tmp_path, text).frame["actual_mw"]) == [1, 2]
    with pytest.raises(InputError, match=r"row 3.*does not exist in Europe/Brussels"):
        read(tmp_path, text.replace(",,", ",5,5"))


def test_days_that_end_at_24_are_labelled_by_their_ends(tmp_path):
    stamps = [f"2024-01-31,{hour}:00" for hour in range(1, 25)]
    frame = read(tmp_path, counting(stamps, "Date,Hour ending")).frame
    assert list(frame.index) == list(pd.date_range("2024-01-31", periods=24, freq="h"))


def test_day_or_month_first_is_asked_unless_the_file_tells(tmp_path):
    text = counting(["01/02/2024 00:00", "01/02/2024 01:00"])
    with pytest.raises(InputError, match=r"row 2.*format\.day_first"):
        read(tmp_path, text)
    assert read(tmp_path, text, day_first=True).frame.index[0].month == 2
    assert read(tmp_path, text, day_first=False).frame.index[0].month == 1
    in_a_row = counting(["01/02/2024 23:00", "01/03/2024 00:00"])
    assert read(tmp_path, in_a_row).frame.index[0].month == 1


def test_gaps_stay_gaps_and_oddities_are_noted(tmp_path):
    rows = ["00:00,-2,5", "00:00,-2,5", "01:00,,5", "02:00,3,5", "05:00,4,5"]
    history = read(tmp_path, "time,actual,forecast\n" + "".join(f"2024-01-31 {r}\n" for r in rows))
    np.testing.assert_array_equal(history.frame["actual_mw"], [-2, np.nan, 3, np.nan, np.nan, 4])
    for text in ("03:00 to 2024-01-31 04:00", "1 negative", "gaps at 2024-01-31 01:00", "row 3"):
        assert noted(history, text)


def test_two_different_rows_for_one_time_are_refused(tmp_path):
    with pytest.raises(InputError, match="rows 2 and 4 are duplicates"):
        read(tmp_path, counting(["2024-01-31 00:00", "2024-01-31 01:00", "2024-01-31 00:00"]))


@pytest.mark.parametrize(("lead", "name"), [(4, "intraday_mw"), (24, "day_ahead_mw")])
def test_a_bare_forecast_is_placed_by_its_lead(tmp_path, lead, name):
    text = f"issued time,STARTTIME,actual_MW,forecast_MW,horizon\nx,2024-01-31,1,2,{lead}\n"
    assert read(tmp_path, text).frame.iloc[0].to_dict() == {"actual_mw": 1, name: 2, "lead_h": lead}


def test_ambiguous_headers_are_settled_by_keys(tmp_path):
    text = "time,Measured,Offshore day-ahead,Onshore day-ahead\n2024-01-31,1,2,3\n"
    with pytest.raises(InputError, match=r"columns\.day_ahead"):
        read(tmp_path, text)
    assert read(tmp_path, text, {"day_ahead": "onshore"}).frame["day_ahead_mw"].item() == 3
    with pytest.raises(InputError, match="fits no column"):
        read(tmp_path, text, {"day_ahead": "total"})


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("time,day ahead\n2024-01-31,1\n", "no actual wind"),
        ("time,actual (%),day ahead\n2024-01-31,1,2\n", "is in %"),
        ("when,actual,day ahead\n45322,1,2\n", r"columns\.time"),
        (counting(["2024-01-30", "2024-01-31"]), "24 hours apart"),
        (counting(["1924-01-31", "2024-01-31"]), "the limit is"),
        (counting(["2024-01-31 00:00Z", "2024-01-31 01:00"]), "has a UTC offset"),
    ],
)
def test_unusable_histories_name_the_cause(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, text)


@needs_published
@pytest.mark.parametrize(
    ("pattern", "forecast", "expected"),
    [
        ("elia*", "day_ahead_mw", (3623, -240.9, 368.7)),
        ("elia*", "intraday_mw", (3623, -231.6, 274.7)),
        ("elexon*", "intraday_mw", (4071, -1564.5, 1668.9)),
    ],
)
def test_published_histories_give_their_known_errors(pattern, forecast, expected):
    frame = read_history(next(PUBLISHED.glob(pattern)), {}, Format()).frame
    errors = frame["actual_mw"] - frame[forecast]
    assert (errors.count(), errors.mean(), errors.std()) == pytest.approx(expected, abs=0.05)


@needs_published
@pytest.mark.parametrize("pattern", ["energinet*", "entsoe*"])
def test_published_forecasts_alone_are_refused(pattern):
    with pytest.raises(InputError, match="no actual wind"):
        read_history(next(PUBLISHED.glob(pattern)), {}, Format())
