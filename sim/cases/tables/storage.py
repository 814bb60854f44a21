"""Reading the table of stores."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from sim.cases.columns import STORE_COLUMNS
from sim.cases.rows import new_store
from sim.cases.tables.cells import read_columns, readable_rows
from sim.cases.tables.headers import Schema, may_matter
from sim.cases.tables.spellings import HARMLESS_IN_UNITS, NO_STORE_COLUMN, OTHER_STORE_NAMES
from sim.inputs.faults import Faults
from sim.inputs.format import Format
from sim.inputs.limits import MAX_STORES, check_count
from sim.inputs.sources import Source
from sim.inputs.tables.reading import read_table
from sim.inputs.tables.table import Table, words
from solvers.model.arrays import Floats
from solvers.model.components.storage import StorageUnit
from solvers.model.components.unit import Unit
from solvers.model.system import System

SCHEMA = Schema(STORE_COLUMNS, other_names=OTHER_STORE_NAMES, has_keys=False)
EFFICIENCIES = ("charge_efficiency", "discharge_efficiency")
LEAST_EFFICIENCY = 0.01  # a share that was taken for a percentage is no more than this


def read_stores(
    path: Source, form: Format, units: Sequence[Unit], buses: Sequence[str]
) -> tuple[list[StorageUnit], list[str]]:
    """The stores, as yet without hours, and notes. Without `buses` there is no network."""
    # Other tables have names and buses too, so those do not tell which sheet of a workbook this is.
    table = read_table(
        path, lambda header: SCHEMA.name_of(header) not in (None, "name", "bus"), form, "case."
    )
    check_count(len(table), MAX_STORES, "stores", path)
    misfits = _refuse_misfits(table)
    found = SCHEMA.locate(table, {}, partial(may_matter, table, HARMLESS_IN_UNITS), misfits)
    if missing := [name for name in SCHEMA.required + ["bus"] * bool(buses) if name not in found]:
        table.faults.add(f"no column {', '.join(missing)}. The columns are {table.listed()}.")
    if not buses and (unused := found.pop("bus", None)) is not None:
        table.note(f"column {table.headers[unused]!r} is not used, since the case is on one bus.")
    values = read_columns(table, SCHEMA, found, "stores", buses)
    names = values.get("name", [])
    for row in np.flatnonzero(np.isin(names, [unit.name for unit in units])).tolist():
        table.fault(row, found["name"], f"a unit is named {names[row]!r} too.", "clash")
    stores = []
    for row, given in readable_rows(table, SCHEMA, found, values):
        stores.append(new_store(given))
        place = f"row {table.row_numbers[row]}, store {given['name']!r}"
        check_store(stores[-1], place, table.faults, has_headers=True)
    table.faults.raise_if_any()
    return stores, table.notes


def with_stores(
    system: System, stores: Sequence[StorageUnit], inflows: Mapping[str, Floats]
) -> System:
    """Each gets an inflow for every hour of the system: its own, by its name, or else 0."""
    none_mw = np.zeros(system.hours)
    filled = (replace(store, inflow_mw=inflows.get(store.name, none_mw)) for store in stores)
    return replace(system, stores=tuple(filled))


def check_store(store: StorageUnit, place: str, faults: Faults, has_headers: bool = False) -> None:
    for cause in _faults_of(store, has_headers):
        faults.add(f"{place}: {cause}", cause[:12])


def _faults_of(store: StorageUnit, has_headers: bool) -> Iterator[str]:
    if store.power_mw <= 0 or store.energy_mwh <= 0:
        name = "power_mw" if store.power_mw <= 0 else "energy_mwh"
        river = " Inflow that cannot be stored belongs in the series, as profile_max_mw."
        yield f"{name} must be above 0." + river * (has_headers and store.power_mw > 0)
        return
    in_percent = " If it is in percent, add (%) to its header." * has_headers
    for name in EFFICIENCIES:
        if (share := getattr(store, name)) > 1:
            yield f"{name}, {share:g}, is above 1.{in_percent}"
        elif share <= LEAST_EFFICIENCY:
            yield f"{name}, {share:g}, must be above {LEAST_EFFICIENCY}." + has_headers * (
                " If the column holds shares, as a workbook's cells in percent do, its header must "
                "not say %."
            )
    if store.loss_per_hour >= 1:
        yield f"loss_per_hour, {store.loss_per_hour:g}, must be below 1.{in_percent}"
    for name in ("min_mwh", "initial_mwh", "final_mwh"):
        if (mwh := getattr(store, name)) > store.energy_mwh:
            yield f"{name}, {mwh:.10g}, is above energy_mwh, {store.energy_mwh:.10g}."
            return
    if store.initial_mwh < store.min_mwh:
        default = " By default it is half of energy_mwh."
        yield (
            f"initial_mwh, {store.initial_mwh:.10g}, is below min_mwh, {store.min_mwh:.10g}."
            + default * (store.initial_mwh == store.energy_mwh / 2)
        )


def _refuse_misfits(table: Table) -> list[int]:
    """Their positions. To pass over such a column would leave a default that it contradicts."""
    names, refused = list(map(SCHEMA.name_of, table.headers)), []
    for column, header in enumerate(table.headers):
        if names[column] or table.blanks(column).all():
            continue
        said = " ".join(words(header.replace("%", " percent")))
        for pattern, (instead, advice) in NO_STORE_COLUMN.items():
            if re.search(pattern, said) and not set(instead) & set(names):
                table.faults.add(f"column {header!r} cannot be read. {advice}")
                refused.append(column)
    return refused
