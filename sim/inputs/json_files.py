"""JSON files, with faults named by their place."""

import json
from collections import Counter
from pathlib import Path
from typing import Any

from sim.errors import InputError
from sim.inputs import files
from sim.inputs.encodings import decode


def read_json(path: Path) -> tuple[Any, list[str]]:
    """The content, and notes for the user."""

    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(merged := dict(pairs)) < len(pairs):
            key = Counter(key for key, _ in pairs).most_common(1)[0][0]
            raise InputError(f"{path}: {key!r} appears twice in one object.")
        return merged

    text, notes = decode(files.read_bytes(path), path, None, "save it as UTF-8")
    try:
        return json.loads(text, object_pairs_hook=without_repeats, parse_int=float), notes
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{path} is not valid JSON: {error.msg}, at {place}.") from None
    except RecursionError:
        raise InputError(f"{path} is nested too deeply to be a case.") from None
