"""A few hours of operation from any state. Built once; each solve only changes its bounds."""

from collections.abc import Sequence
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
from solvers.model.arrays import Bools, Floats
from solvers.model.rules import Rules, commitment_hours, ramp_margin
from solvers.model.system import System, Unit


class Window:
    """Fast units are free. The others follow a schedule, whose starts and stops are not paid here.

    `errors` has each hour's curve error. `adjustable` holds the indices of scheduled units that
    the caller may set free. A fast unit may be partly on beyond its commitment hours, and in every
    hour of an adjustment.
    """

    def __init__(
        self,
        system: System,
        rules: Rules,
        errors: Sequence[float],
        solver: str,
        adjustable: Sequence[int] = (),
    ) -> None:
        self.system, self.hours = system, len(errors)
        self.program = Program(solver)
        self._margin_mw, _, margin_price = ramp_margin(system, rules)
        self._ahead = range(1, self.hours if self._margin_mw and not adjustable else 0)
        self._previous = [self.program.variable() for _ in system.units]
        self._first_starts: dict[int, list[list[tuple[float, Variable]]]] = {}
        self.outputs = [
            self._define_unit(
                index, unit, errors, decided=not (unit.is_fast or index in adjustable)
            )
            for index, unit in enumerate(system.units)
        ]
        self.balance = define_balance(
            self.program, self.outputs, self.hours, system.penalties, system.network
        )
        self._needed = [self._define_reach(hour, margin_price) for hour in self._ahead]
        for status in (output.status for output in self.outputs if output.status.unit.is_fast):
            whole_hours = (
                0 if adjustable else 1 + commitment_hours(status.unit, rules.lookahead_hours)
            )
            for variables in (status.on, status.start, status.stop):
                self.program.relax(variables[whole_hours:])

    def update(self, first: int, schedule: Bools, known: Sequence[Known], wind_mw: Floats) -> None:
        """Move to hour `first`, just after `known`. `schedule` and `wind_mw` span the horizon.

        The wind is as `System.with_wind` takes it.
        """
        stop = first + self.hours
        series = self.system.window(first, stop).with_wind(wind_mw[first:stop])
        set_demand(self.program, self.balance, series)
        low_mw = np.maximum(series.wind_mw - self._margin_mw * np.sqrt(np.arange(self.hours)), 0)
        needed_mw = series.load_mw + series.reserve_mw - series.profile_max_mw - low_mw
        self.program.fix(self._needed, needed_mw[self._ahead])
        for index, (output, state) in enumerate(zip(self.outputs, known, strict=True)):
            self._set_previous_hour(output, self._previous[index], state)
            if output.status.unit.is_fast:
                self._set_fast_unit(output, self._first_starts[index], state)
            else:
                self._set_scheduled_unit(output, schedule[index], first)

    def _define_reach(self, hour: int, price: float) -> Variable:
        """Output and reserve together should reach a figure, and pay for what they lack."""
        needed, lacking = self.program.variable(0, 0), self.program.variable()
        reach = sum(output.mw(hour) + output.reserve[hour] for output in self.outputs)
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
