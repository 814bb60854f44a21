"""The stages of docs/rules.md, each solved as a MILP on what is known at the hour.

It checks the compiled rules, and shares no code with them.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any

import numpy as np

from solvers.milp.backend.branching import effort
from solvers.milp.backend.highs import next_cancellation
from solvers.milp.backend.outcome import Outcome
from solvers.milp.engine.adjustment import Need, choose_options
from solvers.milp.engine.changes import Option, options_for
from solvers.milp.engine.checking import Checker
from solvers.milp.engine.fast_units import Intentions, commit_fast_units
from solvers.milp.engine.needs import cover_on_network
from solvers.milp.engine.operating_model import OperatingModel, model_of
from solvers.milp.engine.settlement import settle_network, settle_one_bus, settle_units
from solvers.milp.engine.shortlist import MOST_UNITS, Shortlist
from solvers.milp.engine.situation import Situation
from solvers.milp.engine.window import Windows
from solvers.milp.formulation.balance import BALANCE
from solvers.milp.formulation.delivery import UNDELIVERABLE_MW
from solvers.milp.formulation.network_state import read_network
from solvers.milp.formulation.schedule import Known, next_held_h, stop_limit_mw
from solvers.milp.settings import MipSettings
from solvers.model.arrays import Bools, Floats
from solvers.model.components.storage import StorageHour, StorageSchedules
from solvers.model.engine import Additions, Adjustment, Check, Dispatch, Recheck
from solvers.model.quantities import ByQuantity
from solvers.model.rules import TOLERANCE_MW, Rules
from solvers.model.schedule import meet_minimum_times
from solvers.model.state import OperatingState
from solvers.model.system import System


class MilpEngine:
    """Implements `solvers.model.engine.FullEngine`. Realizations take turns on the same models."""

    def __init__(
        self, system: System, plan: Bools, rules: Rules, count: int, settings: MipSettings
    ) -> None:
        self._system, self._rules, self._settings = system, rules, settings
        self._subfast = [i for i, u in enumerate(system.units) if u.is_subfast(rules.lead_hours)]
        self._state = Situation(system, plan, rules, count)
        self._roster = self._state.roster
        self._checker = Checker(system, rules, self._state)
        self._model = model_of(system)
        self._windows = Windows(self._model, rules, self._state)
        offered = self._model.offers.prices[self._model.offers.widths_mw > 0]
        self._least_price = float(offered.min(initial=system.renewable_prices.min()))
        self._under_way, self._cancellation = False, next_cancellation()
        opening = _opening(
            system, plan.astype(bool).tobytes(), replace(rules, trigger=None), settings
        )
        self._intended = [opening.copy() for _ in range(count)]

    def carry_on(self, state: OperatingState) -> None:
        self._under_way = True
        self._state.forecasts.site_errors_mw[:] = state.site_errors_mw

    def receive(self, now: int, forecast_mw: ByQuantity) -> None:
        self._state.forecasts.receive(now, forecast_mw)

    def update_availability(self, now: int, available: Bools) -> None:
        self._state.update_availability(now, available)

    def check(self, now: int, recheck: Recheck | None = None) -> Check:
        self.store_schedules()
        return self._checker.check(now, recheck)

    def store_schedules(self) -> StorageSchedules:
        """They are first made when they are first asked for."""
        if self._system.stores:
            for path in np.flatnonzero(~self._state.has_schedules).tolist():
                self._solve_ahead(path, 0)
        return StorageSchedules(self._state.stored_mwh[:, :-1], self._state.storage_mw)

    def adjust(self, now: int) -> Adjustment:
        check = self._checker.margin(now)
        deficit_mw = (check.required_mw - check.margin_mw) * self._checker.checked.due
        return self._adjust(now, deficit_mw, self._system.network is not None)

    def cover(self, now: int, deficit_mw: Floats) -> Adjustment:
        return self._adjust(now, deficit_mw, on_network=False)

    def add(self, additions: Additions) -> None:
        additions.switch_on(self._roster.schedule)

    def dispatch(self, now: int, actual_mw: ByQuantity, site_mw: Floats | None = None) -> Dispatch:
        self._state.forecasts.see(now, actual_mw, site_mw)
        hours = [self._dispatch_one(path, now) for path in range(len(self._intended))]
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
        options: dict[int, Sequence[Option]] = {}
        for index in (index for index in self._subfast if not known[index].out):
            found = options_for(units[index], schedule[index], known[index], now, checked)
            if self._under_way:  # the hour before has counted on a stop in the first
                found = [option for option in found if option.on[0] == schedule[index, 0]]
            if found:
                options[index] = found
        if not options:
            return {}
        (addable, hours), warm = self._open_to(options, schedule, now), self._intended[path].warm
        shortlist = None
        if len(options) > MOST_UNITS and not on_network and effort(self._settings) == 1:
            unchanged = self._windows.to_adjust(path, hours, np.zeros_like(addable))
            shortlist = Shortlist(self._model, unchanged, warm)
            options = shortlist.cheapest(options, units, schedule, deficit_mw)
            addable, hours = self._open_to(options, schedule, now)
        window = self._windows.to_adjust(path, hours, addable)
        if shortlist:
            shortlist.hold_the_rest(window, addable)

        def choose(needs: Sequence[Need]) -> dict[int, Option]:
            choices = units, schedule, options, needs
            return choose_options(self._model, window, warm, *choices, self._settings)

        if not on_network:
            return choose([Need(deficit_mw)])
        shortage_with = partial(self._checker.shortage, path, now)
        return cover_on_network(options, len(schedule), deficit_mw, shortage_with, choose)

    def _open_to(
        self, options: Mapping[int, Sequence[Option]], schedule: Bools, now: int
    ) -> tuple[Bools, range]:
        """What they may add, and hours that hold it and one more, so that all costs are seen."""
        addable = np.zeros(schedule.shape, dtype=bool)
        for index, found in options.items():
            addable[index] = np.any([option.on for option in found], axis=0) & ~schedule[index]
        last = max(now + self._rules.reach_hours, np.flatnonzero(addable.any(axis=0))[-1] + 1)
        return addable, range(max(now, 0), min(last + 1, self._system.hours))

    def _solve_ahead(self, path: int, now: int) -> tuple[Outcome, System, StorageHour | None]:
        """The cheapest way on, and this hour's series and stores. It becomes their schedule."""
        if self._cancellation.is_set():
            raise KeyboardInterrupt
        window = self._windows.to_dispatch(path, now)
        outcome = commit_fast_units(self._model, window, self._intended[path], self._settings)
        stores = None
        if self._system.stores:
            wanted_mw = outcome.values[self._model.discharge] - outcome.values[self._model.charge]
            stores = self._state.schedule_stores(path, now, wanted_mw[:, now:])
        return outcome, window.series.window(0, 1), stores

    def _dispatch_one(self, path: int, now: int) -> dict[str, Any]:
        outcome, came, stores = self._solve_ahead(path, now)
        schedule, known = self._roster.schedule[path], self._state.units[path]
        on, mw = _first_hour(self._model, outcome, schedule, now)
        self._state.units[path] = [
            Known(now, next_held_h(before.held_h, running), given_mw, before.out)
            for before, running, given_mw in zip(known, on.tolist(), mw.tolist(), strict=True)
        ]
        stored = self._state.stores_at(path, now)
        reserve_mw = (stored.deliverable_mw - stored.planned_mw).sum()
        fields = settle_units(self._system, now, schedule, known, on, mw, reserve_mw)
        if stores:
            fields["stores"] = stores
        if buses := self._model.balance.buses:
            state = read_network(outcome, buses, came, mw[:, None], stored.planned_mw[None], now)
            return fields | settle_network(self._system, now, state)
        price = float(self._model.program.duals(outcome, BALANCE)[now])
        given_mw = mw.sum() + stored.planned_mw.sum()
        return fields | settle_one_bus(came, given_mw, price, self._least_price)


@lru_cache(32)
def _opening(system: System, plan: bytes, rules: Rules, settings: MipSettings) -> Intentions:
    """On the day-ahead forecasts. Stores tie all hours together, so it is searched at length."""
    intended = Intentions.none(len(system.units), system.hours)
    if system.stores:
        on, model = np.frombuffer(plan, dtype=bool).reshape(intended.on.shape), model_of(system)
        # In a backtest, the rows of units that are out need not keep their minimum times.
        on = np.array(list(map(meet_minimum_times, system.units, on)))
        window = Windows(model, rules, Situation(system, on, rules, 1)).to_dispatch(0, 0)
        commit_fast_units(model, window, intended, settings)
    return intended


def _stacked(rows: list[Any]) -> Any:
    """One row for each realization, in an array or in each field of a named tuple."""
    if isinstance(rows[0], tuple):
        return type(rows[0])(*map(np.array, zip(*rows, strict=True)))
    return np.array(rows)


def _first_hour(
    model: OperatingModel, outcome: Outcome, schedule: Bools, now: int
) -> tuple[Bools, Floats]:
    on = outcome.values[model.on[:, now]] > 0.5
    above_pmin_mw, mw = outcome.values[model.above_pmin[:, now]].tolist(), np.zeros(len(on))
    for index in np.flatnonzero(on).tolist():
        unit = model.system.units[index]
        pmin_mw, pmax_mw = unit.at(now).pmin_mw, unit.at(now).pmax_mw
        most_mw = pmax_mw if unit.is_fast else stop_limit_mw(unit, schedule[index], now)
        # The solver's noise must not build up, nor leave a fast unit a hair too high to stop.
        given_mw = round(pmin_mw + above_pmin_mw[index], 9)
        mw[index] = max(pmin_mw, min(given_mw, most_mw))
    return on, mw
