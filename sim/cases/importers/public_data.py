"""What the readers of public data sets share."""

import math
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path

from sim.cases.checks.units import check_names
from sim.cases.tables.units import SCHEMA
from sim.errors import InputError
from sim.inputs.format import Format
from sim.inputs.tables.reading import read_table
from sim.inputs.tables.table import as_name, is_blank
from sim.words import counted
from solvers.model.components.unit import Unit


def package_folder(package: str) -> Path | None:
    """Where an optional data package is installed, found without running it."""
    try:
        spec = find_spec(package)
    except ModuleNotFoundError:
        return None
    folders = list(spec.submodule_search_locations or []) if spec else []
    return Path(folders[0]) if folders else None


def require_extra(package: str, extra: str) -> None:
    if package_folder(package) is None:
        raise InputError(
            f"Reading this case needs the package {package}. In the project's folder, run: "
            f'pip install ".[{extra}]"'
        )


def with_start_times(
    units: list[Unit], path: Path | None, form: Format, notes: list[str]
) -> tuple[Unit, ...]:
    """The units, with the start times that the user's table gives for some of them."""
    if path is None:
        return tuple(units)
    known = {as_name(unit.name) for unit in units}
    table = read_table(path, lambda h: bool(SCHEMA.name_of(h)), form, "case.", entries=known)
    found = {SCHEMA.name_of(header): column for column, header in enumerate(table.headers)}
    if not {"name", "start_time_h"} <= set(found):
        table.faults.add(f"it needs the columns name and start_time_h, and has {table.listed()}.")
        table.faults.raise_if_any()
    names = [as_name(cell) for cell in table.columns[found["name"]]]
    hours = SCHEMA.read(table, found["start_time_h"], "start_time_h")[0].tolist()
    check_names(names, table.faults)
    for row, name in enumerate(names):
        if name not in known:
            table.fault(row, found["name"], f"the case has no unit {name!r}.", "name")
        if math.isnan(hours[row]) and is_blank(table.columns[found["start_time_h"]][row]):
            table.fault(row, found["start_time_h"], "a value is required.", "blank")
    table.faults.raise_if_any()
    notes += [*table.notes, f"{path.name} sets the start time of {counted(len(names), 'unit')}."]
    given = dict(zip(names, hours, strict=True))
    return tuple(replace(u, start_time_h=given.get(as_name(u.name), u.start_time_h)) for u in units)
