"""Reading lines.csv."""

from collections.abc import Iterator, Sequence

from sim.cases.checks.network import check_count, check_line
from sim.cases.columns import LINE_COLUMNS
from sim.cases.rows import from_row
from sim.cases.tables.buses import open_table
from sim.cases.tables.cells import read_columns, readable_rows
from sim.cases.tables.headers import Schema
from sim.cases.tables.names import read_names
from sim.cases.tables.spellings import OTHER_LINE_NAMES
from sim.inputs.format import Format
from sim.inputs.limits import MAX_BUSES, MAX_LINES
from sim.inputs.sources import Source
from sim.inputs.tables.table import Table, is_blank
from sim.words import some
from solvers.model.components.topology import Line, Topology

SCHEMA = Schema(LINE_COLUMNS, other_names=OTHER_LINE_NAMES, has_keys=False)
ENDS = ("from_bus", "to_bus")
# Blank reactances and limits have a meaning, so a header that is not understood must not give them.
NEEDED = (*SCHEMA.required, "reactance_pu", "limit_mw")


def read_lines(path: Source, form: Format, buses: Sequence[str] = ()) -> tuple[Topology, list[str]]:
    """The topology, and notes for the user. Without `buses`, they are the lines' ends."""
    table, found = open_table(path, form, SCHEMA, NEEDED)
    check_count(len(table), MAX_LINES, "lines", path)
    is_complete = set(NEEDED) <= set(found)
    buses = buses or _ends(table, [found.get(end) for end in ENDS])
    values, lines = read_columns(table, SCHEMA, found, "lines", buses), []
    for row, given in readable_rows(table, SCHEMA, found, values) if is_complete else ():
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
