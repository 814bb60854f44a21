"""A series' columns of prices and limits, such as fuel_price@Gas or pmax_mw@G1."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from sim.cases.checks.terms import limit_faults
from sim.cases.columns import HOURLY_COLUMNS
from sim.cases.tables.cells import no_such
from sim.cases.tables.headers import Schema, read_cells
from sim.cases.tables.spellings import OTHER_HOURLY_NAMES
from sim.inputs.faults import Faults
from sim.inputs.tables.measures import Measure, is_unconvertible
from sim.inputs.tables.table import Table, as_name
from solvers.model.arrays import Floats
from solvers.model.components.unit import Unit
from solvers.model.terms import CARBON_PRICE, OF_UNITS

SCHEMA = Schema(HOURLY_COLUMNS, other_names=OTHER_HOURLY_NAMES, has_keys=False)
FUEL_PRICE, LIMIT = "fuel_price", "limit_mw"
NOUNS = {FUEL_PRICE: "fuel", LIMIT: "line"} | dict.fromkeys(OF_UNITS, "unit")
_BRACKETS_AT_END = re.compile(r"(.+?)\s*([\[(][^\[(]*[\])])")
_WORD_AT_END = re.compile(r"(.+)\s+(\S+)")


def is_term(name: str) -> bool:
    return name.partition("@")[0] in SCHEMA.columns


@dataclass
class TermColumns:
    """`lines` is None on one bus. Fuels are checked later, beside their table."""

    units: Mapping[str, Unit]
    lines: Collection[str] | None
    measures: dict[str, Measure] = field(default_factory=dict)  # of each column that was located

    def locate(self, table: Table, taken: Collection[int]) -> tuple[dict[str, int], list[int]]:
        """The position of each by our name, and the positions of those that are passed over."""
        found: dict[str, int] = {}
        unused: list[int] = []
        for position, header in enumerate(table.headers):
            stem, at, rest = header.partition("@")
            if position in taken or (series := SCHEMA.name_of(stem)) is None:
                if at and position not in taken:
                    self._refuse_misspelling(table, header)
            elif (series == CARBON_PRICE) == bool(at):
                if at or stem in SCHEMA.columns:
                    form = f"{series}@{NOUNS[series].upper()}" if series in NOUNS else series
                    table.warn(f"not used: {header!r}. It is read only as {form}.")
                    unused.append(position)
            elif not self.units:  # their table is at fault, which is told already
                unused.append(position)
            elif series == LIMIT and self.lines is None:
                table.note(f"column {header!r} is not used, since the case is on one bus.")
                unused.append(position)
            elif name := self._name(table, position, series, as_name(rest)):
                if name in found:
                    table.faults.add(f"{table.listed([found[name], position])} are both {name}.")
                found.setdefault(name, position)
            else:
                unused.append(position)
        return found, unused

    def read(self, table: Table, position: int, name: str) -> Floats:
        series, _, owner = name.partition("@")
        values = read_cells(table, position, SCHEMA.column(series), self.measures[name])
        if series in OF_UNITS:
            for row, cause in limit_faults(self.units[owner], series, values):
                table.fault(row, position, cause, "limit")
        return values

    def _name(self, table: Table, position: int, series: str, owner: str) -> str | None:
        header, known = table.headers[position], self._known(series)
        stem, unit = header.partition("@")[0], ""
        if owner not in known:
            for ending in filter(
                None, (x.fullmatch(owner) for x in (_BRACKETS_AT_END, _WORD_AT_END))
            ):
                if ending[1] in known or (series == FUEL_PRICE and "/" in ending[2]):
                    owner, unit = ending[1], ending[2]
                    break
        name, measure = f"{series}@{owner}".removesuffix("@"), SCHEMA.measure_of(f"{stem} {unit}")
        if series in NOUNS and not (owner in known or (owner and series == FUEL_PRICE)):
            cause = no_such(NOUNS[series], owner, known)
            table.faults.add(f"column {header!r}: {cause}", series)
        elif measure is None or is_unconvertible(f"{stem} {unit}", measure):
            ours = SCHEMA.column(series).unit
            table.faults.add(f"column {header!r} is in another unit. Convert it to {ours}.", "unit")
        else:
            self.measures[name] = measure
            return name if series != CARBON_PRICE or self._is_meant(table, position) else None
        return None

    def _known(self, series: str) -> Collection[str]:
        if series == FUEL_PRICE:
            return {unit.fuel for unit in self.units.values()}
        return self.lines or () if series == LIMIT else self.units

    def _is_meant(self, table: Table, position: int) -> bool:
        """An export may hold a carbon price by chance, and its gaps matter only if a unit emits."""
        header, quiet = table.headers[position], replace(table, faults=Faults(""), notes=[])
        if table.blanks(position).all():
            table.note(f"column {header!r} is empty, and not used.")
            return False
        emits = any(unit.burns or unit.co2_t_per_mwh for unit in self.units.values())
        if emits or not np.isnan(self.read(quiet, position, CARBON_PRICE)).any():
            return True
        table.warn(f"not used: {header!r}. It lacks figures, and no unit emits CO2.")
        return False

    def _refuse_misspelling(self, table: Table, header: str) -> None:
        stem, _, rest = header.partition("@")
        meant = (c.name for c in SCHEMA.resembled(stem) if c.name in NOUNS)
        if names := [f"{name}@{rest}" for name in meant if as_name(rest) in self._known(name)]:
            table.faults.add(f"unknown column {header!r}. Did you mean {' or '.join(names)}?")
