"""The paper's adjustment and dispatch (7)-(23) as one MILP, which sees the whole day at once."""

import threading

import numpy as np

from solvers.milp.backend.program import Program
from solvers.milp.formulation.balance import read_unserved_mw, set_demand
from solvers.milp.formulation.delivery import UNDELIVERABLE_MW, Delivery
from solvers.milp.formulation.horizon import (
    Curves,
    Operation,
    Scenario,
    define_scenario,
    read_operation,
)
from solvers.milp.formulation.reserve_test import capacities_mw, needed_mw, reserve_test_of, stress
from solvers.milp.formulation.schedule import Known, check_plan
from solvers.milp.formulation.status import Status, define_commitment
from solvers.milp.formulation.storage_hours import deliverable_mw
from solvers.milp.problems.commitment import grid_error
from solvers.milp.settings import MipSettings
from solvers.model.arrays import Bools, Floats
from solvers.model.evaluator import Evaluator, Outcomes
from solvers.model.quantities import WIND
from solvers.model.rules import TOLERANCE_MW, Rules
from solvers.model.scenarios import Scenarios
from solvers.model.system import System
from solvers.model.workers import Workers


class WholeDayEvaluator(Evaluator):
    """Scores plans on fixed scenario groups, by changing the bounds of a model for each thread."""

    def __init__(
        self, system: System, rules: Rules, paths: Scenarios, settings: MipSettings
    ) -> None:
        self._system, self._rules, self._paths, self._settings = system, rules, paths, settings
        self._test = reserve_test_of(rules)
        self._local = threading.local()

    def evaluate(
        self, plan: Bools, workers: Workers | None = None, rules: Rules | None = None
    ) -> Outcomes:
        """Of the columns, it gives the total on the true curves and the cost of unserved energy."""
        if rules is not None and rules != self._rules:
            other = WholeDayEvaluator(self._system, rules, self._paths, self._settings)
            return other.evaluate(plan)
        check_plan(self._system, plan)
        days = [
            self._operate(plan, self._system.with_series(self._paths.day(path)), failed)
            for path, failed in enumerate(self._failed(plan))
        ]
        total_cost = np.array([operation.cost for operation, _ in days])
        unserved_mw = np.array([mw for _, mw in days])
        unserved_cost = self._system.penalties.unserved * unserved_mw.clip(0).sum(axis=1)
        columns = {"total_cost": total_cost, "unserved_cost": unserved_cost}
        return Outcomes(columns, unserved_mw <= TOLERANCE_MW)

    def _model(self) -> tuple[Program, Scenario]:
        if not hasattr(self._local, "model"):
            system, program = self._system, Program(self._settings.solver)
            statuses = [define_commitment(program, unit, system.hours) for unit in system.units]
            curves = Curves(grid_error(self._settings.gap))
            self._local.model = program, define_scenario(program, system, statuses, curves)
        return self._local.model

    def _stored_mw(self, plan: Bools) -> Floats:
        """(hours, stores): what they deliver, by their best schedule on day-ahead forecasts."""
        system, stores = self._system, self._system.stores
        if not stores:
            return np.zeros((system.hours, 0))
        planned = self._operate(plan, system, np.zeros(system.hours, dtype=bool))[0].stores
        assert planned is not None
        before_mwh = np.vstack([[store.initial_mwh for store in stores], planned.mwh[:-1]])
        return np.array([deliverable_mw(stores, *state) for state in enumerate(before_mwh)])

    def _failed(self, plan: Bools) -> Bools:
        """(paths, hours): the flags v of (7), from the plan and the hours-ahead forecast."""
        system, test, lead_hours = self._system, self._test, self._rules.lead_hours
        failed = np.zeros((len(self._paths), system.hours), dtype=bool)
        if test is None:
            return failed
        known = [Known.initial(unit) for unit in system.units]
        delivery = system.network and Delivery(system)
        for hour, stored_mw in enumerate(self._stored_mw(plan)):
            capacity_mw, now = capacities_mw(system, test, plan, known, hour), hour - lead_hours
            issued_mw, stresses = self._paths.observed(now).forecast_mw, []
            for path in range(len(failed)):
                mw = {name: each[path, lead_hours - 1] for name, each in issued_mw.items()}
                stresses.append(stress(system, test, now, hour, mw))
                firm_mw = capacity_mw.sum() + stored_mw.sum() - needed_mw(system, hour, mw)
                failed[path, hour] = firm_mw + mw[WIND] < stresses[-1].required_mw - TOLERANCE_MW
            if delivery:
                site_mw = self._shared_mw(hour, np.array([each.mw[WIND] for each in stresses]))
                for path in np.flatnonzero(~failed[:, hour]).tolist():
                    offers = site_mw[path], capacity_mw, stored_mw, stresses[path].mw
                    failed[path, hour] = delivery.shortage(hour, *offers).mw > UNDELIVERABLE_MW
        return failed

    def _shared_mw(self, hour: int, total_mw: Floats) -> Floats:
        """(paths, sites): these totals for an hour, shared as its check shares a forecast."""
        network, seen = self._system.network, hour - self._rules.lead_hours - 1
        assert network is not None
        guess_mw = network.wind_mw[hour]
        if seen >= 0:
            _, actual_mw, seen_mw, _ = self._paths.observed(seen)
            if seen_mw is None:
                seen_mw = network.share_wind(actual_mw[WIND], network.wind_mw[seen])
            guess_mw = guess_mw + seen_mw - network.wind_mw[seen]
        return network.share_wind(total_mw, guess_mw)

    def _operate(self, plan: Bools, day: System, failed: Bools) -> tuple[Operation, Floats]:
        program, scenario = self._model()
        for output, planned in zip(scenario.outputs, plan.astype(bool), strict=True):
            unit = output.status.unit
            if self._test is not None and unit.is_subfast(self._rules.lead_hours):
                allow_adjustment(program, output.status, planned, failed)
            elif not unit.is_fast:
                program.fix(output.status.on, planned)
        set_demand(program, scenario.balance, day)
        outcome = program.solve(self._settings.gap, self._settings.time_limit_s)
        return read_operation(outcome, scenario), read_unserved_mw(outcome, scenario.balance)


def allow_adjustment(program: Program, status: Status, planned: Bools, failed: Bools) -> None:
    """Planned hours stay on (15). An unplanned start needs a failed test (12); staying on does not.

    The minimum down time of the status bridges short downtimes (14).
    """
    unit = status.unit
    planned_start = planned & ~np.append(unit.initial_h > 0, planned[:-1])
    for hour, (on, start) in enumerate(zip(status.on, status.start, strict=True)):
        may_run = hour >= unit.hours_held_off and hour not in status.out
        program.bound(on, float(planned[hour]), float(may_run))
        program.bound(start, 0.0, float(failed[hour] or planned_start[hour]))
