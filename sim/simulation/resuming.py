"""Either engine, started at any hour from an operating state, and giving its state at any other."""

from dataclasses import replace

import numpy as np

from sim.simulation.engines import COMPILED, Backend
from sim.simulation.timeline import operate
from sim.simulation.trace import Trace
from solvers.model.arrays import Bools, Floats
from solvers.model.engine import Additions, Adjustment, Check, Dispatch, Recheck
from solvers.model.quantities import WIND, ByQuantity, in_error_units, part_of
from solvers.model.roster import Roster
from solvers.model.rules import Rules
from solvers.model.scenarios import Scenarios
from solvers.model.state import OperatingState
from solvers.model.system import System


class ResumedEngine:
    """A `SteerableEngine` whose system and schedule begin at hour `first` of the clock.

    Every realization starts from `before`, or without it from the system's initial state.
    Only the fast units' coming runs and the stores' schedules are made afresh.
    """

    def __init__(
        self,
        system: System,
        schedule: Bools,
        rules: Rules,
        first: int,
        before: OperatingState | None,
        backend: Backend = COMPILED,
        count: int = 1,
    ) -> None:
        system = before.applied_to(system) if before else system
        self._roster = Roster(system, np.tile(schedule, (count, 1, 1)))
        self._has_outages = bool(before and before.available)
        if before and before.available:
            each = (np.tile(row, (count, 1)) for row in (before.available, before.ready_h))
            self._roster.carry_on(0, *each)
        self._engine = backend.engine(system, self._roster.intended[0], rules, count)
        if before:
            self._engine.carry_on(before)
            if before.available:
                self._engine.update_availability(0, self._roster.available)
        self._system, self._first = system, first
        self._hours = self._roster.initial_h
        self._last: tuple[int, ByQuantity, Floats | None, Dispatch]

    def receive(self, now: int, forecast_mw: ByQuantity) -> None:
        self._engine.receive(now - self._first, forecast_mw)

    def update_availability(self, now: int, available: Bools) -> None:
        hour, self._has_outages = now - self._first, True
        self._engine.update_availability(hour, available)
        self._roster.update(hour, available)
        if hour < 0:
            self._hours = self._roster.initial_h

    def check(self, now: int, recheck: Recheck | None = None) -> Check:
        recheck = recheck and recheck._replace(hour=recheck.hour - self._first)
        return self._engine.check(now - self._first, recheck)

    def adjust(self, now: int) -> Adjustment:
        return self._noted(self._engine.adjust(now - self._first))

    def cover(self, now: int, deficit_mw: Floats) -> Adjustment:
        return self._noted(self._engine.cover(now - self._first, deficit_mw))

    def add(self, additions: Additions) -> None:
        self._engine.add(additions.later(-self._first))
        additions.later(-self._first).switch_on(self._roster.schedule)

    def _noted(self, adjustment: Adjustment) -> Adjustment:
        adjustment.additions.switch_on(self._roster.schedule)
        return adjustment._replace(additions=adjustment.additions.later(self._first))

    def dispatch(self, now: int, actual_mw: ByQuantity, site_mw: Floats | None = None) -> Dispatch:
        dispatch = self._engine.dispatch(now - self._first, actual_mw, site_mw)
        self._hours = np.where(dispatch.on, self._hours.clip(0) + 1, self._hours.clip(None, 0) - 1)
        self._last = now - self._first, actual_mw, site_mw, dispatch
        return dispatch

    def state(self, realization: int = 0) -> OperatingState:
        """After the last hour dispatched."""
        system, roster = self._system, self._roster
        hour, actual_mw, site_mw, dispatch = self._last
        errors = {
            name: in_error_units(name, mw, system.day_ahead_mw(name)[[hour]])[realization].item()
            for name, mw in actual_mw.items()
        }
        site_errors_mw = np.zeros((len(dispatch.mw), 0))
        if system.network:
            site_errors_mw = system.network.errors_at_sites(hour, actual_mw[WIND], site_mw)
        ready_h = (roster.ready - hour - 1).clip(0)
        return OperatingState(
            hours=self._hours[realization].tolist(),
            mw=dispatch.mw[realization].tolist(),
            schedule=roster.intended[realization, :, hour + 1 :],
            stored_mwh=dispatch.stores.mwh[realization].tolist() if dispatch.stores else [],
            errors=errors,
            site_errors_mw=site_errors_mw[realization].tolist(),
            available=roster.available[realization].tolist() if self._has_outages else [],
            ready_h=ready_h[realization].tolist() if self._has_outages else [],
        )


def simulate_from(
    state: OperatingState,
    now: int,
    system: System,
    rules: Rules,
    paths: Scenarios,
    backend: Backend = COMPILED,
) -> Trace:
    """The rest of the system's horizon. Every path must have that state's outages at `now`."""
    rest = system.window(now, system.hours)
    engine = ResumedEngine(rest, state.schedule, rules, now, state, backend, len(paths))
    trace = Trace(system, rules, len(paths), np.array(state.hours) > 0)
    for issued in range(now - rules.lead_hours, now):
        trace.issued(issued, paths.observed(issued).forecast_mw)
    operate(engine, paths, trace, now)
    return trace


def project(
    system: System, before: OperatingState, rules: Rules, expected_mw: ByQuantity, hours: int
) -> OperatingState:
    """The state that many hours on, if the schedule and outages stand and all comes as expected.

    `expected_mw` has one row, from the system's first hour to `rules.reach_hours` past the last.
    """
    other_sd = {name: 0.0 for name in expected_mw if name != WIND}
    rules = replace(rules, trigger=None, other_sd=other_sd)
    engine = ResumedEngine(system, before.schedule, rules, 0, before)
    for now in range(hours):
        engine.receive(now, part_of(expected_mw, np.s_[:, now + 1 : now + 1 + rules.reach_hours]))
        actual_mw, site_mw = part_of(expected_mw, np.s_[:, now]), None
        if network := system.network:
            site_mw = network.share_wind(
                actual_mw[WIND], network.wind_mw[now] + before.site_errors_mw
            )
        engine.dispatch(now, actual_mw, site_mw)
    return engine.state()
