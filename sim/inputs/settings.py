"""Plain config mappings as typed dataclasses."""

import math
import os
from collections.abc import Mapping
from dataclasses import MISSING, fields, is_dataclass
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, Literal, TypeVar, Union, get_args, get_origin, get_type_hints

from sim.errors import InputError

T = TypeVar("T")
WANTED = {
    bool: "true or false",
    int: "a whole number, not negative",
    float: "a number, not negative",
    str: "text",
    Path: "a path",
}


def typed(kind: type[T], config: Mapping[str, Any], prefix: str) -> T:
    """Build the dataclass `kind`. A null takes the default, and no number may be negative."""
    if not isinstance(config, Mapping):
        raise InputError(f"{prefix} must be a group of keys, not {config!r}.")
    hints = get_type_hints(kind)
    declared = {field.name: field for field in fields(kind)}  # type: ignore[arg-type]
    for key in config:
        if key not in declared:
            raise InputError(f"Unknown key {prefix}.{key}. Valid here: {', '.join(declared)}.")
    values = {}
    for name, field in declared.items():
        if config.get(name) is not None:
            values[name] = _convert(hints[name], config[name], f"{prefix}.{name}")
        elif field.default is MISSING and field.default_factory is MISSING:
            raise InputError(f"{prefix}.{name} is required: add {prefix}.{name}=...")
    return kind(**values)


def _convert(hint: Any, value: Any, key: str) -> Any:
    if get_origin(hint) in (Union, UnionType):
        (hint,) = (option for option in get_args(hint) if option is not NoneType)
    if isinstance(hint, type) and is_dataclass(hint):
        return typed(hint, value, key)
    if get_origin(hint) is Literal:
        if value not in get_args(hint):
            raise InputError(f"{key} is {value!r}. Valid choices: {', '.join(get_args(hint))}.")
        return value
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    is_amount = is_number and 0 <= value < math.inf
    if hint is bool and isinstance(value, bool):
        return value
    if (hint is float and is_amount) or (hint is int and is_amount and value == int(value)):
        return hint(value)
    if hint in (str, Path) and (is_number or isinstance(value, str | os.PathLike)):
        return str(value) if hint is str else Path(os.path.expanduser(str(value)))
    raise InputError(f"{key} must be {WANTED[hint]}; it is {value!r}.")
