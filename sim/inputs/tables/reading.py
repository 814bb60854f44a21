"""From a text file or a workbook to a table: its sheet, delimiter, header and rows."""

import csv
import io
import re
import zipfile
import zlib
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from itertools import islice, zip_longest
from typing import Any

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook

from sim.errors import InputError
from sim.inputs.faults import Faults
from sim.inputs.format import Format
from sim.inputs.limits import MAX_ROWS, MAX_UNPACKED_MB
from sim.inputs.sources import Source, decode, read_bytes
from sim.inputs.tables.figures import Merged, Row, is_figure, joined
from sim.inputs.tables.table import Recogniser, Table, as_text, squeezed
from sim.inputs.tables.totals import without_total
from sim.words import counted, some

DELIMITERS = ",;\t|"
WORKBOOK_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
XLSX_ERROR_CELL = re.compile(rb"""(<(?:[\w.-]+:)?c\s(?:[^>]*\s)?t\s*=\s*["'])e(["'])""")
UNIT = re.compile(
    r"[\[(]?(([kmg]wh?|h|hours|min|days|k?[$€£]|usd|eur|utc|%|-)[/^²2]*)*[\])]?", re.I
)
PADDING = " \t\r\n\u00a0\u202f\u2009\u3000\u200b\ufeff\x1a"


def text_rows(text: str, delimiter: str, path: Source) -> Iterator[Row]:
    """The rows that hold something."""
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
    number, is_padded = 1, _may_be_padded(text, delimiter)
    try:
        for cells in reader:
            if reader.line_num > number and _swallows_rows(cells, delimiter):
                raise csv.Error("a cell runs on over the rows below")
            if any(trimmed := [cell.strip(PADDING) for cell in cells] if is_padded else cells):
                yield number, trimmed
            number = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}, row {number}: {error}. Is a quote left open?") from None


def _may_be_padded(text: str, delimiter: str) -> bool:
    signs = '"', f" {delimiter}", " \n", " \r", *set(PADDING) - set(f" \r\n{delimiter}")
    return text.endswith(" ") or any(sign in text for sign in signs)


def _swallows_rows(cells: list[str], delimiter: str) -> bool:
    below = (cell.partition("\n")[2] for cell in cells)
    return any(text.count(delimiter) >= max(2, len(cells) - 1) for text in below)


def workbook_sheets(data: bytes, path: Source) -> dict[str, list[Row]]:
    """Each sheet's rows that hold something."""
    try:
        book = CalamineWorkbook.from_filelike(_with_errors_as_text(data, path))
        return {
            name: _sheet_rows(book.get_sheet_by_name(name, load_merged_cells=True))
            for name in book.sheet_names
        }
    except (CalamineError, zipfile.BadZipFile, zlib.error, RuntimeError) as error:
        raise InputError(
            f"{path} cannot be opened as a workbook ({error}). If it is an archive, unpack it; "
            "if it has a password, save it without."
        ) from None


def _with_errors_as_text(data: bytes, path: Source) -> io.BytesIO:
    """Calamine reads #DIV/0! as a blank, which would quietly take the column's default."""
    if not data.startswith(b"PK"):
        return io.BytesIO(data)
    patched = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(patched, "w") as target:
        if sum(member.file_size for member in source.infolist()) > MAX_UNPACKED_MB * 1e6:
            raise InputError(f"{path} unpacks to more than the limit of {MAX_UNPACKED_MB} MB.")
        for name in source.namelist():
            content = source.read(name)
            is_sheet = name.lower().endswith(".xml")
            target.writestr(
                name, XLSX_ERROR_CELL.sub(rb"\1str\2", content) if is_sheet else content
            )
    patched.seek(0)
    return patched


def _sheet_rows(sheet: CalamineSheet) -> list[Row]:
    rows: dict[int, list[Any]] = {}
    for index, cells in enumerate(sheet.to_python(skip_empty_area=False)):
        trimmed = [cell.strip(PADDING) if isinstance(cell, str) else cell for cell in cells]
        if any(cell != "" for cell in trimmed):
            rows[index] = trimmed
    last_row = max(rows, default=0)
    for (top, left), (bottom, right) in sheet.merged_cell_ranges or ():
        value = rows[top][left] if top in rows and left < len(rows[top]) else ""
        # Other text across several columns is a title, and belongs to none but the first.
        right = right if is_figure(value) or UNIT.fullmatch(str(value)) else left
        for cells in filter(None, map(rows.get, range(top, min(bottom, last_row) + 1))):
            own = Merged(value) if isinstance(value, float) and cells is not rows[top] else value
            cells[left : right + 1] = [own] * len(cells[left : right + 1])
    return [(index + 1, cells) for index, cells in rows.items()]


HEADER_WITHIN_ROWS = 100


OTHER_UNIT = re.compile(r"(?<![\w/])([kg]wh?|mwh|mw ?/ ?min)(?![\w/])", re.IGNORECASE)


_LETTER = re.compile(r"[^\W\d]")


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
    if data.startswith(WORKBOOK_SIGNATURES):
        rows, notes = _choose_sheet(data, path, recognise, form.sheet, f"{key}.sheet")
    else:
        text, notes = decode(data, path, form.encoding, f"set {key}.encoding")
        _check_length(max(text.count("\n"), text.count("\r")), path)
        delimiter = _choose_delimiter(text[:200_000], path, recognise)
        rows = list(text_rows(text, delimiter, path))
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
            rows.extend(islice(text_rows(text, delimiter, path), HEADER_WITHIN_ROWS))
        return _find_header(rows, recognise)[0]

    return max(DELIMITERS, key=score)


def _choose_sheet(
    data: bytes, path: Source, recognise: Recogniser, wanted: str | None, key: str
) -> tuple[list[Row], list[str]]:
    sheets = workbook_sheets(data, path)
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
