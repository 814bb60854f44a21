"""The dispatch of a fixed commitment, as a linear program that is quick to build and to solve.

A quadratic cost is cut into pieces, which close in on its output from one warm solve to the next.
"""

import numpy as np

from solvers.milp.backend.outcome import Outcome
from solvers.milp.backend.program import Program, Variable, columns_of
from solvers.milp.formulation.curves import Curve, is_curved, lower_curve
from solvers.milp.formulation.horizon import Scenario, define_supply
from solvers.milp.formulation.limits import Output, define_hourly_limits
from solvers.milp.formulation.output import define_production_cost
from solvers.milp.formulation.pricing import FINEST_STEP_MW, PRICE_ERROR
from solvers.milp.formulation.schedule import next_held_h
from solvers.milp.formulation.status import Status
from solvers.model.arrays import Bools
from solvers.model.components.costs import QuadraticCost
from solvers.model.components.unit import Unit
from solvers.model.errors import SolverError
from solvers.model.system import System

# The ends of the pieces, in steps from the last output.
_LADDER = np.array([-np.inf, -8, -4, -2, -1, 0, 1, 2, 4, 8, np.inf])
_FINE_STEPS = 1.999  # within so many, an output touches only the narrowest pieces
_CLOSING = 4
_MOST_ROUNDS = 200
_NO_CURVE = Curve(0.0, [], [])


class FixedCommitment:
    """It holds no minimum times. `hard` is as in `define_scenario`."""

    def __init__(self, system: System, on: Bools, hard: bool) -> None:
        self.program = program = Program()
        self._pieces: list[list[Variable]] = []
        self._curved: list[tuple[float, ...]] = []  # Pmin, Pmax, and the linear and quadratic cost
        holds_reserve, outputs = system.reserve_mw > 0, []
        for unit, row in zip(system.units, on, strict=True):
            output = Output.define(program, _status(program, unit, row), holds_reserve & row)
            for hour in np.flatnonzero(~row).tolist():
                program.bound(output.above_pmin[hour], 0.0, 0.0)
            define_hourly_limits(program, output, hard or not unit.is_fast)
            self._define_cost(output, row)
            outputs.append(output)
        self.scenario: Scenario = define_supply(program, system, outputs, hard)

    def _define_cost(self, output: Output, on: Bools) -> None:
        curves, known = [_NO_CURVE] * len(on), {}
        for hour in np.flatnonzero(on).tolist():
            unit = output.status.unit.at(hour)
            if not is_curved(unit):
                if id(unit) not in known:
                    known[id(unit)] = lower_curve(unit, 0.0)
                curves[hour] = known[id(unit)]
                continue
            assert isinstance(unit.cost, QuadraticCost)
            self._curved.append((unit.pmin_mw, unit.pmax_mw, unit.cost.linear, unit.cost.quadratic))
            self._pieces.append([self.program.variable() for _ in _LADDER[1:]])
            terms = [*((1.0, x) for x in self._pieces[-1]), (-1.0, output.above_pmin[hour])]
            self.program.require_sum("cost segments", terms, 0.0, 0.0)
        define_production_cost(self.program, output, curves, 1.0, decided=True)

    def solve(self) -> Outcome:
        """Its objective is not the true cost, which `read_operation` gives."""
        matrices, exclusions = self.program.matrices(), self.program.exclusions()
        if not self._pieces:
            return exclusions.solve_linear(matrices, None)
        columns, sides = columns_of(self._pieces), None
        pmin_mw, pmax_mw, linear, quadratic = np.array(self._curved).T[:, :, None]
        finest_mw = np.maximum(PRICE_ERROR / 2 / quadratic, FINEST_STEP_MW)
        centre_mw = (pmin_mw + pmax_mw) / 2
        step_mw = np.maximum((pmax_mw - pmin_mw) / 16, finest_mw)
        matrices = matrices._replace(basic=np.zeros(0, dtype=bool))
        for _ in range(_MOST_ROUNDS):
            ends_mw = (centre_mw + step_mw * _LADDER).clip(pmin_mw, pmax_mw)
            matrices.upper[columns] = np.diff(ends_mw)
            matrices.cost[columns] = linear + quadratic * (ends_mw[:, 1:] + ends_mw[:, :-1])
            outcome = exclusions.solve_linear(matrices, sides)
            mw = pmin_mw + outcome.values[columns].sum(axis=1, keepdims=True)
            steps = np.abs(mw - centre_mw) / step_mw
            is_settled = (steps < _FINE_STEPS) & (step_mw <= finest_mw)
            if is_settled.all():
                return outcome
            factor = np.select([steps < _FINE_STEPS, steps > _LADDER[-2]], [1 / _CLOSING, 2], 1)
            step_mw = np.maximum(step_mw * factor, finest_mw)
            centre_mw = np.where(is_settled, centre_mw, mw)
            matrices, sides = matrices._replace(basic=outcome.basic), outcome.sides
        raise SolverError(
            "The prices did not settle. Look for extreme quadratic costs in the case."
        )


def _status(program: Program, unit: Unit, on: Bools) -> Status:
    """A stop too soon for its minimum up time or its ramps is a trip, which sets no limit."""
    held_h, held_on, rows, out = unit.initial_h, unit.hours_held_on, [], set()
    for hour, running in enumerate(on.tolist()):
        may_stop = held_h >= max(unit.min_up_h, 1) and (hour >= held_on or held_h <= hour)
        if not running and (unit.is_out(hour) or not may_stop):
            out.add(hour)
        rows.append((running, running and held_h < 0, not running and held_h > 0))
        held_h = next_held_h(held_h, running)
    running, start, stop = (
        [program.variable(x, x) for x in row] for row in zip(*rows, strict=True)
    )
    return Status(unit, int(unit.initial_h > 0), running, start, stop, out=frozenset(out))
