"""Reading fuels.csv, and bringing every figure to one unit of fuel."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial

from sim.cases.columns import FUEL_COLUMNS
from sim.cases.rows import Cells
from sim.cases.tables.cells import filled_cells, read_names
from sim.cases.tables.headers import Schema, may_matter
from sim.cases.tables.spellings import HARMLESS_IN_UNITS, OTHER_FUEL_NAMES
from sim.errors import InputError
from sim.inputs.format import Format
from sim.inputs.limits import MAX_UNITS, check_count
from sim.inputs.sources import Source
from sim.inputs.tables.measures import FUEL_GJ
from sim.inputs.tables.reading import read_table
from sim.inputs.tables.table import Table, squeezed
from sim.words import some

SCHEMA = Schema(FUEL_COLUMNS, other_names=OTHER_FUEL_NAMES, has_keys=False)
MOST_CO2_T = 10  # a tonne of coal gives 3, and an MMBtu of gas 53 kg


@dataclass
class FuelTable:
    table: Table
    found: dict[str, int]  # the position of each column
    rows: list[Cells] = field(default_factory=list)
    fuel_units: dict[str, str] = field(default_factory=dict)  # by column; "" if none is named


def read_fuels(path: Source, form: Format) -> FuelTable:
    """Its figures are as yet for the unit of fuel that their headers name."""
    # A workbook's other sheets have names and fuels too, so a price counts for two headers.
    table = read_table(path, lambda h: 2 * (SCHEMA.name_of(h) == "price"), form, "case.")
    check_count(len(table), MAX_UNITS, "fuels", path)
    found = SCHEMA.locate(table, {}, partial(may_matter, table, HARMLESS_IN_UNITS))
    if missing := [name for name in SCHEMA.required if name not in found]:
        table.faults.add(f"no column {', '.join(missing)}. The columns are {table.listed()}.")
    for header in table.headers if "co2_t" not in found else ():
        if re.search("co2|carbon|emission", squeezed(header)):
            table.faults.add(
                f"column {header!r} cannot be read. Name it co2_t if it is in tonnes for each "
                "unit of fuel, or give its unit, as in co2 (kg/MMBtu)."
            )
    fuels = FuelTable(table, found)
    values = {"name": read_names(table, found.get("name"), "fuels")}
    figures = {name: SCHEMA.read(table, at, name) for name, at in found.items() if name != "name"}
    named = next((measure.fuel for _, measure in figures.values() if measure.fuel), "")
    fuels.fuel_units = {name: measure.fuel or named for name, (_, measure) in figures.items()}
    columns = values | {name: cells for name, (cells, _) in figures.items()}
    fuels.rows = [filled_cells(columns, row) for row in range(len(table))]
    for row, given in enumerate(fuels.rows):
        if given.get("co2_t", 0) > MOST_CO2_T * max(FUEL_GJ.get(named, 1) / 100, 1):
            cause = (
                f"{given['co2_t']:g} t for each unit of fuel is too much. If it is in kg or lb, "
                "say so in the header, as in co2 (kg/MMBtu)."
            )
            table.fault(row, found["co2_t"], cause, "mass")
    table.faults.raise_if_any()
    return fuels


def fuel_ratios(fuel_units: Mapping[str, str]) -> dict[str, float]:
    """For each column, how many of the first one's unit of fuel make one of its own.

    Columns that name no unit have that of the others, if those agree.
    """
    named = list(dict.fromkeys(filter(None, fuel_units.values())))
    if len(named) < 2:
        return dict.fromkeys(fuel_units, 1.0)
    mixed = some(f"{column} is for {unit}" for column, unit in fuel_units.items() if unit)
    if bare := [column for column, unit in fuel_units.items() if not unit]:
        raise InputError(
            f"The units of fuel differ: {mixed}. So {some(bare)} must name one too, in its header."
        )
    if not FUEL_GJ.keys() >= set(named):
        raise InputError(f"The units of fuel differ: {mixed}. Convert them to one.")
    return {column: FUEL_GJ[unit] / FUEL_GJ[named[0]] for column, unit in fuel_units.items()}
