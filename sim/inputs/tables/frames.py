"""A user's DataFrame, taken as a table of numbers, times and text."""

from typing import Any
from zoneinfo import available_timezones

import pandas as pd

from sim.errors import InputError
from sim.inputs.sources import NamedFrame
from sim.inputs.tables.table import PADDING, TEXT, as_text


def named_frame(frame: Any, name: str, text_index: str | None = None) -> NamedFrame:
    """A copy. An index becomes a column if it has a name, holds times, or holds `text_index`."""
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"{name} must be a pandas DataFrame, not a {type(frame).__name__}.")
    if frame.columns.nlevels > 1:
        raise InputError(f"{name} has {frame.columns.nlevels} levels of headers. Give it one.")
    if isinstance(frame.index, pd.PeriodIndex):
        frame = frame.to_timestamp()
    labels = list(frame.index.names)
    if labels == [None] and isinstance(frame.index, pd.DatetimeIndex):
        labels = ["time"]
    elif labels == [None] and pd.api.types.is_string_dtype(frame.index):
        labels = [text_index]
    frame = frame.copy()
    for level, label in reversed(list(enumerate(labels))):
        if label is not None and label not in frame.columns:
            frame.insert(0, label, frame.index.get_level_values(level))
    columns = (_plain_cells(cells) for _, cells in frame.reset_index(drop=True).items())
    headers = list(map(_plain_text, frame.columns))
    return NamedFrame(name, pd.DataFrame(dict(enumerate(columns))).set_axis(headers, axis=1))


def _plain_cells(cells: pd.Series) -> pd.Series:
    if cells.dtype in (float, int) or cells.dtype.kind == "M":
        return cells
    if cells.dtype.kind == "f":  # so that 0.1 in 32 bits is 0.1, as it is shown
        return cells.astype(TEXT).astype(float)
    return pd.Series(map(_plain_text, cells.tolist()), dtype=TEXT)


def _plain_text(cell: Any) -> str:
    return as_text(cell).strip(PADDING).encode(errors="backslashreplace").decode()


def format_of(frame: pd.DataFrame) -> dict[str, str]:
    """The `format` keys under which the frame and its stored copy are read alike."""
    zones = [getattr(kind, "tz", None) for kind in (frame.index.dtype, *frame.dtypes)]
    named = [str(zone) for zone in zones if zone and str(zone) in available_timezones()]
    return {"decimal": "point"} | ({"timezone": named[0]} if named else {})
