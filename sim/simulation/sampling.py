"""Plans on fresh days that leave no trace, and the reliability tree."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache

import numpy as np

from sim.policies.plans import Plan
from sim.policies.steering import Steering, rules_beneath
from sim.simulation.clocked import ClockedEvaluator
from sim.simulation.engines import COMPILED, Backend
from sim.uncertainty.forecasts.model import WindModel
from sim.uncertainty.forecasts.sampling import generator, realizations
from sim.uncertainty.forecasts.tree import nested_tree
from solvers.model.birandom import reliability
from solvers.model.engine import Engine
from solvers.model.evaluator import Evaluator, Outcomes
from solvers.model.progress import Progress
from solvers.model.scenarios import WindPaths
from solvers.model.system import System
from solvers.model.workers import Workers

PATH_HOURS_PER_BATCH = 200_000  # fixed, because sums are rounded batch by batch
TREE_FORECASTS = 100  # the chance is resolved no finer than one in this many
LEAST_TREE_ACTUALS, MOST_TREE_ACTUALS = 100, 1000


@dataclass(frozen=True)
class Trial:
    """Plans, and the fresh wind on which all of them are scored."""

    system: System
    wind: WindModel
    plans: Mapping[str, Plan]
    seed: int

    @property
    def forecast_hours(self) -> tuple[int, int]:
        """The lead and the reach, which every policy shares."""
        ((lead, reach),) = {(p.rules.lead_hours, p.rules.reach_hours) for p in self.plans.values()}
        return lead, reach

    def paths(self, stream: str, first: int, count: int) -> WindPaths:
        return realizations(self.wind, self.seed, stream, first, count, *self.forecast_hours)

    def engine(self, name: str, count: int, backend: Backend) -> Engine:
        """With that policy's plan in it."""
        plan = self.plans[name]
        engine = backend.engine(self.system, plan.on, rules_beneath(plan.rules), count)
        if plan.decide is None:
            return engine
        steering = Steering(name, plan.decide, plan.rules.lead_hours, count)
        return steering.take_over(engine, self.system, plan.on)

    def evaluate(self, paths: WindPaths, workers: Workers) -> dict[str, Outcomes]:
        rules = rules_beneath(next(iter(self.plans.values())).rules)
        fused = cache(lambda: COMPILED.evaluator(self.system, rules, paths))

        def evaluator(name: str) -> Evaluator:
            if self.plans[name].decide is None:
                return fused()
            return ClockedEvaluator(
                lambda system, on, rules, count: self.engine(name, count, COMPILED),
                self.system,
                rules,
                paths,
            )

        return {
            name: evaluator(name).evaluate(plan.on, workers, plan.rules)
            for name, plan in self.plans.items()
        }


def batches(total: int, size: int) -> list[tuple[int, int]]:
    """(first, count) of each."""
    step = max(1, size)
    return [(first, min(step, total - first)) for first in range(0, total, step)]


def tree_size(confirming: int) -> int:
    """Actual scenarios of the reliability tree, which has about as many paths as confirm."""
    return min(MOST_TREE_ACTUALS, max(LEAST_TREE_ACTUALS, confirming // TREE_FORECASTS))


def equilibrium_chances(
    trial: Trial, actuals: int, pooled: bool, workers: Workers, progress: Progress
) -> dict[str, float]:
    """Each policy's equilibrium chance of serving all load, in its worst hour unless pooled."""
    rng = generator(trial.seed, "evaluation tree")
    served: dict[str, list] = {name: [] for name in trial.plans}
    progress("equilibrium chance", 0, actuals)
    size = PATH_HOURS_PER_BATCH // (trial.system.hours * TREE_FORECASTS)
    for first, count in batches(actuals, size):
        tree = nested_tree(trial.wind, rng, count, TREE_FORECASTS, *trial.forecast_hours)
        for name, outcomes in trial.evaluate(tree.paths, workers).items():
            served[name].append(outcomes.served)
        progress("equilibrium chance", first + count, actuals)
    outer = np.full(actuals, 1 / actuals)
    inner = np.full((actuals, TREE_FORECASTS), 1 / TREE_FORECASTS)
    return {
        name: float(reliability(np.concatenate(parts), outer, inner, pooled).min())
        for name, parts in served.items()
    }
