"""The MILP engine's model of a whole horizon. It is built once, and then only read.

Each solve takes a window of its hours, with bounds of its own: see window.py.
"""

import threading
from enum import IntEnum
from functools import lru_cache

import numpy as np

from solvers.milp.backend.outcome import Outcome
from solvers.milp.backend.program import TIMELESS, Program, Variable, columns_of
from solvers.milp.backend.slicing import HourlyMatrices
from solvers.milp.formulation.balance import BALANCE, RESERVE, define_balance
from solvers.milp.formulation.curves import Curve, is_curved, lower_curves, offers_of
from solvers.milp.formulation.limits import Output
from solvers.milp.formulation.output import define_output, define_production_cost
from solvers.milp.formulation.status import (
    define_minimum_times,
    define_status,
    define_transition_costs,
)
from solvers.milp.formulation.storage import define_stores
from solvers.model.arrays import Floats, Ints
from solvers.model.components.unit import Unit
from solvers.model.system import System

# The reward for a MWh held throughout, as a share of a typical price. It only breaks ties.
HOLDING_SHARE = 1e-5
NO_UNIT = -1
_RAMP_MARGIN = "ramp margin"


class Part(IntEnum):
    """A window leaves out the variables of some parts in some hours, and their constraints."""

    ESSENTIAL = 0
    FINE_CURVE = 1
    MIDDLE_CURVE = 2
    COARSE_CURVE = 3
    RESERVE = 4
    RAMP_MARGIN = 5
    STORED_HEADROOM = 6
    EXCLUSION = 7


CURVE_ERRORS = {Part.FINE_CURVE: 1e-5, Part.MIDDLE_CURVE: 1e-4, Part.COARSE_CURVE: 1e-3}
_building = threading.Lock()


class OperatingModel:
    """Only fast units pay here for starts and stops. Arrays of columns are (units, hours)."""

    def __init__(self, system: System) -> None:
        self.system, self.program = system, Program()
        program, hours = self.program, system.hours
        self._parts: list[tuple[Part, Ints]] = []
        # The start that ends a downtime from before the window, if it can be warmer than cold.
        self.first_starts: dict[int, Ints] = {}
        previous, firsts, self.outputs = [], [], []
        for index, unit in enumerate(system.units):
            firsts.append(len(program.column_hours))
            previous.append([program.variable(), program.variable(0, unit.pmax_mw - unit.pmin_mw)])
            self.outputs.append(self._define_unit(index, unit, *previous[-1]))
        firsts.append(len(program.column_hours))
        self.stores = define_stores(program, system)
        self.balance = define_balance(program, system, self.outputs, self.stores, [True] * hours)
        reach = [self._define_reach(hour) for hour, _ in program.hourly(range(hours))]
        self.needed, self.exposed = columns_of(reach).T
        self._break_ties()

        self.on, self.start, self.stop = (
            columns_of([getattr(output.status, name) for output in self.outputs])
            for name in ("on", "start", "stop")
        )
        self.above_pmin = columns_of([output.above_pmin for output in self.outputs])
        self.reserve = columns_of([output.reserve for output in self.outputs])
        self.charge = columns_of([store.charge for store in self.stores])
        self.discharge = columns_of([store.discharge for store in self.stores])
        was_on, previous_mw = columns_of(previous).T
        self.on_before = np.column_stack([was_on, self.on])
        self.above_pmin_before = np.column_stack([previous_mw, self.above_pmin])
        buses = self.balance.buses
        self.unserved = buses.unserved.columns if buses else columns_of([self.balance.unserved]).T
        self.exclusions = program.exclusions()
        lines = system.network.topology.lines if system.network else ()
        self.has_lossy_links = any(line.efficiency < 1 for line in lines)
        self.matrices = HourlyMatrices(program, priced=(RESERVE, _RAMP_MARGIN))
        self.owner = np.full(len(program.column_hours), NO_UNIT)
        self.owner[: firsts[-1]] = np.repeat(np.arange(len(system.units)), np.diff(firsts))
        self.is_output = np.array(program.column_hours) != TIMELESS
        self.is_output[self.stop] = False
        self.part = self._part_of_each_column()
        self.pmin_mw, self.pmax_mw = np.stack([u.limits_mw(hours) for u in system.units], axis=1)
        self.offers = offers_of(system.units, hours, CURVE_ERRORS[Part.COARSE_CURVE])

    def unit_prices(self, solved: Outcome, hours: slice) -> tuple[Floats, Floats]:
        """What a linear solve pays for each unit's output, and for reserve: both (units, hours)."""
        reach, reserve = (self.program.duals(solved, x)[hours] for x in (_RAMP_MARGIN, RESERVE))
        if buses := self.balance.buses:
            energy = buses.grid.prices(solved, hours)[0].T[[unit.bus for unit in self.system.units]]
        else:
            energy = np.tile(self.program.duals(solved, BALANCE)[hours], (len(self.on), 1))
        return energy + reach, (reserve + reach)[None]

    def _define_unit(self, index: int, unit: Unit, was_on: Variable, previous: Variable) -> Output:
        program, hours = self.program, self.system.hours
        status = define_status(program, unit, hours, was_on)
        define_minimum_times(program, status)
        if unit.is_fast:
            colds = [unit.at(hour).start_costs[-1][1] for hour in range(hours)]
            first_starts = program.variables(hours, 0, 1) if len(unit.start_costs) > 1 else []
            if first_starts:
                self.first_starts[index] = columns_of([first_starts])[0]
            matches = [[(colds[t], x) for x in first_starts[t : t + 1]] for t in range(hours)]
            define_transition_costs(program, status, 1.0, matches)
        # Where no reserve is asked, its variable serves the ramp margin alone.
        unasked = set(np.flatnonzero((self.system.reserve_mw == 0) & (not unit.is_fast)).tolist())
        output = define_output(program, status, [True] * hours, previous, not unit.is_fast, unasked)
        errors = CURVE_ERRORS if is_curved(unit) else {Part.ESSENTIAL: 0.0}
        for number, (part, error) in enumerate(errors.items()):
            curves, first = lower_curves(unit, hours, error), len(program.column_hours)
            if number:  # the first part has paid for all that is not a piece
                unpaid = Curve(0.0, [], [])
                curves = [
                    x._replace(dollars_at_pmin=0.0) if x.prices[1:] else unpaid for x in curves
                ]
            define_production_cost(program, output, curves, 1.0, not unit.is_fast)
            self._parts.append((part, np.arange(first, len(program.column_hours))))
        return output

    def _define_reach(self, hour: int) -> list[Variable]:
        """Output and reserve together should reach a figure, and pay for what they lack."""
        needed, exposed = self.program.variable(0, 0), self.program.variable()
        reach = sum(output.mw(hour) + output.reserve[hour] for output in self.outputs)
        reach += sum(store.available_discharge(hour) for store in self.stores)
        self.program.require(_RAMP_MARGIN, reach + exposed - needed >= 0)
        return [needed, exposed]

    def _break_ties(self) -> None:
        """Of schedules that cost the same, take the one that holds most and discharges least."""
        trifle = HOLDING_SHARE * self.system.typical_price
        for store in self.stores:
            for energy, discharge in zip(store.energy, store.discharge, strict=False):
                self.program.pay(-trifle / self.system.hours, energy)
                self.program.pay(trifle, discharge)

    def _part_of_each_column(self) -> Ints:
        headroom = [x for store in self.stores for x in store.available_by_hour.values()]
        part = np.zeros(len(self.owner), dtype=int)
        for kind, columns in (
            *self._parts,
            (Part.RESERVE, columns_of([self.balance.reserve])),
            (Part.RAMP_MARGIN, self.exposed),
            (Part.STORED_HEADROOM, columns_of([headroom])),
            (Part.EXCLUSION, self.exclusions.switch),
        ):
            part[columns] = kind
        return part


def model_of(system: System) -> OperatingModel:
    """Every policy, realization and thread shares it."""
    with _building:
        return _kept_model(system)


_kept_model = lru_cache(2)(OperatingModel)
