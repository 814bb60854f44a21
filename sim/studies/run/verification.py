"""A run's check of its own rules: one plan on a few realizations, by the MILP engine too."""

from dataclasses import replace
from typing import Any

import pandas as pd

from sim.policies.plans import Plan
from sim.results.folder import Folder
from sim.results.statistics import estimate
from sim.results.tables import write_csv
from sim.simulation.engines import COMPILED, Backend, milp_backend
from sim.simulation.sampling import Trial
from sim.studies.run.solving import solve_each
from sim.studies.run.traces import STREAM
from solvers.milp.settings import MipSettings
from solvers.model.arrays import Floats
from solvers.model.progress import Progress
from solvers.model.rules import commitment_hours, longest_commitment
from solvers.model.system import System
from solvers.model.triggers import ReserveTest
from solvers.model.workers import Workers

UNCHECKED = {"verify": 0, "engine_gap": None, "engine_gap_ci95": None, "engine_gap_policy": None}
_AFFORDABLE = 20_000  # unit-hours of the MILP engine's windows
_BRANCHING = 25  # unit-hours for each that a fast unit is committed beyond the look-ahead
_STORE_UNITS = 4  # a store takes as long as so many units
_LEAST, _MOST = 2, 8


def default_count(system: System, lookahead_hours: int) -> int:
    """As many realizations as take a few seconds, if that is enough for an interval."""
    longest_h = min(longest_commitment(system, lookahead_hours), system.hours - 1)
    window = len(system.units) * (1 + longest_h)
    if system.stores:  # a window then adds half the horizon on average, at half the work an hour
        window += (len(system.units) + _STORE_UNITS * len(system.stores)) * system.hours // 4
    for unit in (unit for unit in system.units if unit.is_fast):
        own_h = min(commitment_hours(unit, lookahead_hours), longest_h)
        window += _BRANCHING * max(own_h - lookahead_hours, 0)
    count = _AFFORDABLE // (window * system.hours)
    return min(count, _MOST) if count >= _LEAST else 0


def verify(
    trial: Trial, count: int | None, folder: Folder, workers: Workers, progress: Progress
) -> dict[str, Any]:
    """The entries of summary.json. Each realization is a finished step."""
    name, plan = _checked_plan(trial)
    count = default_count(trial.system, plan.rules.lookahead_hours) if count is None else count
    if not count:
        return UNCHECKED
    folder.begin("verifying")
    paths, exact = trial.paths(STREAM, 0, count), milp_backend(MipSettings())

    def costs_by(backend: Backend, which: slice) -> Floats:
        evaluator = backend.evaluator(trial.system, plan.rules, paths[which])
        return evaluator.evaluate(plan.on).total_cost

    def milp_cost(index: int) -> float:
        return float(costs_by(exact, slice(index, index + 1))[0])

    milp = solve_each("engine check", milp_cost, count, folder, workers, progress)
    compiled = costs_by(COMPILED, slice(count))
    costs = {"realization": range(count), "compiled_cost": compiled, "milp_cost": milp}
    write_csv(folder / "verify.csv", [pd.DataFrame(costs)])
    gap = estimate((compiled - milp) / (abs(milp.mean()) or 1))
    return dict(zip(UNCHECKED, (count, gap.mean, gap.ci95, name), strict=True))


def _checked_plan(trial: Trial) -> tuple[str, Plan]:
    """One with the reserve test if there is one. Any other trigger is left out of the check."""

    def preference(name: str) -> int:
        trigger = trial.plans[name].rules.trigger
        return 2 * isinstance(trigger, ReserveTest) + (trigger is None)

    name = max(reversed(list(trial.plans)), key=preference)
    plan = trial.plans[name]
    if not preference(name):
        plan = replace(plan, rules=replace(plan.rules, trigger=None))
    return name, plan
