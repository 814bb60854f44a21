"""Matching a file's headers to declared columns, and reading their cells by declared type."""

import difflib
import re
from collections.abc import Mapping, Sequence

import numpy as np

from sim.cases.columns import Column
from sim.inputs.numbers import is_blank, read_numbers
from sim.inputs.table import Table, as_text, squeezed
from solvers.model.system import Floats

NEAR_MISS = 0.75  # difflib's similarity from which a header counts as misspelt
OTHER_UNITS = {"h": ("hours", "hr"), "MW/h": ("mw",)}
FLAGS = dict.fromkeys(["1", "1.0", "true", "yes", "y", "t", "x", "wahr", "vrai"], 1.0)
FLAGS |= dict.fromkeys(["0", "0.0", "false", "no", "n", "f", "falsch", "faux"], 0.0)


class Schema:
    """A header fits in any case or spacing, with or without its unit. N stands for a number."""

    def __init__(self, columns: Sequence[Column]) -> None:
        self.columns = {column.name: column for column in columns}
        self._spellings = {
            squeezed(stem) + unit: column.name
            for column in columns
            for name in (column.name.removesuffix("_N"), *column.aliases)
            for stem in (name, re.sub(r"_(mw|h)$", "", name))
            for unit in ("", squeezed(column.unit), *OTHER_UNITS.get(column.unit, ()))
        }

    def name_of(self, header: str) -> str | None:
        plain = squeezed(header.replace("%", "percent"))
        if name := self._spellings.get(plain):
            return None if name.endswith("_N") else name
        numbered = re.fullmatch(r"(\D+)(\d{1,3})(\D*)", plain)
        if numbered and self._spellings.get(numbered[1] + numbered[3], "").endswith("_N"):
            return self._spellings[numbered[1] + numbered[3]][:-1] + str(int(numbered[2]))
        return None

    def column(self, name: str) -> Column:
        return self.columns[re.sub(r"_\d+$", "_N", name)]

    def locate(self, table: Table, chosen: Mapping[str, int]) -> dict[str, int]:
        """Each declared column's position, with those `chosen` by keys taking precedence."""
        found = dict(chosen)
        others = []
        for position, header in enumerate(table.headers):
            name = self.name_of(header)
            if position in chosen.values():
                continue
            if name is None or name in chosen:
                others.append(position)
            elif name in found:
                table.faults.add(f"{table.listed([found[name], position])} are both {name}.")
            else:
                found[name] = position
        self._account_for(table, others, found)
        return found

    def _account_for(self, table: Table, others: list[int], found: Mapping[str, int]) -> None:
        absent = [
            spelling
            for spelling, name in self._spellings.items()
            if name not in found and not self.columns[name].rare
        ]
        unused = []
        for position in others:
            header = table.headers[position]
            if near := difflib.get_close_matches(squeezed(header), absent, 1, NEAR_MISS):
                meant = self.columns[self._spellings[near[0]]]
                unit = f" (in {meant.unit})" if meant.unit else ""
                table.faults.add(
                    f"unknown column {header!r}. Did you mean {meant.name}{unit}? "
                    "If not, remove it or give it a clearly different name."
                )
            elif any(cell != "" for cell in table.columns[position]):
                unused.append(position)
        if unused:
            table.note(f"columns not used: {table.listed(unused)}.")


def read_values(table: Table, position: int, column: Column) -> Floats:
    """(rows,), NaN where blank or at fault."""
    if column.kind == "flag":
        return _read_flags(table, position)
    values = read_numbers(table, position, column.unit, unlimited=column.kind == "limit")
    if column.kind == "number":
        return values
    whole = column.kind == "whole"
    wrong, cause = (values % 1 > 0, "not a whole number") if whole else (values < 0, "negative")
    for row in np.flatnonzero(wrong):
        table.fault(int(row), position, f"{values[row]:g} is {cause}.", cause)
    return np.where(wrong, np.nan, values)


def _read_flags(table: Table, position: int) -> Floats:
    values = np.full(len(table), np.nan)
    for row, cell in enumerate(table.columns[position]):
        values[row] = FLAGS.get(as_text(cell).lower(), np.nan)
        if np.isnan(values[row]) and not is_blank(cell):
            table.fault(row, position, f"{cell!r} is not yes or no (or 1 or 0).", "flag")
    return values
