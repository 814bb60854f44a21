"""Columns of numbers, and the decimal mark that they share."""

import math

import numpy as np

from sim.inputs.limits import MAX_MAGNITUDE
from sim.inputs.tables.figures import (
    BLANKS,
    CELL_END,
    MARKS,
    Shapes,
    floats_of,
    joined,
    marks_shown,
    plain_floats,
    readings_of,
    shapes_of,
)
from sim.inputs.tables.table import Table
from solvers.model.arrays import Floats


def read_numbers(table: Table, column: int, unit: str = "", unlimited: bool = False) -> Floats:
    """(rows,), NaN where blank or at fault. `unlimited` admits "inf"."""
    cells = table.columns[column]
    has_points = table.format.decimal != "comma" and table.delimiter == "," and table.shows("point")
    values = plain_floats(cells) if has_points else None
    if values is None:
        values = _by_shape(table, column, unit)
    for huge in np.flatnonzero((np.abs(values) > MAX_MAGNITUDE) & ~(unlimited & (values > 0))):
        cause = f"{cells[huge]!r} is too large; the limit is {MAX_MAGNITUDE:g}."
        table.fault(int(huge), column, cause, "huge")
        values[huge] = np.nan
    return values


def _by_shape(table: Table, column: int, unit: str) -> Floats:
    cells = table.columns[column]
    text = joined(cells)
    if not text and set(map(type, cells)) == {float}:  # a workbook's own
        return np.array(cells)
    is_text = bool(text) and text.count(CELL_END) == len(cells) - 1
    shapes = shapes_of(text, unit)
    decimal = table.format.decimal or _find_decimal(table, shapes)
    values = floats_of(text, shapes, decimal) if is_text else None
    return _by_cell(table, column, unit, decimal) if values is None else values


def _find_decimal(table: Table, shapes: Shapes) -> str | None:
    """Where a cell such as 1,234 needs it: the one mark that the file's other numbers show."""
    if all(len(set(reading.values())) <= 1 for reading in shapes.values()):
        return None
    shown = (mark for mark in MARKS if mark in marks_shown(shapes) or table.shows(mark))
    first = next(shown, None)
    if table.delimiter == "," and not any("," in shape for shape in shapes):  # plain CSV
        return None if first == "comma" else "point"
    return None if next(shown, None) else first


def _by_cell(table: Table, column: int, unit: str, decimal: str | None) -> Floats:
    values = np.full(len(table.columns[column]), np.nan)
    for row, cell in enumerate(table.columns[column]):
        if isinstance(cell, str):
            if cell.lower() not in BLANKS:
                values[row] = _choose(table, row, column, readings_of(cell, unit), decimal)
        elif isinstance(cell, int | float) and not isinstance(cell, bool):
            values[row] = cell
        else:
            table.fault(row, column, f"{cell} is not a number.", "not a number")
    return values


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
