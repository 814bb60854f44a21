"""A small made-up case for the user to edit."""

import os
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from sim.errors import InputError
from sim.words import command_line, some
from solvers.model.arrays import Floats

DATA = Path(__file__).parent / "data"
UNITS = DATA / "starter_units.csv"
UNIT_BUSES = ("North", "North", "West", "City", "South", "City")
WIND_CAPACITY_MW = 300
HISTORY_START, HISTORY_DAYS = "2024-01-01", 56
LEAD_HOURS = 4
ERROR_PERSISTENCE, ERROR_SHARE = 0.9, 0.10  # from hour to hour; deviation as a share of capacity


def write_starter(folder: str | Path, network: bool = False) -> str:
    """Write the case's tables and history.csv, and return the command that runs the case."""
    folder = Path(folder).expanduser()
    history = _history()
    day = history[["load_mw", "wind_mw"]].head(24).set_axis(pd.RangeIndex(1, 25, name="hour"))
    texts = {
        folder / "units.csv": UNITS.read_text(encoding="utf-8"),
        folder / "series.csv": day.to_csv(lineterminator="\n"),
        folder / "history.csv": history.to_csv(lineterminator="\n", date_format="%Y-%m-%d %H:%M"),
    }
    network_tables = ("lines", "buses") if network else ()
    for name in network_tables:
        texts[folder / f"{name}.csv"] = (DATA / f"starter_{name}.csv").read_text(encoding="utf-8")
    if network:
        rows = zip(texts[folder / "units.csv"].splitlines(), ("bus", *UNIT_BUSES), strict=True)
        texts[folder / "units.csv"] = "".join(f"{row},{bus}\n" for row, bus in rows)
    if taken := [path.name for path in texts if os.path.lexists(path)]:
        raise InputError(f"{folder} already holds {some(taken)}. Choose another folder.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for path, text in texts.items():
            with path.open("x", encoding="utf-8") as file:
                file.write(text)
    except OSError as error:
        raise InputError(f"Cannot write to {folder}: {error.strerror}.") from None
    command = [
        *("python", "-m", "sim", "run", "+case=custom"),
        f"case.units={folder / 'units.csv'}",
        f"case.series={folder / 'series.csv'}",
        *(f"case.{name}={folder / f'{name}.csv'}" for name in network_tables),
        f"case.wind_capacity_mw={WIND_CAPACITY_MW}",
    ]
    return command_line(command)


def _history() -> pd.DataFrame:
    """Weeks of load and wind that serve both `calibrate` and `backtest`."""
    rng = np.random.default_rng(1)
    times = pd.date_range(HISTORY_START, periods=24 * HISTORY_DAYS, freq="h", name="time")
    hour = times.hour.to_numpy()
    peaks_mw = 190 * np.exp(-(((hour - 10) / 4) ** 2)) + 250 * np.exp(-(((hour - 18) / 3) ** 2))
    forecast = 0.1 + 0.8 / (1 + np.exp(0.4 - _persistent_noise(rng, len(times), 0.97)))
    errors = ERROR_SHARE * _persistent_noise(rng, LEAD_HOURS + len(times), ERROR_PERSISTENCE)
    shares = {
        "wind_mw": forecast,
        "wind_intraday_mw": forecast + ERROR_PERSISTENCE**LEAD_HOURS * errors[:-LEAD_HOURS],
        "wind_actual_mw": forecast + errors[LEAD_HOURS:],
    }
    load_mw = (480 + peaks_mw) * np.where(times.day_of_week < 5, 1.0, 0.88)
    wind = {name: WIND_CAPACITY_MW * share.clip(0, 1) for name, share in shares.items()}
    return pd.DataFrame({"load_mw": load_mw, **wind}, index=times).round(1)


def _persistent_noise(rng: np.random.Generator, hours: int, persistence: float) -> Floats:
    """An AR(1) series whose deviation settles at 1."""
    gain = np.sqrt(1 - persistence**2)
    return np.asarray(lfilter([gain], [1, -persistence], rng.standard_normal(hours)))
