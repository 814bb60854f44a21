"""Reading units.csv."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from sim.cases.checks.units import check_fleet_size, check_unit, starts_outside_limits
from sim.cases.columns import UNIT_COLUMNS
from sim.cases.rows import new_unit
from sim.cases.tables.cells import read_columns, readable_rows
from sim.cases.tables.headers import Schema, may_matter
from sim.cases.tables.heat import in_one_fuel_unit
from sim.cases.tables.outages import OUTAGE_COLUMNS, RATE, read_outages
from sim.cases.tables.spellings import HARMLESS_IN_UNITS
from sim.errors import InputError
from sim.inputs.format import Format
from sim.inputs.sources import Source
from sim.inputs.tables.reading import read_table
from sim.inputs.tables.table import Table, squeezed
from solvers.model.components.unit import Unit

SCHEMA = Schema([column for column in UNIT_COLUMNS if column.name != "bus"])
NETWORK_SCHEMA = Schema(UNIT_COLUMNS)
_LEAST_LARGE_MW = 20


def read_units(
    path: Source,
    form: Format,
    columns: Mapping[str, str] | None = None,
    buses: Sequence[str] = (),
    varies: Callable[[str], bool] = lambda name: False,
) -> tuple[tuple[Unit, ...], list[str]]:
    """The units, and notes for the user. `columns` gives the user's header for any of ours.

    Without `buses` there is no network, and no use for the column `bus`. `varies` tells
    whether the series has limits for a unit.
    """
    keys = {name: header for name, header in (columns or {}).items() if buses or name != "bus"}
    schema = NETWORK_SCHEMA if buses else SCHEMA
    table, found = open_units(path, form, schema, keys)
    check_fleet_size(len(table), path)
    missing = [name for name in schema.required + ["bus"] * bool(buses) if name not in found]
    if not any(name.startswith(("cost_linear", "curve_", "heat_rate")) for name in found):
        missing.append("cost_linear")
    if missing:
        table.faults.add(
            f"no column {', '.join(missing)}. The columns are {table.listed()}. Add it, rename "
            f"one, or name one with case.columns.{missing[0]}."
        )
    of_outages = {name: found.pop(name) for name in OUTAGE_COLUMNS if name in found}
    ours = {name for name, at in of_outages.items() if table.headers[at] == name} - {RATE}
    is_meant = bool(ours | of_outages.keys() & keys.keys())  # many exports have a rate alone
    outages = read_outages(table, of_outages, is_meant)
    values = read_columns(table, NETWORK_SCHEMA, found, "units", buses)
    values = in_one_fuel_unit(table, NETWORK_SCHEMA, found, values)
    if "initial_h" in found and set(values["initial_h"].tolist()) <= {-1, 1}:
        _warn_of_flags(table, found["initial_h"])
    _warn_of_shares(table, found, values)
    units = []
    for row, given in readable_rows(table, NETWORK_SCHEMA, found, values):
        if not missing:
            place = f"row {table.row_numbers[row]}, unit {given['name']!r}"
            try:
                units.append(new_unit(given | outages[row]._asdict()))
                is_free = starts_outside_limits(units[-1]) and varies(given["name"])
                check_unit(units[-1], place, table.faults, is_free)
            except InputError as error:
                table.faults.add(f"{place}: {error}", str(error)[:20])
    table.faults.raise_if_any()
    return tuple(units), table.notes


def open_units(
    path: Source, form: Format, schema: Schema, keys: Mapping[str, str], known: Collection[str] = ()
) -> tuple[Table, dict[str, int]]:
    """The table, and where its columns are. The `known` names are units, even if one is Total."""
    named = set(map(squeezed, keys.values()))
    table = read_table(
        path, lambda h: bool(SCHEMA.name_of(h)) or squeezed(h) in named, form, "case.", "", known
    )
    matters = partial(may_matter, table, HARMLESS_IN_UNITS)
    return table, schema.locate(table, table.chosen(keys), matters)


def _warn_of_shares(table: Table, found: Mapping[str, int], values: Mapping[str, Any]) -> None:
    """Several tools give limits as shares of capacity, and a workbook's 40% is 0.4."""
    if np.nan_to_num(values.get("pmax_mw", np.zeros(1))).max() < _LEAST_LARGE_MW:
        return
    for name in (name for name in values if re.match("pmin|ramp", name)):
        given = values[name][np.isfinite(values[name]) & (values[name] > 0)]
        if len(given) and given.max() <= 1 and given.min() < 1:
            header = table.headers[found[name]]
            table.warn(f"{header!r} is at most 1 for every unit. If it is a share, give it in MW.")


def _warn_of_flags(table: Table, column: int) -> None:
    if not squeezed(table.headers[column]).endswith(("h", "hours", "initial")):
        table.warn(
            f"{table.headers[column]!r} is read as hours on or off, so each unit has been so for "
            "only one hour. If it is a mere flag, give the hours as initial_h."
        )
