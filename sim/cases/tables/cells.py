"""The cells of a table of components, each read as its column is declared."""

import math
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from sim.cases.checks.units import check_names
from sim.cases.rows import Cells
from sim.cases.tables.headers import Schema
from sim.inputs.tables.numbers import read_numbers
from sim.inputs.tables.table import Table, as_name, is_blank
from sim.words import some
from solvers.model.arrays import Bools, Floats
from solvers.model.components.attributes import SHARE

_PERCENT = re.compile(r"%|per ?cent|pct", re.IGNORECASE)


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
            values[name] = [math.nan if is_blank(x) else as_name(x) for x in table.texts(at)]
        elif column.kind == "bus":
            values[name] = read_bus_numbers(table, at, buses)
        elif column.unit == SHARE:
            values[name] = read_shares(table, at)[0]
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


def read_shares(table: Table, column: int) -> tuple[Floats, Bools]:
    """(rows,), NaN where blank or at fault; and which the header or the cell gives in percent."""
    header, figures = table.headers[column], read_numbers(table, column, "%")
    has_sign = np.array([text.endswith("%") for text in table.texts(column)])
    in_percent = has_sign | bool(_PERCENT.search(header))
    if (in_percent & ~has_sign & (figures > 0)).any():
        table.note(f"{header!r} is multiplied by 0.01, for its unit.")
    for row in np.flatnonzero(figures < 0):
        table.fault(int(row), column, f"{figures[row]:g} is negative.", "negative")
    shares = np.where(in_percent, np.round(figures / 100, 15), figures)
    return np.where(figures < 0, np.nan, shares), in_percent


def read_names(table: Table, position: int | None, plural: str | None = None) -> list[str]:
    """With `plural`, the word for what they name, they must be unique."""
    if position is None:
        return [""] * len(table)
    names = [as_name(cell) for cell in table.texts(position)]
    for row, name in enumerate(names):
        if not name:
            table.fault(row, position, "a name is required.", "blank")
        elif re.search(r"[\x00-\x1f\x7f-\x9f]", name):
            table.fault(row, position, f"{name[:40]!r} holds a control character.", "control")
    if plural:
        check_names(names, table.faults, plural)
    return names


def read_bus_numbers(table: Table, position: int | None, buses: Sequence[str]) -> list[int]:
    """Each row's position among the buses: 0 without the column, and -1 at a fault."""
    if position is None:
        return [0] * len(table)
    numbers = {name: bus for bus, name in enumerate(buses)}
    names = [as_name(cell) for cell in table.texts(position)]
    for row, name in enumerate(names):
        if not name:
            table.fault(row, position, "a bus is required.", "blank")
        elif name not in numbers:
            table.fault(row, position, no_such("bus", name, buses), "bus")
    return [numbers.get(name, -1) for name in names]


def no_such(noun: str, name: str, known: Collection[str]) -> str:
    if alike := [other for other in known if _loosely(other) == _loosely(name)]:
        return f"there is no {noun} {name!r}. Names are text, so it is not {alike[0]!r}."
    plural = "buses" if noun == "bus" else f"{noun}s"
    return f"there is no {noun} {name[:60]!r}. The {plural} are {some(map(repr, known))}."


@lru_cache(maxsize=4096)
def _loosely(name: str) -> str:
    return re.sub(r"^0+|\.0+$| ", "", name.casefold())
