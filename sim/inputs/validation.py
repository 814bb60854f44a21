"""Plain data to a pydantic dataclass, with a refusal that names the key and what it accepts."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import fields, is_dataclass
from functools import cache
from typing import Any, TypeVar, cast, get_args, get_type_hints

from pydantic import TypeAdapter, ValidationError, model_validator

from sim.errors import InputError, unknown
from solvers.model.keys import WANTED

Checked = TypeVar("Checked")
_LONGEST_SHOWN = 60
_KINDS = {
    "dataclass_type": "a group of keys",
    "dict_type": "a group of keys",
    "list_type": "a list such as [a,b]",
    "string_type": "text",
    "too_short": "a list with an entry",
    "tuple_type": "a list such as [a,b]",
}


class NullIsDefault:
    """For keys that conf/ lists as null."""

    @model_validator(mode="before")
    @classmethod
    def _without_nulls(cls: Any, given: Any) -> Any:
        if not isinstance(given, Mapping):
            return given
        declared = {field.name for field in fields(cls)}
        return {k: value for k, value in given.items() if value is not None or k not in declared}


def validated(
    kind: type[Checked], data: Any, prefix: str = "", place: str | None = None
) -> Checked:
    """`prefix` stands before the user's keys, as in "case."; `place` before a fault in a file."""
    try:
        return _adapter(cast(Hashable, kind)).validate_python(data)
    except ValidationError as error:
        faults = sorted(error.errors(), key=lambda fault: fault["type"] == "missing")
        cause = _explained(kind, faults[0], prefix, in_file=place is not None)
        raise InputError((place or "") + cause) from None


@cache
def _adapter(kind: Any) -> TypeAdapter[Any]:
    return TypeAdapter(kind)


def _explained(kind: type, fault: Mapping[str, Any], prefix: str, in_file: bool) -> str:
    steps = fault["loc"]
    key = _spelt(prefix, steps)
    match fault["type"]:
        case "value_error":
            return str(fault["ctx"]["error"])
        case "missing":
            key = key.rstrip(",")
            return f"{key} is missing." if in_file else f"{key} is required: add {key}=..."
        case "unexpected_keyword_argument" | "invalid_key":
            valid = [_spelt(prefix, [*steps[:-1], name]) for name in _keys_at(kind, steps[:-1])]
            return str(unknown("key", _spelt(prefix, [*steps[:-1], str(steps[-1])]), valid))
        case "literal_error":
            wanted = "one of " + fault["ctx"]["expected"].replace("'", "").replace(" or ", ", ")
        case other:
            wanted = fault["msg"] if other == WANTED else _KINDS.get(other, "of another kind")
    return f"{key or 'it'} must be {wanted}, not {shown(fault['input'])}."


def _spelt(prefix: str, steps: Sequence[str | int]) -> str:
    text = prefix + "".join(f", entry {s + 1}, " if isinstance(s, int) else f".{s}" for s in steps)
    return text.replace("..", ".").replace(" .", " ").strip(" .")


def _keys_at(kind: Any, steps: Sequence[str | int]) -> list[str]:
    for name in (step for step in steps if isinstance(step, str)):
        hint = get_type_hints(kind)[name]
        kind = next(filter(is_dataclass, (hint, *get_args(hint))))
    return [field.name for field in fields(kind)]


def shown(value: Any) -> str:
    """A value as the user would have typed it, cut short."""
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    text = repr(value)
    return text if len(text) <= _LONGEST_SHOWN else text[:_LONGEST_SHOWN] + "..."
