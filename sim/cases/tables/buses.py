"""Reading buses.csv, and what it shares with lines.csv."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from sim.cases.checks.network import check_count
from sim.cases.columns import BUS_COLUMNS
from sim.cases.tables.headers import Schema, may_matter
from sim.cases.tables.names import read_names
from sim.cases.tables.spellings import HARMLESS_IN_NETWORK, OTHER_BUS_NAMES
from sim.inputs.format import Format
from sim.inputs.limits import MAX_BUSES
from sim.inputs.sources import Source
from sim.inputs.tables.reading import read_table
from sim.inputs.tables.table import Table, squeezed
from solvers.model.arrays import Floats

SCHEMA = Schema(BUS_COLUMNS, other_names=OTHER_BUS_NAMES, has_keys=False)


@dataclass(frozen=True)
class BusTable:
    names: tuple[str, ...]
    figures: dict[str, Floats] = field(default_factory=dict)  # (buses,) of each column it has
    notes: tuple[str, ...] = ()


def read_buses(path: Source, form: Format, known: Collection[str]) -> BusTable:
    """The `known` names are those of buses, even if one is Total."""
    table, found = open_table(path, form, SCHEMA, ["bus"], known)
    check_count(len(table), MAX_BUSES, "buses", path)
    names = read_names(table, found.pop("bus", None), "buses")
    figures = {name: np.nan_to_num(SCHEMA.read(table, at, name)[0]) for name, at in found.items()}
    table.faults.raise_if_any()
    return BusTable(tuple(names), figures, tuple(table.notes))


def open_table(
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
