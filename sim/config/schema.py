"""Builds a dataclass from a config section, checking each value against its annotation."""

import difflib
import math
import typing
from collections.abc import Iterable, Mapping
from dataclasses import MISSING, dataclass, fields, is_dataclass
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, TypeVar, Union

from sim.errors import InputError

T = TypeVar("T")
KINDS = {
    bool: "true or false",
    int: "a whole number",
    float: "a number",
    str: "text",
    dict: "a group of keys",
    NoneType: "null",
}


@dataclass(frozen=True)
class Range:
    """Limits of a number, for use in `Annotated`. Both are allowed unless `strict`."""

    low: float
    high: float = math.inf
    strict: bool = False

    def __contains__(self, value: float) -> bool:
        return self.low < value < self.high if self.strict else self.low <= value <= self.high

    def __str__(self) -> str:
        if self.high == math.inf:
            return f"above {self.low:,}" if self.strict else f"of at least {self.low:,}"
        if self.strict:
            return f"above {self.low:,} and below {self.high:,}"
        return f"from {self.low:,} to {self.high:,}"


class _Mismatch(Exception):
    """The value is not of the annotated type."""


def unknown(what: str, name: str, choices: Iterable[str]) -> InputError:
    """The refusal of a name, with the nearest valid one and the rest."""
    valid = list(choices)
    nearest = difflib.get_close_matches(name, valid, n=1)
    hint = f" Did you mean '{nearest[0]}'?" if nearest else ""
    return InputError(f"Unknown {what} '{name}'.{hint} Choose from: {', '.join(valid)}.")


def build(schema: type[T], values: Mapping[str, Any], prefix: str = "") -> T:
    """`schema(**values)`, or an InputError that names the key and what it accepts."""
    hints = typing.get_type_hints(schema, include_extras=True)
    declared = {field.name: field for field in fields(schema)}  # type: ignore[arg-type]
    for key in values:
        if key not in declared:
            raise unknown("key", f"{prefix}{key}", [prefix + name for name in declared])
    checked = {}
    for name, field in declared.items():
        if name in values:
            checked[name] = _checked(hints[name], values[name], prefix + name)
        elif field.default is MISSING and field.default_factory is MISSING:
            raise InputError(f"{prefix}{name} is not set. It must be {_describe(hints[name])}.")
    try:
        return schema(**checked)
    except ValueError as error:
        raise InputError(str(error)) from None


def _checked(hint: Any, value: Any, key: str) -> Any:
    try:
        return _convert(hint, value, key)
    except _Mismatch:
        raise InputError(f"{key} must be {_describe(hint)}, not {_show(value)}.") from None


def _convert(hint: Any, value: Any, key: str) -> Any:
    origin, arguments = typing.get_origin(hint), typing.get_args(hint)
    if origin in (Union, UnionType):
        for option in arguments:
            try:
                return _convert(option, value, key)
            except _Mismatch:
                continue
    elif origin is Annotated:
        number = _convert(arguments[0], value, key)
        if number in arguments[1]:
            return number
    elif origin is Literal:
        if value in arguments:
            return value
    elif origin in (tuple, list):
        if value is not None and not isinstance(value, dict):
            items = value if isinstance(value, list) else [value]
            return origin(_checked(arguments[0], item, f"Each of {key}") for item in items)
    elif isinstance(hint, type) and is_dataclass(hint):
        if isinstance(value, dict):
            return build(hint, value, key + ".")
    else:
        return _scalar(origin or hint, value)
    raise _Mismatch


def _scalar(kind: type, value: Any) -> Any:
    is_number = type(value) is int or (type(value) is float and math.isfinite(value))
    if kind is float and is_number:
        return float(value)
    if kind is int and is_number and value == int(value):  # so that 1e6 is a count
        return int(value)
    if kind not in (int, float) and type(value) is kind:
        return value
    raise _Mismatch


def _describe(hint: Any) -> str:
    origin, arguments = typing.get_origin(hint), typing.get_args(hint)
    if origin in (Union, UnionType):
        return ", or ".join(_describe(option) for option in arguments)
    if origin is Annotated:
        return f"{_describe(arguments[0])} {arguments[1]}"
    if origin is Literal:
        return "one of " + ", ".join(map(str, arguments))
    if origin in (tuple, list):
        return "a list such as [a,b]"
    return KINDS[dict if is_dataclass(hint) else origin or hint]


def _show(value: Any) -> str:
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    return repr(value)
