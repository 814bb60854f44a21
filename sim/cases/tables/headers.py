"""Matching a file's headers to declared columns, and reading their cells by declared type."""

import difflib
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from itertools import permutations
from typing import NamedTuple

import numpy as np

from sim.cases.tables.spellings import OTHER_NAMES, RATES
from sim.errors import may_mean_otherwise
from sim.inputs.tables.measures import (
    MEASURES,
    SERIES_MW,
    Measure,
    is_unconvertible,
    measure_in,
    read_measured,
)
from sim.inputs.tables.table import BLANKS, Table, as_text, is_blank, is_figure, squeezed, words
from solvers.model.arrays import Floats
from solvers.model.components.attributes import PER_UNIT, REQUIRED, WEIGHT, Column

_OUR_OTHER_UNITS = {"h": ("hours", "hr"), "MW/h": ("mw",)}
NEAR_MISS = 0.75  # difflib's similarity from which a header counts as misspelt
AS_NEAR = 0.03  # similarities that differ by less leave it open which column is meant
MOST_WORDS_REORDERED = 4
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
        self.required = [column.name for column in columns if column.blank == REQUIRED]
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

    def resembled(self, header: str, found: Collection[str] = ()) -> list[Column]:
        """The columns, other than those `found`, of which this may be a misspelling.

        Never one that the header contradicts, nor a kind of which it says nothing.
        """
        parts, letters = words(header), squeezed(header)
        # In a series, "actual wind" is a column that an export may hold by chance.
        reordered = not self._of_series and len(parts) <= MOST_WORDS_REORDERED
        orders = {"".join(order) for order in permutations(parts)} if reordered else {letters}
        ours = {text: one.name for text, one in self._spellings.items() if one.is_ours}
        ours = {text: name for text, name in ours.items() if not self.columns[name].rare}
        likeness: dict[str, float] = {}
        for order in orders:
            for text in difflib.get_close_matches(order, ours, len(ours), NEAR_MISS):
                name, ratio = ours[text], difflib.SequenceMatcher(None, text, order).ratio()
                unsaid = any(k in text and not set(k) <= set(letters) for k in ("ramp", "cold"))
                if not (unsaid or may_mean_otherwise(" ".join(parts), name)):
                    likeness[name] = max(ratio, likeness.get(name, 0.0))
        least = max(likeness.values(), default=0.0) - AS_NEAR
        ranked = sorted(likeness, key=lambda name: (-likeness[name], name))
        return [self.columns[n] for n in ranked if likeness[n] >= least and n not in found]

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
        column = self.column(name)
        if column.kind == "flag":
            return _read_flags(table, position), Measure()
        measure = self.measure(table, position, name)
        return read_cells(table, position, column, measure), measure

    def measure(self, table: Table, position: int, name: str) -> Measure:
        column, header = self.column(name), table.headers[position]
        if (spelling := self._spelling(header)) and spelling.name == name:
            is_foreign = is_unconvertible(header, spelling.measure)
            if column.unit in (PER_UNIT, WEIGHT) or not is_foreign:
                return spelling.measure
        return measure_in(table, position, self._unit(column))

    def _unit(self, column: Column) -> str:
        return SERIES_MW if self._of_series and column.unit == "MW" else column.unit

    def _key(self, table: Table, name: str) -> str:
        if self._of_series:
            name = "time" if name == "hour" else name.removesuffix("_mw")
        return f"{table.prefix}columns.{name}"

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

    def _account_for(
        self,
        table: Table,
        others: list[int],
        found: Mapping[str, int],
        matters: Callable[[int], bool],
    ) -> None:
        unused = []
        for position in others:
            header = table.headers[position]
            if meant := self.resembled(header, found):
                table.faults.add(f"unknown column {header!r}. {self._advice(table, header, meant)}")
            elif any(map(as_text, table.columns[position])):
                unused.append(position)
        if weighty := [position for position in unused if matters(position)]:
            table.warn(
                f"columns not used, which may be limits or costs: {table.listed(weighty)}. "
                "Give any that is a column of docs/inputs.md its header and unit from there. The "
                "others have no effect, and may be removed."
            )
        if rest := [position for position in unused if position not in weighty]:
            table.note(f"columns not used: {table.listed(rest)}.")

    def _advice(self, table: Table, header: str, meant: Sequence[Column]) -> str:
        number = "".join(re.findall(r"\d+", header)[-1:]) or "1"
        names = {column.name.replace("_N", f"_{number}"): column.unit for column in meant}
        shown = " or ".join(f"{name} (in {unit})" if unit else name for name, unit in names.items())
        has_unit, has_key = any(names.values()), self._has_keys and len(names) == 1
        key = f" or set {self._key(table, next(iter(names)))}" * has_key
        return (
            f"Did you mean {shown}? If so, {'see that it is in that unit, and ' * has_unit}rename "
            f"it{key}. If not, give it a clearly other name."
        )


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
    texts = {as_text(cell).lower() for cell in table.columns[column].unique()} - BLANKS
    has_figures = any(is_figure(text.strip("$€£ ").split(" ")[0].rstrip("%")) for text in texts)
    is_harmless = re.search(harmless, " ".join(words(table.headers[column])))
    return (has_figures or texts <= FLAGS.keys()) and not is_harmless


def _read_flags(table: Table, position: int) -> Floats:
    values = np.full(len(table), np.nan)
    for row, cell in enumerate(table.texts(position)):
        values[row] = FLAGS.get(cell.lower(), np.nan)
        if np.isnan(values[row]) and not is_blank(cell):
            table.fault(row, position, f"{cell!r} is not yes or no (or 1 or 0).", "flag")
    return values
