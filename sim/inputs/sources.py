"""Where input comes from: a file, with its bytes and its text, or a DataFrame."""

import os
import re
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any

from pydantic import PlainValidator
from pydantic_core import PydanticCustomError

from sim.errors import InputError
from sim.inputs.limits import MAX_FILE_MB
from solvers.model.keys import WANTED

MARKED_ENCODINGS = ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
ACCENTED_CELL = re.compile(r"(?<![^,;\t|\r\n])[^,;\t|\r\n]*[^\0-\x7f][^,;\t|\r\n]*")
# Another script's run of letters, or an accented letter in UTF-8 beside a damaged byte.
NOT_WESTERN = re.compile(rb"[\x80-\xff]{4}|(?:[\x81-\x9f][\x40-\xff]){3}|\xc3[\xa1-\xbf]")


@dataclass(frozen=True, eq=False)
class NamedFrame:
    """A DataFrame that a key holds in place of a path."""

    name: str
    frame: Any = field(repr=False)  # of numbers, times and text; pandas is slow to import

    def __str__(self) -> str:
        return self.name

    def place(self, section: str) -> str:
        """Where a result folder keeps it."""
        return f"inputs/{section}/{self.name}.csv"

    @cached_property
    def as_csv(self) -> bytes:
        """That copy. It reads back as the same table, in which the number 1.0 is the name 1."""
        text = self.frame.to_csv(
            index=False, lineterminator="\n", float_format=lambda x: str(x).removesuffix(".0")
        )
        return text.encode()


Source = Path | NamedFrame


def _path(given: Any) -> Path:
    if isinstance(given, bool) or not isinstance(given, str | os.PathLike | int | float):
        raise PydanticCustomError(WANTED, "a path")
    return Path(os.path.expanduser(str(given)))


def _source(given: Any) -> Source:
    return given if isinstance(given, NamedFrame) else _path(given)


def _source_or_flag(given: Any) -> Source | bool:
    return given if isinstance(given, bool) else _source(given)


SourceOrFlagKey = Annotated[Source | bool, PlainValidator(_source_or_flag)]
PathKey = Annotated[Path, PlainValidator(_path)]
SourceKey = Annotated[Source, PlainValidator(_source)]


def read_bytes(path: Path) -> bytes:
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


def decode(
    data: bytes, path: Source, encoding: str | None = None, remedy: str = "save it as UTF-8"
) -> tuple[str, list[str]]:
    """The text, and a note if its encoding had to be assumed."""
    found = "ascii" if data.isascii() and b"\0" not in data else _detected_encoding(data)
    # One key holds for all the files of a case, so it gives way to a file's own mark.
    used = (found if found in MARKED_ENCODINGS else encoding or found) or "utf-8"
    try:
        if b"\0" in data and "\0" in data.decode(used, "replace"):
            raise InputError(f"{path} holds NUL bytes, so it is not text. If it is, {remedy}.")
        text = data.decode(used).lstrip("\ufeff")
    except UnicodeError as error:
        line = len(data[: getattr(error, "start", 0) + 1].splitlines())
        raise InputError(
            f"{path}, line {line}: not valid {used}. Correct it, or {remedy}."
        ) from None
    if encoding or used != "cp1252" or not (word := ACCENTED_CELL.search(text)):
        return text, []
    # Code pages agree on digits, so a wrong one can only misspell a name.
    if foreign := NOT_WESTERN.search(data):
        line = len(data[: foreign.end()].splitlines())
        raise InputError(
            f"{path}, line {line}: neither UTF-8 nor Windows-1252. Correct it, or {remedy}."
        )
    return text, [
        f"{path.name} is not UTF-8 and was read as Windows-1252, which gives {word[0][:40]!r} "
        f"in line {len(data[: word.end()].splitlines())}. If that is misspelt, {remedy}."
    ]


def _detected_encoding(data: bytes) -> str | None:
    import chardet  # its models take a tenth of a second to load

    return chardet.detect(
        data,
        max_bytes=len(data) + 1,
        include_encodings=[*MARKED_ENCODINGS, "ascii", "utf-8", "cp1252"],
        no_match_encoding="utf-8",
        compat_names=False,
    )["encoding"]
