"""The series that timeseries_pointers.csv points to. They are machine-made, in MW."""

import io
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from sim.errors import InputError
from sim.inputs.limits import MAX_HOURS
from sim.inputs.sources import read_bytes
from sim.inputs.times.hourly import stretches
from sim.words import some
from solvers.model.arrays import Floats

POINTER_COLUMNS = ["Simulation", "Category", "Object", "Parameter", "Data File"]
CALENDAR = ["Year", "Month", "Day", "Period"]


class SeriesFiles:
    def __init__(self, source: Path) -> None:
        self._path = source / "timeseries_pointers.csv"
        self._pointers = _read_csv(self._path, POINTER_COLUMNS).astype(str)
        self._frames: dict[Path, pd.DataFrame] = {}
        areas = self.objects("Area", "MW Load")
        if not areas:
            raise InputError(f"{self._path} points to no day-ahead load of an area.")
        self.times: pd.DatetimeIndex = self._hourly(self._file(areas[0], "MW Load")).index

    def objects(self, category: str, parameter: str) -> list[str]:
        """Those with a day-ahead series of this parameter."""
        rows = self._rows(parameter, "DAY_AHEAD")
        return list(rows[rows["Category"] == category]["Object"].unique())

    def total(self, names: Sequence[str], parameter: str, simulation: str = "DAY_AHEAD") -> Floats:
        """(hours,): the sum over the named objects."""
        total_mw = np.zeros(len(self.times))
        for name in names:
            path = self._file(name, parameter, simulation)
            if name not in self._hourly(path):
                raise InputError(f"{path} has no column {name!r}.")
            values = self._hourly(path)[name].reindex(self.times)
            if len(gaps := self.times[values.isna()]):
                raise InputError(f"{path} has no rows for {stretches(gaps)}.")
            total_mw += values.to_numpy()
        return total_mw.round(6)  # a sum of full outputs must not pass the sum of capacities

    def _rows(self, parameter: str, simulation: str) -> pd.DataFrame:
        pointers = self._pointers
        return pointers[
            (pointers["Parameter"] == parameter) & (pointers["Simulation"] == simulation)
        ]

    def _file(self, name: str, parameter: str, simulation: str = "DAY_AHEAD") -> Path:
        rows = self._rows(parameter, simulation)
        targets = rows[rows["Object"] == name]["Data File"]
        if targets.empty:
            raise InputError(f"{self._path} has no {simulation} series of {parameter} for {name}.")
        path = self._path.parent
        for part in targets.iloc[0].replace("\\", "/").split("/"):
            # The format was made where file names ignore case.
            alike = (other for other in path.glob("*") if other.name.lower() == part.lower())
            path = path / part if (path / part).exists() else next(alike, path / part)
        return path.resolve()

    def _hourly(self, path: Path) -> pd.DataFrame:
        if path not in self._frames:
            self._frames[path] = _hourly_means(path)
        return self._frames[path]


def _read_csv(path: Path, needed: list[str]) -> pd.DataFrame:
    data = read_bytes(path)
    try:
        frame = pd.read_csv(io.BytesIO(data))
    except ValueError as error:
        raise InputError(f"{path} cannot be read as CSV: {str(error).strip()}") from None
    if missing := [name for name in needed if name not in frame]:
        raise InputError(f"{path} has no column {some(missing)}.")
    if frame.empty:
        raise InputError(f"{path} has no rows.")
    return frame


def _hourly_means(path: Path) -> pd.DataFrame:
    frame = _read_csv(path, CALENDAR).apply(pd.to_numeric, errors="coerce")
    for row, column in np.argwhere(~(np.isfinite(frame) & (frame >= 0))):
        place = f"{path}, row {row + 2}, column {frame.columns[column]!r}"
        raise InputError(f"{place}: a number that is not negative is required.")
    days = pd.to_datetime(frame[CALENDAR[:3]], errors="coerce")
    if days.isna().any():
        raise InputError(f"{path}, row {days.isna().argmax() + 2}: there is no such date.")
    per_hour = max(1, int(frame["Period"].max()) // 24)
    starts = days + pd.to_timedelta((frame["Period"] - 1) // per_hour, unit="h")
    if starts.max() - starts.min() >= pd.Timedelta(hours=MAX_HOURS):
        raise InputError(f"{path} spans more than the limit of {MAX_HOURS:,} hours.")
    hours = pd.date_range(starts.min(), starts.max(), freq="h", name="time")
    grouped = frame.groupby(starts)
    rows, periods = grouped.size().reindex(hours), grouped["Period"].nunique().reindex(hours)
    if len(faulty := hours[(rows != per_hour) | (periods != per_hour)]):
        raise InputError(f"{path} has missing or duplicate periods at {stretches(faulty)}.")
    return grouped.mean().drop(columns=CALENDAR).reindex(hours)
