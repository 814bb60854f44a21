"""Plans on fresh days that leave no trace, and the reliability tree."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, TypeVar

import numpy as np

from sim.policies.plans import Plan
from sim.policies.steering import Steering, rules_beneath
from sim.simulation.clocked import ClockedEvaluator
from sim.simulation.engines import COMPILED, Backend
from sim.uncertainty.scenarios.model import Draws, ScenarioModel
from sim.uncertainty.scenarios.sampling import generator, realizations
from sim.uncertainty.scenarios.stratified import stratified_days, with_forecasts
from solvers.model.arrays import Bools
from solvers.model.birandom import reliability
from solvers.model.engine import Engine
from solvers.model.evaluator import Evaluator, Outcomes
from solvers.model.progress import Progress
from solvers.model.scenarios import Scenarios
from solvers.model.system import System
from solvers.model.workers import Workers

PATH_HOURS_PER_BATCH = 200_000  # fixed, because sums are rounded batch by batch
_BATCHES_PER_WORKER = 4  # with fewer, workers would idle at the end

Batch = TypeVar("Batch")
Result = TypeVar("Result")


@dataclass(frozen=True)
class Trial:
    """Plans, and the model of the fresh days on which all of them are scored."""

    system: System
    model: ScenarioModel
    plans: Mapping[str, Plan]
    seed: int

    @property
    def forecast_hours(self) -> tuple[int, int]:
        """The lead and the reach, which every policy shares."""
        ((lead, reach),) = {(p.rules.lead_hours, p.rules.reach_hours) for p in self.plans.values()}
        return lead, reach

    def paths(self, stream: str, first: int, count: int) -> Scenarios:
        return realizations(self.model, self.seed, stream, first, count, *self.forecast_hours)

    def paths_from(self, draws: Draws) -> Scenarios:
        return self.model.paths_from(draws, *self.forecast_hours)

    def engine(self, name: str, count: int, backend: Backend) -> Engine:
        """With that policy's plan in it."""
        plan = self.plans[name]
        engine = backend.engine(self.system, plan.on, rules_beneath(plan.rules), count)
        if plan.decide is None:
            return engine
        steering = Steering(name, plan.decide, plan.rules.lead_hours, count)
        return steering.take_over(engine, self.system, plan.on)

    def evaluate(
        self, paths: Scenarios, workers: Workers, backend: Backend = COMPILED
    ) -> dict[str, Outcomes]:
        rules = rules_beneath(next(iter(self.plans.values())).rules)
        fused = cache(lambda: backend.evaluator(self.system, rules, paths))

        def evaluator(name: str) -> Evaluator:
            if self.plans[name].decide is None:
                return fused()
            return ClockedEvaluator(
                lambda system, on, rules, count: self.engine(name, count, backend),
                self.system,
                rules,
                paths,
            )

        return self.by_policy(
            lambda name, plan: evaluator(name).evaluate(plan.on, workers, plan.rules)
        )

    def by_policy(self, work: Callable[[str, Plan], Result]) -> dict[str, Result]:
        """Policies that operate one plan by the same rules share one result."""
        found: dict[Any, Result] = {}
        results = {}
        for name, plan in self.plans.items():
            key = name if plan.decide else (plan.on.tobytes(), self.in_effect(plan).rules)
            if key not in found:
                found[key] = work(name, plan)
            results[name] = found[key]
        return results

    def in_effect(self, plan: Plan) -> Plan:
        """Without its trigger, if there is no unit that it could add."""
        can_add = any(unit.is_subfast(self.forecast_hours[0]) for unit in self.system.units)
        return plan if can_add else replace(plan, rules=replace(plan.rules, trigger=None))

    def each_alone(
        self, work: Callable[[Batch], Result], batches: Iterable[Batch], workers: Workers
    ) -> Iterator[Result]:
        """The results in order, of work that takes one worker at a time."""
        return map(work, batches) if self._is_steered else workers.stream(work, batches)

    @property
    def _is_steered(self) -> bool:
        """A user's code keeps its thread."""
        return any(plan.decide for plan in self.plans.values())

    def by_batch(
        self,
        work: Callable[[Batch, Workers], Result],
        batches: Iterable[Batch],
        count: int,
        workers: Workers,
    ) -> Iterator[Result]:
        """The results of `count` batches, in order. If there are enough, each has one worker."""
        if self._is_steered or count < _BATCHES_PER_WORKER * workers.count:
            return (work(batch, workers) for batch in batches)
        return workers.stream(lambda batch: work(batch, Workers(1)), batches)


def batches(total: int, size: int) -> list[tuple[int, int]]:
    """(first, count) of each."""
    step = max(1, size)
    return [(first, min(step, total - first)) for first in range(0, total, step)]


def equilibrium_chances(
    trial: Trial, shape: tuple[int, int], pooled: bool, workers: Workers, progress: Progress
) -> dict[str, float]:
    """Each policy's equilibrium chance of serving all load, in its worst hour unless pooled.

    `shape` is that of the tree: its actual scenarios, and the forecasts for each.
    """
    (actuals, forecasts), rng = shape, generator(trial.seed, "evaluation tree")
    parts = batches(actuals, PATH_HOURS_PER_BATCH // (trial.system.hours * forecasts))
    shocks, outer = stratified_days(trial.model, rng, actuals)
    trees = (
        with_forecasts(
            trial.model, rng, shocks[first : first + count], forecasts, trial.forecast_hours
        )
        for first, count in parts
    )

    def served_on(paths: Scenarios, workers: Workers) -> dict[str, Bools]:
        return {name: days.served for name, days in trial.evaluate(paths, workers).items()}

    served = []
    progress("equilibrium chance", 0, actuals)
    for part, own in zip(parts, trial.by_batch(served_on, trees, len(parts), workers), strict=True):
        served.append(own)
        progress("equilibrium chance", sum(part), actuals)
    odds = outer, np.full(shape, 1 / forecasts)
    return {
        name: float(reliability(np.concatenate([own[name] for own in served]), *odds, pooled).min())
        for name in trial.plans
    }
