"""Overrides as people type them, in Hydra's grammar or near it, read as Python values."""

import itertools
import math
import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override, Quote, QuotedString
from hydra.errors import HydraException

from sim.errors import InputError
from sim.studies.config import PATH_KEYS

MAX_JOBS = 10_000
FOLDER_KEYS = ("hydra.run.dir", "hydra.sweep.dir")
TEXT_KEYS = re.compile(r"(case\.)?columns\.\w+|.*format\.sheet|case\.\w+_pattern")
_FLAGS = {"true": True, "false": False, "null": None}
KEY_AND_VALUE = re.compile(r"(\+{0,2})([A-Za-z_][\w./-]*)=(.*)", re.DOTALL)


@dataclass(frozen=True)
class Assignment:
    """One key with its Python value, or with several if it is swept."""

    key: str
    values: tuple[Any, ...]
    labels: tuple[Any, ...] = ()  # if it is swept: each value as it fits in one cell of a table
    sign: str = ""  # a leading + or ++, which matters only for Hydra's own keys
    line: str = ""  # as the user wrote it; empty if it comes from a stored run

    @property
    def is_hydra(self) -> bool:
        return self.key.startswith(("hydra.", "hydra/"))


def latest(assignments: Iterable[Assignment]) -> list[Assignment]:
    """One for each key. The last one given wins, but a typed one beats a `sim.Case`'s part."""
    chosen: dict[str, Assignment] = {}
    for one in assignments:
        is_typed = one.key in chosen and chosen[one.key].line
        if one.line or not (is_typed and one.key.startswith("case.")):
            chosen[one.key] = one
    return list(chosen.values())


def combinations(assignments: list[Assignment]) -> Iterator[tuple[dict[str, Any], dict[str, Any]]]:
    """Each job's values, and its labels, by key. The last swept key varies fastest, as in Hydra."""
    own = [assignment for assignment in assignments if not assignment.is_hydra]
    count = math.prod(len(assignment.values) for assignment in own)
    if count > MAX_JOBS:
        raise InputError(f"This sweep has {count:,} jobs. The limit is {MAX_JOBS:,}.")
    for places in itertools.product(*(range(len(assignment.values)) for assignment in own)):
        chosen = list(zip(own, places, strict=True))
        labels = {one.key: one.labels[place] for one, place in chosen if one.labels}
        yield {one.key: one.values[place] for one, place in chosen}, labels


def literal(value: Any) -> str:
    """A Python value in Hydra's grammar."""
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    if isinstance(value, int | float):
        return repr(value)
    if isinstance(value, list | tuple):
        return f"[{','.join(map(literal, value))}]"
    if isinstance(value, dict):
        return "{" + ",".join(f"{key}:{literal(item)}" for key, item in value.items()) + "}"
    return QuotedString(text=str(value), quote=Quote.single).with_quotes()


def value_of(text: str) -> Any:
    """The Python value of something in Hydra's grammar."""
    return OverridesParser.create().parse_overrides([f"key={text}"])[0].value()


def verbatim(value: Any) -> Any:
    """Escaped, so that nothing in it is taken for an interpolation."""
    if isinstance(value, list):
        return [verbatim(item) for item in value]
    if isinstance(value, dict):
        return {key: verbatim(item) for key, item in value.items()}
    return re.sub(r"(\\*)\$\{", r"\1\1\\${", value) if isinstance(value, str) else value


def parse(argument: str, multirun: bool) -> Assignment:
    return replace(_parse(argument, multirun), line=argument)


def _parse(argument: str, multirun: bool) -> Assignment:
    match = KEY_AND_VALUE.fullmatch(argument)
    if match is None:
        raise InputError(f"'{argument}' is not of the form key=value, with no spaces around '='.")
    sign, key, text = match.groups()
    parsed = _parsed(text)
    is_plain = text != "null" and not (parsed and text[:1] in "'\"")
    if TEXT_KEYS.fullmatch(key) and is_plain and not (multirun and re.search(r",\S", text)):
        return Assignment(key, (text,), sign=sign)  # a header may hold a comma or brackets
    if key in PATH_KEYS + FOLDER_KEYS and is_plain:
        several = multirun and key in PATH_KEYS and not os.path.exists(text)
        paths = tuple(text.split(",")) if several else (text,)
        flags = _FLAGS if key == "case.storage" else {}
        given = tuple(flags.get(path.lower(), path) for path in paths)
        return Assignment(key, given, paths if len(paths) > 1 else (), sign)
    if parsed is None:
        if text[:1] in "[{" and text.count(text[0]) != text.count("]" if text[0] == "[" else "}"):
            raise InputError(f"{key}={text} lacks its closing bracket. Write [a,b] without spaces.")
        return Assignment(key, (text,), sign=sign)
    if not parsed.is_sweep_override():
        return Assignment(key, (parsed.value(),), sign=sign)
    texts = _swept_values(key, text, parsed, multirun)
    values = tuple(map(value_of, texts))
    labels = (t if isinstance(v, list | dict) else v for t, v in zip(texts, values, strict=True))
    return Assignment(key, values, tuple(labels), sign)


def _parsed(text: str) -> Override | None:
    try:
        return OverridesParser.create().parse_overrides([f"key={text}"])[0]
    except HydraException:
        return None


def _swept_values(key: str, text: str, parsed: Override, multirun: bool) -> tuple[str, ...]:
    if not multirun:
        raise InputError(
            f"{key}={text} has several values. Add -m to run each of them, "
            f"or write {key}=[{text}] for one list. Decimals take a point."
        )
    if key.startswith("hydra") or not (parsed.is_choice_sweep() or parsed.is_range_sweep()):
        raise InputError(f"{key}={text} cannot be swept. Sweep a key over a,b,c or range(1,5).")
    values = tuple(itertools.islice(parsed.sweep_string_iterator(), MAX_JOBS + 1))
    if not values or len(set(values)) < len(values):
        raise InputError(f"{key}={text} must give at least one value, and none twice.")
    return values
