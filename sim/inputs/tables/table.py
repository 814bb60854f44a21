"""A table: the header found among a file's rows, and the cells below it."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

from sim.inputs.faults import Faults
from sim.inputs.format import Format
from sim.inputs.sources import Source
from sim.inputs.tables.figures import joined, marks_shown, shapes_of
from sim.words import Caveat, some

EVIDENCE_ROWS = 5000  # of each column, when one does not show its own decimal mark
Recogniser = Callable[[str], bool]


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
    headers: list[str]
    row_numbers: list[int]
    columns: list[list[Any]]  # text, or a workbook's own numbers and dates; "" where blank
    delimiter: str | None  # None in a workbook
    format: Format
    prefix: str  # what stands before `format.` and `columns.` in the user's keys
    faults: Faults
    notes: list[str]
    format_key: str = ""  # the group of keys that says how this file is read
    zone_is_guessed: bool = False
    _shown: dict[str, bool] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.format_key = self.format_key or f"{self.prefix}format"

    def __len__(self) -> int:
        return len(self.row_numbers)

    def shows(self, mark: str) -> bool:
        """Whether some cell is a number only with that decimal mark."""
        if mark not in self._shown:
            shapes = (shapes_of(joined(cells[:EVIDENCE_ROWS])) for cells in self.columns)
            self._shown[mark] = any(mark in marks_shown(each) for each in shapes)
        return self._shown[mark]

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


def as_text(cell: Any) -> str:
    """A workbook stores the name 101 as the number 101.0."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return unicodedata.normalize("NFC", str(cell))


def as_name(cell: Any) -> str:
    """Every reader spells a unit's name alike, whatever spaces it was saved with."""
    return " ".join(as_text(cell).split())
