"""From a text file, a workbook or a DataFrame to a table: its sheet, delimiter, header and rows."""

import csv
import io
import re
import zipfile
import zlib
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook

from sim.errors import InputError
from sim.inputs.faults import Faults
from sim.inputs.format import Format
from sim.inputs.limits import MAX_ROWS, MAX_UNPACKED_MB, check_count
from sim.inputs.sources import NamedFrame, Source, decode, read_bytes
from sim.inputs.tables.table import (
    PADDING,
    TEXT,
    Merged,
    Recogniser,
    Table,
    as_text,
    as_texts,
    is_figure,
    squeezed,
)
from sim.inputs.tables.totals import drop_total
from sim.words import counted, some

Row = tuple[int, list[Any]]  # its number as an editor shows it, and its cells

HEADER_WITHIN_ROWS = 100
DELIMITERS = ",;\t|"
WORKBOOK_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
XLSX_ERROR_CELL = re.compile(rb"""(<(?:[\w.-]+:)?c\s(?:[^>]*\s)?t\s*=\s*["'])e(["'])""")
UNIT = re.compile(
    r"[\[(]?(([kmg]wh?|h|hours|min|days|k?[$€£]|usd|eur|utc|%|-|(mm)?btu|[kmg]j|kg|lb|t(?=/)|(?<=/)t)"
    r"[/^²2]*)*[\])]?",
    re.I,
)
OTHER_UNIT = re.compile(r"(?<![\w/])([kg]wh?|mwh|mw ?/ ?min)(?![\w/])", re.IGNORECASE)
LETTER = re.compile(r"[^\W\d]")
REMARK_SIGNS = ("#", "```")
CELL_END = "\0"  # no text holds it


def read_table(
    path: Source,
    recognise: Recogniser,
    form: Format,
    prefix: str,
    format_key: str = "",
    entries: Collection[str] | None = (),
) -> Table:
    """A file's sheet, delimiter and header row are those that give most recognised headers.

    A last row is no total if its name is among the `entries`. They are None in a table of times.
    """
    table = Table(path, form, prefix, format_key or f"{prefix}format", Faults(path))
    above: list[Row] = []
    lengths: dict[int, int] = {}
    if isinstance(path, NamedFrame):
        _fill_from_frame(table, path.frame)
    else:
        above, lengths = _fill_from_file(table, path, recognise)
    check_count(len(table), MAX_ROWS, "rows", path)
    _drop_remarks(table)
    table.headers = [header.lstrip("# ") for header in table.headers]
    _join_row_of_units(table)
    if not table:
        raise InputError(f"{path} needs a header and at least one row below it.")
    drop_total(table, entries)
    _check_row_lengths(table, lengths)
    _check_above_header(table, above)
    _check_units_elsewhere(table, above)
    return table


def _fill_from_frame(table: Table, frame: pd.DataFrame) -> None:
    """Its rows are numbered, and its text is read, as in the copy that a run stores."""
    table.headers, table.delimiter = list(frame.columns), ","
    table.row_numbers, table.columns = [*range(2, len(frame) + 2)], [c for _, c in frame.items()]
    table.drop_rows(np.flatnonzero((frame.isna() | frame.eq("")).all(axis=1)).tolist())
    if table.format.decimal == "comma" and (frame.select_dtypes(float) % 1 > 0).any(axis=None):
        raise InputError(
            f"{table.path} holds numbers with a decimal point, so {table.format_key}.decimal "
            "cannot be comma. Convert its text to numbers, and leave the key out."
        )


def _fill_from_file(
    table: Table, path: Path, recognise: Recogniser
) -> tuple[list[Row], dict[int, int]]:
    """Returns the rows above the header, and the length of each row that does not fit it."""
    data, rows = read_bytes(path), iter(list[Row]())
    if data.startswith(WORKBOOK_SIGNATURES):
        key = f"{table.format_key}.sheet"
        head, table.notes = _choose_sheet(data, path, recognise, table.format.sheet, key)
    else:
        remedy = f"set {table.format_key}.encoding"
        text, table.notes = decode(data, path, table.format.encoding, remedy)
        check_count(max(text.count("\n"), text.count("\r")), MAX_ROWS, "rows", path)
        table.delimiter = _choose_delimiter(text[:200_000], path, recognise)
        rows = _text_rows(text, table.delimiter, path)
        head = list(islice(rows, HEADER_WITHIN_ROWS))
    if not head:
        return [], {}
    start = _find_header(head, recognise)[1]
    *above, header = ((number, _trimmed(cells)) for number, cells in head[: start + 1])
    _require_header(header, recognise, path)
    table.headers, body = list(map(as_text, header[1])), head[start + 1 :]
    if table.delimiter:
        return above, _fill_with_text(table, chain(body, rows))
    table.row_numbers = [number for number, _ in body]
    table.columns = [pd.Series(c, dtype=object) for c in zip(*(r for _, r in body), strict=True)]
    return above, {}


def _fill_with_text(table: Table, rows: Iterable[Row]) -> dict[int, int]:
    while not table.headers[-1]:
        table.headers.pop()
    width, lines, lengths = len(table.headers), [], {}
    for number, cells in rows:
        if len(cells) < width or "".join(cells[width:]).strip(PADDING):
            lengths[number] = len(cells)
        table.row_numbers.append(number)
        # Arrow takes a row far more quickly than it takes its cells.
        lines.append(CELL_END.join(cells[:width]) + CELL_END * (width - len(cells)))
    split = pc.split_pattern(pa.array(lines, pa.large_string()), CELL_END)
    text, starts = pc.utf8_trim(split.flatten(), PADDING), width * np.arange(len(lines))
    table.columns = [pd.Series(text.take(starts + at), dtype=TEXT) for at in range(width)]
    return lengths


def _text_rows(text: str, delimiter: str, path: Source) -> Iterator[Row]:
    """The rows that hold something."""
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            if reader.line_num > number and _swallows_rows(cells, delimiter):
                raise csv.Error("a cell runs on over the rows below")
            if any(cell.strip(PADDING) for cell in cells):
                yield number, cells
            number = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}, row {number}: {error}. Is a quote left open?") from None


def _swallows_rows(cells: list[str], delimiter: str) -> bool:
    below = (cell.partition("\n")[2] for cell in cells)
    return any(text.count(delimiter) >= max(2, len(cells) - 1) for text in below)


def _trimmed(cells: list[Any]) -> list[Any]:
    return [cell.strip(PADDING) if isinstance(cell, str) else cell for cell in cells]


def _choose_delimiter(text: str, path: Source, recognise: Recogniser) -> str:
    def score(delimiter: str) -> tuple[int, int]:
        rows: list[Row] = []
        with suppress(InputError):  # a broken row is reported once the delimiter is known
            rows.extend(islice(_text_rows(text, delimiter, path), HEADER_WITHIN_ROWS))
        return _find_header(rows, recognise)[0]

    return max(DELIMITERS, key=score)


def _choose_sheet(
    data: bytes, path: Source, recognise: Recogniser, wanted: str | None, key: str
) -> tuple[list[Row], list[str]]:
    sheets = _workbook_sheets(data, path)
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


def _workbook_sheets(data: bytes, path: Source) -> dict[str, list[Row]]:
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
        trimmed = _trimmed(cells)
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


def _find_header(rows: list[Row], recognise: Recogniser) -> tuple[tuple[int, int], int]:
    """The best row's (recognised cells, worded cells), and its position."""
    scores = []
    for _, cells in rows[:HEADER_WITHIN_ROWS]:
        worded = list(filter(LETTER.search, (cell for cell in cells if type(cell) is str)))
        scores.append((sum(map(recognise, worded)) if len(worded) > 1 else 0, len(worded)))
    best = max(scores, default=(0, 0))
    return best, scores.index(best) if scores else 0


def _require_header(row: Row, recognise: Recogniser, path: Source) -> None:
    number, cells = row[0], [cell for cell in row[1] if cell != ""]
    is_data = 2 * sum(map(is_figure, cells)) >= len(cells)
    if is_data and not any(recognise(as_text(cell)) for cell in cells):
        raise InputError(
            f"{path}: the header row is missing. Row {number} holds figures, "
            f"{some(map(as_text, cells), 4)}. Add a row above it that names each column."
        )


def _row(table: Table, row: int) -> list[str]:
    return [as_text(cells[row]) for cells in table.columns]


def _drop_remarks(table: Table) -> None:
    """And repeats of the header."""
    if not table:
        return
    first = as_texts(table.columns[0])
    rows = np.flatnonzero(first.str.startswith(REMARK_SIGNS) | (first == table.headers[0]))
    columns = (map(as_text, cells.array[rows].tolist()) for cells in table.columns if len(rows))
    table.drop_rows(
        [
            row
            for row, *cells in zip(rows, *columns, strict=True)
            if cells == table.headers
            or (cells[0].startswith(REMARK_SIGNS) and not any(map(is_figure, cells[1:])))
        ]
    )


def _join_row_of_units(table: Table) -> None:
    if not table:
        return
    below = zip(table.headers, _row(table, 0), strict=True)
    units = [(header, "" if _repeats(header, cell) else cell) for header, cell in below]
    if all(UNIT.fullmatch(unit) for _, unit in units):
        table.headers = [f"{header} {unit}".strip(" -") for header, unit in units]
        table.drop_rows([0])


def _repeats(header: str, below: str) -> bool:
    """A header may be merged with the row of units below it, or name its unit too."""
    is_unit = UNIT.fullmatch(below) and header.endswith((f"({below})", f"[{below}]"))
    return bool(below == header or is_unit)


def _check_row_lengths(table: Table, lengths: dict[int, int]) -> None:
    width, numbers = len(table.headers), sorted(lengths.keys() & table.row_numbers)
    for number in (number for number in numbers if lengths[number] > width):
        table.faults.add(
            f"row {number} has more cells than the header's {width}. "
            f"A cell that holds {table.delimiter!r} needs quotes around it.",
            "long row",
        )
    if short := [number for number in numbers if lengths[number] < width]:
        rows = f"{counted(len(short), 'row')} with fewer cells than the header ({some(short)})"
        table.note(f"{rows}; the cells at the end count as blank.")


def _check_above_header(table: Table, above: list[Row]) -> None:
    """Titles are passed over, but rows of data must not be."""
    for number, cells in above:
        if sum(map(is_figure, cells)) >= max(2, len(table.headers) / 2):
            table.note(f"row {number} holds figures, but stands above the header and is not read.")


def _check_units_elsewhere(table: Table, above: list[Row]) -> None:
    """Only a header's unit is converted, so one in a title or in a column must not go unseen."""
    titles = [str(cell) for _, cells in above for cell in cells]
    labels = filter(OTHER_UNIT.fullmatch, _row(table, 0))
    for text in (*titles, *labels):
        named = OTHER_UNIT.search(text)
        if named and not any(squeezed(named[0]) in squeezed(header) for header in table.headers):
            table.warn(
                f"{text[:60]!r} names a unit that no header has, so nothing is converted from it. "
                f"End each header that it holds for with [{named[0]}], in place of any other unit."
            )
            return
