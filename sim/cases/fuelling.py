"""A case's fuels: its own, those of `case.fuels`, and the series' prices for them."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from sim.cases.case_data import CaseData
from sim.cases.checks.terms import slope
from sim.cases.keys import CaseConfig, TablesConfig
from sim.cases.rows import is_heat
from sim.cases.tables.cells import no_such, read_names
from sim.cases.tables.fuels import FuelTable, fuel_ratios, read_fuels
from sim.cases.tables.heat import heat_units
from sim.cases.tables.units import SCHEMA, open_units
from sim.errors import InputError
from sim.inputs.faults import Faults
from sim.inputs.tables.measures import FUEL_GJ
from sim.inputs.tables.table import Table
from sim.words import Caveat, some
from solvers.model.components.fuels import Fuel
from solvers.model.components.unit import Unit
from solvers.model.terms import CARBON_PRICE

PRICE_OF = "fuel_price@"
OWN_FUEL_UNITS = {"rts_gmlc": "MMBtu", "pypsa": "MWh"}  # of the heat that an importer gives
# For a MWh. No plant is below 2% efficient, and a rate in Btu, kJ or kcal for a kWh is above these.
LEAST_GJ, MOST_GJ, MOST_OF_ANY_FUEL = 3.0, 200.0, 1500.0


class UnitRows:
    """Where the units stand in the user's table, if there is one. It is opened only when needed."""

    def __init__(self, case: CaseData, config: CaseConfig) -> None:
        self._config, self._path = config, getattr(config, "units", None)
        self._names = {unit.name for unit in case.system.units}
        self.faults = Faults(self._path or getattr(config, "path", None) or case.name)

    @cached_property
    def _opened(self) -> tuple[Any, dict[str, int]]:
        if self._path is None:
            return None, {}
        config = self._config
        keys = config.headers(of_series=False) if isinstance(config, TablesConfig) else {}
        keys.pop("bus", None)
        return open_units(self._path, config.format, SCHEMA, keys, self._names)

    def heat_unit(self) -> str:
        table, found = self._opened
        return next(filter(None, heat_units(table, SCHEMA, found).values()), "") if table else ""

    def fault(self, unit: Unit, cause: str, kind: str, column: str = "") -> None:
        """The column `heat` is the first that holds any of its heat figures."""
        table: Table | None
        table, found = self._opened
        names = read_names(table, found.get("name")) if table else []
        place = f"unit {unit.name!r}"
        if table and unit.name in names:
            row = names.index(unit.name)
            heats = (
                at for name, at in found.items() if is_heat(name) and not table.blanks(at)[row]
            )
            at = next(heats, None) if column == "heat" else found.get(column)
            where = f"row {table.row_numbers[row]}" if at is None else table.place(row, at)
            place = f"{where}, {place}"
        self.faults.add(f"{place}: {cause}", kind)


def with_fuels(case: CaseData, config: CaseConfig, rows: UnitRows) -> CaseData:
    """Every burning unit has a price after this, or else `rows` has a fault."""
    system, terms = case.system, case.system.terms
    burning = [unit for unit in system.units if unit.burns]
    hourly = [name for name in terms.series if name.startswith(PRICE_OF)]
    if not (burning or hourly or config.fuels):
        return case
    given = read_fuels(config.fuels, config.format) if config.fuels else None
    notes = list(given.table.notes) if given else []
    heat_unit = rows.heat_unit() if burning else ""
    if terms.fuels and (own := OWN_FUEL_UNITS.get(config.name)):
        if heat_unit not in ("", own):
            rows.faults.add(f"its heat is in {heat_unit}. Convert it to {own}, as the case's own.")
        heat_unit = own
    fuel_unit, ratios = _ratios(case, given, heat_unit, notes)
    series = {name: values / ratios.get(name, 1.0) for name, values in terms.series.items()}
    fuels = {fuel.name: fuel for fuel in terms.fuels}
    labels = {unit.fuel for unit in system.units} - {""}
    for name in hourly:
        fuel = name.removeprefix(PRICE_OF)
        listed = {*fuels, *((row["name"] for row in given.rows) if given else labels)}
        if fuel not in listed:
            source = getattr(config, "series", None) or case.name
            cause = no_such("fuel", fuel, sorted(listed)) if listed else "no unit has a fuel."
            raise InputError(f"{source}: column {name!r}: {cause}")
        known = series[name][~np.isnan(series[name])]
        fuels.setdefault(fuel, Fuel(fuel, float(known.mean()) if len(known) else 0.0))
    with_co2 = {fuel.name for fuel in terms.fuels}
    if given:
        with_co2 |= _put_in(given, fuels, ratios, labels if terms.fuels else None)
        if not isinstance(config, TablesConfig):  # the user's price beats an importer's hourly one
            priced = {PRICE_OF + row["name"] for row in given.rows if "price" in row}
            series = {name: values for name, values in series.items() if name not in priced}
    for unit in burning:
        _check_burning(unit, fuels, fuel_unit, bool(heat_unit), rows)
    burnt = {unit.fuel for unit in burning}
    if not burning:
        notes.append(Caveat("The fuels' prices have no effect, since no unit has heat figures."))
    elif idle := [unit.name for unit in system.units if unit.fuel in fuels and not unit.burns]:
        notes.append(f"These units have a fuel but no heat figures, so burn none: {some(idle)}.")
    if burning and given and (unpriced := sorted(labels - fuels.keys())):
        notes.append(f"These fuels are not in case.fuels, and are only labels: {some(unpriced)}.")
    if (terms.carbon_price or CARBON_PRICE in series) and (clean := sorted(burnt - with_co2)):
        notes.append(
            Caveat(f"No co2_t is given for {some(clean)}, so no carbon price is paid on it.")
        )
    terms = replace(terms, fuels=tuple(fuels.values()), series=series)
    system = replace(system, terms=terms)
    return replace(case, system=system, notes=(*case.notes, *notes), fuel_unit=fuel_unit)


def _ratios(
    case: CaseData, given: FuelTable | None, heat_unit: str, notes: list[str]
) -> tuple[str, dict[str, float]]:
    """The heat's unit of fuel, and by column how many of it make the column's own."""
    of_table = given.fuel_units if given else {}
    of_series = {name: unit or of_table.get("price", "") for name, unit in case.price_units.items()}
    named = {"the units' heat": heat_unit, **of_table, **of_series}
    ratios, unit = fuel_ratios(named), next(filter(None, named.values()), "")
    if converted := [name for name, ratio in ratios.items() if ratio != 1]:
        notes.append(f"{some(converted)}: converted to figures for each {unit}, as the heat is.")
    if unit and (bare := [name for name, own in named.items() if not own]):
        notes.append(f"The unit of fuel is taken to be the {unit} for {some(bare)} too.")
    return unit, ratios


def _put_in(
    given: FuelTable, fuels: dict[str, Fuel], ratios: dict[str, float], labels: set[str] | None
) -> set[str]:
    """Returns the fuels whose CO2 is stated. With `labels`, a new fuel must be one of them."""
    table, own = given.table, sorted({*fuels, *(labels or ())})
    for row, cells in enumerate(given.rows):
        name = cells["name"]
        figures = {key: cells[key] / ratios[key] for key in given.fuel_units if key in cells}
        if labels is not None and name not in own:
            table.fault(row, given.found["name"], no_such("fuel", name, own), "fuel")
        elif name not in fuels and "price" not in figures:
            cause = f"a price is required, here or as {PRICE_OF}{name} in the series."
            table.fault(row, given.found["price"], cause, "blank")
        fuels[name] = replace(fuels.get(name, Fuel(name, 0.0)), **figures)
    table.faults.raise_if_any()
    return {cells["name"] for cells in given.rows if "co2_t" in cells}


def _check_burning(
    unit: Unit, fuels: dict[str, Fuel], fuel_unit: str, is_stated: bool, rows: UnitRows
) -> None:
    if not fuels:
        cause = (
            "it has heat figures, but no fuel has a price. Give case.fuels, a table of name and "
            "price. If the cost columns hold the fuel already, remove the column, or give it a "
            "clearly other name."
        )
        rows.fault(unit, cause, "price", "heat")
    elif not unit.fuel:
        rows.fault(unit, "it has heat figures, so it needs a fuel.", "blank", "fuel")
    elif unit.fuel not in fuels:
        rows.fault(unit, no_such("fuel", unit.fuel, fuels), "fuel", "fuel")
    rate = float(slope(unit.heat, np.array(unit.pmax_mw), False)) if unit.heat else 0.0
    size_gj, burns = FUEL_GJ.get(fuel_unit), f"it burns {rate:g} {fuel_unit or 'units of fuel'}"
    if size_gj is None:
        is_high = rate > MOST_OF_ANY_FUEL and not is_stated
    else:
        is_high = rate * size_gj > MOST_GJ
    if is_high:
        cause = (
            f"{burns} for a MWh. Is that in Btu/kWh or kJ/kWh, beside prices for each MMBtu or GJ? "
            "If so, say it in the header, as in heat_rate (Btu/kWh). If not, name the unit of "
            "fuel there, as in heat_rate (kg/MWh)."
        )
        rows.fault(unit, cause, "rate", "heat")
    elif size_gj and size_gj < 1 and not is_stated and 0 < rate * size_gj < LEAST_GJ:
        cause = (
            f"{burns} for a MWh, which is less than it gives. If its heat is in another unit than "
            "the prices, say so in the header, as in heat_rate (GJ/MWh)."
        )
        rows.fault(unit, cause, "rate", "heat")
