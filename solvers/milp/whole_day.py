"""The paper's adjustment and dispatch (7)-(23) as one MILP, which sees the whole day at once."""

import threading

import numpy as np

from solvers.milp.balance import read_unserved_mw, set_demand
from solvers.milp.commitment import grid_error
from solvers.milp.delivery import UNDELIVERABLE_MW, Delivery
from solvers.milp.horizon import Curves, Scenario, define_scenario, read_operation
from solvers.milp.program import Program
from solvers.milp.reserve_test import (
    capacities_mw,
    needed_mw,
    reserve_test_of,
    wind_margin_mw,
)
from solvers.milp.schedule import Known, check_plan
from solvers.milp.settings import MipSettings
from solvers.milp.status import Status, define_commitment
from solvers.model.arrays import Bools, Floats
from solvers.model.evaluator import Evaluator, Outcomes
from solvers.model.rules import TOLERANCE_MW, Rules
from solvers.model.scenarios import WindPaths
from solvers.model.system import System
from solvers.model.workers import Workers


class WholeDayEvaluator(Evaluator):
    """Scores plans on fixed scenario groups, by changing the bounds of a model for each thread."""

    def __init__(
        self, system: System, rules: Rules, paths: WindPaths, settings: MipSettings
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
            self._operate(plan, actual_mw, failed)
            for actual_mw, failed in zip(self._paths.located_mw, self._failed(plan), strict=True)
        ]
        total_cost, unserved_mw = map(np.array, zip(*days, strict=True))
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

    def _failed(self, plan: Bools) -> Bools:
        """(paths, hours): the flags v of (7), from the plan and the hours-ahead forecast."""
        system, test, lead_hours = self._system, self._test, self._rules.lead_hours
        failed = np.zeros(self._paths.actual_mw.shape, dtype=bool)
        if test is None:
            return failed
        known = [Known.initial(unit) for unit in system.units]
        delivery = system.network and Delivery(system)
        for hour in range(system.hours):
            capacity_mw = capacities_mw(system, test, plan, known, hour)
            firm_mw = capacity_mw.sum() - needed_mw(system, hour)
            forecast_mw = self._paths.issued_at(hour - lead_hours)[:, lead_hours - 1]
            required_mw = np.array(
                [wind_margin_mw(system, test, lead_hours, mw) for mw in forecast_mw]
            )
            failed[:, hour] = firm_mw + forecast_mw < required_mw - TOLERANCE_MW
            if delivery:
                site_mw = self._shared_mw(hour, forecast_mw - required_mw)
                for path in np.flatnonzero(~failed[:, hour]):
                    shortage = delivery.shortage(hour, site_mw[path], capacity_mw)
                    failed[path, hour] = shortage.mw > UNDELIVERABLE_MW
        return failed

    def _shared_mw(self, hour: int, total_mw: Floats) -> Floats:
        """(paths, sites): these totals for an hour, shared as its check shares a forecast."""
        network, seen = self._system.network, hour - self._rules.lead_hours - 1
        assert network is not None
        guess_mw = network.wind_mw[hour]
        if seen >= 0:
            seen_mw = self._paths.sites_at(seen)
            if seen_mw is None:
                seen_mw = network.share_wind(self._paths.blowing_at(seen), network.wind_mw[seen])
            guess_mw = guess_mw + seen_mw - network.wind_mw[seen]
        return network.share_wind(total_mw, guess_mw)

    def _operate(self, plan: Bools, actual_mw: Floats, failed: Bools) -> tuple[float, Floats]:
        program, scenario = self._model()
        for output, planned in zip(scenario.outputs, plan.astype(bool), strict=True):
            unit = output.status.unit
            if self._test is not None and unit.is_subfast(self._rules.lead_hours):
                allow_adjustment(program, output.status, planned, failed)
            elif not unit.is_fast:
                program.fix(output.status.on, planned)
        set_demand(program, scenario.balance, self._system.with_wind(actual_mw))
        outcome = program.solve(self._settings.gap, self._settings.time_limit_s)
        return read_operation(outcome, scenario).cost, read_unserved_mw(outcome, scenario.balance)


def allow_adjustment(program: Program, status: Status, planned: Bools, failed: Bools) -> None:
    """Planned hours stay on (15). An unplanned start needs a failed test (12); staying on does not.

    The minimum down time of the status bridges short rests (14).
    """
    unit = status.unit
    planned_start = planned & ~np.append(unit.initial_h > 0, planned[:-1])
    for hour, (on, start) in enumerate(zip(status.on, status.start, strict=True)):
        program.bound(on, float(planned[hour]), float(hour >= unit.hours_held_off))
        program.bound(start, 0.0, float(failed[hour] or planned_start[hour]))
