"""Matching a file's headers to declared columns, and reading their cells by declared type."""

import difflib
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from sim.cases.columns import PER_UNIT, WEIGHT, Column
from sim.cases.spellings import OTHER_NAMES, RATES
from sim.inputs.files import is_figure
from sim.inputs.measures import (
    MEASURES,
    SERIES_MW,
    Measure,
    is_unconvertible,
    measure_in,
    read_measured,
)
from sim.inputs.numbers import is_blank
from sim.inputs.table import Table, as_text, squeezed, words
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

    def __init__(
        self,
        columns: Sequence[Column],
        of_series: bool = False,
        other_names: Mapping[str, Sequence[str]] = OTHER_NAMES,
        has_keys: bool = True,
    ) -> None:
        """`has_keys` says whether the keys under `columns` can name this table's headers."""
        self.columns = {column.name: column for column in columns}
        self._of_series, self._has_keys = of_series, has_keys
        self._spellings: dict[str, Spelling] = {}
        for column in columns:
            measures = {"": Measure()} | MEASURES.get(self._unit(column), {})
            ours = (column.name.removesuffix("_N"), *column.aliases)
            stems = {stem for name in ours for stem in (name, re.sub(r"_(mw|mwh|h)$", "", name))}
            plain = ("", squeezed(column.unit), *_OUR_OTHER_UNITS.get(column.unit, ()))
            for unit, measure in measures.items():
                others = [*other_names.get(column.name, ())]
                others += RATES.get(column.name, ()) if unit and unit not in MEASURES["MW"] else ()
                for stem in [*others, *stems]:
                    # The unit that ends one of our names cannot be followed by a different one.
                    if measure == Measure() or not re.search(r"[_ ](mw|mwh|h|deg)$", stem):
                        is_ours = stem in stems and unit in plain
                        spelling = Spelling(column.name, measure, is_ours)
                        self._spellings[squeezed(stem) + unit] = spelling
            # Another tool's name with a unit after it may spell one of ours.
            for name in ours:
                self._spellings[squeezed(name)] = Spelling(column.name, Measure(), True)

    def name_of(self, header: str) -> str | None:
        spelling = self._spelling(header)
        return spelling and spelling.name

    def measure_of(self, header: str) -> Measure | None:
        """None unless the whole header is a known spelling."""
        spelling = self._spelling(header)
        return spelling.measure if spelling else None

    def resembled(self, header: str) -> Column | None:
        """The column of which this may be a misspelling."""
        return _misspelt(squeezed(header), self._absent(()))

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
                both = f"{table.listed([found[name], position])} are both {name}."
                choice = f", or choose with {self._key(table, name)}" * self._has_keys
                table.faults.add(f"{both} Remove one{choice}.")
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
        is_foreign = column.unit not in (PER_UNIT, WEIGHT) and is_unconvertible(
            table.headers[position]
        )
        if spelling and spelling.name == name and not is_foreign:
            measure = spelling.measure
        else:
            measure = measure_in(table, position, self._unit(column))
        return read_cells(table, position, column, measure), measure

    def _unit(self, column: Column) -> str:
        return SERIES_MW if self._of_series and column.unit == "MW" else column.unit

    def _key(self, table: Table, name: str) -> str:
        return f"{table.prefix}columns.{name.removesuffix('_mw') if self._of_series else name}"

    def _spelling(self, header: str) -> Spelling | None:
        if self._of_series and "@" in header:  # what follows is a bus, never a unit
            return None
        plain = squeezed(header.replace("%", "percent"))
        if found := self._spellings.get(plain):
            return None if found.name.endswith("_N") else found
        numbered = re.fullmatch(r"(\D+)(\d{1,3})(\D*)", plain)
        found = self._spellings.get(numbered[1] + numbered[3]) if numbered else None
        if numbered and found and found.name.endswith("_N"):
            return found._replace(name=found.name[:-1] + str(int(numbered[2])))
        return None

    def _absent(self, found: Collection[str]) -> dict[str, Column]:
        return {
            text: self.columns[name]
            for text, (name, _, is_ours) in self._spellings.items()
            if is_ours and name not in found and not self.columns[name].rare
        }

    def _account_for(
        self,
        table: Table,
        others: list[int],
        found: Mapping[str, int],
        matters: Callable[[int], bool],
    ) -> None:
        absent, unused = self._absent(found), []
        for position in others:
            header = table.headers[position]
            if meant := _misspelt(squeezed(header), absent):
                unit = f" (in {meant.unit})" if meant.unit else ""
                key = f" or set {self._key(table, meant.name)}" * self._has_keys
                table.faults.add(
                    f"unknown column {header!r}. Did you mean {meant.name}{unit}? If so, rename it"
                    f"{key}. If not, give it a clearly other name."
                )
            elif any(cell != "" for cell in table.columns[position]):
                unused.append(position)
        if weighty := [position for position in unused if matters(position)]:
            keyed = f"Name each with {table.prefix}columns.COLUMN=HEADER"
            table.warn(
                f"columns not used, which may be limits or costs: {table.listed(weighty)}. "
                f"{keyed if self._has_keys else 'Rename each'}, or remove it."
            )
        if rest := [position for position in unused if position not in weighty]:
            table.note(f"columns not used: {table.listed(rest)}.")


def read_cells(table: Table, position: int, column: Column, measure: Measure) -> Floats:
    """(rows,) in our unit, NaN where blank or at fault."""
    values = read_measured(table, position, column.unit, measure, column.kind == "limit")
    if column.kind == "number":
        return values
    whole = column.kind == "whole"
    wrong, cause = (values % 1 > 0, "not a whole number") if whole else (values < 0, "negative")
    for row in np.flatnonzero(wrong):
        table.fault(int(row), position, f"{values[row]:g} is {cause}.", cause)
    return np.where(wrong, np.nan, values)


def may_matter(table: Table, harmless: str, column: int) -> bool:
    """Any figure or flag may be a limit or a cost, unless its header says what else it is."""
    texts = {as_text(cell).lower() for cell in table.columns[column] if not is_blank(cell)}
    has_figures = any(is_figure(text.strip("$€£ ").split(" ")[0].rstrip("%")) for text in texts)
    is_harmless = re.search(harmless, " ".join(words(table.headers[column])))
    return (has_figures or texts <= FLAGS.keys()) and not is_harmless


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
