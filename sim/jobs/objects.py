"""Overrides given as Python objects: plain values, frames, cases, and policies of one's own."""

import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from importlib import import_module
from typing import Any

from sim.errors import InputError
from sim.inputs.sources import NamedFrame
from sim.jobs.overrides import KEY_AND_VALUE, Assignment, literal, verbatim
from sim.policies.policy import Policy
from sim.studies.config import PATH_KEYS, leaves

FRAME_KEYS = {"history": "format", "plan": "plan_format"}  # with the keys on how each is read
IMPORTED = re.compile(r"([^\W\d][\w.]*):(\w+)")


@dataclass(frozen=True)
class Origin:
    """The value of `case` for a `sim.Case`: what its frames do not say."""

    name: str
    notes: tuple[str, ...]


def assignments_of(signed_key: Any, value: Any) -> Iterator[Assignment]:
    import pandas as pd  # the command line does without these

    from sim.cases.case import Case, as_custom
    from sim.cases.checks.network import islands
    from sim.cases.checks.units import imbalances
    from sim.inputs.tables.frames import format_of, named_frame

    match = KEY_AND_VALUE.fullmatch(f"{signed_key}=")
    if match is None or match[3]:
        raise InputError(f"{signed_key!r} is not a key.")
    sign, key = match[1], match[2]
    if key == "case" and isinstance(value, Case):
        keys, data = as_custom(value)
        found_again = {*imbalances(data.system), *islands(data.system)}
        notes = tuple(note for note in data.notes if note not in found_again)
        yield Assignment(key, (Origin(data.name, notes),))
        yield from _each_leaf({"case": keys})
    elif key in FRAME_KEYS and isinstance(value, pd.DataFrame):
        yield Assignment(key, (named_frame(value, key, "time"),))
        yield from _each_leaf({FRAME_KEYS[key]: format_of(value)})
    elif isinstance(value, pd.DataFrame | Case):
        raise InputError(f"{key} cannot be a {type(value).__name__}. Pass case=sim.Case(...).")
    else:
        plain = _plain(value)
        line = f"{sign}{key}=" + literal(stand_in(key, plain) or plain).replace("'", "")
        is_path = isinstance(value, os.PathLike) and key not in PATH_KEYS  # those are seen to later
        yield Assignment(key, (verbatim(plain) if is_path else plain,), sign=sign, line=line)


def _each_leaf(values: Mapping[str, Any]) -> list[Assignment]:
    return [Assignment(key, (_plain(value),)) for key, value in leaves(values).items()]


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):  # NumPy's scalars and arrays
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    is_kept = value is None or isinstance(value, bool | int | float | Policy | NamedFrame)
    return value if is_kept else str(value)


def with_policies_imported(assignment: Assignment) -> Assignment:
    """Only for what the user has just named: a stored folder must never make code run."""
    if assignment.key != "policies":
        return assignment
    listed = ([value] if _is_own(value) else value for value in assignment.values)
    values = ([*map(_imported, v)] if isinstance(v, list) else v for v in listed)
    return replace(assignment, values=tuple(values))


def _is_own(entry: Any) -> bool:
    return isinstance(entry, Policy) or bool(isinstance(entry, str) and IMPORTED.fullmatch(entry))


def _imported(entry: Any) -> Any:
    if not (isinstance(entry, str) and (match := IMPORTED.fullmatch(entry))):
        return entry
    module, name = match.groups()
    try:
        found = getattr(import_module(module), name, None)
    except ModuleNotFoundError as error:
        if not f"{module}.".startswith(f"{error.name}."):  # it is one that the user's code lacks
            raise
        raise InputError(
            f"policies names {entry}, but there is no module {module} in the working folder or "
            "on Python's path."
        ) from None
    if not isinstance(found, Policy):
        raise InputError(f"policies names {entry}, but {module} has no sim.Policy called {name}.")
    return found


def stand_in(key: str, value: Any) -> Any:
    """What config.yaml holds in an object's place, or None if the value is plain data."""
    if isinstance(value, NamedFrame):
        return value.place(key.partition(".")[0])
    if key == "policies" and isinstance(value, list) and any(isinstance(p, Policy) for p in value):
        return [entry.name if isinstance(entry, Policy) else entry for entry in value]
    return None
