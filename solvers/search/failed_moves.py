"""Moves that have failed, and need not be tried again until the plan changes in their favour."""

from solvers.search.hours import Move, Rows, may_have_gained


class Failures:
    def __init__(self) -> None:
        self._last: dict[Move, tuple[Rows, bool]] = {}  # the plan, and whether plainly

    def add(self, rows: Rows, move: Move, plainly: bool) -> None:
        self._last[move] = rows, plainly

    def has(self, rows: Rows, move: Move) -> bool:
        last = self._last.get(move)
        return last is not None and not may_have_gained(move, rows, last[0])

    def forget(self, spare_plain: bool = False) -> None:
        """A move that failed plainly would do so on a larger tree too."""
        self._last = {key: last for key, last in self._last.items() if spare_plain and last[1]}
