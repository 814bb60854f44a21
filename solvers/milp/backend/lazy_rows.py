"""Constraints that are left out of a solve until a solution breaks them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solvers.model.arrays import Bools, Floats, Ints

NO_COLUMN = -1
BROKEN_BY = 1e-7  # the solver's own tolerance on a row
WORST_AN_HOUR = 3  # one line's limit often relieves many, and these rows are dense
CLOSE_SHARE = 0.05  # of the distance between the bounds of a row


@dataclass(frozen=True, eq=False)
class LazyRows:
    """In each hour, lower <= coefficients @ that hour's variables <= upper."""

    name: str
    coefficients: Floats  # (rows, terms)
    columns: Ints  # (hours, terms); NO_COLUMN leaves a term out
    lower: Floats  # (hours, rows); their owner may change the bounds between solves
    upper: Floats

    def excess(self, values: Floats) -> Floats:
        """(hours, rows): how far each is beyond a bound. Within both, it is negative."""
        level = np.append(values, 0.0)[self.columns] @ self.coefficients.T
        return np.maximum(self.lower - level, level - self.upper)


class Row(NamedTuple):
    lower: float
    upper: float
    columns: Ints
    coefficients: Floats


class RowPool:
    """The lazy rows that one problem has needed so far."""

    def __init__(self, blocks: Sequence[LazyRows]) -> None:
        self.rows: list[Row] = []
        self.latest: Floats | None = None  # the last solution that broke none
        self._taken = {block: np.zeros(block.lower.shape, dtype=bool) for block in blocks}
        self.places: list[tuple[LazyRows, int, int]] = []

    def take_broken(self, values: Floats) -> list[Row]:
        """Add, and return, each hour's worst broken rows. None means that every row holds."""
        count = len(self.rows)
        for block, taken in self._taken.items():
            excess = np.where(taken, 0.0, block.excess(values))
            rank = np.argsort(-excess, axis=1, kind="stable").argsort(axis=1)
            self.take(block, (excess > BROKEN_BY) & (rank < WORST_AN_HOUR))
        if len(self.rows) == count:
            self.latest = values
        return self.rows[count:]

    def take_close(self, values: Floats) -> None:
        """Add the rows that a solution like this one may break."""
        for block, taken in self._taken.items():
            span = block.upper - block.lower
            close = block.excess(values) > -CLOSE_SHARE * np.where(np.isfinite(span), span, 0.0)
            self.take(block, close & ~taken)

    def duals(self, row_duals: Floats) -> dict[LazyRows, Floats]:
        """From those of `rows` to (hours, rows) for each block."""
        duals = {block: np.zeros(taken.shape) for block, taken in self._taken.items()}
        for (block, hour, row), dual in zip(self.places, row_duals, strict=True):
            duals[block][hour, row] = dual
        return duals

    def take(self, block: LazyRows, wanted: Bools) -> None:
        self._taken[block] |= wanted
        for hour, row in np.argwhere(wanted).tolist():
            terms = np.flatnonzero(block.coefficients[row] * (block.columns[hour] != NO_COLUMN))
            bounds = float(block.lower[hour, row]), float(block.upper[hour, row])
            entries = block.columns[hour, terms], block.coefficients[row, terms]
            self.rows.append(Row(*bounds, *entries))
            self.places.append((block, hour, row))
