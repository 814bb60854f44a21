"""Reading lines.csv."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from sim.cases.checks.network import check_count, check_line
from sim.cases.columns import LINE_COLUMNS
from sim.cases.tables.buses import open_table
from sim.cases.tables.headers import Schema
from sim.cases.tables.names import read_bus_numbers, read_names
from sim.cases.tables.spellings import OTHER_LINE_NAMES
from sim.inputs.figures import is_blank
from sim.inputs.format import Format
from sim.inputs.limits import MAX_BUSES, MAX_LINES
from sim.inputs.sources import Source
from sim.inputs.table import Table
from sim.words import some
from solvers.model.topology import Line, Topology

SCHEMA = Schema(LINE_COLUMNS, other_names=OTHER_LINE_NAMES, has_keys=False)
ENDS = ("from_bus", "to_bus")
# Blank reactances and limits have a meaning, so a header that is not understood must not give them.
NEEDED = ("name", *ENDS, "reactance_pu", "limit_mw")


def read_lines(path: Source, form: Format, buses: Sequence[str] = ()) -> tuple[Topology, list[str]]:
    """The topology, and notes for the user. Without `buses`, they are the lines' ends."""
    table, found = open_table(path, form, SCHEMA, NEEDED)
    check_count(len(table), MAX_LINES, "lines", path)
    is_complete = set(NEEDED) <= set(found)
    names = read_names(table, found.pop("name", None), "lines")
    places = [found.pop(end, None) for end in ENDS]
    if not buses:
        buses = _ends(table, places)
    starts, ends = (read_bus_numbers(table, place, buses) for place in places)
    values = {name: SCHEMA.read(table, at, name)[0] for name, at in found.items()}
    lines = []
    for row, name in enumerate(names if is_complete else ()):
        given = {key: float(v[row]) for key, v in values.items() if not np.isnan(v[row])}
        limit_mw = given.get("limit_mw", math.inf)
        limits_mw = limit_mw, given.get("reverse_limit_mw", limit_mw)
        reactance_pu, shift_deg = given.get("reactance_pu"), given.get("shift_deg", 0.0)
        lines.append(Line(name, starts[row], ends[row], reactance_pu, *limits_mw, shift_deg))
        # An unreadable reactance is a fault already, and does not make a link.
        if reactance_pu is not None or is_blank(table.columns[found["reactance_pu"]][row]):
            check_line(lines[-1], f"row {table.row_numbers[row]}, line {name!r}", table.faults)
    table.faults.raise_if_any()
    if links := [line.name for line in lines if line.reactance_pu is None]:
        # A cell such as NaN, or a whole column of blanks, may stand for figures that were lost.
        is_marked = any(is_blank(cell) and cell for cell in table.columns[found["reactance_pu"]])
        tell = table.warn if is_marked or len(links) == len(lines) > 1 else table.note
        tell(f"taken as DC links, since they have no reactance: {some(links)}.")
    if shut := list(_shut(lines)):
        table.warn(f"a limit of 0 allows no flow on {some(shut)}. For no limit, leave it blank.")
    return Topology(tuple(buses), tuple(lines)), table.notes


def _ends(table: Table, places: list[int | None]) -> list[str]:
    rows = zip(*(read_names(table, place) for place in places), strict=True)
    buses = list(dict.fromkeys(name for row in rows for name in row if name))
    check_count(len(buses), MAX_BUSES, "buses", table.path)
    table.note(f"without case.buses, the buses are the lines' {len(buses):,} ends.")
    return buses


def _shut(lines: list[Line]) -> Iterator[str]:
    """Other tools write 0 for no limit."""
    return (line.name for line in lines if line.limit_mw == line.reverse_limit_mw == 0)
