"""Cuts a few hours out of a large model, and leaves out all that its bounds have settled.

HiGHS does no presolve when it starts from a basis, so this takes its place.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from solvers.milp.backend.highs import Matrices, next_cancellation
from solvers.milp.backend.lazy_rows import NO_COLUMN, LazyRows, RowPool
from solvers.milp.backend.outcome import Outcome
from solvers.milp.backend.program import TIMELESS, Program
from solvers.model.arrays import Bools, Floats, Ints


class HourlyMatrices:
    """A program's entries, in the order of their rows' hours."""

    def __init__(self, program: Program, priced: Sequence[str]) -> None:
        """Equalities, and the constraints that are named as `priced`, keep their duals."""
        self.whole, self.column_hours = program.matrices(), np.array(program.column_hours)
        self.lazy = program.lazy_rows
        self.is_priced = self.whole.row_lower == self.whole.row_upper
        self.is_priced[np.concatenate([program.rows(name) for name in priced])] = True
        rows = _row_of_each_entry(self.whole)
        hours = np.array(program.row_hours)[rows]
        order = np.argsort(hours, kind="stable")
        self._hours = hours[order]
        self._entries = (
            rows[order],
            self.whole.row_columns[order],
            self.whole.row_coefficients[order],
        )

    def entries(self, hours: range) -> list[Any]:
        """The rows, columns and coefficients of those hours, and of no hour."""
        timeless, first, stop = np.searchsorted(self._hours, [0, hours.start, hours.stop])
        return [np.concatenate([x[:timeless], x[first:stop]]) for x in self._entries]


@dataclass
class WarmStart:
    """Where one realization's last solve ended, in the terms of the whole model."""

    basic_columns: Bools | None = None
    basic_rows: Bools | None = None
    binding: dict[LazyRows, Bools] = field(default_factory=dict)  # each (hours, rows)


class Excerpt:
    """Some hours of a model, with bounds and costs of their own. It implements `Bounded`.

    The variables of other hours are 0 unless they are bounded otherwise.
    """

    def __init__(self, source: HourlyMatrices, hours: range) -> None:
        self.source, self.hours, at = source, hours, source.column_hours
        inside = (at == TIMELESS) | ((at >= hours.start) & (at < hours.stop))
        self.lower, self.upper = (np.where(inside, x, 0.0) for x in source.whole[1:3])
        self.cost = source.whole.cost.copy()
        self.integer = np.zeros(len(at), dtype=bool)
        self.absent = np.zeros(len(at), dtype=bool)  # and with them, their constraints
        self.row_bounds: dict[LazyRows, tuple[Floats, Floats]] = {}

    def bound_columns(self, columns: Ints, lower: Any, upper: Any) -> None:
        self.lower[columns], self.upper[columns] = lower, upper

    def bound_rows(self, rows: LazyRows, hours: slice, lower: Floats, upper: Floats) -> None:
        self.row_bounds[rows] = lower, upper


class Reduced:
    """An excerpt as a solver takes it, with any `extension` of its program."""

    def __init__(self, excerpt: Excerpt, warm: WarmStart, extension: Program | None = None) -> None:
        self._hours, whole = excerpt.hours, excerpt.source.whole
        self._shape = len(whole.cost), len(whole.row_lower)
        lower, upper = (np.where(excerpt.absent, 0.0, x) for x in (excerpt.lower, excerpt.upper))
        by_column = [excerpt.cost, lower, upper, excerpt.integer, excerpt.absent]
        by_row = [whole.row_lower, whole.row_upper, excerpt.source.is_priced]
        entries = excerpt.source.entries(self._hours)
        if extension is not None:
            more = extension.matrices()
            by_column = _joined(by_column, [*more[:4], np.zeros_like(more.integer)])
            by_row = _joined(by_row, [*more[4:6], more.row_lower == more.row_upper])
            entries = _joined(entries, [self._shape[1] + _row_of_each_entry(more), *more[7:9]])
        cost, lower, upper, integer, absent = by_column
        is_free = lower < upper
        self.columns, self._fixed = np.flatnonzero(is_free), np.where(is_free, 0.0, lower)
        self.position = np.where(is_free, np.cumsum(is_free) - 1, NO_COLUMN)
        self.settled_cost = float(cost @ self._fixed)
        bounds = lower[is_free], upper[is_free]
        self._rows, *rows = self._constraints(entries, absent, by_row, bounds)
        self._blocks = {self._lazy(*each): each[0] for each in excerpt.row_bounds.items()}
        pool = RowPool(list(self._blocks)) if self._blocks else None
        for block, whole_block in self._blocks.items():
            if pool and whole_block in warm.binding:
                pool.take(block, warm.binding[whole_block][self._hours.start : self._hours.stop])
        fields: list[Any] = [cost[is_free], *bounds, integer[is_free], *rows, next_cancellation()]
        self.matrices = Matrices(*fields)._replace(pool=pool)
        self.matrices = self.matrices._replace(basic=self.basis(warm))

    def _constraints(
        self, entries: list[Any], absent: Bools, by_row: list[Any], bounds: tuple[Floats, Floats]
    ) -> list[Any]:
        """The rows that are kept, and their matrices. One on a single column tightens `bounds`."""
        (row, column, coefficient), (lower, upper) = entries, bounds
        row_lower, row_upper, is_priced = by_row
        firsts = np.flatnonzero(np.diff(row, prepend=-1))
        rows, lengths = row[firsts], np.diff(firsts, append=len(row))
        settled = np.add.reduceat(coefficient * self._fixed[column], firsts)
        least, most = row_lower[rows] - settled, row_upper[rows] - settled
        position = self.position[column]
        counts = np.add.reduceat(position != NO_COLUMN, firsts, dtype=np.int64)
        counts[np.logical_or.reduceat(absent[column], firsts)] = 0
        single = (counts == 1) & ~is_priced[rows]
        entry = np.flatnonzero(single.repeat(lengths) & (position != NO_COLUMN))
        ends = least[single] / coefficient[entry], most[single] / coefficient[entry]
        np.maximum.at(lower, position[entry], np.minimum(*ends))
        np.minimum.at(upper, position[entry], np.maximum(*ends))
        np.maximum(upper, lower, out=upper)  # rounding may have crossed them
        kept = (counts > 0) & ~single
        entry = np.flatnonzero(kept.repeat(lengths) & (position != NO_COLUMN))
        starts = np.cumsum(counts[kept]) - counts[kept]
        return [rows[kept], least[kept], most[kept], starts, position[entry], coefficient[entry]]

    def _lazy(self, block: LazyRows, bounds: tuple[Floats, Floats]) -> LazyRows:
        columns = block.columns[self._hours.start : self._hours.stop]
        lower, upper = (mw - self._fixed[columns] @ block.coefficients.T for mw in bounds)
        return replace(block, columns=self.position[columns], lower=lower, upper=upper)

    def basis(self, warm: WarmStart) -> Bools:
        columns, rows = warm.basic_columns, warm.basic_rows
        if columns is None or rows is None:
            return np.zeros(len(self.columns) + len(self._rows), dtype=bool)
        # What an extension adds lies beyond both, and takes the entry that is appended.
        columns = np.append(columns, False).take(self.columns, mode="clip")
        rows = np.append(rows, True).take(self._rows, mode="clip")
        pool, first = self.matrices.pool, self._hours.start
        slack = [
            not warm.binding[self._blocks[x]][first + t, row]
            for x, t, row in (pool.places if pool else ())
        ]
        return np.concatenate([columns, rows, np.array(slack, dtype=bool)])

    def remember(self, outcome: Outcome, warm: WarmStart) -> None:
        """The next solve of this realization starts where this linear one ended."""
        assert outcome.basic is not None
        (columns, rows), pool = self._shape, self.matrices.pool
        own = np.split(outcome.basic, np.cumsum([len(self.columns), len(self._rows)]))
        warm.basic_columns, warm.basic_rows = np.zeros(columns, bool), np.ones(rows, bool)
        warm.basic_columns[self.columns], warm.basic_rows[self._rows] = own[:2]
        warm.binding = {x: np.zeros(x.lower.shape, dtype=bool) for x in self._blocks.values()}
        for (block, hour, row), basic in zip(pool.places if pool else (), own[2], strict=False):
            warm.binding[self._blocks[block]][self._hours.start + hour, row] = not basic

    def expanded(self, outcome: Outcome) -> Outcome:
        """In the columns, rows and hours of the whole model."""
        values, duals, lazy_duals = self._fixed.copy(), np.zeros(self._shape[1]), {}
        values[self.columns] = outcome.values
        if outcome.duals is not None:
            own = self._rows < len(duals)
            duals[self._rows[own]] = outcome.duals[: len(own)][own]
        for block, own_duals in (outcome.lazy_duals or {}).items():
            whole = lazy_duals[self._blocks[block]] = np.zeros(self._blocks[block].lower.shape)
            whole[self._hours.start : self._hours.stop] = own_duals
        objective, bound = (x + self.settled_cost for x in (outcome.objective, outcome.bound))
        return Outcome(values, objective, bound, outcome.timed_out, duals, lazy_duals)


def _row_of_each_entry(matrices: Matrices) -> Ints:
    lengths = np.diff(matrices.row_starts, append=len(matrices.row_columns))
    return np.repeat(np.arange(len(lengths)), lengths)


def _joined(ours: list[Any], theirs: list[Any]) -> list[Any]:
    return [np.concatenate(pair) for pair in zip(ours, theirs, strict=True)]
