"""Reads day-ahead plans from a commitment.csv, as a run stores it or as a person types it."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd

from sim.errors import InputError
from sim.inputs.format import Format
from sim.inputs.sources import Source
from sim.inputs.tables.numbers import read_numbers
from sim.inputs.tables.reading import read_table
from sim.inputs.tables.table import Table, as_name, as_text, squeezed
from sim.words import some, unescape
from solvers.model.arrays import Bools
from solvers.model.system import System

COLUMNS = ("policy", "unit", "hour", "on")
STATES = {"true": 1, "yes": 1, "on": 1, "false": 0, "no": 0, "off": 0}
UNNAMED = ""  # the policy of a file without that column
NOT_GIVEN = -1


@dataclass(frozen=True)
class Commitments:
    plans: dict[str, Bools]  # policy to (units, hours); fast units are off
    notes: list[str]


def read_commitments(
    path: Source, system: System, form: Format, shedding: Collection[str] = ()
) -> Commitments:
    """Every slow and subfast unit needs a row for every hour. Nothing is assumed.

    The rows of `shedding` units, which only solve has, are passed over.
    """
    table = read_table(path, lambda header: _column_of(header) in COLUMNS, form, "plan_")
    columns = _find_columns(table)
    names = table.texts(columns["unit"])
    table.drop_rows([row for row, name in enumerate(names) if unescape(name) in shedding])
    units = _units(table, columns["unit"], system)
    hours = _hours(table, columns["hour"], system.hours)
    states = _states(table, columns["on"])
    policies = _policies(table, columns.get("policy"))
    table.faults.raise_if_any()
    grids = {name: np.full((len(system.units), system.hours), NOT_GIVEN) for name in policies}
    for row, (policy, unit, hour) in enumerate(zip(policies, units, hours, strict=True)):
        if grids[policy][unit, hour] != NOT_GIVEN:
            cause = f"hour {hour + 1} of {system.units[unit].name} is given twice."
            table.fault(row, columns["hour"], cause, "twice")
        grids[policy][unit, hour] = states[row]
    for policy, grid in grids.items():
        _check_whole(table, policy, grid, system)
    table.faults.raise_if_any()
    fast = np.array([unit.is_fast for unit in system.units])
    if fast[units].any():
        table.note("the rows of fast units are not used: those are committed in real time.")
    return Commitments(
        {name: (grid == 1) & ~fast[:, None] for name, grid in grids.items()}, table.notes
    )


def _column_of(header: str) -> str:
    """Hours count from 1, so each is the hour ending at its number."""
    return "hour" if squeezed(header) in ("hourending", "hourend", "he") else squeezed(header)


def _find_columns(table: Table) -> dict[str, int]:
    columns: dict[str, int] = {}
    for column, header in enumerate(table.headers):
        name = _column_of(header)
        if name in columns:
            table.faults.add(f"the column {name!r} is there twice.")
        elif name in COLUMNS:
            columns[name] = column
        elif name:
            table.note(f"the column {header!r} is not used.")
    if missing := [name for name in COLUMNS[1:] if name not in columns]:
        raise InputError(
            f"{table.path} lacks the column {some(map(repr, missing))}. A plan has the columns "
            f"unit, hour, on and optionally policy; this file has {table.listed()}."
        )
    table.faults.raise_if_any()
    return columns


def _policies(table: Table, column: int | None) -> list[str]:
    if column is None:
        return [UNNAMED] * len(table)
    return list(map(unescape, table.texts(column)))


def _units(table: Table, column: int, system: System) -> list[int]:
    position = {as_name(unit.name): index for index, unit in enumerate(system.units)}
    position |= {unit.name: index for index, unit in enumerate(system.units)}
    units = []
    for row, name in enumerate(table.texts(column)):
        spellings = unescape(name), name, as_name(unescape(name))
        unit = next((position[spelling] for spelling in spellings if spelling in position), None)
        if unit is None:
            cause = f"the case has no unit {name!r}. Its units are {some(position)}."
            table.fault(row, column, cause, "unit")
        units.append(unit or 0)
    return units


def _hours(table: Table, column: int, horizon: int) -> list[int]:
    """Counted from 0."""
    hours = read_numbers(table, column)
    valid = np.isin(hours, np.arange(1, horizon + 1))
    for row in np.flatnonzero(~valid):
        cause = f"{as_text(table.columns[column][row])!r} is not an hour from 1 to {horizon}."
        table.fault(int(row), column, cause, "hour")
    return (np.where(valid, hours, 1).astype(int) - 1).tolist()


def _states(table: Table, column: int) -> list[int]:
    cells = table.columns[column].tolist()
    table.columns[column] = pd.Series([STATES.get(str(c).lower(), c) for c in cells], dtype=object)
    states = read_numbers(table, column)
    for row in np.flatnonzero(~np.isin(states, (0, 1))):
        table.fault(int(row), column, f"{as_text(cells[row])!r} is neither 0 nor 1.", "state")
    return (states == 1).astype(int).tolist()


def _check_whole(table: Table, policy: str, grid: np.ndarray, system: System) -> None:
    of_policy = f" in the plan of {policy}" if policy else ""
    for unit, states in zip(system.units, grid, strict=True):
        missing = np.flatnonzero(states == NOT_GIVEN) + 1
        if len(missing) and not unit.is_fast:
            hours = "rows" if len(missing) == len(states) else f"row for hour {some(missing)}"
            table.faults.add(f"{unit.name} has no {hours}{of_policy}.", "missing")
