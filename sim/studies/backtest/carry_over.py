"""What carries from one day's plan to the next: units' and stores' state, and the hours fixed."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from sim.simulation.engines import COMPILED, Backend
from solvers.model.arrays import Bools, Floats
from solvers.model.engine import Additions, Adjustment, Check, Dispatch, Recheck
from solvers.model.quantities import CERTAIN, Others, in_error_units
from solvers.model.roster import Roster
from solvers.model.rules import Rules
from solvers.model.schedule import plan_from_text, plan_to_text
from solvers.model.system import System


@dataclass(frozen=True)
class Handover:
    """The state just before an hour is dispatched, once its trips and repairs are seen."""

    hours: list[int]  # each unit's hours on (positive) or off (negative)
    mw: list[float]
    schedule: Bools  # (units, hours from here to the end of the plan in force), or set aside
    last_error_mw: float
    site_errors_mw: list[float] = field(default_factory=list)
    # These two are empty without outages.
    available: list[bool] = field(default_factory=list)
    ready_h: list[int] = field(default_factory=list)  # how long until it may run after a repair
    other_errors: dict[str, float] = field(
        default_factory=dict
    )  # of load and solar, in error units
    stored_mwh: list[float] = field(default_factory=list)

    def applied_to(self, system: System) -> System:
        """The system with this as its initial state."""
        units = [
            replace(
                unit,
                initial_h=hours,
                initial_mw=min(max(mw, unit.pmin_mw), unit.pmax_mw) if hours > 0 else None,
            )
            for unit, hours, mw in zip(system.units, self.hours, self.mw, strict=True)
        ]
        stored = zip(system.stores, self.stored_mwh, strict=True)
        stores = tuple(replace(store, initial_mwh=mwh) for store, mwh in stored)
        return replace(system, units=tuple(units), stores=stores)

    def to_json(self) -> dict[str, Any]:
        return vars(self) | {"schedule": plan_to_text(self.schedule)}

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "Handover":
        decoded: dict[str, Any] = {"schedule": plan_from_text(stored["schedule"])}
        return cls(**stored | decoded)


class Shift:
    """A `SteerableEngine` for one realization, over a window from hour `first` of the clock on."""

    def __init__(
        self,
        system: System,
        schedule: Bools,
        rules: Rules,
        first: int,
        before: Handover | None,
        backend: Backend = COMPILED,
    ) -> None:
        system = before.applied_to(system) if before else system
        self._roster = Roster(system, schedule[None].copy())
        self._has_outages = bool(before and before.available)
        if before and before.available:
            self._roster.carry_on(0, np.array([before.available]), np.array([before.ready_h]))
        self._engine = backend.engine(system, self._roster.intended[0], rules, 1)
        if before:
            self._engine.carry_on(
                before.last_error_mw, np.array(before.site_errors_mw), before.other_errors
            )
            if before.available:
                self._engine.update_availability(0, self._roster.available)
        self._system, self._first = system, first
        self._hours = np.array([unit.initial_h for unit in system.units])
        self._last: tuple[int, Dispatch, float, Others]
        self._site_errors_mw: list[float] = []

    def receive(self, now: int, forecast_mw: Floats, others: Others = CERTAIN) -> None:
        self._engine.receive(now - self._first, forecast_mw, others)

    def update_availability(self, now: int, available: Bools) -> None:
        hour, self._has_outages = now - self._first, True
        self._engine.update_availability(hour, available)
        self._roster.update(hour, available)
        if hour < 0:
            self._hours = self._roster.initial_h[0]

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

    def dispatch(
        self, now: int, wind_mw: Floats, site_mw: Floats | None = None, others: Others = CERTAIN
    ) -> Dispatch:
        hour = now - self._first
        dispatch = self._engine.dispatch(hour, wind_mw, site_mw, others)
        if network := self._system.network:
            self._site_errors_mw = network.errors_at_sites(hour, wind_mw, site_mw)[0].tolist()
        self._hours = np.where(
            dispatch.on[0], self._hours.clip(0) + 1, self._hours.clip(None, 0) - 1
        )
        self._last = hour, dispatch, float(wind_mw[0] - self._system.wind_mw[hour]), others
        return dispatch

    def handover(self) -> Handover:
        """The state after the last hour dispatched."""
        hour, dispatch, error_mw, others = self._last
        state = (
            self._hours.tolist(),
            dispatch.mw[0].tolist(),
            self._roster.intended[0, :, hour + 1 :],
        )
        errors = {
            name: in_error_units(name, mw, self._system.day_ahead_mw(name)[[hour]]).item()
            for name, mw in others.items()
        }
        stored_mwh = dispatch.stores.mwh[0].tolist() if dispatch.stores else []
        handover = Handover(*state, error_mw, self._site_errors_mw, [], [], errors, stored_mwh)
        if not self._has_outages:
            return handover
        available, ready_h = self._roster.available[0], (self._roster.ready[0] - hour - 1).clip(0)
        return replace(handover, available=available.tolist(), ready_h=ready_h.tolist())


def project(
    system: System,
    before: Handover,
    rules: Rules,
    wind_mw: Floats,
    hours: int,
    others: Others = CERTAIN,
) -> Handover:
    """The state that many hours on, if the schedule and outages stand and the wind is `wind_mw`.

    `wind_mw` starts at the system's first hour and runs `rules.reach_hours` past the last. The load
    and solar in `others` do too.
    """
    rules = replace(rules, trigger=None, other_sd=dict.fromkeys(others, 0.0))
    shift = Shift(system, before.schedule, rules, 0, before)
    for now in range(hours):
        ahead = slice(now + 1, now + 1 + rules.reach_hours)
        shift.receive(now, wind_mw[None, ahead], {n: mw[None, ahead] for n, mw in others.items()})
        site_mw = None
        if network := system.network:
            site_mw = network.share_wind(
                wind_mw[now], network.wind_mw[now] + before.site_errors_mw
            )[None]
        shift.dispatch(
            now, wind_mw[None, now], site_mw, {n: mw[None, now] for n, mw in others.items()}
        )
    return shift.handover()
