"""Moves that have failed, and need not be tried again until the plan changes near them."""

from functools import reduce

import numpy as np

from solvers.model.arrays import Bools
from solvers.search.moves import Move

MoveKey = tuple[tuple[int, bytes], ...]
_NEAR_HOURS = 2


class Failures:
    def __init__(self) -> None:
        self._last: dict[MoveKey, tuple[Bools, bool]] = {}  # the plan, and whether plainly

    def add(self, plan: Bools, move: Move, plainly: bool) -> None:
        self._last[move_key(plan, move)] = plan, plainly

    def has(self, plan: Bools, move: Move) -> bool:
        last = self._last.get(move_key(plan, move))
        return last is not None and not ((last[0] != plan) & hours_near(plan, move)).any()

    def forget(self, spare_plain: bool = False) -> None:
        """A move that failed plainly would do so on a larger tree too."""
        self._last = {key: last for key, last in self._last.items() if spare_plain and last[1]}


def move_key(plan: Bools, move: Move) -> MoveKey:
    """The hours that the move switches."""
    return tuple((g, (row != plan[g]).tobytes()) for g, row in move.items())


def hours_near(plan: Bools, move: Move) -> Bools:
    changed = reduce(np.logical_or, (row != plan[g] for g, row in move.items()))
    return np.convolve(changed, np.ones(2 * _NEAR_HOURS + 1))[_NEAR_HOURS:-_NEAR_HOURS] > 0
