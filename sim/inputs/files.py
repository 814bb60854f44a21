"""From a file to rows of cells: encodings, delimiters and workbooks."""

import codecs
import csv
import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from typing import Any

from python_calamine import CalamineError, CalamineWorkbook

from sim.errors import InputError
from sim.inputs.limits import MAX_FILE_MB, MAX_UNPACKED_MB
from sim.inputs.sources import MemoryFile, Source

Row = tuple[int, list[Any]]  # its number as an editor shows it, and its cells

DELIMITERS = ",;\t|"
WORKBOOK_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
# Another script's run of letters, or an accented letter in UTF-8 beside a damaged byte.
NOT_WESTERN = re.compile(rb"[\x80-\xff]{4}|(?:[\x81-\x9f][\x40-\xff]){3}|\xc3[\xa1-\xbf]")
CELL_END = re.compile(r"[,;\t|\r\n]")
XLSX_ERROR_CELL = re.compile(rb'(<c\b[^>]*\bt=")e(")')
PADDING = " \t\r\n\u00a0\u202f\u2009\u3000\u200b\ufeff\x1a"


def read_bytes(path: Source) -> bytes:
    if isinstance(path, MemoryFile):
        return path.content
    try:
        size_mb = path.stat().st_size / 1e6
        if size_mb > MAX_FILE_MB:
            raise InputError(f"{path} has {size_mb:,.0f} MB; the limit is {MAX_FILE_MB} MB.")
        if not path.is_file():
            raise InputError(f"{path} is not a file.")
        data = path.read_bytes()
    except FileNotFoundError:
        raise InputError(f"{path} does not exist.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    if not data.strip():
        raise InputError(f"{path} is empty.")
    return data


def decode(data: bytes, path: Source, encoding: str | None, remedy: str) -> tuple[str, list[str]]:
    """The text, and a note if its encoding had to be assumed."""
    known = _marked_encoding(data) or encoding
    notes = []
    try:
        text = data.decode(known or "utf-8")
    except UnicodeError as error:
        start = getattr(error, "start", 0)
        line = len(data[: start + 1].splitlines())
        if known or NOT_WESTERN.search(data):
            raise InputError(
                f"{path}, line {line}: not valid {known or 'UTF-8'}, and its code page cannot be "
                f"told. Correct it, or {remedy}."
            ) from None
        # Code pages agree on digits, so a wrong guess can only misspell a name.
        text = data.decode("cp1252", errors="replace")
        word = CELL_END.split(text[:start])[-1] + CELL_END.split(text[start:], 1)[0]
        notes.append(
            f"{path.name} is not UTF-8 and was read as Windows-1252, which gives {word[:40]!r} "
            f"in line {line}. If that is misspelt, {remedy}."
        )
    if "\0" in text:
        raise InputError(f"{path} holds NUL bytes, so it is not text. If it is, {remedy}.")
    return text.lstrip("\ufeff"), notes


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    start = data[:400]
    for zeros, encoding in ((start[1::2], "utf-16-le"), (start[::2], "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2:
            return encoding
    return None


def text_rows(text: str, delimiter: str, path: Source) -> Iterator[Row]:
    """The rows that hold something."""
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            if reader.line_num > number and _swallows_rows(cells, delimiter):
                raise csv.Error("a cell runs on over the rows below")
            if any(trimmed := [cell.strip(PADDING) for cell in cells]):
                yield number, trimmed
            number = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}, row {number}: {error}. Is a quote left open?") from None


def _swallows_rows(cells: list[str], delimiter: str) -> bool:
    below = (cell.partition("\n")[2] for cell in cells)
    return any(text.count(delimiter) >= max(2, len(cells) - 1) for text in below)


def workbook_sheets(data: bytes, path: Source) -> dict[str, list[Row]]:
    """Each sheet's rows that hold something."""
    try:
        book = CalamineWorkbook.from_filelike(_with_errors_as_text(data, path))
        return {
            name: list(_sheet_rows(book.get_sheet_by_name(name).to_python(skip_empty_area=False)))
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
            is_sheet = name.startswith("xl/worksheets/") and name.endswith(".xml")
            target.writestr(
                name, XLSX_ERROR_CELL.sub(rb"\1str\2", content) if is_sheet else content
            )
    patched.seek(0)
    return patched


def _sheet_rows(grid: list[list[Any]]) -> Iterator[Row]:
    for number, cells in enumerate(grid, start=1):
        trimmed = [cell.strip(PADDING) if isinstance(cell, str) else cell for cell in cells]
        if any(cell != "" for cell in trimmed):
            yield number, trimmed
