"""The stages of docs/rules.md, each solved as a MILP on what is known at the hour.

This is the reference for the compiled rules, and shares no code with them.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from solvers.milp.adjustment import Need, choose_options
from solvers.milp.balance import BALANCE
from solvers.milp.changes import Option, options_for
from solvers.milp.delivery import UNDELIVERABLE_MW, Delivery, Shortage
from solvers.milp.needs import cover_on_network
from solvers.milp.network_state import read_network
from solvers.milp.outcome import Outcome
from solvers.milp.outlook import KnownWind
from solvers.milp.program import values_of
from solvers.milp.reserve_test import (
    capacities_mw,
    needed_mw,
    reserve_test_of,
    trip_allowance_mw,
    wind_margin_mw,
)
from solvers.milp.schedule import Known, check_plan, next_held_h, stop_limit_mw
from solvers.milp.settings import MipSettings
from solvers.milp.settlement import settle_network, settle_one_bus, settle_units
from solvers.milp.window import Window
from solvers.model.arrays import Bools, Floats
from solvers.model.engine import Additions, Adjustment, Check, Dispatch, Recheck
from solvers.model.network import NO_LINE, NetworkState
from solvers.model.quantities import CERTAIN, Others
from solvers.model.roster import Roster
from solvers.model.rules import TOLERANCE_MW, Rules, cover_price, longest_commitment
from solvers.model.system import System

# Most of a window's cost is settled in advance, so its gap must be far below that of a day's plan.
GAP_SHARE = 0.01
DISPATCH_CURVE_ERROR = 1e-5
LATER_CURVE_ERROR = 1e-4  # of hours that are weighed but not carried out
FAR_CURVE_ERROR = 1e-3  # of those beyond the look-ahead


class MilpEngine:
    """Implements `solvers.model.engine.FullEngine`. Realizations take turns on the same models."""

    def __init__(
        self, system: System, plan: Bools, rules: Rules, count: int, settings: MipSettings
    ) -> None:
        check_plan(system, plan)
        self._system, self._rules, self._settings = system, rules, settings
        self._gap = GAP_SHARE * settings.gap
        self._commitment_hours = longest_commitment(system, rules.lookahead_hours)
        self._test = reserve_test_of(rules)
        self._subfast = [i for i, u in enumerate(system.units) if u.is_subfast(rules.lead_hours)]
        self._roster = Roster(system, np.tile(plan.astype(bool), (count, 1, 1)))
        self._known = [[Known.initial(unit) for unit in system.units] for _ in range(count)]
        self._wind = KnownWind(system, count)
        self._delivery = Delivery(system) if system.network and self._test else None
        self._windows: dict[tuple[int, bool], Window] = {}
        self._under_way = False
        self._checked: Recheck  # the last check, of either kind

    def carry_on(
        self,
        last_error_mw: float,
        site_errors_mw: Floats | None = None,
        other_errors: Mapping[str, float] = CERTAIN,
    ) -> None:
        self._under_way = True
        if site_errors_mw is not None:
            self._wind.site_errors_mw[:] = site_errors_mw

    def receive(self, now: int, forecast_mw: Floats, others: Others = CERTAIN) -> None:
        self._wind.receive(now, forecast_mw)

    def update_availability(self, now: int, available: Bools) -> None:
        self._roster.update(now, available)
        self._known = [
            [state.with_availability(now, up) for state, up in zip(known, row, strict=True)]
            for known, row in zip(self._known, available.tolist(), strict=True)
        ]

    def check(self, now: int, recheck: Recheck | None = None) -> Check:
        everyone = np.ones(len(self._known), dtype=bool)
        self._checked = recheck or Recheck(now + self._rules.lead_hours, everyone)
        check = self._check_margin(now)
        if self._delivery is None:
            return check
        shortages = [self._shortage(path, now, 0.0) for path in range(len(check.passed))]
        undeliverable_mw = np.array([shortage.mw for shortage in shortages])
        return check._replace(
            passed=check.passed & (undeliverable_mw <= UNDELIVERABLE_MW),
            undeliverable_mw=undeliverable_mw,
            line=np.array([shortage.line for shortage in shortages]),
        )

    def adjust(self, now: int) -> Adjustment:
        check = self._check_margin(now)
        deficit_mw = (check.required_mw - check.margin_mw) * self._checked.due
        return self._adjust(now, deficit_mw, self._delivery is not None)

    def cover(self, now: int, deficit_mw: Floats) -> Adjustment:
        return self._adjust(now, deficit_mw, on_network=False)

    def add(self, additions: Additions) -> None:
        additions.switch_on(self._roster.schedule)

    def dispatch(
        self, now: int, wind_mw: Floats, site_mw: Floats | None = None, others: Others = CERTAIN
    ) -> Dispatch:
        self._wind.see(now, wind_mw, site_mw)
        hours = [self._dispatch_one(path, now) for path in range(len(wind_mw))]
        states = [hour.pop("network") for hour in hours if "network" in hour]
        network = NetworkState(*map(np.array, zip(*states, strict=True))) if states else None
        fields: dict[str, Any] = {
            name: np.array([hour[name] for hour in hours]) for name in hours[0]
        }
        return Dispatch(**fields, network=network)

    def _check_margin(self, now: int) -> Check:
        system, test, (hour, due) = self._system, self._test, self._checked
        if test is None:
            raise ValueError("These rules have no intraday stage, so there is nothing to check.")
        wind_mw = self._wind.total_mw[:, hour].copy()
        capacity_mw = np.array([self._capacities_mw(path) for path in range(len(due))])
        margin_mw = capacity_mw.sum(axis=1) + wind_mw - needed_mw(system, hour)
        required_mw = np.array([wind_margin_mw(system, test, hour - now, mw) for mw in wind_mw])
        required_mw += [trip_allowance_mw(system, test, hour - now, mw) for mw in capacity_mw]
        passed = (margin_mw >= required_mw - TOLERANCE_MW) | ~due
        return Check(passed, margin_mw, required_mw, wind_mw)

    def _capacities_mw(self, path: int) -> Floats:
        assert self._test is not None
        schedule, known, hour = self._roster.schedule[path], self._known[path], self._checked.hour
        return capacities_mw(self._roster.system_of(path), self._test, schedule, known, hour)

    def _shortage(self, path: int, now: int, gains_mw: Floats | float) -> Shortage:
        """Of the checked hour, if the units could deliver that much more."""
        system, test, (hour, due) = self._system, self._test, self._checked
        assert test is not None and self._delivery is not None
        if not due[path]:
            return Shortage(0.0, NO_LINE, np.zeros(len(system.units)))
        forecast_mw = self._wind.total_mw[path, hour]
        low_mw = forecast_mw - wind_margin_mw(system, test, hour - now, forecast_mw)
        site_mw = self._wind.shared_mw(path, hour, low_mw)
        return self._delivery.shortage(hour, site_mw, self._capacities_mw(path) + gains_mw)

    def _adjust(self, now: int, deficit_mw: Floats, on_network: bool) -> Adjustment:
        entries: list[tuple[int, int, int, int, float]] = []
        before_mw, left_mw = self._check_margin(now).margin_mw, deficit_mw
        while True:  # a further round only if the solver's tolerances left a hair uncovered
            made, lacking_mw = len(entries), np.where(left_mw > TOLERANCE_MW, left_mw, 0.0)
            if on_network:
                shed_mw = np.array([self._shortage(p, now, 0.0).mw for p in range(len(left_mw))])
                lacking_mw = np.maximum(lacking_mw, shed_mw * (shed_mw > UNDELIVERABLE_MW))
            for path in np.flatnonzero(lacking_mw).tolist():
                chosen = self._cover(path, now, float(left_mw[path]), on_network)
                for unit, option in chosen.items():
                    self._roster.schedule[path, unit] = option.on
                    entries += [(path, unit, *run, math.nan) for run in option.changes]
            if len(entries) == made:
                return Adjustment(Additions.of(entries), lacking_mw)
            left_mw = deficit_mw - (self._check_margin(now).margin_mw - before_mw)

    def _cover(self, path: int, now: int, deficit_mw: float, on_network: bool) -> dict[int, Option]:
        schedule, known = self._roster.schedule[path], self._known[path]
        checked, units = self._checked.hour, self._roster.system_of(path).units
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
            window = self._window(path, first, last, adjusting=True)
            choices = units, schedule, options, needs
            return choose_options(window, first, *choices, self._gap, limit_s)

        if not on_network:
            return choose([Need(deficit_mw)])
        shortage_with = partial(self._shortage, path, now)
        return cover_on_network(options, len(schedule), deficit_mw, shortage_with, choose)

    def _dispatch_one(self, path: int, now: int) -> dict[str, Any]:
        window = self._window(path, now, now + self._commitment_hours, adjusting=False)
        outcome = window.program.solve_small(self._gap, self._settings.time_limit_s)
        if outcome.duals is None:
            outcome = window.program.solve_linear(integers_from=outcome)
        schedule, known = self._roster.schedule[path], self._known[path]
        on, mw = _first_hour(window, outcome, schedule, known, now)
        self._known[path] = [
            Known(now, next_held_h(before.held_h, running), given_mw, before.out)
            for before, running, given_mw in zip(known, on.tolist(), mw.tolist(), strict=True)
        ]
        system, wind_mw = self._system, self._wind.located_mw(path)
        fields = settle_units(system, now, schedule, known, on, mw)
        if buses := window.balance.buses:
            present = system.with_wind(wind_mw).window(now, now + 1)
            state = read_network(outcome, buses, present, mw[:, None])
            return fields | settle_network(system, now, state)
        price = float(window.program.duals(outcome, BALANCE)[0])
        return fields | settle_one_bus(system, now, mw, wind_mw[now], price)

    def _window(self, path: int, first: int, last: int, adjusting: bool) -> Window:
        """The model of hours first..last, cut at the horizon and set to one realization."""
        hours = min(last + 1, self._system.hours) - first
        if (hours, adjusting) not in self._windows:
            self._windows[hours, adjusting] = self._build_window(hours, adjusting)
        window = self._windows[hours, adjusting]
        window.update(
            first, self._roster.schedule[path], self._known[path], self._wind.located_mw(path)
        )
        return window

    def _build_window(self, hours: int, adjusting: bool) -> Window:
        system, rules, solver = self._system, self._rules, self._settings.solver
        if adjusting:
            capped = _with_capped_prices(system, rules.lead_hours)
            return Window(capped, rules, [LATER_CURVE_ERROR] * hours, solver, self._subfast)
        errors = [DISPATCH_CURVE_ERROR] + [LATER_CURVE_ERROR] * rules.lookahead_hours
        return Window(system, rules, (errors + [FAR_CURVE_ERROR] * hours)[:hours], solver)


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


def _with_capped_prices(system: System, lead_hours: int) -> System:
    """A shortage that costs the cover price keeps any MWh from being worth more."""
    price = cover_price(system, lead_hours)
    penalties = replace(system.penalties, unserved=price, reserve_shortfall=0.0)
    return replace(system, penalties=penalties)
