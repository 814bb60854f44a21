"""A DataFrame as the file that holds the same table."""

from collections.abc import Callable
from typing import Any
from zoneinfo import available_timezones

import pandas as pd

from sim.errors import InputError
from sim.inputs.sources import MemoryFile
from sim.inputs.tables.table import as_text


def as_file(
    frame: Any,
    name: str,
    text_index: str | None = None,
    holds_names: Callable[[str], bool] = lambda header: False,
) -> MemoryFile:
    """An index becomes a column if it has a name, holds times, or holds the `text_index`.

    In a column that `holds_names`, the number 1.0 is the name 1, as in a workbook.
    """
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
    for position, header in enumerate(frame.columns):
        if holds_names(str(header)):
            cells = frame.iloc[:, position].astype(object)
            frame.isetitem(position, cells.map(as_text, na_action="ignore"))
    text = frame.to_csv(index=False, lineterminator="\n")
    return MemoryFile(name, text.encode(errors="backslashreplace"))


def format_of(frame: pd.DataFrame) -> dict[str, str]:
    """The `format` keys that leave a reader in no doubt about that file."""
    zones = [getattr(kind, "tz", None) for kind in (frame.index.dtype, *frame.dtypes)]
    named = [str(zone) for zone in zones if zone and str(zone) in available_timezones()]
    return {"decimal": "point"} | ({"timezone": named[0]} if named else {})
