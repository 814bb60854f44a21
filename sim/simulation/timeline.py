"""The paper's Figure 1 on a SimPy clock. Hours count from 0, at the first midnight."""

import math
from collections.abc import Callable, Generator, Iterable
from enum import IntEnum
from typing import Any, Protocol

import simpy

from sim.simulation.trace import Trace
from sim.uncertainty.errors.model import GATE_HOURS
from solvers.model.arrays import Bools
from solvers.model.engine import Adjustment, Check, Dispatch, Engine, Recheck
from solvers.model.quantities import ByQuantity
from solvers.model.rules import Rules
from solvers.model.scenarios import Observable, Observation, Scenarios
from solvers.model.system import System

Process = Generator[simpy.Event, Any, None]


class Recorder(Protocol):
    """It is told of each event."""

    system: System
    rules: Rules

    def issued(self, now: int, forecast_mw: ByQuantity) -> None: ...

    def found_available(self, now: int, before: Bools, available: Bools) -> None: ...

    def checked(self, now: int, check: Check, recheck: Recheck | None) -> None: ...

    def adjusted(self, now: int, adjustment: Adjustment) -> None: ...

    def dispatched(self, now: int, actual_mw: ByQuantity, dispatch: Dispatch) -> None: ...


class Turn(IntEnum):
    """The ticks of an hour. An adjustment runs as soon as a check triggers it."""

    DAY_AHEAD = 0
    NEWS = 1
    CHECK = 2
    REAL_TIME = 3


class Timeline:
    """All realizations advance together, from `start` until hour `stop` - 1 is dispatched.

    The hours up to `horizon` are checked, since another clock may go on from there.
    At each of the `gates`, `commit(now)` gives the engine that carries on, and the trace to log in.
    The first gate is at `start`.
    """

    def __init__(
        self,
        commit: Callable[[int], tuple[Engine, Recorder]],
        gates: Iterable[int],
        days: Observable,
        lead_hours: int,
        start: int,
        stop: int,
        horizon: int,
    ) -> None:
        self._commit, self._gates, self._days = commit, gates, days
        self._lead, self._start, self._stop, self._horizon = lead_hours, start, stop, horizon
        self._clock = simpy.Environment(initial_time=start * len(Turn))
        self._check_failed = self._clock.event()
        self._engine: Engine
        self._trace: Recorder
        self._seen: Observation
        self._failure: Exception | None = None

    def run(self) -> None:
        for stage in self._day_ahead, self._news, self._checks, self._adjustments, self._real_time:
            self._clock.process(self._guarded(stage()))
        while self._failure is None and self._clock.peek() < math.inf:
            self._clock.step()
        if self._failure is not None:
            raise self._failure
        # The waiting adjustment forms a reference cycle, which must not keep these alive.
        del self._engine, self._trace, self._commit, self._days

    def _guarded(self, stage: Process) -> Process:
        """SimPy would raise a copy of the exception, which may be one of the user's own."""
        try:
            yield from stage
        except Exception as error:
            self._failure = error

    def _day_ahead(self) -> Process:
        for now in self._gates:
            yield self._wait(now, Turn.DAY_AHEAD)
            self._engine, self._trace = self._commit(now)

    def _news(self) -> Process:
        """Forecasts, trips and repairs. What comes in the hour is kept back until real time."""
        before = self._days.observed(self._start - 1).available
        for now in range(self._start, self._stop):
            yield self._wait(now, Turn.NEWS)
            forecast_mw, _, _, available = self._seen = self._days.observed(now)
            if now >= -self._lead:
                self._engine.receive(now, forecast_mw)
                self._trace.issued(now, forecast_mw)
            if before is not None and available is not None:
                self._engine.update_availability(now, available)
                self._trace.found_available(now, before, available)
                yield from self._rechecks(now, (before & ~available).sum(axis=1) > 0)
            before = available

    def _rechecks(self, now: int, tripped: Bools) -> Process:
        """A trip has the hours that were checked before it checked again."""
        if tripped.any() and any(u.is_subfast(self._lead) for u in self._trace.system.units):
            for hour in range(max(now + 1, 0), min(now + self._lead, self._horizon)):
                self._check(now, Recheck(hour, tripped))
                yield self._wait(now, Turn.NEWS)  # for the adjustment

    def _checks(self) -> Process:
        stop = min(self._stop, self._horizon - self._lead)
        for now in range(max(self._start, -self._lead), stop):
            yield self._wait(now, Turn.CHECK)
            self._check(now, None)

    def _check(self, now: int, recheck: Recheck | None) -> None:
        if self._trace.rules.trigger is not None:
            check = self._engine.check(now, recheck)
            self._trace.checked(now, check, recheck)
            if not check.passed.all():
                self._check_failed.succeed(now)

    def _adjustments(self) -> Process:
        while True:
            now = yield self._check_failed
            self._check_failed = self._clock.event()
            self._trace.adjusted(now, self._engine.adjust(now))

    def _real_time(self) -> Process:
        for now in range(max(self._start, 0), self._stop):
            yield self._wait(now, Turn.REAL_TIME)
            dispatch = self._engine.dispatch(now, self._seen.actual_mw, self._seen.site_mw)
            self._trace.dispatched(now, self._seen.actual_mw, dispatch)

    def _wait(self, time: int, turn: Turn) -> simpy.Event:
        return self._clock.timeout(time * len(Turn) + turn - self._clock.now)


def operate(engine: Engine, paths: Scenarios, recorder: Recorder, start: int = -GATE_HOURS) -> None:
    """Take one plan, already in the engine, from its gate or a later hour to each path's end."""
    lead, hours = recorder.rules.lead_hours, paths.hours
    Timeline(lambda now: (engine, recorder), [start], paths, lead, start, hours, hours).run()


def simulate(system: System, rules: Rules, engine: Engine, paths: Scenarios) -> Trace:
    trace = Trace(system, rules, len(paths))
    trace.planned(-GATE_HOURS, 0)
    operate(engine, paths, trace)
    return trace
