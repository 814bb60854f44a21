"""A table: the header found among a file's rows, and the cells below it."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice, zip_longest
from typing import Any

from sim.errors import InputError
from sim.inputs import files
from sim.inputs.faults import Faults
from sim.inputs.files import Row
from sim.inputs.format import Format
from sim.inputs.limits import MAX_ROWS
from sim.inputs.sources import Source
from sim.words import counted, some

HEADER_WITHIN_ROWS = 100
TOTALS = {"total", "totals", "grandtotal", "sum", "summe", "gesamt"}
UNIT = re.compile(r"[\[(]?(([kmg]wh?|h|hours|min|k?[$€£]|usd|eur|utc|%|-)[/^²2]*)*[\])]?", re.I)
Recogniser = Callable[[str], bool]


def words(header: str) -> list[str]:
    """A header's words, whatever its case, accents and punctuation."""
    plain = "".join(
        c for c in unicodedata.normalize("NFKD", header) if not unicodedata.combining(c)
    )
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain).casefold())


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

    def __len__(self) -> int:
        return len(self.row_numbers)

    def fault(self, row: int, column: int, cause: str, kind: str) -> None:
        place = f"row {self.row_numbers[row]}, column {self.headers[column]!r}"
        self.faults.add(f"{place}: {cause}", (column, kind))

    def note(self, text: str) -> None:
        self.notes.append(f"{self.path.name}: {text}")

    def listed(self, columns: Iterable[int] | None = None) -> str:
        chosen = range(len(self.headers)) if columns is None else columns
        return some((repr(self.headers[column]) for column in chosen), shown=25)

    def named(self, name: str, role: str) -> int | None:
        """The column that `columns.ROLE` names: in full, or by words that only its header has."""
        tests: list[Recogniser] = [
            lambda header: header == name,
            lambda header: squeezed(header) == squeezed(name),
            lambda header: set() < set(words(name)) <= set(words(header)),
        ]
        key = f"{self.prefix}columns.{role}"
        for test in tests:
            found = [column for column, header in enumerate(self.headers) if test(header)]
            if len(found) == 1:
                return found[0]
            if found:
                self.faults.add(f"{key}={name!r} fits several columns: {self.listed(found)}.")
                return None
        self.faults.add(f"{key}={name!r} fits no column. The columns are {self.listed()}.")
        return None


def read_table(path: Source, recognise: Recogniser, form: Format, prefix: str) -> Table:
    """The sheet, delimiter and header row are those that give most recognised headers."""
    data = files.read_bytes(path)
    delimiter = None
    if data.startswith(files.WORKBOOK_SIGNATURES):
        rows, notes = _choose_sheet(data, path, recognise, form.sheet, f"{prefix}format.sheet")
    else:
        text, notes = files.decode(data, path, form.encoding, f"set {prefix}format.encoding")
        _check_length(max(text.count("\n"), text.count("\r")), path)
        delimiter = _choose_delimiter(text[:200_000], path, recognise)
        rows = list(files.text_rows(text, delimiter, path))
    _check_length(len(rows), path)
    start = _find_header(rows, recognise)[1]
    body = [row for row in rows[start + 1 :] if not _is_remark(row[1]) and row[1] != rows[start][1]]
    headers = [as_text(cell).lstrip("# ") for cell in rows[start][1]] if rows else []
    if body and all(UNIT.fullmatch(str(cell)) for cell in body[0][1]):
        units = zip_longest(headers, body.pop(0)[1], fillvalue="")
        headers = [f"{header} {unit}".strip(" -") for header, unit in units]
    if body and squeezed(str(body[-1][1][0])) in TOTALS:
        notes.append(f"{path.name}: row {body.pop()[0]} is taken as a total, and not read.")
    if not body:
        raise InputError(f"{path} needs a header and at least one row below it.")
    numbers = [number for number, _ in body]
    table = Table(path, headers, numbers, [], delimiter, form, prefix, Faults(path), notes)
    _fill_columns(table, body)
    _check_above_header(table, rows[:start])
    return table


def as_text(cell: Any) -> str:
    """A workbook stores the name 101 as the number 101.0."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return unicodedata.normalize("NFC", str(cell))


def _check_length(rows: int, path: Source) -> None:
    if rows > MAX_ROWS:
        raise InputError(f"{path} has {rows:,} rows; the limit is {MAX_ROWS:,}.")


def _find_header(rows: Iterable[Row], recognise: Recogniser) -> tuple[tuple[int, int], int]:
    """The best row's (recognised cells, worded cells), and its position."""
    scores = []
    for _, cells in islice(rows, HEADER_WITHIN_ROWS):
        worded = [cell for cell in cells if isinstance(cell, str) and re.search(r"[^\W\d]", cell)]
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
    return str(cells[0]).startswith(("#", "```")) and not any(map(_is_figure, cells[1:]))


def _is_figure(cell: Any) -> bool:
    return isinstance(cell, int | float) or bool(re.fullmatch(r"[-+]?\d[\d.,]*", str(cell)))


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
    table.columns = [[cells[column] for _, cells in body] for column in range(width)]


def _check_above_header(table: Table, above: list[Row]) -> None:
    """Titles are passed over, but rows of data must not be."""
    for number, cells in above:
        if sum(map(_is_figure, cells)) >= max(2, len(table.headers) / 2):
            table.note(f"row {number} holds figures, but stands above the header and is not read.")
