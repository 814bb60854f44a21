"""Columns of numbers, with either decimal mark and any thousands separator."""

import re
from collections.abc import Mapping
from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from sim.inputs.limits import MAX_MAGNITUDE
from sim.inputs.tables.table import Table
from solvers.model.arrays import Bools, Floats

EVIDENCE_ROWS = 5000  # of each column, when one does not show its own decimal mark
MARKS = {"point": (".", ","), "comma": (",", ".")}  # each with its thousands separator
FULL_WIDTH = {chr(code): chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F)}
PLAIN_SIGNS = FULL_WIDTH | dict.fromkeys("\u00a0\u202f\u2009", " ")
PLAIN_SIGNS |= {"\u2019": "'", "\u2212": "-", "\u2013": "-", "\u221e": "inf", "$": ""}


def read_numbers(table: Table, column: int, unit: str = "", unlimited: bool = False) -> Floats:
    """(rows,), NaN where blank or at fault. A cell may end in `unit`. `unlimited` admits "inf"."""
    cells = table.columns[column]
    if decimal := table.format.decimal or _find_decimal(table, cells, unit):
        values = as_numbers(cells, decimal, unit)
    else:
        readings = [as_numbers(cells, mark, unit) for mark in MARKS]
        values = np.where(np.fmin(*readings) == np.fmax(*readings), np.fmax(*readings), np.nan)
    if np.isnan(values).any() and (unread := np.isnan(values) & ~table.blanks(column)).any():
        _explain(table, column, cells[unread], unit, decimal)
    for huge in np.flatnonzero((np.abs(values) > MAX_MAGNITUDE) & ~(unlimited & (values > 0))):
        cause = f"{str(cells[huge])!r} is too large; the limit is {MAX_MAGNITUDE:g}."
        table.fault(int(huge), column, cause, "huge")
        values[huge] = np.nan
    return values


def as_numbers(cells: pd.Series, decimal: str, unit: str = "") -> Floats:
    """(rows,), NaN where a cell is no number under that decimal mark."""
    values, text = _own_numbers(cells), _plain_text(cells)
    is_number = _is_number(text, decimal, unit)
    mark, separator = MARKS[decimal]
    dropped = dict.fromkeys([_plain_unit(unit), separator, *" '+)"], "")
    bare = _replaced(text.filter(is_number), dropped | {"(": "-", mark: "."})
    values[np.flatnonzero(is_number)] = bare.cast(pa.float64())
    return values


def last_digit(value: float) -> float:
    """The step to which it may have been rounded, at most 1."""
    return 10.0 ** min(0, int(Decimal(f"{value:.12g}").as_tuple().exponent))


def _own_numbers(cells: pd.Series) -> Floats:
    """The cells that a workbook or a DataFrame holds as numbers, and NaN for the others."""
    if cells.dtype == object:
        cells = cells.where([isinstance(c, int | float) and not isinstance(c, bool) for c in cells])
    elif not pd.api.types.is_numeric_dtype(cells):
        return np.full(len(cells), np.nan)
    values = cells.to_numpy(float, na_value=np.nan)
    return np.where(values == -np.inf, np.nan, values)


def _plain_text(cells: pd.Series) -> pa.Array:
    """The cells that are text, in lower case and with ASCII's signs. Empty if none can be."""
    texts = cells.array if isinstance(cells.dtype, pd.StringDtype) else []
    if cells.dtype == object:
        texts = [cell if isinstance(cell, str) else "" for cell in cells]
    text = pa.array(texts, pa.large_string())
    text = text.combine_chunks() if isinstance(text, pa.ChunkedArray) else text
    return pc.ascii_lower(_replaced(text, PLAIN_SIGNS))


def _plain_unit(unit: str) -> str:
    return unit.lower().replace("$", "")


def _letters(text: pa.Array) -> str:
    """All the cells run together, which is how Arrow stores them."""
    return str(text.buffers()[2] or b"", "utf-8", "ignore")


def _replaced(text: pa.Array, replacements: Mapping[str, str]) -> pa.Array:
    letters = _letters(text)
    for old, new in replacements.items():
        if old and old != new and old in letters:
            text = pc.replace_substring(text, old, new)
    return text


def _is_number(text: pa.Array, decimal: str, unit: str) -> Bools:
    mark, separator = MARKS[decimal]
    indian = rf"[1-9]\d?([{separator}]\d\d)+[{separator}]\d{{3}}"
    grouped = rf"[1-9]\d{{0,2}}([{separator} ']\d{{3}})+|{indian}"
    size = rf"(({grouped}|\d+)([{mark}]\d*)?|[{mark}]\d+)(e[-+]?\d+)?"
    cell = rf"^ *'?([-+]?{size}|\( *{size} *\)|inf|infinity) *({re.escape(_plain_unit(unit))})?$"
    return np.asarray(pc.match_substring_regex(text, cell))


def _find_decimal(table: Table, cells: pd.Series, unit: str) -> str | None:
    """The one mark that the file's numbers show, which a cell such as 1,234 needs."""
    letters = _letters(_plain_text(cells))
    if "," not in letters and "." not in letters:
        return "point"
    if "," not in letters and table.delimiter == ",":  # plain CSV
        return "point" if _file_shows(table, "point") or not _file_shows(table, "comma") else None
    own = _marks_shown(cells, unit)
    shown = [mark for mark in MARKS if mark in own or _file_shows(table, mark)]
    return shown[0] if len(shown) == 1 else None


def _marks_shown(cells: pd.Series, unit: str = "") -> set[str]:
    """Those without which some cell is no number."""
    text = _plain_text(cells)
    fits = {mark: _is_number(text, mark, unit) for mark in MARKS}
    return {mark for mark in MARKS if (fits[mark] & (fits["point"] != fits["comma"])).any()}


def _file_shows(table: Table, mark: str) -> bool:
    if mark not in table.shows_mark:
        evidence = (_marks_shown(cells[:EVIDENCE_ROWS]) for cells in table.columns)
        table.shows_mark[mark] = any(mark in shown for shown in evidence)
    return table.shows_mark[mark]


def _explain(table: Table, column: int, unread: pd.Series, unit: str, decimal: str | None) -> None:
    key, readings = f"{table.format_key}.decimal", (as_numbers(unread, m, unit) for m in MARKS)
    for row, cell, point, comma in zip(unread.index, map(str, unread), *readings, strict=True):
        if np.isnan(point) and np.isnan(comma):
            table.fault(row, column, f"{cell!r} is not a number.", "not a number")
        elif decimal is not None:
            table.fault(row, column, f"{cell!r} is not a number under {key}={decimal}.", "mark")
        else:
            cause = f"{cell!r} may be {point:.12g} or {comma:.12g}. Set {key}=point or {key}=comma."
            table.fault(row, column, cause, "ambiguous")
