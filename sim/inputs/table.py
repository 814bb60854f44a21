"""A table: the header found among a file's rows, and the cells below it."""

import re
import unicodedata
from collections.abc import Callable, Collection, Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import islice, zip_longest
from typing import Any

from sim.errors import InputError
from sim.inputs import files
from sim.inputs.faults import Faults
from sim.inputs.figures import joined, marks_shown, shapes_of
from sim.inputs.files import UNIT, Row, is_figure
from sim.inputs.format import Format
from sim.inputs.limits import MAX_ROWS
from sim.inputs.sources import Source, decode, read_bytes
from sim.inputs.totals import without_total
from sim.words import Caveat, counted, some

HEADER_WITHIN_ROWS = 100
EVIDENCE_ROWS = 5000  # of each column, when one does not show its own decimal mark
OTHER_UNIT = re.compile(r"(?<![\w/])([kg]wh?|mwh|mw ?/ ?min)(?![\w/])", re.IGNORECASE)
_LETTER = re.compile(r"[^\W\d]")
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


def read_table(
    path: Source,
    recognise: Recogniser,
    form: Format,
    prefix: str,
    format_key: str = "",
    entries: Collection[str] | None = (),
) -> Table:
    """The sheet, delimiter and header row are those that give most recognised headers.

    A last row is no total if its name is among the `entries`. They are None in a table of times.
    """
    data = read_bytes(path)
    delimiter, key = None, format_key or f"{prefix}format"
    if data.startswith(files.WORKBOOK_SIGNATURES):
        rows, notes = _choose_sheet(data, path, recognise, form.sheet, f"{key}.sheet")
    else:
        text, notes = decode(data, path, form.encoding, f"set {key}.encoding")
        _check_length(max(text.count("\n"), text.count("\r")), path)
        delimiter = _choose_delimiter(text[:200_000], path, recognise)
        rows = list(files.text_rows(text, delimiter, path))
    _check_length(len(rows), path)
    start = _find_header(rows, recognise)[1]
    body = [row for row in rows[start + 1 :] if not _is_remark(row[1]) and row[1] != rows[start][1]]
    headers = [as_text(cell).lstrip("# ") for cell in rows[start][1]] if rows else []
    if rows:
        _require_header(rows[start], recognise, path)
    below = zip_longest(headers, body[0][1] if body else [], fillvalue="")
    units = [(header, "" if _repeats(header, cell) else cell) for header, cell in below]
    if body and all(UNIT.fullmatch(str(unit)) for _, unit in units):
        headers, body = [f"{header} {unit}".strip(" -") for header, unit in units], body[1:]
    if not body:
        raise InputError(f"{path} needs a header and at least one row below it.")
    body = without_total(body, path, entries, notes)
    numbers = [number for number, _ in body]
    table = Table(path, headers, numbers, [], delimiter, form, prefix, Faults(path), notes, key)
    _fill_columns(table, body)
    _check_above_header(table, rows[:start])
    _check_units_elsewhere(table, rows[:start])
    return table


def as_text(cell: Any) -> str:
    """A workbook stores the name 101 as the number 101.0."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return unicodedata.normalize("NFC", str(cell))


def as_name(cell: Any) -> str:
    """Every reader spells a unit's name alike, whatever spaces it was saved with."""
    return " ".join(as_text(cell).split())


def _repeats(header: str, below: Any) -> bool:
    """A header may be merged with the row of units below it, or name its unit too."""
    is_unit = UNIT.fullmatch(str(below)) and header.endswith((f"({below})", f"[{below}]"))
    return bool(below == header or is_unit)


def _require_header(row: Row, recognise: Recogniser, path: Source) -> None:
    number, cells = row[0], [cell for cell in row[1] if cell != ""]
    is_data = 2 * sum(map(is_figure, cells)) >= len(cells)
    if is_data and not any(recognise(as_text(cell)) for cell in cells):
        raise InputError(
            f"{path}: the header row is missing. Row {number} holds figures, "
            f"{some(map(as_text, cells), 4)}. Add a row above it that names each column."
        )


def _check_length(rows: int, path: Source) -> None:
    if rows > MAX_ROWS:
        raise InputError(f"{path} has {rows:,} rows; the limit is {MAX_ROWS:,}.")


def _find_header(rows: Iterable[Row], recognise: Recogniser) -> tuple[tuple[int, int], int]:
    """The best row's (recognised cells, worded cells), and its position."""
    scores = []
    for _, cells in islice(rows, HEADER_WITHIN_ROWS):
        texts = cells if _LETTER.search(joined(cells)) else []
        worded = [cell for cell in texts if isinstance(cell, str) and _LETTER.search(cell)]
        known = sum(map(recognise, worded))
        scores.append((known if len(worded) > 1 else 0, len(worded)))
    best = max(scores, default=(0, 0))
    return best, scores.index(best) if scores else 0


def _choose_delimiter(text: str, path: Source, recognise: Recogniser) -> str:
    def score(delimiter: str) -> tuple[int, int]:
        rows: list[Row] = []
        with suppress(InputError):  # a broken row is reported once the delimiter is known
            rows.extend(islice(files.text_rows(text, delimiter, path), HEADER_WITHIN_ROWS))
        return _find_header(rows, recognise)[0]

    return max(files.DELIMITERS, key=score)


def _choose_sheet(
    data: bytes, path: Source, recognise: Recogniser, wanted: str | None, key: str
) -> tuple[list[Row], list[str]]:
    sheets = files.workbook_sheets(data, path)
    if len(sheets) == 1:
        return next(iter(sheets.values())), []
    # Units and series may share a workbook, so the key chooses only among sheets that fit.
    fitting = [name for name, rows in sheets.items() if _find_header(rows, recognise)[0][0] >= 2]
    fitting = fitting or [name for name, rows in sheets.items() if rows]
    if wanted in fitting:
        return sheets[wanted], []
    if len(fitting) == 1 and (wanted is None or wanted in sheets):
        return sheets[fitting[0]], [f"{path.name}: read the sheet {fitting[0]!r}."]
    if not fitting:
        raise InputError(f"{path} is empty.")
    cause = "cannot tell which sheet to read" if wanted is None else f"no such table in {wanted!r}"
    raise InputError(f"{path}: {cause}. Set {key} to one of {some(map(repr, fitting), 20)}.")


def _is_remark(cells: list[Any]) -> bool:
    return str(cells[0]).startswith(("#", "```")) and not any(map(is_figure, cells[1:]))


def _fill_columns(table: Table, body: list[Row]) -> None:
    while table.delimiter and table.headers and not table.headers[-1]:
        table.headers.pop()
    width = len(table.headers)
    short = [number for number, cells in body if len(cells) < width]
    for number, cells in body:
        if len(cells) > width and any(cell != "" for cell in cells[width:]):
            table.faults.add(
                f"row {number} has more cells than the header's {width}. "
                f"A cell that holds {table.delimiter!r} needs quotes around it.",
                "long row",
            )
        cells.extend([""] * (width - len(cells)))
    if short:
        rows = f"{counted(len(short), 'row')} with fewer cells than the header ({some(short)})"
        table.note(f"{rows}; the cells at the end count as blank.")
    table.columns = list(map(list, islice(zip(*(cells for _, cells in body), strict=False), width)))


def _check_above_header(table: Table, above: list[Row]) -> None:
    """Titles are passed over, but rows of data must not be."""
    for number, cells in above:
        if sum(map(is_figure, cells)) >= max(2, len(table.headers) / 2):
            table.note(f"row {number} holds figures, but stands above the header and is not read.")


def _check_units_elsewhere(table: Table, above: list[Row]) -> None:
    """Only a header's unit is converted, so one in a title or in a column must not go unseen."""
    titles = [str(cell) for _, cells in above for cell in cells]
    labels = [str(cells[0]) for cells in table.columns if OTHER_UNIT.fullmatch(str(cells[0]))]
    for text in (*titles, *labels):
        named = OTHER_UNIT.search(text)
        if named and not any(squeezed(named[0]) in squeezed(header) for header in table.headers):
            table.warn(
                f"{text[:60]!r} names a unit that no header has, so nothing is converted from it. "
                f"End each header that it holds for with [{named[0]}], in place of any other unit."
            )
            return
