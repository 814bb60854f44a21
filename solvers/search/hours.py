"""Sets of hours as the bits of an integer. A search compares far too many of them for arrays."""

from functools import lru_cache, reduce
from operator import or_, xor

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
    hours = reduce(or_, (hours for _, hours in move))
    for _ in range(_NEAR_HOURS):
        hours |= hours << 1 | hours >> 1
    return hours


@lru_cache(maxsize=256)
def differing(rows: Rows, others: Rows) -> Hours:
    return reduce(or_, map(xor, rows, others))
