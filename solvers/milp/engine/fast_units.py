"""The commitment of fast units in a window: the relaxation first, and branching where needed.

Each realization keeps the runs that it intends. They stand while the relaxation shows little to
gain, and else start a search of the undecided hours. Only the first hour is carried out.
"""

from contextlib import suppress
from copy import copy
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Self

import numpy as np

from solvers.milp.backend.branching import GAP_SHARE, branch_from_basis, effort
from solvers.milp.backend.enforcing import solve_in_full
from solvers.milp.backend.exclusions import Exclusions
from solvers.milp.backend.lazy_rows import NO_COLUMN
from solvers.milp.backend.outcome import InfeasibleError, Outcome
from solvers.milp.backend.rounding import as_start
from solvers.milp.backend.slicing import Reduced, WarmStart
from solvers.milp.engine.idling import best_of, best_runs, idle_units, likeliest, without
from solvers.milp.engine.operating_model import OperatingModel
from solvers.milp.engine.window import Window
from solvers.milp.settings import MipSettings
from solvers.model.arrays import Bools, Floats
from solvers.model.rules import TOLERANCE_MW, TRACE_SHARE

_WHOLE = 1e-9
_RELEASED = 60  # unit-hours that a search frees besides the undecided ones
_RELEASED_AT_FIRST = 600
_RIVALS = 8  # idle units that a search takes in
_LIKELIER_H = 4  # an hour beside a start or stop, or of an undecided unit, ranks as so much nearer
_SEARCHED_H = 24  # later hours stand as intended, unless the intentions are far off
_OFF, _FAR_OFF = 5e-4, 1e-2  # of the window's cost: a rise in the gap to the relaxation
_NEWS = 2e-4  # of the mean load: a smaller change asks nothing that the last search did not
_STEEPEST = 1e4  # times the penalty: the most that a trace of shedding is weighed at


@dataclass
class Intentions:
    """What one realization carries from hour to hour. Its arrays are replaced, never changed."""

    on: Floats  # (units, hours); NaN where it is open
    searched_for_mw: Floats  # (hours,): the `Window.lacking_mw` of the last search
    wanted: Bools  # (units,): those that the last prices paid for, or nearly
    gap: float = 0.0  # dollars above the relaxation, at the least since then
    warm: WarmStart = field(default_factory=WarmStart)
    relaxed: WarmStart = field(default_factory=WarmStart)

    @classmethod
    def none(cls, units: int, hours: int) -> Self:
        return cls(np.full((units, hours), np.nan), np.full(hours, np.inf), np.zeros(units, bool))

    def copy(self) -> Self:
        return replace(self, warm=copy(self.warm), relaxed=copy(self.relaxed))


def commit_fast_units(
    model: OperatingModel, window: Window, intended: Intentions, settings: MipSettings
) -> Outcome:
    """A linear solve of the whole model, in which the first hour's commitment is whole."""
    problem = _FastUnits(model, window, intended, settings)
    found = problem.solve()
    shed_mw, load_mw = problem.shed_mw(found), window.series.load_mw
    is_trace = (shed_mw > TOLERANCE_MW / 2) & (shed_mw < TRACE_SHARE * load_mw)
    is_off = window.excerpt.upper[model.on] > found.values[model.on] + 0.5
    if not (is_trace & (is_off & window.excerpt.integer[model.on])[:, problem.hours]).any():
        return found

    def weighed(outcome: Outcome) -> float:
        mw = problem.shed_mw(outcome)
        unpaid_mw = (TRACE_SHARE * load_mw - mw).clip(0) @ (mw > TOLERANCE_MW / 2)
        return outcome.objective + model.system.penalties.unserved * unpaid_mw

    steep, other = copy(window.excerpt), intended.copy()
    steep.cost = steep.cost.copy()
    factor = min((TRACE_SHARE * load_mw[is_trace] / shed_mw[is_trace]).max(), _STEEPEST)
    steep.cost[model.unserved[problem.hours][shed_mw < TRACE_SHARE * load_mw]] *= factor
    other.searched_for_mw = np.full(model.system.hours, np.inf)
    _FastUnits(model, window._replace(excerpt=steep), other, settings).solve()
    served = problem.follow(other.on, exclusively=model.has_lossy_links)
    if served is None or weighed(problem.reduced.expanded(served)) >= weighed(found):
        return found
    intended.gap += served.objective + problem.reduced.settled_cost - found.objective
    return problem.intend(served)


class _FastUnits:
    """Its (units, hours) arrays span the horizon."""

    def __init__(
        self, model: OperatingModel, window: Window, intended: Intentions, settings: MipSettings
    ) -> None:
        self._model, self._window, self._settings = model, window, settings
        self._intended, self._idle = intended, idle_units(model, window.excerpt)
        self.hours = slice(window.excerpt.hours.start, window.excerpt.hours.stop)
        self._ahead = np.arange(model.system.hours) - self.hours.start
        self._committed = window.excerpt.integer[model.on]
        self._leave_out(self._idle & ~intended.wanted & ~(intended.on > 0).any(axis=1))

    def _leave_out(self, units: Bools) -> None:
        """Outcomes from before are in other columns."""
        model, self._left_out = self._model, units
        self.reduced = Reduced(without(model, self._window.excerpt, units), self._intended.relaxed)
        self._columns = self.reduced.position[model.on]
        self.free = self._committed & (self._columns != NO_COLUMN)
        pairs = self.reduced.position[np.array(model.exclusions)]
        self._exclusions = Exclusions(*pairs[:, (pairs != NO_COLUMN).all(axis=0)])
        self._matrices = self.reduced.matrices._replace(
            integer=self.reduced.matrices.integer.copy()
        )
        self._matrices.integer[self._exclusions.switch] = True

    def _take_in(self, units: Bools) -> bool:
        if is_new := bool((units & self._left_out).any()):
            self._leave_out(self._left_out & ~units)
        return is_new

    def _relax(self) -> tuple[Outcome, Floats]:
        """With each unit's profit at its prices, which is at most 0 for those still left out."""
        while True:
            relaxed = solve_in_full(self._matrices.relaxed())
            self.reduced.remember(relaxed, self._intended.relaxed)
            profits = best_runs(self._model, self.reduced.expanded(relaxed), self.hours)
            self._intended.wanted = (profits > 0) | self._on(relaxed)[:, self.hours].any(axis=1)
            in_use = int((self._idle & ~self._left_out).sum())
            if not self._take_in(likeliest(self._model, self._left_out, profits, in_use)):
                return relaxed, profits

    def shed_mw(self, outcome: Outcome) -> Floats:
        return outcome.values[self._model.unserved[self.hours]].sum(axis=1)

    def solve(self) -> Outcome:
        intended, (relaxed, profits) = self._intended, self._relax()
        # A smaller gap than the default asks for every hour to be whole.
        at_stake = self._ahead <= self._window.tied_h * effort(self._settings)
        is_exacting = effort(self._settings) > 1
        if self._stands(relaxed, at_stake | bool(self._model.stores) | is_exacting):
            intended.gap = 0.0
            return self.intend(relaxed)
        kept, cost = self.follow(intended.on), abs(relaxed.objective + self.reduced.settled_cost)
        gap = kept.objective - relaxed.objective if kept else np.inf
        rivals = _RIVALS * effort(self._settings)
        if kept and self._may_stand(relaxed, kept, gap, cost, at_stake):
            intended.gap = min(gap, intended.gap)
            return self.intend(kept)
        if self._take_in(best_of(self._left_out & (profits > -gap), profits, rivals)):
            relaxed, kept = self._relax()[0], self.follow(intended.on)
        return self.intend(self._search(relaxed, kept, gap > intended.gap + _FAR_OFF * cost))

    def _may_stand(
        self, relaxed: Outcome, kept: Outcome, gap: float, cost: float, at_stake: Bools
    ) -> bool:
        intended, is_exacting = self._intended, effort(self._settings) > 1
        lacking_mw = self._window.lacking_mw
        news_mw = np.abs(lacking_mw - intended.searched_for_mw[self.hours]).mean()
        is_asked = is_exacting or self._undecided(relaxed, kept)[:, at_stake].any()
        is_asked &= news_mw > _NEWS * self._model.system.load_mw.mean()
        is_asked |= gap > intended.gap + _OFF * cost / effort(self._settings)
        is_proven = gap <= GAP_SHARE * self._settings.gap * cost
        return self._stands(kept, at_stake | is_exacting) and (is_proven or not is_asked)

    def follow(self, on: Floats, exclusively: bool = False) -> Outcome | None:
        """The dispatch of those runs. None if there are none, or they cannot be followed."""
        self._take_in(np.nansum(on, axis=1) > 0)
        if (known := self.free & ~np.isnan(on)).any():
            matrices = self._matrices.fixed(self._columns[known], on[known]).relaxed()
            matrices = matrices._replace(basic=self.reduced.basis(self._intended.warm))
            with suppress(InfeasibleError):
                if exclusively:
                    return self._exclusions.solve_linear(matrices, None)
                return solve_in_full(matrices)
        return None

    def intend(self, outcome: Outcome) -> Outcome:
        self.reduced.remember(outcome, self._intended.warm)
        outcome = self.reduced.expanded(outcome)
        on = outcome.values[self._model.on]
        self._intended.on = np.where(self._committed & ~_is_fractional(on), on.round(), np.nan)
        return outcome

    def _on(self, outcome: Outcome) -> Floats:
        return np.where(
            self.free, outcome.values[self._columns], self._window.excerpt.lower[self._model.on]
        )

    def _stands(self, outcome: Outcome, whole_in: Bools) -> bool:
        is_whole = not (self.free & _is_fractional(self._on(outcome)))[:, whole_in].any()
        return is_whole and not self._exclusions.broken(outcome.values).any()

    def _undecided(self, relaxed: Outcome, kept: Outcome) -> Bools:
        on = self._on(kept)
        return self.free & (_is_fractional(on) | (np.abs(self._on(relaxed) - on) > _WHOLE))

    def _search(self, relaxed: Outcome, kept: Outcome | None, to_the_end: bool) -> Outcome:
        """Free the undecided unit-hours and the likeliest others, and branch on those."""
        basis = kept or relaxed
        on, undecided = self._on(basis), self._undecided(relaxed, basis)
        is_open = (self.free & _is_fractional(on)).any(axis=1, keepdims=True)
        thorough = bool(self._model.stores and np.isnan(self._intended.on).all())
        count = (_RELEASED_AT_FIRST if thorough else _RELEASED) * effort(self._settings)
        settled = _less_likeliest(self.free & ~undecided & ~is_open, on, undecided, int(count))
        matrices = self._matrices._replace(basic=basis.basic)
        restricted = matrices.fixed(self._columns[settled], on[settled].round())
        start = None if is_open.any() else as_start(basis)
        if start and not to_the_end and effort(self._settings) == 1:
            hours = self._model.matrices.column_hours[self.reduced.columns]
            late = np.flatnonzero((hours > self.hours.start + _SEARCHED_H) & ~matrices.integer)
            restricted = restricted.fixed(late, basis.values[late])
        attempt = partial(
            branch_from_basis, settings=self._settings, start=start, thorough=thorough
        )
        gap, limit_s = GAP_SHARE * self._settings.gap, self._settings.time_limit_s
        found = self._exclusions.solve(restricted, attempt, gap, limit_s, nodes=0)
        found = self._exclusions.solve_linear(
            self._exclusions.committed(matrices, found), found.sides
        )
        self._intended.gap = found.objective - relaxed.objective
        self._intended.searched_for_mw = np.full(len(self._ahead), np.inf)
        self._intended.searched_for_mw[self.hours] = self._window.lacking_mw
        return found


def _less_likeliest(settled: Bools, on: Floats, undecided: Bools, count: int) -> Bools:
    """Without so many of those unit-hours: the nearest, and those likeliest to change."""
    switches = np.pad(np.abs(np.diff(on)) > _WHOLE, ((0, 0), (1, 1)))
    signs = 1 * (switches[:, 1:] | switches[:, :-1]) + undecided.any(axis=1, keepdims=True)
    rank = np.where(settled, np.arange(on.shape[1]) - _LIKELIER_H * signs, np.inf)
    left = settled.copy()
    left.flat[np.argsort(rank, axis=None, kind="stable")[:count]] = False
    return left


def _is_fractional(values: Floats) -> Bools:
    return np.abs(values - values.round()) > _WHOLE
