"""A run's check of its own rules: one plan on a few realizations, by the MILP engine too."""

from dataclasses import replace
from typing import Any

import pandas as pd

from sim.cli.progress import Progress
from sim.plans import Plan
from sim.results.folder import Folder
from sim.results.tables import write_csv
from sim.statistics import estimate
from sim.study.sampling import Trial
from sim.study.solving import solve_each
from sim.study.traces import STREAM
from sim.timeline import simulate
from solvers.compiled.evaluate import Evaluator
from solvers.stages import CostTest, ReserveTest, commitment_hours, longest_commitment
from solvers.system import System
from solvers.workers import Workers

UNCHECKED = {"verify": 0, "engine_gap": None, "engine_gap_ci95": None, "engine_gap_policy": None}
_AFFORDABLE = 20_000  # unit-hours of the MILP engine's windows
_BRANCHING = 25  # unit-hours for each that a fast unit is committed beyond the look-ahead
_LEAST, _MOST = 2, 8


def default_count(system: System, lookahead_hours: int) -> int:
    """As many realizations as take a few seconds, if that is enough for an interval."""
    longest_h = min(longest_commitment(system, lookahead_hours), system.hours - 1)
    window = len(system.units) * (1 + longest_h)
    for unit in (unit for unit in system.units if unit.is_fast):
        own_h = min(commitment_hours(unit, lookahead_hours), longest_h)
        window += _BRANCHING * max(own_h - lookahead_hours, 0)
    count = _AFFORDABLE // (window * system.hours)
    return min(count, _MOST) if count >= _LEAST else 0


def verify(
    trial: Trial, count: int, folder: Folder, workers: Workers, progress: Progress
) -> dict[str, Any]:
    """The entries of summary.json. Each realization is a finished step."""
    from solvers.milp.engine import MilpEngine  # Pyomo is slow to import
    from solvers.milp.settings import MipSettings

    name, plan = _checked_plan(trial)
    system, paths = trial.system, trial.paths(STREAM, 0, count)

    def milp_cost(index: int) -> float:
        engine = MilpEngine(system, plan.on, plan.rules, 1, MipSettings())
        trace = simulate(system, plan.rules, engine, paths[index : index + 1])
        return float(sum(part.sum() for part in trace.cost_parts().values()))

    milp = solve_each("engine check", milp_cost, count, folder, workers, progress)
    compiled = Evaluator(system, plan.rules, paths).evaluate(plan.on).total_cost
    costs = {"realization": range(count), "compiled_cost": compiled, "milp_cost": milp}
    write_csv(folder / "verify.csv", [pd.DataFrame(costs)])
    gap = estimate((compiled - milp) / (abs(milp.mean()) or 1))
    return dict(zip(UNCHECKED, (count, gap.mean, gap.ci95, name), strict=True))


def _checked_plan(trial: Trial) -> tuple[str, Plan]:
    """One with the reserve test if there is one. The MILP engine has no cost test."""

    def preference(name: str) -> int:
        trigger = trial.plans[name].rules.trigger
        return isinstance(trigger, ReserveTest) - isinstance(trigger, CostTest)

    name = max(reversed(list(trial.plans)), key=preference)
    plan = trial.plans[name]
    if isinstance(plan.rules.trigger, CostTest):
        plan = replace(plan, rules=replace(plan.rules, trigger=None))
    return name, plan
