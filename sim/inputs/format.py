"""The keys that settle what a file leaves ambiguous."""

from typing import Annotated, Literal
from zoneinfo import ZoneInfo

from pydantic import AfterValidator
from pydantic.dataclasses import dataclass
from pydantic_core import PydanticCustomError

from solvers.model.keys import KEYS, WANTED, Flag


def _an_encoding(name: str) -> str:
    try:
        "a".encode(name)
    except (LookupError, ValueError):
        wanted = "an encoding, such as utf-8, utf-16, cp1252, cp1250 or gbk"
        raise PydanticCustomError(WANTED, wanted) from None
    return name


def _a_time_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        wanted = "a time zone, such as UTC, Europe/Brussels or America/Chicago"
        raise PydanticCustomError(WANTED, wanted) from None
    return name


@dataclass(frozen=True, config=KEYS)
class Format:
    """None means: find it out from the file, and ask if the file does not tell."""

    day_first: Flag | None = None
    decimal: Literal["point", "comma"] | None = None
    encoding: Annotated[str, AfterValidator(_an_encoding)] | None = None
    timezone: Annotated[str, AfterValidator(_a_time_zone)] | None = None
    sheet: str | None = None
    time_marks: Literal["start", "end"] | None = None
    period_minutes: Literal[1, 5, 10, 15, 20, 30, 60] | None = None
