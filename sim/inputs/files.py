"""From a file to rows of cells: delimiters and workbooks."""

import csv
import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from typing import Any

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook

from sim.errors import InputError
from sim.inputs.limits import MAX_UNPACKED_MB
from sim.inputs.sources import Source

Row = tuple[int, list[Any]]  # its number as an editor shows it, and its cells

DELIMITERS = ",;\t|"
WORKBOOK_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
XLSX_ERROR_CELL = re.compile(rb"""(<(?:[\w.-]+:)?c\s(?:[^>]*\s)?t\s*=\s*["'])e(["'])""")
UNIT = re.compile(
    r"[\[(]?(([kmg]wh?|h|hours|min|days|k?[$€£]|usd|eur|utc|%|-)[/^²2]*)*[\])]?", re.I
)
PADDING = " \t\r\n\u00a0\u202f\u2009\u3000\u200b\ufeff\x1a"


class Merged(float):
    """A figure that is shown once for this row and those above it."""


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


def is_figure(cell: Any) -> bool:
    return isinstance(cell, int | float) or bool(re.fullmatch(r"[-+]?\d[\d.,]*", str(cell)))
