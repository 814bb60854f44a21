"""The samples that only the compiled loop sees: the confirming one, and the reliability tree."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from sim.cli.progress import Progress
from sim.plans import Plan
from sim.results.tables import write_csv
from sim.study.tally import Outcomes, Tally
from sim.wind import WindModel
from sim.wind.sampling import generator, realizations
from sim.wind.tree import nested_tree
from solvers.birandom import reliability
from solvers.compiled.evaluate import Evaluator
from solvers.scenarios import WindPaths
from solvers.system import System
from solvers.workers import Workers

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

    def evaluate(self, paths: WindPaths, workers: Workers) -> dict[str, Outcomes]:
        evaluator = Evaluator(self.system, next(iter(self.plans.values())).rules, paths)
        return {
            name: evaluator.evaluate(plan.on, workers, rules=plan.rules)
            for name, plan in self.plans.items()
        }


def batches(total: int, size: int) -> list[tuple[int, int]]:
    """(first, count) of each."""
    step = max(1, size)
    return [(first, min(step, total - first)) for first in range(0, total, step)]


def confirm(trial: Trial, total: int, workers: Workers, progress: Progress) -> Tally:
    tally = Tally(list(trial.plans), total)
    progress("confirming sample", 0, total)
    for first, count in batches(total, PATH_HOURS_PER_BATCH // trial.system.hours):
        tally.add(trial.evaluate(trial.paths("confirm", first, count), workers))
        progress("confirming sample", first + count, total)
    return tally


def write_blocks(path: Path, tally: Tally) -> None:
    frames = (
        pd.DataFrame(
            {
                "policy": name,
                "block": range(len(policy.blocks.counts)),
                "realizations": policy.blocks.counts,
                "mean_cost": policy.blocks.means,
            }
        )
        for name, policy in tally.policies.items()
    )
    write_csv(path, frames)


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
