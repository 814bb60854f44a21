"""The stages of docs/rules.md, each solved as a MILP on what is known at the hour.

This is the reference for the compiled rules, and shares no code with them.
"""

import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from solvers.milp.adjustment import Need, choose_options
from solvers.milp.balance import BALANCE
from solvers.milp.changes import Option, options_for
from solvers.milp.checking import Checker
from solvers.milp.delivery import UNDELIVERABLE_MW
from solvers.milp.needs import cover_on_network
from solvers.milp.network_state import read_network
from solvers.milp.outcome import Outcome
from solvers.milp.program import values_of
from solvers.milp.schedule import Known, check_plan, next_held_h, stop_limit_mw
from solvers.milp.settings import MipSettings
from solvers.milp.settlement import settle_network, settle_one_bus, settle_units
from solvers.milp.situation import Situation
from solvers.milp.storage import read_stores
from solvers.milp.window import Window
from solvers.milp.windows import Windows
from solvers.model.arrays import Bools, Floats
from solvers.model.engine import Additions, Adjustment, Check, Dispatch, Recheck
from solvers.model.quantities import CERTAIN, Others
from solvers.model.rules import TOLERANCE_MW, Rules
from solvers.model.storage import StoreHour
from solvers.model.system import System

# Most of a window's cost is settled in advance, so its gap must be far below that of a day's plan.
GAP_SHARE = 0.01


class MilpEngine:
    """Implements `solvers.model.engine.FullEngine`. Realizations take turns on the same models."""

    def __init__(
        self, system: System, plan: Bools, rules: Rules, count: int, settings: MipSettings
    ) -> None:
        check_plan(system, plan)
        self._system, self._rules, self._settings = system, rules, settings
        self._gap = GAP_SHARE * settings.gap
        self._subfast = [i for i, u in enumerate(system.units) if u.is_subfast(rules.lead_hours)]
        self._state = Situation(system, plan, rules, count)
        self._roster = self._state.roster
        self._checker = Checker(system, rules, self._state)
        self._windows = Windows(system, rules, settings.solver, self._state, self._subfast)
        self._under_way = False

    def carry_on(
        self,
        last_error_mw: float,
        site_errors_mw: Floats | None = None,
        other_errors: Mapping[str, float] = CERTAIN,
    ) -> None:
        self._under_way = True
        if site_errors_mw is not None:
            self._state.weather.site_errors_mw[:] = site_errors_mw

    def receive(self, now: int, forecast_mw: Floats, others: Others = CERTAIN) -> None:
        self._state.weather.receive(now, forecast_mw, others)

    def update_availability(self, now: int, available: Bools) -> None:
        self._state.update_availability(now, available)

    def check(self, now: int, recheck: Recheck | None = None) -> Check:
        if self._system.stores:
            for path in np.flatnonzero(~self._state.has_schedules).tolist():
                self._solve_ahead(path, 0)
        return self._checker.check(now, recheck)

    def adjust(self, now: int) -> Adjustment:
        check = self._checker.margin(now)
        deficit_mw = (check.required_mw - check.margin_mw) * self._checker.checked.due
        return self._adjust(now, deficit_mw, self._system.network is not None)

    def cover(self, now: int, deficit_mw: Floats) -> Adjustment:
        return self._adjust(now, deficit_mw, on_network=False)

    def add(self, additions: Additions) -> None:
        additions.switch_on(self._roster.schedule)

    def dispatch(
        self, now: int, wind_mw: Floats, site_mw: Floats | None = None, others: Others = CERTAIN
    ) -> Dispatch:
        self._state.weather.see(now, wind_mw, site_mw, others)
        hours = [self._dispatch_one(path, now) for path in range(len(wind_mw))]
        return Dispatch(**{name: _stacked([hour[name] for hour in hours]) for name in hours[0]})

    def _adjust(self, now: int, deficit_mw: Floats, on_network: bool) -> Adjustment:
        entries: list[tuple[int, int, int, int, float]] = []
        before_mw, left_mw = self._checker.margin(now).margin_mw, deficit_mw
        while True:  # a further round only if the solver's tolerances left a hair uncovered
            made, lacking_mw = len(entries), np.where(left_mw > TOLERANCE_MW, left_mw, 0.0)
            if on_network:
                shed_mw = np.array([shortage.mw for shortage in self._checker.shortages(now)])
                lacking_mw = np.maximum(lacking_mw, shed_mw * (shed_mw > UNDELIVERABLE_MW))
            for path in np.flatnonzero(lacking_mw).tolist():
                chosen = self._cover(path, now, float(left_mw[path]), on_network)
                for unit, option in chosen.items():
                    self._roster.schedule[path, unit] = option.on
                    entries += [(path, unit, *run, math.nan) for run in option.changes]
            if len(entries) == made:
                return Adjustment(Additions.of(entries), lacking_mw)
            left_mw = deficit_mw - (self._checker.margin(now).margin_mw - before_mw)

    def _cover(self, path: int, now: int, deficit_mw: float, on_network: bool) -> dict[int, Option]:
        schedule, known = self._roster.schedule[path], self._state.units[path]
        checked, units = self._checker.checked.hour, self._roster.system_of(path).units
        options = {}
        for index in (index for index in self._subfast if not known[index].out):
            found = options_for(units[index], schedule[index], known[index], now, checked)
            if self._under_way:  # the hour before has counted on a stop in the first
                found = [option for option in found if option.on[0] == schedule[index, 0]]
            if found:
                options[index] = found
        if not options:
            return {}
        # The window holds every hour that an option changes and one more, so all costs are seen.
        changed = max(last for each in options.values() for o in each for _, last in o.changes)
        first, last = max(now, 0), max(now + self._rules.reach_hours, changed + 1)
        limit_s = self._settings.time_limit_s

        def choose(needs: Sequence[Need]) -> dict[int, Option]:
            window = self._windows.to_adjust(path, first, last)
            choices = units, schedule, options, needs
            return choose_options(window, first, *choices, self._gap, limit_s)

        if not on_network:
            return choose([Need(deficit_mw)])
        shortage_with = partial(self._checker.shortage, path, now)
        return cover_on_network(options, len(schedule), deficit_mw, shortage_with, choose)

    def _solve_ahead(self, path: int, now: int) -> tuple[Window, Outcome, StoreHour | None]:
        """The cheapest way on from this hour. It becomes the stores' schedule."""
        window = self._windows.to_dispatch(path, now)
        outcome = window.program.solve_small(self._gap, self._settings.time_limit_s)
        if outcome.duals is None:
            outcome = window.program.solve_linear(integers_from=outcome)
        if stores := read_stores(outcome, window.stores):
            self._state.schedule_stores(path, now, stores)
        return window, outcome, stores

    def _dispatch_one(self, path: int, now: int) -> dict[str, Any]:
        window, outcome, stores = self._solve_ahead(path, now)
        schedule, known = self._roster.schedule[path], self._state.units[path]
        on, mw = _first_hour(window, outcome, schedule, known, now)
        self._state.units[path] = [
            Known(now, next_held_h(before.held_h, running), given_mw, before.out)
            for before, running, given_mw in zip(known, on.tolist(), mw.tolist(), strict=True)
        ]
        system, stored = self._state.weather.expected(path), self._state.stores_at(path, now)
        reserve_mw = (stored.deliverable_mw - stored.planned_mw).sum()
        fields = settle_units(system, now, schedule, known, on, mw, reserve_mw)
        if stores:
            fields["stores"] = StoreHour(*(values[0] for values in stores))
        if buses := window.balance.buses:
            state = read_network(outcome, buses, system.window(now, now + 1), mw[:, None], stores)
            return fields | settle_network(self._system, now, state)
        price = float(window.program.duals(outcome, BALANCE)[0])
        return fields | settle_one_bus(system, now, mw.sum() + stored.planned_mw.sum(), price)


def _stacked(rows: list[Any]) -> Any:
    """One row for each realization, in an array or in each field of a named tuple."""
    if isinstance(rows[0], tuple):
        return type(rows[0])(*map(np.array, zip(*rows, strict=True)))
    return np.array(rows)


def _first_hour(
    window: Window, outcome: Outcome, schedule: Bools, known: list[Known], now: int
) -> tuple[Bools, Floats]:
    on = values_of(outcome, [output.status.on[0] for output in window.outputs]) > 0.5
    above_pmin_mw = values_of(outcome, [output.above_pmin[0] for output in window.outputs])
    mw = np.zeros(len(on))
    for index in np.flatnonzero(on):
        unit = window.system.units[index]
        most_mw = unit.pmax_mw if unit.is_fast else stop_limit_mw(unit, schedule[index], now)
        # The solver's noise must not build up, nor leave a fast unit a hair too high to stop.
        given_mw = round(unit.pmin_mw + above_pmin_mw[index], 9)
        mw[index] = max(unit.pmin_mw, min(given_mw, most_mw))
    return on, mw
