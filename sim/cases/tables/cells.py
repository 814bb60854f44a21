"""The cells of a table of components, each read as its column is declared."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from sim.cases.rows import Cells
from sim.cases.tables.headers import Schema
from sim.cases.tables.names import read_bus_numbers, read_names
from sim.inputs.tables.measures import Measure
from sim.inputs.tables.numbers import read_numbers
from sim.inputs.tables.table import Table, as_name
from solvers.model.arrays import Floats
from solvers.model.components.attributes import SHARE


def read_columns(
    table: Table, schema: Schema, found: Mapping[str, int], plural: str, buses: Sequence[str] = ()
) -> dict[str, Any]:
    """Of those at the positions `found`. A cell that is blank or at fault is NaN."""
    values: dict[str, Any] = {}
    for name, at in found.items():
        column = schema.column(name)
        if name == "name":
            values[name] = read_names(table, at, plural)
        elif column.kind == "text":
            values[name] = [as_name(cell) for cell in table.texts(at)]
        elif column.kind == "bus":
            values[name] = read_bus_numbers(table, at, buses)
        elif column.unit == SHARE:
            values[name] = _read_shares(table, schema, at)
        else:
            values[name] = schema.read(table, at, name)[0]
    return values


def filled_cells(values: Mapping[str, Any], row: int) -> Cells:
    cells = {name: column[row] for name, column in values.items()}
    return {
        name: float(cell) if isinstance(cell, float) else cell
        for name, cell in cells.items()
        if not (isinstance(cell, float) and math.isnan(cell))
    }


def readable_rows(
    table: Table, schema: Schema, found: Mapping[str, int], values: Mapping[str, Any]
) -> Iterator[tuple[int, Cells]]:
    """Those that make a component. An unreadable cell is a fault already, and a blank may be."""
    blanks = {name: table.blanks(at) for name, at in found.items()}
    for row in range(len(table)):
        given = filled_cells(values, row)
        blank = [name for name in found if name not in given and blanks[name][row]]
        for name in (name for name in blank if name in schema.required):
            table.fault(row, found[name], "a value is required.", "blank")
        if len(given) + len(blank) == len(found) and given.keys() >= set(schema.required):
            yield row, given


def _read_shares(table: Table, schema: Schema, column: int) -> Floats:
    header, figures = table.headers[column], read_numbers(table, column, "%")
    in_percent = np.array([text.endswith("%") for text in table.texts(column)])
    if schema.measure_of(header) != Measure():
        in_percent[:] = True
        table.note(f"{header!r} is multiplied by 0.01, for its unit.")
    for row in np.flatnonzero(figures < 0):
        table.fault(int(row), column, f"{figures[row]:g} is negative.", "negative")
    shares = np.where(in_percent, np.round(figures / 100, 15), figures)
    return np.where(figures < 0, np.nan, shares)
