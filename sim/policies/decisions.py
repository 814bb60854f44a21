"""What a user's intraday function returns, read as MW to cover or as starts."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sim.errors import InputError, unknown
from sim.inputs.validation import shown
from solvers.model.arrays import Floats, Ints
from solvers.model.system import System

_FORMS = (
    "Return the MW to cover in each realization, or starts as (realization, unit, first_hour, "
    "last_hour)."
)


class Starts(NamedTuple):
    """Hours count from 0 here."""

    realization: Ints
    unit: Ints
    first_hour: Ints
    last_hour: Ints


def read_decision(decision: Any, system: System, count: int) -> Floats | Starts:
    if isinstance(decision, pd.DataFrame):
        if missing := [name for name in Starts._fields if name not in decision.columns]:
            raise InputError(f"its DataFrame has no column {', '.join(missing)}. {_FORMS}")
        return _starts([decision[name].to_numpy() for name in Starts._fields], system, count)
    is_list = isinstance(decision, list | tuple | set | Iterator)
    values = np.array(list(decision), dtype=object) if is_list else np.asarray(decision)
    if values.size == 0:
        return Starts(*np.zeros((4, 0), dtype=np.int64))
    if values.ndim == 2 and values.shape[1] == len(Starts._fields):
        return _starts(list(values.T), system, count)
    if values.ndim and values.shape != (count,):
        raise InputError(f"it returned shape {values.shape} for {count} realizations. {_FORMS}")
    if not _are_numbers(values):
        raise InputError(f"it returned {shown(values.flat[:1].tolist()[0])}. {_FORMS}")
    deficit_mw = np.broadcast_to(values.astype(float), count)
    for row in np.flatnonzero(~np.isfinite(deficit_mw)):
        raise InputError(f"it asks for {deficit_mw[row]} MW in realization {row}.")
    return deficit_mw


def _are_numbers(values: np.ndarray) -> bool:
    kind = pd.api.types.infer_dtype(values.ravel(), skipna=False)
    return kind in ("integer", "floating", "mixed-integer-float")


def _starts(columns: list[np.ndarray], system: System, count: int) -> Starts:
    if not len(columns[0]):
        return Starts(*np.zeros((4, 0), dtype=np.int64))
    realization = _whole(columns[0], "realization", 0, count - 1)
    first, last = (_whole(columns[at], Starts._fields[at], -(10**9), 10**9) for at in (2, 3))
    return Starts(realization, _units(columns[1], system), first - 1, last - 1)


def _whole(values: np.ndarray, name: str, least: int, most: int) -> Ints:
    numbers = np.asarray(pd.to_numeric(values, errors="coerce"), dtype=float)
    for row in np.flatnonzero(~np.isfinite(numbers) | (numbers != numbers.round())):
        raise InputError(f"a start has {name} {values[row]}, which is not a whole number.")
    for row in np.flatnonzero((numbers < least) | (numbers > most)):
        raise InputError(f"a start has {name} {values[row]}, which is not {least} to {most}.")
    return numbers.astype(np.int64)


def _units(values: np.ndarray, system: System) -> Ints:
    """By name, or by position where that cannot be taken for a name."""
    names = [unit.name for unit in system.units]
    if _are_numbers(values):
        if any(name.isdecimal() for name in names):
            raise InputError("some units have numbers for names, so give a start's unit as text.")
        return _whole(values, "the unit at position", 0, len(names) - 1)
    positions = pd.Index(names).get_indexer(pd.Index(values, dtype=object))
    for row in np.flatnonzero(positions < 0):
        raise unknown("unit", str(values[row]), names)
    return positions.astype(np.int64)
