"""One policy through its days. Each stretch from gate to gate is a finished step."""

from collections.abc import Callable
from dataclasses import replace
from itertools import compress

import numpy as np

from sim.policies.planner import Planner
from sim.policies.plans import Plan
from sim.policies.policy import Policy
from sim.policies.settings import PlanningSettings
from sim.policies.steering import Steering, rules_beneath
from sim.simulation.engines import Backend
from sim.simulation.resuming import ResumedEngine, project
from sim.simulation.timeline import Timeline
from sim.simulation.trace import Trace
from sim.studies.backtest.calendar import Day, Span
from sim.studies.backtest.guide_curve import guide_curve
from sim.studies.backtest.history import RecordedDays
from sim.studies.backtest.legs import LEAD_IN_DAYS, are_same, assumed_state, suit_one_plan
from sim.studies.backtest.stretches import FinishedStretch, Stretches
from sim.studies.day_ahead import day_ahead_market
from sim.uncertainty.errors.model import GATE_HOURS
from sim.words import some
from solvers.model.arrays import Bools
from solvers.model.engine import Engine
from solvers.model.rules import Rules
from solvers.model.schedule import plan_faults, valid_plan
from solvers.model.state import OperatingState
from solvers.model.system import System
from solvers.model.workers import Workers

_SEEDS_APART = 1_000_003  # more than any number of days, so that no two days share a seed


class RollingPolicy:
    def __init__(
        self,
        policy: Policy,
        given: Bools | None,
        span: Span,
        history: RecordedDays,
        settings: PlanningSettings,
        backend: Backend,
        workers: Workers,
        stretches: Stretches,
    ) -> None:
        """`given` is the policy's own schedule for all the days, if it has one."""
        self._policy, self._given, self._backend = policy, given, backend
        self._steering: Steering | None = None
        if callable(policy.intraday):
            self._steering = Steering(policy.name, policy.intraday, settings.intraday.lead_hours, 1)
        self._span, self._history, self._settings = span, history, settings
        self._workers, self._stretches = workers, stretches
        system = span.case().system
        stores = tuple(store.window(0, span.hours) for store in system.stores)
        self._system = replace(system, stores=stores)
        self._guides_mwh = [guide_curve(store) for store in stores]
        self._index = 0
        self._before: OperatingState | None = None
        self._last: FinishedStretch | None = None
        self._redone: FinishedStretch | None = None  # as its leg left it
        self._current: tuple[ResumedEngine, Trace, Plan, System, Bools] | None = None

    def run(self, leg: range, on_gate: Callable[[int], None]) -> None:
        """The days of that leg that are not yet done."""
        first = next((index for index in leg if index not in self._stretches), leg.stop)
        on_gate(first - leg.start)
        if first > leg.start:
            self._go_on_from(first)
        elif lead_in := range(max(first - LEAD_IN_DAYS, 0), first):
            self._index, self._before = lead_in.start, self._assumed(lead_in.start)
        if first < leg.stop:
            self._roll(leg, on_gate)

    def join(self, on_gate: Callable[[int], None]) -> None:
        """Do again each day that began from another state than the day before has left."""
        for index in range(1, len(self._span.days)):
            self._go_on_from(index)
            self._redone = self._stretches[index]
            assert self._redone.before and self._before
            if not are_same(self._system, self._before, self._redone.before):
                self._roll(range(index, index + 1), lambda _: None)
            on_gate(index + 1)

    def _go_on_from(self, index: int) -> None:
        self._index, self._last = index, self._stretches[index - 1]
        self._before = self._last.after

    def _assumed(self, index: int) -> OperatingState | None:
        if (gate := self._span.days[index].gate) < 0:
            return None
        each = zip(self._system.stores, self._guides_mwh, strict=True)
        stored_mwh = [max(guide_mwh[gate], store.least_mwh[gate]) for store, guide_mwh in each]
        until_midnight = self._system.window(gate, gate + GATE_HOURS)
        return assumed_state(until_midnight, self._history.available_at(gate), stored_mwh)

    def _roll(self, kept: range, on_gate: Callable[[int], None]) -> None:
        """Up to the end of the days that are `kept`."""
        days, horizon = self._span.days, self._span.hours
        gates = [day.gate for day in days[self._index : kept.stop]]
        stop = days[kept.stop].gate if kept.stop < len(days) else horizon

        def close(now: int) -> None:
            self._close_stretch(now, kept)
            on_gate(max(self._index - kept.start, 0))

        def commit(now: int) -> tuple[Engine, Trace]:
            close(now)
            return self._at_gate(now)

        lead_hours = self._settings.intraday.lead_hours
        Timeline(commit, gates, self._history, lead_hours, gates[0], stop, horizon).run()
        close(stop)

    def _at_gate(self, now: int) -> tuple[Engine, Trace]:
        day, before = self._span.days[self._index], self._before
        self._history.open_gate(day)
        assumed, counted = self._from_midnight(day)
        plan = self._plan(day, assumed, counted)
        first, schedule, was_on = day.first, plan.on, None
        if before is not None:
            first, was_on = now, np.array(before.hours) > 0
            schedule = np.hstack([before.schedule[:, :GATE_HOURS], plan.on])
        system, rules = self._window(first, day.tail_stop), rules_beneath(plan.rules)
        engine = ResumedEngine(system, schedule, rules, first, before, self._backend)
        trace = Trace(self._system, plan.rules, 1, was_on)
        trace.planned(now, day.first)
        trace.forecasts_mw |= self._last.forecasts_mw if self._last else {}
        self._current = engine, trace, plan, assumed, counted
        if self._steering is None:
            return engine, trace
        return self._steering.take_over(engine, self._window(0, day.tail_stop), plan.on), trace

    def _from_midnight(self, day: Day) -> tuple[System, Bools]:
        """The system that the day is planned for, and the units that its plan may use."""
        system, midnight = self._window(day.first, day.tail_stop), None
        if self._before is not None:
            midnight = self._projected(day, self._before)
            system = midnight.applied_to(system)
        return system, _counted_on(system, self._history.available_at(day.gate), midnight)

    def _plan(self, day: Day, system: System, counted: Bools) -> Plan:
        if self._given is not None or not counted.any():
            return self._plan_whole(day, system, counted)
        planned = replace(system, units=tuple(compress(system.units, counted)))
        earlier = self._last and _day_later(self._last.plan, self._span.days[self._index - 1], day)
        if self._redone:
            earlier, assumed = self._redone.plan, self._redone.before
            assert assumed and self._before
            fits = not plan_faults(planned, earlier.on[counted])
            if fits and suit_one_plan(self._system, self._before, assumed):
                return earlier
        earlier = earlier and replace(earlier, on=earlier.on[counted])
        plan = self._planner(planned, earlier).plans([self._policy])[self._policy.name]
        on = _must_run(system)
        on[counted] = plan.on
        return replace(plan, on=on, rivals=[], solved_start=None)

    def _planner(self, system: System, earlier: Plan | None = None) -> Planner:
        settings = self._settings.derived(seed=self._settings.seed * _SEEDS_APART + self._index)
        model = self._history.uncertainty.around(system)
        return Planner(system, model, settings, self._workers, {}, earlier=earlier)

    def _plan_whole(self, day: Day, system: System, counted: Bools) -> Plan:
        """The policy's own table, or no plan at all if every unit is out."""
        planner, name = self._planner(system), self._policy.name
        if self._given is None:
            return Plan(_must_run(system), planner.rules(self._policy))
        wanted = self._given.take(range(day.first, day.tail_stop), axis=1, mode="clip")
        on = valid_plan(system, wanted)
        on[~counted] = wanted[~counted]  # what cannot be followed is set aside
        plan = planner.plans([self._policy], {name: on})[name]
        if (changed := (on != wanted)[:, : day.stop - day.first].any(axis=1)).any():
            units = some(system.units[index].name for index in np.flatnonzero(changed))
            plan.warnings.append(
                f"{name}: the state at midnight holds {units} on or off beyond the plan."
            )
        return plan

    def _projected(self, day: Day, before: OperatingState) -> OperatingState:
        """Midnight as it looks from the gate, on the last forecast issued before it."""
        rules = Rules(None, *self._settings.hours_ahead)
        expected_mw = self._history.issued_at(day.gate - 1, GATE_HOURS + rules.reach_hours)
        system = self._window(day.gate, day.gate + before.schedule.shape[1])
        return project(system, before, rules, expected_mw, GATE_HOURS)

    def _window(self, first: int, stop: int) -> System:
        system = self._system.window(first, stop).with_wind(self._history.day_ahead(first, stop))
        end = min(stop, self._span.hours)
        each = zip(system.stores, self._system.stores, self._guides_mwh, strict=True)
        stores = tuple(
            replace(part, kept_mwh=whole.least_mwh[end], final_mwh=guide_mwh[end])
            for part, whole, guide_mwh in each
        )
        return replace(system, stores=stores)

    def _close_stretch(self, now: int, kept: range) -> None:
        if self._current is None:
            return
        (engine, trace, plan, assumed, counted), self._current = self._current, None
        if (available := self._history.available_at(now)) is not None:
            (self._steering or engine).update_availability(now, available)
        recent = range(now - self._settings.intraday.lead_hours, now)
        forecasts_mw = {time: trace.forecasts_mw[time] for time in recent}
        self._last = FinishedStretch(plan, self._before, engine.state(), forecasts_mw)
        if self._index in kept:
            day = self._span.days[self._index]
            ahead = day_ahead_market(assumed, plan, day.stop - day.first, counted)
            self._stretches.store(self._index, trace, self._last, ahead)
        self._index, self._before = self._index + 1, self._last.after


def _day_later(plan: Plan, made_for: Day, day: Day) -> Plan:
    """Its tail, and then the same hours again."""
    hours, length = np.arange(day.tail_stop - day.first), plan.on.shape[1]
    later = hours + day.first - made_for.first
    return replace(plan, on=plan.on.take(np.where(later < length, later, hours), 1, mode="clip"))


def _counted_on(system: System, available: Bools | None, midnight: OperatingState | None) -> Bools:
    """(units,): those that a plan may use, given what is available at its gate."""
    if available is None:
        return np.ones(len(system.units), dtype=bool)
    if midnight is None:
        return available[0]
    held_off = np.array([unit.must_run and unit.initial_h < 0 for unit in system.units])
    return available[0] & (np.array(midnight.ready_h) == 0) & ~held_off


def _must_run(system: System) -> Bools:
    on = np.array([[unit.must_run and not unit.is_fast] * system.hours for unit in system.units])
    return np.where(system.out_hours.any(axis=1, keepdims=True), valid_plan(system, on) & on, on)
