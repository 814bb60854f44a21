"""One series, written in any mix of conventions, gives the same hours or a refusal with a key."""

import re

import numpy as np
import pandas as pd
import pytest

from sim.cases.loading import bundled
from sim.errors import InputError
from sim.inputs.format import Format
from sim.inputs.history import read_history

UNITS = "name,pmin_mw,pmax_mw,start_time_h,cost_linear\nA,0,9999,0,10\n"
DAYS = {
    "Europe/Brussels": ("2024-03-30", "2024-10-26", "2024-07-14"),
    "Europe/London": ("2024-03-30", "2024-10-26", "2024-01-14"),
    "America/Chicago": ("2024-03-09", "2024-11-02", "2024-07-14"),
    "UTC": ("2024-10-26",),
}
PAIRS = {"Europe/Brussels": "CET/CEST", "Europe/London": "GMT/BST", "America/Chicago": "CST/CDT"}
ENDS = ("Hour Ending", "Interval End", "HE", "INTERVALENDTIME", "datetime_ending", "Datum bis")
STARTS = ("time", "Interval Start", "Beginn", "", "datetime_beginning")


def clock_columns(rng, starts, step, zone):
    """The columns, the keys that a user could not do without, and whether the zone is told."""
    style = rng.choice(["start", "end", "interval", "periods"])
    where = rng.choice(["offset", "cell", "header", "key", "nowhere"])
    keys = {"timezone": zone} if where == "key" else {}
    if style == "periods":
        day = starts.normalize()
        number = (starts - day) // step + 1
        return {"Tag": day.strftime("%d.%m.%Y"), "Period": number}, keys, where == "key"
    clock = starts + step if style == "end" else starts
    header = rng.choice(ENDS if style == "end" else STARTS)
    if where == "header":
        header, clock = f"{header} (UTC)", clock.tz_convert("UTC")
    texts = clock.strftime("%Y-%m-%d %H:%M")
    if style == "end" and where in ("key", "nowhere") and rng.random() < 0.5:
        texts = (starts.tz_localize(None) + step).strftime("%Y-%m-%d %H:%M")  # as a label
    if style == "interval":
        texts += (clock + step).strftime(
            str(rng.choice([" - %Y-%m-%d %H:%M", " - %H:%M", "-%H:%M"]))
        )
    if where == "offset" and style != "interval":
        texts += clock.strftime("%z")
    elif where in ("offset", "cell"):
        texts += f" ({rng.choice([PAIRS.get(zone, zone), zone])})"
    elif where != "header" and style != "interval" and rng.random() < 0.5:
        texts += np.where(texts.duplicated(), rng.choice(["*", " DST", " B"]), "")
    if style == "end" and where != "header" and rng.random() < 0.2:
        header, keys = "stamp", keys | {"time_marks": "end"}
    if header and rng.random() < 0.4:
        day, _, rest = zip(*(text.partition(" ") for text in texts), strict=True)
        return {"Tag": day, header: rest}, keys, where != "nowhere"
    return {header: texts}, keys, where != "nowhere"


def measured(rng, mw, step):
    unit = rng.choice(["MW", "kW", "GW", "MWh", "kWh", "GWh"])
    scale = {"M": 1, "k": 1e3, "G": 1e-3}[unit[0]]
    hours = step / pd.Timedelta(hours=1) if unit.endswith("h") else 1
    return rng.choice([" [{}]", " ({})", "_{}"]).format(unit), mw * scale * hours


def read(folder, as_history, text, keys):
    units, file = folder / "units.csv", folder / "file.csv"
    units.write_text(UNITS)
    file.write_text(text, newline="")
    if as_history:
        frame = read_history(file, {}, Format(**keys)).frame
        return frame.index, frame["actual_mw"].to_numpy()
    case = bundled("custom", units=units, series=file, format=keys)
    return case.times, case.system.load_mw


@pytest.mark.parametrize(
    "seeds", [range(50), pytest.param(range(50, 450), marks=pytest.mark.slow)], ids=str
)
def test_any_mix_of_conventions(tmp_path, seeds):
    refused = 0
    for seed in seeds:
        rng = np.random.default_rng(seed)
        zone, step = rng.choice(list(DAYS)), pd.Timedelta(minutes=rng.choice([60, 60, 30, 15]))
        day = pd.Timestamp(rng.choice(DAYS[zone]))
        edges = (moment.tz_localize(str(zone)) for moment in (day, day + pd.Timedelta(days=3)))
        starts = pd.date_range(*edges, freq=step, inclusive="left")
        mw, per_hour = rng.integers(1, 999, len(starts)) * 4.0, pd.Timedelta(hours=1) // step
        columns, keys, zone_is_told = clock_columns(rng, starts, step, str(zone))
        unit, figures = measured(rng, mw, step)
        as_history = seed % 2
        names = ("actual", "day ahead") if as_history else ("load", "wind")
        frame = pd.DataFrame({**columns, names[0] + unit: figures, names[1]: 0})
        text = frame.iloc[:: rng.choice([1, 1, -1])].to_csv(index=False)
        try:
            times, values = read(tmp_path, as_history, text, keys)
        except InputError as error:
            assert re.search(r"format\.timezone", str(error)), (seed, text[:200])
            assert not zone_is_told, (seed, text[:200])
            refused += 1
            times, values = read(tmp_path, as_history, text, keys | {"timezone": str(zone)})
        assert values == pytest.approx(mw.reshape(-1, per_hour).mean(axis=1)), (seed, text[:200])
        hours = starts[::per_hour]
        if zone_is_told:
            assert list(times) == list(hours), (seed, text[:200])
        else:  # the days are right; a guessed zone may put the clock change an hour off
            assert list(times.date) == list(hours.date), (seed, text[:200])
    assert refused < len(seeds) / 8
