"""Columns of numbers, with either decimal mark and any thousands separator."""

import math
import re
from functools import lru_cache
from typing import Any

import numpy as np

from sim.inputs.limits import MAX_MAGNITUDE
from sim.inputs.table import Table
from solvers.model.arrays import Floats

BLANKS = {
    "",
    "-",
    "--",
    "\u2013",
    "\u2014",
    "na",
    "n/a",
    "n/e",
    "n.a.",
    "nan",
    "null",
    "none",
    "\\n",
}
MARKS = {"point": str.maketrans("", "", ", '"), "comma": str.maketrans(",", ".", ". '")}
EVIDENCE_ROWS = 5000  # of the other columns, when a column does not show its own decimal mark


def _pattern(mark: str, separator: str) -> re.Pattern[str]:
    indian = rf"[1-9]\d?(?:[{separator}]\d\d)+[{separator}]\d{{3}}"
    grouped = rf"[1-9]\d{{0,2}}(?:[{separator} ']\d{{3}})+|{indian}"
    return re.compile(rf"[-+]?(?:(?:{grouped}|\d+)(?:[{mark}]\d*)?|[{mark}]\d+)(?:e[-+]?\d+)?")


PATTERNS = {"point": _pattern(".", ","), "comma": _pattern(",", ".")}
FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
PLAIN = FULL_WIDTH | str.maketrans("\u00a0\u202f\u2009\u2019\u2212\u2013", "   '--", "$")


def is_blank(cell: Any) -> bool:
    return isinstance(cell, str) and cell.lower() in BLANKS


def read_numbers(table: Table, column: int, unit: str = "", unlimited: bool = False) -> Floats:
    """(rows,), NaN where blank or at fault. `unlimited` admits "inf"."""
    cells = table.columns[column]
    readings = {cell: _readings(cell, unit) for cell in set(cells) if isinstance(cell, str)}
    decimal = table.format.decimal or _find_decimal(table, column, list(readings.values()))
    values = np.full(len(cells), np.nan)
    for row, cell in enumerate(cells):
        if isinstance(cell, str):
            if cell.lower() not in BLANKS:
                values[row] = _choose(table, row, column, readings[cell], decimal)
        elif isinstance(cell, int | float) and not isinstance(cell, bool):
            values[row] = cell
        else:
            table.fault(row, column, f"{cell} is not a number.", "not a number")
    for huge in np.flatnonzero((np.abs(values) > MAX_MAGNITUDE) & ~(unlimited & (values > 0))):
        cause = f"{cells[huge]!r} is too large; the limit is {MAX_MAGNITUDE:g}."
        table.fault(int(huge), column, cause, "huge")
        values[huge] = np.nan
    return values


@lru_cache(maxsize=4096)
def _readings(cell: str, unit: str) -> dict[str, float]:
    """The cell's value under each decimal mark that makes it a number."""
    text = cell.lower().removesuffix(unit.lower()).translate(PLAIN).strip().removeprefix("'")
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1].strip()
    if text in ("inf", "infinity", "\u221e"):
        return dict.fromkeys(MARKS, math.inf)
    return {
        decimal: float(text.translate(as_python))
        for decimal, as_python in MARKS.items()
        if PATTERNS[decimal].fullmatch(text)
    }


def _find_decimal(table: Table, column: int, readings: list[dict[str, float]]) -> str | None:
    """Where a cell such as 1,234 needs it: the one mark that the file's other numbers show."""
    if all(len(set(reading.values())) <= 1 for reading in readings):
        return None
    others = {cell for cells in table.columns for cell in cells[:EVIDENCE_ROWS]}
    shown = _marks_shown(readings + [_readings(c, "") for c in others if isinstance(c, str)])
    if table.delimiter == "," and not any("," in cell for cell in table.columns[column]):
        return None if shown == {"comma"} else "point"  # plain CSV
    return shown.pop() if len(shown) == 1 else None


def _marks_shown(readings: list[dict[str, float]]) -> set[str]:
    return {next(iter(reading)) for reading in readings if len(reading) == 1}


def _choose(
    table: Table, row: int, column: int, reading: dict[str, float], decimal: str | None
) -> float:
    cell = table.columns[column][row]
    if decimal in reading:
        return reading[decimal]
    key = f"{table.format_key}.decimal"
    if not reading:
        table.fault(row, column, f"{cell!r} is not a number.", "not a number")
    elif decimal is not None:
        table.fault(row, column, f"{cell!r} is not a number under {key}={decimal}.", "mark")
    elif len(set(reading.values())) == 1:
        return next(iter(reading.values()))
    else:
        either = f"{reading['point']:.12g} or {reading['comma']:.12g}"
        cause = f"{cell!r} may be {either}. Set {key}=point or {key}=comma."
        table.fault(row, column, cause, "ambiguous")
    return math.nan
