"""Matching a file's headers to declared columns, and reading their cells by declared type."""

import difflib
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from sim.cases.columns import Column
from sim.cases.spellings import OTHER_NAMES, RATES
from sim.inputs.measures import (
    MEASURES,
    SERIES_MW,
    Measure,
    is_unconvertible,
    measure_in,
    read_measured,
)
from sim.inputs.numbers import is_blank
from sim.inputs.table import Table, as_text, squeezed
from solvers.model.arrays import Floats

_PAIRS = [("up", "down"), ("min", "max"), ("minon", "mindown"), ("minoff", "minup")]
_OPPOSITES = [*_PAIRS, *((second, first) for first, second in _PAIRS)]
_OUR_OTHER_UNITS = {"h": ("hours", "hr"), "MW/h": ("mw",)}
NEAR_MISS = 0.75  # difflib's similarity from which a header counts as misspelt
FLAGS = dict.fromkeys(["1", "1.0", "true", "yes", "y", "t", "x", "wahr", "vrai"], 1.0)
FLAGS |= dict.fromkeys(["0", "0.0", "false", "no", "n", "f", "falsch", "faux"], 0.0)


class Spelling(NamedTuple):
    name: str
    measure: Measure
    is_ours: bool  # so it beats another tool's name, and a header near it is a misspelling


class Schema:
    """A header fits in any case or spacing, with or without its unit. N stands for a number."""

    def __init__(self, columns: Sequence[Column], of_series: bool = False) -> None:
        self.columns = {column.name: column for column in columns}
        self._of_series = of_series
        self._spellings: dict[str, Spelling] = {}
        for column in columns:
            measures = {"": Measure()} | MEASURES.get(self._unit(column), {})
            ours = (column.name.removesuffix("_N"), *column.aliases)
            stems = {stem for name in ours for stem in (name, re.sub(r"_(mw|h)$", "", name))}
            plain = ("", squeezed(column.unit), *_OUR_OTHER_UNITS.get(column.unit, ()))
            for unit, measure in measures.items():
                others = [*OTHER_NAMES.get(column.name, ())]
                others += RATES.get(column.name, ()) if unit and unit not in MEASURES["MW"] else ()
                for stem in [*others, *stems]:
                    # The unit that ends one of our names cannot be followed by a different one.
                    if measure == Measure() or not re.search(r"[_ ](mw|h)$", stem):
                        is_ours = stem in stems and unit in plain
                        spelling = Spelling(column.name, measure, is_ours)
                        self._spellings[squeezed(stem) + unit] = spelling

    def name_of(self, header: str) -> str | None:
        spelling = self._spelling(header)
        return spelling and spelling.name

    def column(self, name: str) -> Column:
        return self.columns[re.sub(r"_\d+$", "_N", name)]

    def locate(
        self,
        table: Table,
        chosen: Mapping[str, int],
        matters: Callable[[int], bool],
        taken: Collection[int] = (),
    ) -> dict[str, int]:
        """Each declared column's position, with those `chosen` by keys taking precedence.

        An unused column that `matters` is a warning. Those `taken` have another use.
        """
        found, others = dict(chosen), []
        spellings = {at: self._spelling(header) for at, header in enumerate(table.headers)}
        ours = {spelling.name for spelling in spellings.values() if spelling and spelling.is_ours}
        for position, spelling in spellings.items():
            if position in (*chosen.values(), *taken):
                continue
            name = spelling.name if spelling else None
            if (
                name is None
                or name in chosen
                or (name in ours and spelling and not spelling.is_ours)
            ):
                others.append(position)
            elif name in found:
                table.faults.add(
                    f"{table.listed([found[name], position])} are both {name}. Remove one, or "
                    f"choose with {self._key(table, name)}."
                )
            else:
                found[name] = position
        matched = [
            f"{table.headers[position]!r} as {name}"
            for name, position in found.items()
            if not (
                (spelling := spellings[position]) and spelling.is_ours and spelling.name == name
            )
        ]
        if matched:
            table.note(f"read {', '.join(matched)}.")
        self._account_for(table, others, found, matters)
        return found

    def read(self, table: Table, position: int, name: str) -> tuple[Floats, Measure]:
        """(rows,) in our unit, NaN where blank or at fault; and the unit that the header named."""
        column, spelling = self.column(name), self._spelling(table.headers[position])
        if column.kind == "flag":
            return _read_flags(table, position), Measure()
        if spelling and spelling.name == name and not is_unconvertible(table.headers[position]):
            measure = spelling.measure
        else:
            measure = measure_in(table, position, self._unit(column))
        values = read_measured(table, position, column.unit, measure, column.kind == "limit")
        if column.kind == "number":
            return values, measure
        whole = column.kind == "whole"
        wrong, cause = (values % 1 > 0, "not a whole number") if whole else (values < 0, "negative")
        for row in np.flatnonzero(wrong):
            table.fault(int(row), position, f"{values[row]:g} is {cause}.", cause)
        return np.where(wrong, np.nan, values), measure

    def _unit(self, column: Column) -> str:
        return SERIES_MW if self._of_series and column.unit == "MW" else column.unit

    def _key(self, table: Table, name: str) -> str:
        return f"{table.prefix}columns.{name.removesuffix('_mw') if self._of_series else name}"

    def _spelling(self, header: str) -> Spelling | None:
        plain = squeezed(header.replace("%", "percent"))
        if found := self._spellings.get(plain):
            return None if found.name.endswith("_N") else found
        numbered = re.fullmatch(r"(\D+)(\d{1,3})(\D*)", plain)
        found = self._spellings.get(numbered[1] + numbered[3]) if numbered else None
        if numbered and found and found.name.endswith("_N"):
            return found._replace(name=found.name[:-1] + str(int(numbered[2])))
        return None

    def _account_for(
        self,
        table: Table,
        others: list[int],
        found: Mapping[str, int],
        matters: Callable[[int], bool],
    ) -> None:
        absent = {
            text: self.columns[name]
            for text, (name, _, is_ours) in self._spellings.items()
            if is_ours and name not in found and not self.columns[name].rare
        }
        unused = []
        for position in others:
            header = table.headers[position]
            if meant := _misspelt(squeezed(header), absent):
                unit = f" (in {meant.unit})" if meant.unit else ""
                table.faults.add(
                    f"unknown column {header!r}. Did you mean {meant.name}{unit}? If so, rename it "
                    f"or set {self._key(table, meant.name)}. If not, give it a clearly other name."
                )
            elif any(cell != "" for cell in table.columns[position]):
                unused.append(position)
        if weighty := [position for position in unused if matters(position)]:
            table.warn(
                f"columns not used, which may be limits or costs: {table.listed(weighty)}. Name "
                f"each with {table.prefix}columns.COLUMN=HEADER, or remove it."
            )
        if rest := [position for position in unused if position not in weighty]:
            table.note(f"columns not used: {table.listed(rest)}.")


def _misspelt(letters: str, absent: Mapping[str, Column]) -> Column | None:
    """Never the opposite of what the header says, nor a kind of which it says nothing."""
    for near in difflib.get_close_matches(letters, absent, 5, NEAR_MISS):
        opposed = (a in letters and b in near and a not in near for a, b in _OPPOSITES)
        unsaid = (kind in near and not set(kind) <= set(letters) for kind in ("ramp", "cold"))
        if not any((*opposed, *unsaid)):
            return absent[near]
    return None


def _read_flags(table: Table, position: int) -> Floats:
    values = np.full(len(table), np.nan)
    for row, cell in enumerate(table.columns[position]):
        values[row] = FLAGS.get(as_text(cell).lower(), np.nan)
        if np.isnan(values[row]) and not is_blank(cell):
            table.fault(row, position, f"{cell!r} is not yes or no (or 1 or 0).", "flag")
    return values
