"""Reading buses.csv and lines.csv."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from sim.cases.checks.network import check_line
from sim.cases.columns import BUS_COLUMNS, LINE_COLUMNS
from sim.cases.rows import from_row
from sim.cases.tables.cells import read_columns, read_names, readable_rows
from sim.cases.tables.headers import Schema, may_matter
from sim.cases.tables.spellings import HARMLESS_IN_NETWORK, OTHER_BUS_NAMES, OTHER_LINE_NAMES
from sim.inputs.format import Format
from sim.inputs.limits import MAX_BUSES, MAX_LINES, check_count
from sim.inputs.sources import Source
from sim.inputs.tables.reading import read_table
from sim.inputs.tables.table import Table, is_blank, squeezed
from sim.words import some
from solvers.model.arrays import Floats
from solvers.model.components.topology import Line, Topology

BUS_SCHEMA = Schema(BUS_COLUMNS, other_names=OTHER_BUS_NAMES, has_keys=False)
LINE_SCHEMA = Schema(LINE_COLUMNS, other_names=OTHER_LINE_NAMES, has_keys=False)
ENDS = ("from_bus", "to_bus")
# Blank reactances and limits have a meaning, so a header that is not understood must not give them.
NEEDED = (*LINE_SCHEMA.required, "reactance_pu", "limit_mw")


@dataclass(frozen=True)
class BusTable:
    names: tuple[str, ...]
    figures: dict[str, Floats] = field(default_factory=dict)  # (buses,) of each column it has
    notes: tuple[str, ...] = ()
    costs: dict[str, dict[str, float]] | None = None  # by column and bus; None: not looked for


def read_buses(path: Source, form: Format, known: Collection[str]) -> BusTable:
    """The `known` names are those of buses, even if one is Total."""
    table, found = _open_table(path, form, BUS_SCHEMA, ["bus"], known)
    check_count(len(table), MAX_BUSES, "buses", path)
    names = read_names(table, found.pop("bus", None), "buses")
    values = {name: BUS_SCHEMA.read(table, at, name)[0] for name, at in found.items()}
    costs = {
        name: {
            bus: float(x) for bus, x in zip(names, values.pop(name), strict=True) if not np.isnan(x)
        }
        for name in found
        if name.endswith("_cost")
    }
    figures = {name: np.nan_to_num(column) for name, column in values.items()}
    table.faults.raise_if_any()
    return BusTable(tuple(names), figures, tuple(table.notes), costs)


def _open_table(
    path: Source, form: Format, schema: Schema, needed: Sequence[str], entries: Collection[str] = ()
) -> tuple[Table, dict[str, int]]:
    """A table of the network, and where its columns are."""

    def recognise(header: str) -> bool:
        # Units have names too, so that header does not tell which sheet of a workbook this is.
        return schema.name_of(header) is not None and squeezed(header) != "name"

    table = read_table(path, recognise, form, "case.", entries=entries)
    found = schema.locate(table, {}, partial(may_matter, table, HARMLESS_IN_NETWORK))
    if missing := [name for name in needed if name not in found]:
        table.faults.add(f"no column {', '.join(missing)}. The columns are {table.listed()}.")
    return table, found


def read_lines(path: Source, form: Format, buses: Sequence[str] = ()) -> tuple[Topology, list[str]]:
    """The topology, and notes for the user. Without `buses`, they are the lines' ends."""
    table, found = _open_table(path, form, LINE_SCHEMA, NEEDED)
    check_count(len(table), MAX_LINES, "lines", path)
    is_complete = set(NEEDED) <= set(found)
    buses = buses or _ends(table, [found.get(end) for end in ENDS])
    values, lines = read_columns(table, LINE_SCHEMA, found, "lines", buses), []
    for row, given in readable_rows(table, LINE_SCHEMA, found, values) if is_complete else ():
        lines.append(from_row(Line, given))
        check_line(lines[-1], f"row {table.row_numbers[row]}, line {given['name']!r}", table.faults)
    table.faults.raise_if_any()
    if links := [line.name for line in lines if line.reactance_pu is None]:
        # A cell such as NaN, or a whole column of blanks, may stand for figures that were lost.
        is_marked = any(is_blank(cell) and cell for cell in table.texts(found["reactance_pu"]))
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
