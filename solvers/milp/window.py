"""A few hours of operation from any state. Built once; each solve only changes its bounds."""

import statistics
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace

import numpy as np

from solvers.milp.balance import define_balance, set_demand
from solvers.milp.curves import lower_curve
from solvers.milp.output import Output, define_output, define_production_cost
from solvers.milp.program import Program, Variable
from solvers.milp.schedule import Known, stop_limit_mw
from solvers.milp.status import (
    define_minimum_times,
    define_status,
    define_transition_costs,
    hold_opening_hours,
)
from solvers.milp.storage import Storage
from solvers.model.arrays import Bools, Floats
from solvers.model.quantities import error_unit_mw
from solvers.model.rules import Rules, commitment_hours, longest_commitment, ramp_margin
from solvers.model.system import System, Unit

# The reward for a MWh held throughout, as a share of a typical price. It only breaks ties.
HOLDING_SHARE = 1e-5


class Window:
    """Fast units are free. The others follow a schedule, whose starts and stops are not paid here.

    `errors` has each hour's curve error. `adjustable` holds the indices of scheduled units that
    the caller may set free. A fast unit may be partly on beyond its commitment hours, and in every
    hour of an adjustment. With stores, it serves only the hours from `first` on: see `shorten`.
    """

    def __init__(
        self,
        system: System,
        rules: Rules,
        errors: Sequence[float],
        solver: str,
        first: int,
        adjustable: Sequence[int] = (),
    ) -> None:
        self.system, self.hours = system, len(errors)
        self.program = Program(solver)
        self._margin = ramp_margin(system, rules)
        # Later hours serve only the stores' schedules.
        self._near_hours = (
            0 if adjustable else 1 + longest_commitment(system, rules.lookahead_hours)
        )
        has_margin = self._margin.wind_mw or any(self._margin.others.values())
        self._ahead = range(1, min(self._near_hours, self.hours) if has_margin else 0)
        self._previous = [self.program.variable() for _ in system.units]
        self._first_starts: dict[int, list[list[tuple[float, Variable]]]] = {}
        self.outputs = [
            self._define_unit(
                index, unit, errors, decided=not (unit.is_fast or index in adjustable)
            )
            for index, unit in enumerate(system.units)
        ]
        for status in (output.status for output in self.outputs if output.status.unit.is_fast):
            whole_hours = (
                0 if adjustable else 1 + commitment_hours(status.unit, rules.lookahead_hours)
            )
            for variables in (status.on, status.start, status.stop):
                self.program.relax(variables[whole_hours:])
        self._joined = ExitStack()
        self._join(first)

    def shorten(self, first: int, hours: int) -> None:
        """Serve fewer hours, which end the horizon. The units take far longer to build anew."""
        self._joined.close()
        kept, gone = [], []
        for output in self.outputs:
            status, stop = output.status, hours + (not output.status.unit.is_fast)
            gone += status.on[stop:] + output.above_pmin[hours:]
            for variable in status.start[stop:] + status.stop[stop:]:
                self.program.bound(variable, 0, 0)
            status = replace(
                status, on=status.on[:stop], start=status.start[:stop], stop=status.stop[:stop]
            )
            kept.append(Output(status, output.above_pmin[:hours], output.reserve[:hours]))
        self.program.retire(gone)
        self.outputs, self.hours, self._ahead = kept, hours, self._ahead[: hours - 1]
        self._join(first)

    def _join(self, first: int) -> None:
        """The stores, and all that ties them and the units together."""
        system, program = self.system, self.program
        if system.stores:
            self._joined.enter_context(program.temporarily())
        self.stores = self._define_stores(first)
        holds_reserve = [bool(system.reserve_mw.any())] * self.hours
        self.balance = define_balance(
            program, self.outputs, self.stores, holds_reserve, system.penalties, system.network
        )
        self._needed = [self._define_reach(hour, self._margin.price) for hour in self._ahead]

    def update(self, first: int, schedule: Bools, known: Sequence[Known], expected: System) -> None:
        """Move to hour `first`, just after `known`. `schedule` and `expected` span the horizon.

        Set the ends of the stores before this.
        """
        series = expected.window(first, first + self.hours)
        set_demand(self.program, self.balance, series)
        low_mw = series.wind_mw - self._margin_mw(first, series)
        needed_mw = series.load_mw + series.reserve_mw - series.free_mw - low_mw
        self.program.fix(self._needed, needed_mw[self._ahead])
        for index, (output, state) in enumerate(zip(self.outputs, known, strict=True)):
            self._set_previous_hour(output, self._previous[index], state)
            if output.status.unit.is_fast:
                self._set_fast_unit(output, self._first_starts[index], state)
            else:
                self._set_scheduled_unit(output, schedule[index], first)

    def _margin_mw(self, first: int, series: System) -> Floats:
        """(hours,): the ramp margin, whose parts add in quadrature."""
        growth = np.sqrt(np.arange(self.hours))
        margin_mw = np.minimum(self._margin.wind_mw * growth, series.wind_mw)
        for name, margin in self._margin.others.items():
            unit_mw = error_unit_mw(name, self.system.day_ahead_mw(name))[first:][: self.hours]
            part_mw = np.minimum(margin * unit_mw * growth, series.day_ahead_mw(name))
            margin_mw = np.hypot(margin_mw, part_mw)
        return margin_mw

    def _define_stores(self, first: int) -> list[Storage]:
        """Of schedules that cost the same, the one that holds the most energy is taken."""
        system, program, hours = self.system, self.program, range(first, first + self.hours)
        stores = [
            Storage(
                program, store, hours, system.shortfall_price(store), exact_hours=self._near_hours
            )
            for store in system.stores
        ]
        if stores:
            held = program.variable()
            program.require("held energy", sum(x for s in stores for x in s.energy) - held == 0)
            price = statistics.median(unit.full_load_price for unit in system.units) or 1.0
            program.pay(-HOLDING_SHARE * price / self.hours, held)
        return stores

    def _define_reach(self, hour: int, price: float) -> Variable:
        """Output and reserve together should reach a figure, and pay for what they lack."""
        needed, lacking = self.program.variable(0, 0), self.program.variable()
        reach = sum(output.mw(hour) + output.reserve[hour] for output in self.outputs)
        reach += sum(store.could_give(hour) for store in self.stores)
        self.program.require("ramp margin", reach + lacking - needed >= 0)
        self.program.pay(price, lacking)
        return needed

    def _define_unit(
        self, index: int, unit: Unit, errors: Sequence[float], decided: bool
    ) -> Output:
        program = self.program
        # A scheduled stop just after the window limits the reserve in its last hour.
        status_hours = self.hours if unit.is_fast else self.hours + 1
        status = define_status(program, unit, status_hours, was_on=program.variable())
        define_minimum_times(program, status)
        if unit.is_fast:
            # A start of every category but the coldest; the state opens the one that applies.
            self._first_starts[index] = [
                [(dollars, program.variable()) for _, dollars in unit.start_costs[:-1]]
                for _ in range(self.hours)
            ]
            define_transition_costs(program, status, 1.0, self._first_starts[index])
        holds_reserve = [
            hour in self._ahead or bool(self.system.reserve_mw.any()) for hour in range(self.hours)
        ]
        output = define_output(
            program, status, holds_reserve, self._previous[index], not unit.is_fast
        )
        curves = [lower_curve(unit, error) for error in errors]
        define_production_cost(program, output, curves, 1.0, decided)
        return output

    def _set_previous_hour(self, output: Output, previous: Variable, state: Known) -> None:
        unit, was_on = output.status.unit, state.held_h > 0
        self.program.fix([output.status.was_on], [was_on])
        if state.mw is None:
            self.program.bound(previous, 0.0, unit.pmax_mw - unit.pmin_mw)
        else:
            self.program.fix([previous], [state.mw - unit.pmin_mw * was_on])

    def _set_fast_unit(
        self, output: Output, first_starts: list[list[tuple[float, Variable]]], state: Known
    ) -> None:
        unit = replace(output.status.unit, initial_h=state.held_h, initial_mw=state.mw)
        if state.out:
            self.program.fix(output.status.on, np.zeros(self.hours))
        else:
            hold_opening_hours(self.program, output.status, unit)
        for hour, categories in enumerate(first_starts):
            for dollars, start in categories:
                applies = state.held_h < 0 and dollars == unit.start_cost(hour - state.held_h)
                self.program.bound(start, 0.0, float(applies))

    def _set_scheduled_unit(self, output: Output, on: Bools, first: int) -> None:
        unit, last = output.status.unit, first + self.hours - 1
        self.program.fix(output.status.on, self.status_hours_of(on, first))
        # The ramps carry this limit back, so that a stop far beyond the window stays within reach.
        limit_mw = stop_limit_mw(unit, on, last) if on[last] else unit.pmax_mw
        self.program.bound(output.above_pmin[-1], 0.0, limit_mw - unit.pmin_mw)

    def status_hours_of(self, on: Bools, first: int) -> Bools:
        """A row over the window and the hour after it. The end of the horizon is not a stop."""
        return np.append(on, on[-1])[first : first + self.hours + 1]
