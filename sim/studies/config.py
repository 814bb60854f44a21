"""One job's settings as plain data, as its folder stores them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

PATH_KEYS = (
    "case.units",
    "case.series",
    "case.wind_file",
    "case.lines",
    "case.buses",
    "case.storage",
    "case.fuels",
    "case.maintenance",
    "case.path",
    "case.start_times",
    "error_curve.file",
    "load_error.file",
    "solar_error.file",
    "plan",
    "history",
)


@dataclass(frozen=True)
class Config:
    command: str
    values: dict[str, Any]  # paths are absolute; a frame or a policy of one's own is only named
    choices: dict[str, str]  # the file chosen from each group
    typed: tuple[str, ...] = ()  # the keys that the user has just given
    given: tuple[str, ...] = ()  # those, and the keys of a run that is repeated


def leaves(values: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Dotted key to value. An empty section is a leaf."""
    flat = {}
    for key, value in values.items():
        if isinstance(value, dict) and value:
            flat.update(leaves(value, f"{prefix}{key}."))
        else:
            flat[f"{prefix}{key}"] = value
    return flat


def with_leaves(values: Mapping[str, Any], changes: Mapping[str, Any], prefix: str = "") -> dict:
    """A copy in which the dotted keys of `changes` have their new values."""
    return {
        key: with_leaves(value, changes, f"{prefix}{key}.")
        if isinstance(value, dict)
        else changes.get(f"{prefix}{key}", value)
        for key, value in values.items()
    }


def paths_in(values: Mapping[str, Any]) -> dict[str, str]:
    """The keys that name a file or folder."""
    flat = leaves(values)
    return {key: flat[key] for key in PATH_KEYS if isinstance(flat.get(key), str)}
