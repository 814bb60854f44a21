"""bus.csv, branch.csv and dc_branch.csv."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from sim.cases.checks.network import check_line
from sim.cases.checks.units import check_names
from sim.cases.tables.cells import read_bus_numbers, read_names
from sim.inputs.faults import Faults
from sim.inputs.format import Format
from sim.inputs.limits import MAX_BUSES, MAX_LINES, check_count
from sim.inputs.sources import read_bytes
from sim.inputs.tables.numbers import read_numbers
from sim.inputs.tables.reading import read_table
from sim.inputs.tables.table import Table
from solvers.model.arrays import Floats
from solvers.model.components.topology import Line, Topology

ENDS = ("From Bus", "To Bus")
NOTE = (
    "Lines have their continuous ratings, and a transformer's reactance is multiplied by its "
    "ratio. Each area's load is spread by its buses' MW Load."
)


@dataclass(frozen=True)
class RtsGrid:
    source: Path
    topology: Topology
    areas: list[str]  # of each bus
    load_mw: Floats  # (buses,): weights within an area
    notes: list[str]


def read_grid(source: Path) -> RtsGrid:
    table, at = open_columns(source / "bus.csv", ("Bus ID", "Area", "MW Load"))
    check_count(len(table), MAX_BUSES, "buses", table.path)
    buses, areas = read_names(table, at["Bus ID"], "buses"), read_names(table, at["Area"])
    load_mw = read_figures(table, at["MW Load"])
    table.faults.raise_if_any()
    lines, notes = _lines(source / "branch.csv", buses, are_links=False), [NOTE]
    links = source / "dc_branch.csv"
    if links.exists() and len(read_bytes(links).strip().splitlines()) > 1:
        lines += _lines(links, buses, are_links=True)
        notes.append("A DC link is lossless, and carries up to its MW Load either way.")
    else:
        notes.append(f"There is no DC link, since {links.name} is missing or has no rows.")
    check_count(len(lines), MAX_LINES, "lines", source)
    faults = Faults(source)
    check_names([line.name for line in lines], faults, "lines")
    faults.raise_if_any()
    return RtsGrid(source, Topology(tuple(buses), tuple(lines)), areas, load_mw, notes)


def _lines(path: Path, buses: Sequence[str], are_links: bool) -> list[Line]:
    figures = ("MW Load",) if are_links else ("Cont Rating", "X", "Tr Ratio")
    table, at = open_columns(path, ("UID", *ENDS, *figures))
    names = read_names(table, at["UID"])
    starts, ends = (read_bus_numbers(table, at[end], buses) for end in ENDS)
    limits_mw = read_figures(table, at[figures[0]]).tolist()
    reactances: list[float | None] = [None] * len(table)
    if not are_links:
        ratios = read_figures(table, at["Tr Ratio"])  # 0 on a line that is no transformer
        effective = read_figures(table, at["X"], signed=True) * np.where(ratios == 0, 1, ratios)
        reactances = effective.tolist()
    lines = list(map(Line, names, starts, ends, reactances, limits_mw, limits_mw))
    for number, line in zip(table.row_numbers, lines, strict=True):
        check_line(line, f"row {number}, line {line.name!r}", table.faults)
    table.faults.raise_if_any()
    return lines


def open_columns(path: Path, needed: Sequence[str]) -> tuple[Table, dict[str, int]]:
    table = read_table(path, lambda header: header in needed, Format(), "case.")
    if missing := [header for header in needed if header not in table.headers]:
        table.faults.add(f"no column {', '.join(map(repr, missing))}.")
    table.faults.raise_if_any()
    return table, {header: table.headers.index(header) for header in needed}


def read_figures(table: Table, column: int, signed: bool = False) -> Floats:
    values = read_numbers(table, column)
    for row, is_blank in enumerate(table.blanks(column)):
        if is_blank:
            table.fault(row, column, "a value is required.", "blank")
        elif values[row] < 0 and not signed:
            table.fault(row, column, f"{values[row]:g} is negative.", "negative")
    return values
