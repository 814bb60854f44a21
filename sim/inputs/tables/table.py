"""A table: its headers, its columns of cells, and what a reader finds wrong with them."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from sim.inputs.faults import Faults
from sim.inputs.format import Format
from sim.inputs.sources import Source
from sim.words import Caveat, some
from solvers.model.arrays import Bools

TEXT = pd.StringDtype("pyarrow", na_value=np.nan)
PADDING = " \t\r\n\u00a0\u202f\u2009\u3000\u200b\ufeff\x1a"
DASHES = ("-", "--", "\u2013", "\u2014")
BLANKS = {"", *DASHES, "na", "n/a", "n/e", "n.a.", "nan", "null", "none", "\\n"}
Recogniser = Callable[[str], int]  # how much a header counts: usually true or false


class Merged(float):
    """A figure that a workbook shows once for this row and those above it."""


@lru_cache(maxsize=4096)
def words(header: str) -> list[str]:
    """A header's words, whatever its case, accents and punctuation."""
    plain = "".join(
        c for c in unicodedata.normalize("NFKD", header) if not unicodedata.combining(c)
    )
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain).casefold())


@lru_cache(maxsize=4096)
def squeezed(header: str) -> str:
    return "".join(words(header))


@dataclass(eq=False)
class Table:
    """Columns are addressed by position. Whoever reads them adds to `faults` and `notes`."""

    path: Source
    format: Format
    prefix: str  # what stands before `format.` and `columns.` in the user's keys
    format_key: str  # the group of keys that says how this file is read
    faults: Faults
    notes: list[str] = field(default_factory=list)
    headers: list[str] = field(default_factory=list)
    row_numbers: list[int] = field(default_factory=list)  # as an editor shows them
    # Text with "" where empty, a DataFrame's own numbers or times, or a workbook's mix.
    columns: list[pd.Series] = field(default_factory=list)
    delimiter: str | None = None  # None in a workbook
    zone_is_guessed: bool = False
    shows_mark: dict[str, bool] = field(default_factory=dict)  # of the decimal marks looked for

    def __len__(self) -> int:
        return len(self.row_numbers)

    def texts(self, column: int) -> list[str]:
        return [as_text(cell) for cell in self.columns[column].tolist()]

    def blanks(self, column: int) -> Bools:
        cells = self.columns[column]
        if pd.api.types.is_numeric_dtype(cells):
            return cells.isna().to_numpy()
        return np.asarray(pc.is_in(pc.utf8_lower(pa.array(as_texts(cells))), pa.array(BLANKS)))

    def drop_rows(self, rows: Sequence[int]) -> None:
        if rows:
            kept = np.delete(np.arange(len(self)), rows)
            self.row_numbers = np.take(self.row_numbers, kept).tolist()
            self.columns = [pd.Series(c.array[kept], dtype=c.dtype) for c in self.columns]

    def place(self, row: int, column: int) -> str:
        return f"row {self.row_numbers[row]}, column {self.headers[column]!r}"

    def fault(self, row: int, column: int, cause: str, kind: str) -> None:
        self.faults.add(f"{self.place(row, column)}: {cause}", (column, kind))

    def note(self, text: str) -> None:
        self.notes.append(f"{self.path.name}: {text}")

    def warn(self, text: str) -> None:
        self.notes.append(Caveat(f"{self.path.name}: {text}"))

    def listed(self, columns: Iterable[int] | None = None) -> str:
        chosen = range(len(self.headers)) if columns is None else columns
        return some((repr(self.headers[column]) for column in chosen), shown=25)

    def matching(self, name: str) -> list[int]:
        """The columns of that name: in full, or else by words that their headers have."""
        tests: list[Recogniser] = [
            lambda header: header == name,
            lambda header: squeezed(header) == squeezed(name),
            lambda header: set() < set(words(name)) <= set(words(header)),
        ]
        fits = ([at for at, header in enumerate(self.headers) if test(header)] for test in tests)
        return next(filter(None, fits), [])

    def named(self, name: str, role: str) -> int | None:
        """The one column that `columns.ROLE` names."""
        key, found = f"{self.prefix}columns.{role}", self.matching(name)
        if len(found) > 1:
            self.faults.add(f"{key}={name!r} fits several columns: {self.listed(found)}.")
        elif not found:
            self.faults.add(f"{key}={name!r} fits no column. The columns are {self.listed()}.")
        return found[0] if len(found) == 1 else None

    def chosen(self, keys: Mapping[str, str | None]) -> dict[str, int]:
        """By role, the column of each of those keys that names one."""
        places = {role: self.named(name, role) for role, name in keys.items() if name is not None}
        return {role: place for role, place in places.items() if place is not None}


def as_text(cell: Any) -> str:
    """A workbook stores the name 101 as the number 101.0."""
    if isinstance(cell, str):
        return unicodedata.normalize("NFC", cell)
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return "" if pd.isna(cell) is True else str(cell)


def as_texts(cells: pd.Series) -> pd.Series:
    return cells if cells.dtype == TEXT else cells.astype(TEXT).fillna("")


def as_name(cell: Any) -> str:
    """Every reader spells a unit's name alike, whatever spaces it was saved with."""
    return " ".join(as_text(cell).split())


def is_blank(cell: Any) -> bool:
    return as_text(cell).lower() in BLANKS


def is_figure(cell: Any) -> bool:
    return isinstance(cell, int | float) or bool(re.fullmatch(r"[-+]?\d[\d.,]*", str(cell)))
