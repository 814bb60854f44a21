"""The keys that settle what a file leaves ambiguous."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal
from zoneinfo import ZoneInfo

from sim.errors import InputError
from sim.inputs.settings import typed


@dataclass(frozen=True)
class Format:
    """None means: find it out from the file, and ask if the file does not tell."""

    day_first: bool | None = None
    decimal: Literal["point", "comma"] | None = None
    encoding: str | None = None
    timezone: str | None = None
    sheet: str | None = None


def checked_format(options: Format | Mapping[str, Any] | None, prefix: str) -> Format:
    """`prefix` is what stands before `format.` in the user's keys."""
    form = (
        options if isinstance(options, Format) else typed(Format, options or {}, prefix + "format")
    )
    if form.encoding is not None:
        try:
            "a".encode(form.encoding)
        except (LookupError, ValueError):
            raise InputError(
                f"{prefix}format.encoding is {form.encoding!r}, which is not an encoding. "
                "Examples: utf-8, utf-16, cp1252, cp1250, gbk."
            ) from None
    if form.timezone is not None:
        try:
            ZoneInfo(form.timezone)
        except (KeyError, ValueError, OSError):
            raise InputError(
                f"{prefix}format.timezone is {form.timezone!r}, which is not a time zone. "
                "Examples: UTC, Europe/Brussels, America/Chicago."
            ) from None
    return form
