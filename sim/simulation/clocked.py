"""An evaluator for any engine: it runs the clock, and keeps only each day's totals."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sim.simulation.timeline import operate
from solvers.model.accounts import accounts, cost_parts, with_supply_costs
from solvers.model.arrays import Bools
from solvers.model.engine import Adjustment, Check, Dispatch, Engine, Recheck
from solvers.model.evaluator import Evaluator, Outcomes
from solvers.model.quantities import ByQuantity
from solvers.model.rules import Rules
from solvers.model.scenarios import Scenarios
from solvers.model.system import System
from solvers.model.workers import Workers

_UNIT_HOURS_PER_BATCH = 6_000_000
_MOST_IN_BATCH = 5000


@dataclass(frozen=True)
class ClockedEvaluator(Evaluator):
    """Its batches run one after another, so a user's function is never called from two threads."""

    make_engine: Callable[[System, Bools, Rules, int], Engine]
    system: System
    rules: Rules
    paths: Scenarios

    def evaluate(
        self, plan: Bools, workers: Workers | None = None, rules: Rules | None = None
    ) -> Outcomes:
        rules, ledgers = rules or self.rules, []
        size = min(max(_UNIT_HOURS_PER_BATCH // plan.size, 1), _MOST_IN_BATCH)
        size = math.ceil(len(self.paths) / math.ceil(len(self.paths) / size))  # of equal size
        for first in range(0, len(self.paths), size):
            paths = self.paths[first : first + size]
            ledgers.append(_Ledger(self.system, rules, len(paths)))
            operate(self.make_engine(self.system, plan, rules, len(paths)), paths, ledgers[-1])
        sums = {
            name: np.concatenate([one.sums[name] for one in ledgers]) for name in ledgers[0].sums
        }
        total_cost = np.sum([sums[part.column] for part in cost_parts(self.system)], axis=0)
        served = np.concatenate([ledger.served for ledger in ledgers])
        return Outcomes({"total_cost": total_cost, **sums}, served)


class _Ledger:
    """Implements `sim.simulation.timeline.Recorder`."""

    def __init__(self, system: System, rules: Rules, count: int) -> None:
        self.system, self.rules = system, rules
        columns = [*(account.column for account in accounts(system)), "adjustments"]
        self.sums = {column: np.zeros(count) for column in columns}
        self.served = np.ones((count, system.hours), dtype=bool)

    def issued(self, now: int, forecast_mw: ByQuantity) -> None:
        pass

    def found_available(self, now: int, before: Bools, available: Bools) -> None:
        pass

    def checked(self, now: int, check: Check, recheck: Recheck | None) -> None:
        pass

    def adjusted(self, now: int, adjustment: Adjustment) -> None:
        self.sums["adjustments"][np.unique(adjustment.additions.realization)] += 1

    def dispatched(self, now: int, actual_mw: ByQuantity, dispatch: Dispatch) -> None:
        dispatch = with_supply_costs(self.system, now, actual_mw, dispatch)
        for account in accounts(self.system):
            self.sums[account.column] += account.of_hour(dispatch, self.system.penalties)
        self.served[:, now] = dispatch.unserved_mw == 0
