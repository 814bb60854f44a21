"""An engine whose intraday stage is a user's function."""

from dataclasses import replace
from typing import Self

import numpy as np

from sim.errors import InputError
from sim.policies.decisions import Starts, read_decision
from sim.policies.policy import IntradayFunction
from sim.policies.starts import additions_for
from sim.policies.view import Knowledge, PastHour, View
from sim.uncertainty.errors.model import GATE_HOURS
from solvers.model.arrays import Bools, Floats
from solvers.model.engine import Additions, Adjustment, Check, Dispatch, Recheck, SteerableEngine
from solvers.model.quantities import QUANTITIES, WIND, ByQuantity
from solvers.model.roster import Roster
from solvers.model.rules import TOLERANCE_MW, Rules
from solvers.model.system import System
from solvers.model.triggers import OwnTest, ReserveTest


def rules_beneath(rules: Rules) -> Rules:
    """For the engine that is steered: the plain reserve test, which measures the margin."""
    if not isinstance(rules.trigger, OwnTest):
        return rules
    return replace(rules, trigger=ReserveTest((0.0,), rules.trigger.count_fast))


class Steering:
    """Implements `Engine`. The function sees only what the clock has handed out."""

    def __init__(self, name: str, decide: IntradayFunction, lead_hours: int, count: int) -> None:
        self._name, self._decide, self._lead, self._count = name, decide, lead_hours, count
        self._past: list[PastHour] = []
        self._asked: Floats | Additions
        self._roster: Roster
        self._has_outages = False
        self._forecasts_mw: dict[str, Floats]

    def take_over(self, engine: SteerableEngine, system: System, plan: Bools) -> Self:
        """The plan covers the system's last hours. A backtest brings a new one at each gate."""
        self._engine, self._system = engine, system
        schedule = np.zeros((self._count, len(system.units), system.hours), dtype=bool)
        forecasts_mw = {q: np.tile(system.day_ahead_mw(q), (self._count, 1)) for q in QUANTITIES}
        first = system.hours - plan.shape[1]
        schedule[:, :, first:] = plan
        if first:
            schedule[:, :, :first] = self._roster.intended[:, :, :first]
            for name, mw in forecasts_mw.items():
                mw[:, :first] = self._forecasts_mw[name][:, :first]
        roster = Roster(system, schedule)
        if self._has_outages:
            schedule[:, :, : first - GATE_HOURS] = self._roster.schedule[:, :, : first - GATE_HOURS]
            roster.initial_h = self._roster.initial_h
            roster.carry_on(first - GATE_HOURS, self._roster.available, self._roster.ready)
        self._roster, self._forecasts_mw = roster, forecasts_mw
        return self

    def update_availability(self, now: int, available: Bools) -> None:
        self._engine.update_availability(now, available)
        self._roster.update(now, available)
        self._has_outages = True

    def receive(self, now: int, forecast_mw: ByQuantity) -> None:
        self._engine.receive(now, forecast_mw)
        hours = np.arange(now + 1, now + 1 + forecast_mw[WIND].shape[1])
        within = (hours >= 0) & (hours < self._system.hours)
        for name, mw in forecast_mw.items():
            latest_mw = self._forecasts_mw[name].copy()  # earlier views keep theirs
            latest_mw[:, hours[within]] = mw[:, within]
            self._forecasts_mw = self._forecasts_mw | {name: latest_mw}

    def check(self, now: int, recheck: Recheck | None = None) -> Check:
        check = self._engine.check(now, recheck)._replace(undeliverable_mw=None, line=None)
        hour, due = recheck or Recheck(now + self._lead, np.ones(self._count, dtype=bool))
        roster, past = self._roster, tuple(self._past)
        present = check.margin_mw, self._forecasts_mw, roster.schedule, roster.available, due
        decision = self._decide(View(now + 1, hour + 1, Knowledge(self._system, *present, past)))
        try:
            asked = read_decision(decision, self._system, self._count)
            if isinstance(asked, Starts):
                asked = Starts(*(column[due[asked.realization]] for column in asked))
                self._asked = additions_for(asked, roster, self._system, now, self._lead)
                passed = np.bincount(self._asked.realization, minlength=self._count) == 0
                return check._replace(passed=passed, required_mw=np.full(self._count, np.nan))
        except InputError as error:
            place = f"The intraday stage of {self._name}, at time {now + 1}"
            raise InputError(f"{place}: {error}") from None
        self._asked = asked = asked * due
        return check._replace(passed=asked <= TOLERANCE_MW, required_mw=check.margin_mw + asked)

    def adjust(self, now: int) -> Adjustment:
        if isinstance(self._asked, Additions):
            self._engine.add(self._asked)
            adjustment = Adjustment(self._asked, np.zeros(self._count))
        else:
            adjustment = self._engine.cover(now, self._asked)
        self._roster.schedule = self._roster.schedule.copy()
        adjustment.additions.switch_on(self._roster.schedule)
        return adjustment

    def dispatch(self, now: int, actual_mw: ByQuantity, site_mw: Floats | None = None) -> Dispatch:
        dispatch = self._engine.dispatch(now, actual_mw, site_mw)
        came = {q: actual_mw.get(q, self._system.day_ahead_mw(q)[now]) for q in QUANTITIES}
        # Copies, since a slice would keep the whole day within reach of the function.
        came_mw = {name: np.full(self._count, mw) for name, mw in came.items()}
        stored_mwh = dispatch.stores.mwh if dispatch.stores else np.zeros((self._count, 0))
        self._past.append(PastHour(came_mw, dispatch.mw, stored_mwh))
        return dispatch
