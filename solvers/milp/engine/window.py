"""One realization's coming hours in the operating model: its state, schedule and forecasts."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solvers.milp.backend.program import columns_of
from solvers.milp.backend.slicing import Excerpt
from solvers.milp.engine.operating_model import OperatingModel, Part
from solvers.milp.engine.situation import Situation
from solvers.milp.formulation.balance import set_demand
from solvers.milp.formulation.schedule import Known, forced_intake_mw, must_run_hours, stop_limit_mw
from solvers.model.arrays import Bools, Floats, Ints
from solvers.model.components.unit import Unit
from solvers.model.quantities import error_unit_mw
from solvers.model.rules import Rules, commitment_hours, cover_price, ramp_margin
from solvers.model.system import System


class Window(NamedTuple):
    """For a dispatch."""

    excerpt: Excerpt
    series: System  # of its hours
    lacking_mw: Floats  # (hours,): the net load less the scheduled capacity
    tied_h: int  # how many later hours' commitment bears directly on the first hour's outputs


class Windows:
    """Fast units are free. The others follow their schedule, unless an adjustment may add to it."""

    def __init__(self, model: OperatingModel, rules: Rules, state: Situation) -> None:
        self._model, self._rules, self._state = model, rules, state
        self._system = system = model.system
        self._margin = ramp_margin(system, rules)
        self._fast = np.array([unit.is_fast for unit in system.units])
        self._out = system.out_hours
        self._exports = np.flatnonzero((model.pmin_mw < 0).any(axis=1)).tolist()
        self._derated = [index for index, each in enumerate(model.outputs) if each.forced_fall]
        committed_h = [commitment_hours(unit, rules.lookahead_hours) for unit in system.units]
        self._committed_h = np.where(self._fast, committed_h, -1)
        self._near_h = max(self._committed_h.max(), rules.lookahead_hours)
        self._scheduled_mw = model.pmax_mw * ~self._fast[:, None]
        self._tied_h = int(bool(system.stores) or any(map(_must_ramp, system.units)))
        self._cover_price = cover_price(system, rules.lead_hours)
        self._energy = [columns_of([[each.before, *each.energy]])[0] for each in model.stores]

    def to_dispatch(self, path: int, now: int) -> Window:
        """Without stores, a fast unit may be partly on beyond its commitment hours."""
        model, system, rules = self._model, self._system, self._rules
        stop = system.hours if system.stores else min(now + 1 + self._near_h, system.hours)
        ahead = np.arange(system.hours) - now
        has_margin = any(self._margin.by_quantity.values())
        parts = {
            Part.FINE_CURVE: ahead == 0,
            Part.MIDDLE_CURVE: (ahead > 0) & (ahead <= rules.lookahead_hours),
            Part.COARSE_CURVE: ahead > rules.lookahead_hours,
            Part.RESERVE: system.reserve_mw > 0,
            Part.RAMP_MARGIN: (ahead > 0) & (ahead <= self._near_h) & has_margin,
            Part.EXCLUSION: ahead <= self._near_h,
        }
        window, series = self._window(path, range(now, stop), parts, np.zeros(model.on.shape, bool))
        is_committed = (ahead <= self._committed_h[:, None]) | bool(system.stores)
        window.integer[model.on[is_committed & self._fast[:, None] & (ahead >= 0)]] = True
        low_mw = series.wind_mw - self._margin_mw(now, series)
        needed_mw = series.load_mw + series.reserve_mw - series.free_mw - low_mw
        window.bound_columns(model.needed[now:stop], needed_mw, needed_mw)
        window.cost[model.exposed] = self._margin.price
        scheduled_mw = (self._scheduled_mw * self._state.roster.schedule[path])[:, now:stop].sum(
            axis=0
        )
        return Window(window, series, needed_mw - scheduled_mw, self._tied_h)

    def to_adjust(self, path: int, hours: range, addable: Bools) -> Excerpt:
        """The (units, hours) that are `addable` are free, and so is any part of a fast unit.

        A shortage that costs the cover price keeps any MWh from being worth more. A store may shift
        energy within the window, but aims to end it where its schedule does.
        """
        model, system = self._model, self._system
        window, _ = self._window(path, hours, {Part.COARSE_CURVE: True}, addable)
        window.cost[model.unserved] = self._cover_price
        scheduled_mwh = self._state.stored_mwh[path, hours.stop]
        for store, energy, mwh in zip(system.stores, self._energy, scheduled_mwh, strict=True):
            if hours.stop < len(energy):
                last = energy[hours.stop]
                window.upper[last] = max(mwh, window.lower[last])
                window.cost[last] -= 2 * self._cover_price / store.charge_efficiency
        return window

    def _window(
        self, path: int, hours: range, parts: dict[Part, Bools | bool], addable: Bools
    ) -> tuple[Excerpt, System]:
        """`parts` has the hours of the horizon in which each is wanted."""
        model, state = self._model, self._state
        window, wanted = Excerpt(model.matrices, hours), np.zeros((len(Part), len(addable.T)), bool)
        for part, when in ({Part.ESSENTIAL: True} | parts).items():
            wanted[part] = when
        wanted[Part.STORED_HEADROOM] = wanted[Part.RESERVE] | wanted[Part.RAMP_MARGIN]
        window.absent = ~wanted[model.part, model.matrices.column_hours]
        window.upper[model.reserve[:, ~wanted[Part.STORED_HEADROOM]]] = 0.0
        self._set_units(window, state.roster.schedule[path], state.units[path], addable)
        stored_mwh = state.stored_mwh[path, hours.start]
        for energy, mwh in zip(self._energy, stored_mwh, strict=True):
            window.bound_columns(energy[hours.start : hours.start + 1], mwh, mwh)
        series = state.forecasts.expected(path, hours)
        stores = (replace(s, initial_mwh=x) for s, x in zip(series.stores, stored_mwh, strict=True))
        series = replace(series, stores=tuple(stores))
        intake_mw = np.zeros((len(model.on), len(hours)))
        for index in self._exports:
            before_mw = state.units[path][index].mw
            intake_mw[index] = forced_intake_mw(self._system.units[index], hours, before_mw)
        set_demand(window, model.balance, series, hours.start, intake_mw)
        return window, series

    def _set_units(
        self, window: Excerpt, schedule: Bools, known: Sequence[Known], addable: Bools
    ) -> None:
        model, first, stop = self._model, window.hours.start, window.hours.stop
        was_on = np.array([state.held_h > 0 for state in known])
        least, most = self._allowed(first, schedule, known)
        most |= addable
        # What a unit gives while it is off is 0, and need not be solved for.
        idle = np.vstack([~most, np.zeros(len(most.T), dtype=bool)])  # for columns of no unit
        window.upper[idle[model.owner, model.matrices.column_hours] & model.is_output] = 0.0
        window.bound_columns(model.on[:, first:stop], least[:, first:stop], most[:, first:stop])
        # A scheduled stop after the window limits the output and reserve within it.
        change = np.diff(least[:, first:].astype(int), prepend=was_on[:, None])
        follows = (least == most)[:, first:].all(axis=1) & ~self._fast
        follows = follows[:, None] | (np.arange(first, len(most.T)) >= stop) & ~self._fast[:, None]
        for columns, sign in ((model.start, 1), (model.stop, -1)):
            switches = (change == sign)[follows]
            window.bound_columns(columns[:, first:][follows], switches, switches)
        window.bound_columns(model.on_before[:, first], was_on, was_on)
        before_mw = np.array([state.mw for state in known], dtype=float)
        before_mw -= model.pmin_mw[:, max(first - 1, 0)] * was_on
        previous, is_known = model.above_pmin_before[:, first], ~np.isnan(before_mw)
        window.bound_columns(previous[is_known], before_mw[is_known], before_mw[is_known])
        self._reach_far_stops(window, schedule)
        self._meet_derates(window, schedule, known, addable)
        self._price_first_starts(window, known)

    def _allowed(self, first: int, schedule: Bools, known: Sequence[Known]) -> tuple[Bools, Bools]:
        """The (units, hours) that must be on, and that may be."""
        least, most = schedule.copy(), schedule.copy()
        ahead = np.arange(len(schedule.T)) - first
        for index in np.flatnonzero(self._fast).tolist():
            unit, state = self._system.units[index], known[index]
            held_off = math.inf if state.out else unit.hours_held_off_after(state.held_h)
            most[index] = (ahead >= held_off) & ~self._out[index]
            if unit.must_run and unit.hourly:
                most[index, first:] &= must_run_hours(unit, state.held_h, range(first, len(ahead)))
            held_on = unit.hours_held_on_after(state.held_h, state.mw, first)
            least[index] = most[index] & (unit.must_run | (ahead < held_on))
        return least, most

    def _reach_far_stops(self, window: Excerpt, schedule: Bools) -> None:
        """The ramps carry this limit back, so that a stop far beyond the window is within reach."""
        last = window.hours[-1]
        stops_later = schedule[:, last] & ~schedule[:, last:].all(axis=1) & ~self._fast
        for index in np.flatnonzero(stops_later).tolist():
            unit = self._system.units[index]
            limit_mw = stop_limit_mw(unit, schedule[index], last)
            window.upper[self._model.above_pmin[index, last]] = limit_mw - unit.at(last).pmin_mw

    def _meet_derates(
        self, window: Excerpt, schedule: Bools, known: Sequence[Known], addable: Bools
    ) -> None:
        """Later hours may relax what a derate overrides, so the first is held to it by bounds."""
        first = window.hours.start
        for index in self._derated:
            whole, output = self._system.units[index], self._model.outputs[index]
            unit, before_mw = whole.at(first), known[index].mw or 0.0
            if (forced := output.forced_fall.get(first)) is not None:
                forced_mw = max(before_mw - unit.ramp_down_mw - unit.pmax_mw, 0.0)
                forced_mw *= known[index].held_h > 0
                window.bound_columns(forced.column, forced_mw, forced_mw)
            if schedule[index, first] and not (unit.is_fast or addable[index].any()):
                limit_mw = stop_limit_mw(whole, schedule[index], first)
                window.upper[output.above_pmin[first].column] = limit_mw - unit.pmin_mw

    def _price_first_starts(self, window: Excerpt, known: Sequence[Known]) -> None:
        for index, every in self._model.first_starts.items():
            unit, held_h = self._system.units[index], known[index].held_h
            columns: Ints = every[window.hours.start : window.hours.stop]
            if held_h >= 0:
                window.upper[columns] = 0.0
                continue
            by_hour = enumerate(map(unit.at, window.hours))
            window.cost[columns] = [
                x.start_cost(k - held_h) - x.start_costs[-1][1] for k, x in by_hour
            ]
            window.upper[columns] = window.cost[columns] < 0

    def _margin_mw(self, first: int, series: System) -> Floats:
        """(hours,): the ramp margin, whose parts add in quadrature."""
        growth = np.sqrt(np.arange(series.hours))
        margin_mw = np.zeros(series.hours)
        for name, margin in self._margin.by_quantity.items():
            unit_mw = error_unit_mw(name, self._system.day_ahead_mw(name))[first:][: series.hours]
            part_mw = np.minimum(margin * unit_mw * growth, series.day_ahead_mw(name))
            margin_mw = np.hypot(margin_mw, part_mw)
        return margin_mw


def _must_ramp(unit: Unit) -> bool:
    return unit.is_fast and min(unit.startup_ramp_mw, unit.shutdown_ramp_mw) < unit.pmax_mw
