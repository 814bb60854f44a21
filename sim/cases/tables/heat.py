"""The heat figures in a table of units, and their unit of fuel."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from sim.cases.rows import is_heat
from sim.cases.tables.fuels import fuel_ratios
from sim.cases.tables.headers import Schema
from sim.errors import InputError
from sim.inputs.faults import Faults
from sim.inputs.tables.table import Table


def heat_units(table: Table, schema: Schema, found: Mapping[str, int]) -> dict[str, str]:
    """The unit of fuel that each heat column's header names, or "". An empty one has no say."""
    quiet = replace(table, faults=Faults(""), notes=[])
    filled = {name: at for name, at in found.items() if is_heat(name)}
    filled = {name: at for name, at in filled.items() if not table.blanks(at).all()}
    return {name: schema.measure(quiet, at, name).fuel for name, at in filled.items()}


def in_one_fuel_unit(
    table: Table, schema: Schema, found: Mapping[str, int], values: Mapping[str, Any]
) -> dict[str, Any]:
    """With all heat in the first unit of fuel that a header names."""
    named = heat_units(table, schema, found)
    headers = {name: repr(table.headers[found[name]]) for name in named}
    try:
        ratios = fuel_ratios({headers[name]: unit for name, unit in named.items()})
    except InputError as error:
        table.faults.add(str(error))
        return dict(values)
    scaled = {name: ratio for name in named if (ratio := ratios[headers[name]]) != 1}
    for name in scaled:
        table.note(f"{headers[name]} is converted to {next(iter(named.values()))}.")
    return {**values, **{name: ratio * values[name] for name, ratio in scaled.items()}}
