"""The model of a whole horizon, over one or more wind scenarios, and how to read its solution."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from solvers.milp.backend.outcome import Outcome
from solvers.milp.backend.program import Program, Variable, values_of
from solvers.milp.formulation.balance import Balance, define_balance, read_balance_cost, set_demand
from solvers.milp.formulation.curves import Curve, lower_curve, lower_curves
from solvers.milp.formulation.limits import Output
from solvers.milp.formulation.output import (
    define_output,
    define_production_cost,
    initial_output,
)
from solvers.milp.formulation.schedule import production_cost, transition_cost
from solvers.milp.formulation.status import Status, define_commitment
from solvers.milp.formulation.storage import define_stores, read_stores
from solvers.model.arrays import Bools, Floats
from solvers.model.components.storage import StorageHour
from solvers.model.components.unit import Unit
from solvers.model.system import System


@dataclass(frozen=True, eq=False)
class Curves:
    """How closely costs are modelled. `exact_at_mw[unit, hour]` lists further tangent points."""

    error: float
    exact_at_mw: Mapping[tuple[int, int], Sequence[float]] = field(default_factory=dict)

    def of(self, index: int, unit: Unit, hours: int) -> list[Curve]:
        curves = lower_curves(unit, hours, self.error)
        for hour in range(hours):
            if extra := self.exact_at_mw.get((index, hour)):
                curves[hour] = lower_curve(unit.at(hour), self.error, extra)
        return curves


class Scenario(NamedTuple):
    outputs: list[Output]  # one a unit
    balance: Balance


class Operation(NamedTuple):
    """One scenario of a solution."""

    on: Bools  # (units, hours)
    mw: Floats  # (units, hours)
    cost: float  # on the true curves, with penalties
    stores: StorageHour | None  # each array is (hours, stores)
    sides: Bools | None  # as `Program.solve_linear` takes them


def define_scenario(
    program: Program,
    system: System,
    statuses: Sequence[Status],
    curves: Curves,
    *,
    hard: bool = False,
    weight: float = 1.0,
    decided: bool = False,
) -> Scenario:
    """Outputs, their cost and the balance, on the day-ahead wind until `set_demand` changes it.

    `hard` is the model of pglib-uc. Otherwise the penalties and reserve of docs/rules.md apply.
    The statuses are `decided` if they are fixed.
    """
    outputs = []
    for index, status in enumerate(statuses):
        unit, stop = status.unit, status.first_hour + len(status.on)
        holds_reserve = (system.reserve_mw[status.first_hour : stop] > 0).tolist()
        stop_limits_reserve = hard or not unit.is_fast
        previous = initial_output(status)
        output = define_output(program, status, holds_reserve, previous, stop_limits_reserve)
        hourly = curves.of(index, unit, len(status.on))
        define_production_cost(program, output, hourly, weight, decided)
        outputs.append(_throughout(program, output, system.hours))
    return define_supply(program, system, outputs, hard, weight)


def define_supply(
    program: Program, system: System, outputs: list[Output], hard: bool, weight: float = 1.0
) -> Scenario:
    """The stores, and the balance of those and these outputs."""
    stores = define_stores(program, system, hard, weight)
    holds_reserve = (system.reserve_mw > 0).tolist()
    balance = define_balance(program, system, outputs, stores, holds_reserve, hard, weight)
    set_demand(program, balance, system)
    return Scenario(outputs, balance)


def _throughout(program: Program, output: Output, hours: int) -> Output:
    """Off in the hours that its status does not cover."""
    status = output.status
    if len(status.on) == hours:
        return output

    def padded(variables: list[Variable]) -> list[Variable]:
        idle = [program.variable(0, 0) for _ in range(hours - len(variables))]
        return idle[: status.first_hour] + variables + idle[status.first_hour :]

    pmin_mw = np.pad(output.pmin_mw, (status.first_hour, hours), "edge")[:hours].tolist()
    status = replace(status, on=padded(status.on))
    return Output(status, pmin_mw, padded(output.above_pmin), padded(output.reserve))


def define_single_scenario(
    program: Program, system: System, curves: Curves, *, hard: bool = False
) -> Scenario:
    """Every unit is committed knowing the wind."""
    statuses = [define_commitment(program, unit, system.hours) for unit in system.units]
    return define_scenario(program, system, statuses, curves, hard=hard)


def on_variables(scenario: Scenario) -> list[list[Variable]]:
    return [output.status.on for output in scenario.outputs]


def read_operation(outcome: Outcome, scenario: Scenario) -> Operation:
    on = np.array([values_of(outcome, output.status.on) > 0.5 for output in scenario.outputs])
    mw = np.zeros(on.shape)
    cost = 0.0
    for index, output in enumerate(scenario.outputs):
        unit = output.status.unit
        pmin_mw, pmax_mw = unit.limits_mw(len(on.T))
        given_mw = pmin_mw + values_of(outcome, output.above_pmin)
        mw[index] = np.where(on[index], given_mw.clip(pmin_mw, pmax_mw), 0.0)
        cost += production_cost(unit, on[index], mw[index]) + transition_cost(unit, on[index])
    cost += read_balance_cost(outcome, scenario.balance)
    if stores := read_stores(outcome, scenario.balance.stores):
        cost += stores.cost.sum() + stores.shortfall_cost.sum()
    return Operation(on, mw, float(cost), stores, outcome.sides)
