"""Nodal supply curves take as long as a hundred days, so all batches of a plan share them."""

from collections.abc import Iterator
from contextlib import contextmanager
from threading import Lock
from typing import Any
from weakref import WeakKeyDictionary

from solvers.model.arrays import Bools
from solvers.model.rules import Rules
from solvers.model.system import System

_TABLES = ("is_local", "local_excess", "base_tightness")
_MOST_PLANS = 16
_kept: WeakKeyDictionary[System, dict[Any, list[Any]]] = WeakKeyDictionary()
_lock = Lock()


@contextmanager
def sharing_nodal_supply(system: System, rules: Rules, plan: Bools, grid: Any) -> Iterator[None]:
    """Around a kernel that finds those of that plan on that grid, unless they are known."""
    if grid is None or not system.stores:
        yield
        return
    key, tables = (rules, plan.tobytes()), [getattr(grid, name) for name in _TABLES]
    with _lock:
        by_plan = _kept.setdefault(system, {})
        found = by_plan.get(key, [])
    for table, values in zip(tables, found, strict=False):
        table[:] = values
    grid.scope["has_nodal_supply"] = bool(found)
    try:
        yield
    finally:
        grid.scope["has_nodal_supply"] = False
    if not found and not grid.scope["failures"]:
        with _lock:
            by_plan[key] = [table.copy() for table in tables]
            if len(by_plan) > _MOST_PLANS:
                del by_plan[next(iter(by_plan))]
