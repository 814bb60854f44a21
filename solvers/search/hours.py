"""Sets of hours as the bits of an integer. A search compares far too many of them for arrays."""

from functools import lru_cache, reduce
from operator import or_

import numpy as np

from solvers.model.arrays import Bools

Hours = int  # the lowest bit is the first hour
Rows = tuple[Hours, ...]  # a plan: when each unit is on
Move = tuple[tuple[int, Hours], ...]  # units, each with the hours in which it is switched
_NEAR_HOURS = 2


def as_hours(row: Bools) -> Hours:
    return int.from_bytes(np.packbits(row, bitorder="little").tobytes(), "little")


def as_rows(plan: Bools) -> Rows:
    return tuple(map(as_hours, plan))


def as_row(hours: Hours, count: int) -> Bools:
    packed = np.frombuffer(hours.to_bytes(count // 8 + 1, "little"), np.uint8)
    return np.unpackbits(packed, count=count, bitorder="little").view(bool)


def applied(plan: Bools, move: Move) -> Bools:
    plan = plan.copy()
    for g, hours in move:
        plan[g] ^= as_row(hours, plan.shape[1])
    return plan


def units_of(move: Move) -> set[int]:
    return {g for g, _ in move}


def hours_near(move: Move) -> Hours:
    return _widened(reduce(or_, (hours for _, hours in move)))


def may_have_gained(move: Move, rows: Rows, before: Rows) -> bool:
    """Whether a move of this plan could pay better than it did in the plan before.

    Units stand in for each other: an hour on gains only where others have gone off, and vice versa.
    """
    added, dropped = _near_switches(before, rows)
    return any(
        hours & (rows[g] & added | ~rows[g] & dropped | _widened(rows[g] ^ before[g]))
        for g, hours in move
    )


@lru_cache(maxsize=256)
def _near_switches(before: Rows, rows: Rows) -> tuple[Hours, Hours]:
    added = dropped = 0
    for old, new in zip(before, rows, strict=True):
        added, dropped = added | new & ~old, dropped | old & ~new
    return _widened(added), _widened(dropped)


def _widened(hours: Hours) -> Hours:
    for _ in range(_NEAR_HOURS):
        hours |= hours << 1 | hours >> 1
    return hours
