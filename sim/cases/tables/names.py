"""Columns of names, and of the buses that they refer to."""

import re
from collections.abc import Collection, Sequence
from functools import lru_cache

from sim.cases.checks.units import check_names
from sim.inputs.tables.table import Table, as_name
from sim.words import some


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
