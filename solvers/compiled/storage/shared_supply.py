"""A survey takes as long as a hundred days, so every batch of a plan's days shares one."""

from collections.abc import Iterator
from contextlib import contextmanager
from threading import Lock
from typing import Any
from weakref import WeakKeyDictionary

from solvers.model.arrays import Bools
from solvers.model.rules import Rules
from solvers.model.system import System

_TABLES = ("is_local", "local_excess", "surveyed")
_MOST_PLANS = 16
_kept: WeakKeyDictionary[System, dict[Any, list[Any]]] = WeakKeyDictionary()
_lock = Lock()


@contextmanager
def sharing_survey(system: System, rules: Rules, plan: Bools, grid: Any) -> Iterator[None]:
    """Around a kernel that surveys that plan on that grid, unless it has been."""
    if grid is None or not system.stores:
        yield
        return
    key, tables = (rules, plan.tobytes()), [getattr(grid, name) for name in _TABLES]
    with _lock:
        surveys = _kept.setdefault(system, {})
        found = surveys.get(key, [])
    for table, values in zip(tables, found, strict=False):
        table[:] = values
    grid.scope["is_surveyed"] = bool(found)
    try:
        yield
    finally:
        grid.scope["is_surveyed"] = False
    if not found and not grid.scope["failures"]:
        with _lock:
            surveys[key] = [table.copy() for table in tables]
            if len(surveys) > _MOST_PLANS:
                del surveys[next(iter(surveys))]
