"""The paper's Figure 1 on a SimPy clock. Time is in hours, and the first hour of the day is 0."""

import math
from collections.abc import Callable, Generator, Iterable
from enum import IntEnum
from typing import Any, Protocol

import simpy

from sim.simulation.trace import Trace
from sim.uncertainty.errors.model import GATE_HOURS
from solvers.model.arrays import Bools, Floats
from solvers.model.engine import Adjustment, Check, Dispatch, Engine, Recheck
from solvers.model.quantities import Others
from solvers.model.rules import Rules
from solvers.model.scenarios import WindPaths
from solvers.model.system import System

Process = Generator[simpy.Event, Any, None]


class Weather(Protocol):
    """Wind, load, solar and outages, handed out only as the clock reaches them."""

    def issued_at(self, now: int) -> Floats: ...

    def blowing_at(self, now: int) -> Floats: ...

    def others_issued_at(self, now: int) -> Others: ...

    def others_at(self, now: int) -> Others: ...

    def sites_at(self, now: int) -> Floats | None: ...

    def available_at(self, now: int) -> Bools | None: ...


class Recorder(Protocol):
    """It is told of each event."""

    system: System
    rules: Rules

    def planned(self, now: int, first_hour: int) -> None: ...

    def issued(self, now: int, forecast_mw: Floats, others: Others) -> None: ...

    def found_available(self, now: int, before: Bools, available: Bools) -> None: ...

    def checked(self, now: int, check: Check, recheck: Recheck | None) -> None: ...

    def adjusted(self, now: int, adjustment: Adjustment) -> None: ...

    def dispatched(self, now: int, wind_mw: Floats, others: Others, dispatch: Dispatch) -> None: ...


class Turn(IntEnum):
    """The order of events at one instant. An adjustment runs as soon as a check triggers it."""

    DAY_AHEAD = 2
    FORECAST = 3
    OUTAGE = 4
    CHECK = 5
    REAL_TIME = 6


class Timeline:
    """All realizations advance together, from `start` until hour `stop` - 1 is dispatched.

    The hours up to `horizon` are checked, since another clock may go on from there.
    At each of the `gates`, `commit(now)` gives the engine that carries on, and the trace to log in.
    """

    def __init__(
        self,
        commit: Callable[[int], tuple[Engine, Recorder]],
        gates: Iterable[int],
        weather: Weather,
        lead_hours: int,
        start: int,
        stop: int,
        horizon: int,
    ) -> None:
        self._commit, self._gates, self._weather = commit, gates, weather
        self._lead, self._start, self._stop, self._horizon = lead_hours, start, stop, horizon
        self._clock = simpy.Environment(initial_time=start)
        self._check_failed = self._clock.event()
        self._engine: Engine
        self._trace: Recorder
        self._failure: Exception | None = None

    def run(self) -> None:
        news = self._forecasts, self._outages
        for stage in self._day_ahead, *news, self._checks, self._adjustments, self._real_time:
            self._clock.process(self._guarded(stage()))
        while self._failure is None and self._clock.peek() < math.inf:
            self._clock.step()
        if self._failure is not None:
            raise self._failure
        # The waiting adjustment forms a reference cycle, which must not keep these alive.
        del self._engine, self._trace, self._commit, self._weather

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
            self._trace.planned(now, now + GATE_HOURS)

    def _forecasts(self) -> Process:
        for now in range(max(self._start, -self._lead), self._stop):
            yield self._wait(now, Turn.FORECAST)
            forecast_mw, others = self._weather.issued_at(now), self._weather.others_issued_at(now)
            self._engine.receive(now, forecast_mw, others)
            self._trace.issued(now, forecast_mw, others)

    def _outages(self) -> Process:
        """Trips and repairs. A trip has the hours that were checked before it checked again."""
        if (before := self._weather.available_at(self._start - 1)) is None:
            return
        for now in range(self._start, self._stop):
            yield self._wait(now, Turn.OUTAGE)
            available = self._weather.available_at(now)
            assert available is not None
            self._engine.update_availability(now, available)
            self._trace.found_available(now, before, available)
            tripped, before = (before & ~available).sum(axis=1) > 0, available
            if tripped.any() and any(u.is_subfast(self._lead) for u in self._trace.system.units):
                for hour in range(max(now + 1, 0), min(now + self._lead, self._horizon)):
                    self._check(now, Recheck(hour, tripped))
                    yield self._wait(now, Turn.OUTAGE)  # for the adjustment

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
            wind_mw, site_mw = self._weather.blowing_at(now), self._weather.sites_at(now)
            others = self._weather.others_at(now)
            dispatch = self._engine.dispatch(now, wind_mw, site_mw, others)
            self._trace.dispatched(now, wind_mw, others, dispatch)

    def _wait(self, time: int, turn: Turn) -> simpy.Event:
        return _Appointment(self._clock, time, turn)


class _Appointment(simpy.Event):
    """A timeout with a priority: SimPy would otherwise order an instant's events by insertion."""

    def __init__(self, clock: simpy.Environment, time: int, turn: Turn) -> None:
        super().__init__(clock)
        self._ok, self._value = True, None
        clock.schedule(self, simpy.events.EventPriority(turn), time - clock.now)


def operate(engine: Engine, paths: WindPaths, recorder: Recorder) -> None:
    """Take one plan, already in the engine, through one day of each path."""
    gate, lead, hours = -GATE_HOURS, recorder.rules.lead_hours, paths.actual_mw.shape[1]
    Timeline(lambda now: (engine, recorder), [gate], paths, lead, gate, hours, hours).run()


def simulate(system: System, rules: Rules, engine: Engine, paths: WindPaths) -> Trace:
    trace = Trace(system, rules, len(paths))
    operate(engine, paths, trace)
    return trace
