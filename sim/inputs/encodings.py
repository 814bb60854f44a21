"""From bytes to text."""

import codecs
import re

from sim.errors import InputError
from sim.inputs.sources import Source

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


def decode(data: bytes, path: Source, encoding: str | None, remedy: str) -> tuple[str, list[str]]:
    """The text, and a note if its encoding had to be assumed."""
    known = _marked_encoding(data) or encoding
    notes, no_text = [], f"{path} holds NUL bytes, so it is not text. If it is, {remedy}."
    if known is None and b"\0" in data:
        raise InputError(no_text)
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
        raise InputError(no_text)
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
