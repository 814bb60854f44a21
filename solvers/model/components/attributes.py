"""How a component's attribute is declared: a field of its dataclass, with its `Column`.

That one row drives the reader, the DataFrame, case.json and the manual's table. A packed record
of the compiled rules takes any attribute that it names.
"""

from collections.abc import Callable, Mapping
from dataclasses import MISSING, dataclass, fields, replace
from functools import cache
from typing import Any, Literal

# An amount is at least 0, and a limit may be inf too. A duration is rounded up to at least 1 h.
# A bus is a name in tables, and a position in a component.
Kind = Literal["text", "bus", "time", "flag", "number", "amount", "limit", "whole", "duration"]
REQUIRED = "required"
PER_UNIT, WEIGHT, SHARE = "p.u.", "weight", "share"


@dataclass(frozen=True)
class Column:
    kind: Kind
    unit: str
    meaning: str
    blank: str = ""  # what a blank cell means, in words; by default, the field's default
    derive: Callable[[Any], Any] | None = None  # from the other attributes, for a blank cell
    applies: Callable[[Any], bool] = lambda component: True  # if not, it is not written
    aliases: tuple[str, ...] = ()
    rare: bool = False  # so an unknown header that resembles it is not taken for a misspelling
    name: str = ""


def named(**columns: Column) -> tuple[Column, ...]:
    """Columns that are no attribute themselves, such as the parts of one."""
    return tuple(replace(column, name=name) for name, column in columns.items())


def columns_of(component: type) -> tuple[Column, ...]:
    """All of its table, in order."""
    columns: list[Column] = []
    for field in fields(component):
        for mark in getattr(field.type, "__metadata__", ()):
            if isinstance(mark, Column):
                blank = mark.blank or _in_words(field.default)
                columns.append(replace(mark, name=field.name, blank=blank))
            else:
                columns += mark
    return tuple(columns)


def _attributes_of(component: type) -> Mapping[str, Column]:
    """Those that are one column each, by name."""
    names = {field.name for field in fields(component)}
    return {column.name: column for column in columns_of(component) if column.name in names}


attributes_of: Callable[[type], Mapping[str, Column]] = cache(_attributes_of)


def _in_words(default: Any) -> str:
    if default is MISSING:
        return REQUIRED
    return default or "none" if isinstance(default, str) else f"{default:g}"
