"""Columns of numbers, and the decimal mark that they share."""

import math

import numpy as np

from sim.inputs.figures import BLANKS, readings_of
from sim.inputs.limits import MAX_MAGNITUDE
from sim.inputs.table import Table
from solvers.model.arrays import Floats

EVIDENCE_ROWS = 5000  # of the other columns, when a column does not show its own decimal mark


def read_numbers(table: Table, column: int, unit: str = "", unlimited: bool = False) -> Floats:
    """(rows,), NaN where blank or at fault. `unlimited` admits "inf"."""
    cells = table.columns[column]
    readings = {cell: readings_of(cell, unit) for cell in set(cells) if isinstance(cell, str)}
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


def _find_decimal(table: Table, column: int, readings: list[dict[str, float]]) -> str | None:
    """Where a cell such as 1,234 needs it: the one mark that the file's other numbers show."""
    if all(len(set(reading.values())) <= 1 for reading in readings):
        return None
    others = {cell for cells in table.columns for cell in cells[:EVIDENCE_ROWS]}
    shown = _marks_shown(readings + [readings_of(c, "") for c in others if isinstance(c, str)])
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
