"""JSON files, and typed fields of their objects."""

import json
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from sim.errors import InputError
from sim.inputs import files
from sim.inputs.limits import MAX_MAGNITUDE
from solvers.system import Floats


def read_json(path: Path) -> tuple[Any, list[str]]:
    """The content, and notes for the user."""

    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(merged := dict(pairs)) < len(pairs):
            key = Counter(key for key, _ in pairs).most_common(1)[0][0]
            raise InputError(f"{path}: {key!r} appears twice in one object.")
        return merged

    text, notes = files.decode(files.read_bytes(path), path, None, "save it as UTF-8")
    try:
        return json.loads(text, object_pairs_hook=without_repeats, parse_int=float), notes
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{path} is not valid JSON: {error.msg}, at {place}.") from None
    except RecursionError:
        raise InputError(f"{path} is nested too deeply to be a case.") from None


class Record:
    """A JSON object. A field that is absent or of the wrong type raises an InputError."""

    def __init__(self, data: Any, what: str) -> None:
        if not isinstance(data, dict):
            raise InputError(f"{what} must be an object in braces, not {_shown(data)}.")
        self.data: dict[str, Any] = data

    def get(self, key: str) -> Any:
        if key not in self.data:
            raise InputError(f"{key!r} is missing.")
        return self.data[key]

    def amount(self, key: str) -> float:
        return _amount(self.get(key), repr(key))

    def whole(self, key: str) -> int:
        if not (value := self.amount(key)).is_integer():
            raise InputError(f"{key!r} must be a whole number, not {value:g}.")
        return int(value)

    def flag(self, key: str) -> bool:
        if self.get(key) not in (0, 1):
            raise InputError(f"{key!r} must be 0 or 1, not {_shown(self.get(key))}.")
        return bool(self.get(key))

    def series(self, key: str, hours: int) -> Floats:
        values = self.get(key)
        if not isinstance(values, list) or len(values) != hours:
            found = f"{len(values)}" if isinstance(values, list) else _shown(values)
            raise InputError(f"{key!r} must list {hours} values, one for each hour, not {found}.")
        return np.array([_amount(v, f"{key!r} in hour {t}") for t, v in enumerate(values, 1)])

    def records(self, key: str) -> list["Record"]:
        entries = self.get(key)
        if not isinstance(entries, list) or not entries:
            raise InputError(f"{key!r} must be a list with an entry, not {_shown(entries)}.")
        return [Record(entry, f"each entry of {key!r}") for entry in entries]


def _amount(value: Any, what: str) -> float:
    if not isinstance(value, float) or not 0 <= value <= MAX_MAGNITUDE:
        raise InputError(
            f"{what} must be a number from 0 to {MAX_MAGNITUDE:g}, not {_shown(value)}."
        )
    return value


def _shown(value: Any) -> str:
    text = json.dumps(value)
    return text if len(text) <= 40 else text[:40] + "..."
