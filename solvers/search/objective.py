"""Feasibility checking and evaluation of a plan, section 3(c), by birandom simulation."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from solvers.birandom import reliability
from solvers.compiled.evaluate import Evaluator
from solvers.scenarios import ScenarioTree
from solvers.stages import Rules
from solvers.system import Bools, Floats, System
from solvers.workers import Workers


class Score(NamedTuple):
    """Lower is better: feasible plans come first, and the others by how far they miss."""

    miss: float  # alpha less the equilibrium chance, summed over the hours that fall short
    cost: float


class Scored(NamedTuple):
    plan: Bools
    score: Score
    path_costs: Floats | None = None  # None if it lost a race: its cost is then an estimate


class Reliability(NamedTuple):
    alpha: float
    pooled: bool  # the count over hours of (27), in place of (22) in every hour


def unit_hours_per_path(system: System) -> int:
    """The work of one path. An hour's fixed overhead is about that of 30 units."""
    return (len(system.units) + 30) * system.hours


class Objective:
    """The expected cost (28) and the reliability (22) of plans, on one tree and under one rule.

    `other_fitness`, if given, stands in for the causal simulation. It maps a plan to each path's
    cost and to whether each of its hours is served.
    """

    def __init__(
        self,
        system: System,
        rules: Rules,
        tree: ScenarioTree,
        required: Reliability,
        workers: Workers,
        other_fitness: Callable[[Bools], tuple[Floats, Bools]] | None = None,
    ) -> None:
        self.system, self.workers = system, workers
        self.evaluator = Evaluator(system, rules, tree.paths)
        self.unit_hours = 0  # simulated so far: a measure of effort that no machine changes
        self._tree, self._required, self._other_fitness = tree, required, other_fitness
        self._weights, self._per_path = tree.path_probability, unit_hours_per_path(system)

    def score(self, plan: Bools, rules: Rules | None = None) -> Scored:
        self.unit_hours += len(self._weights) * self._per_path
        return self._scored(plan, *self._simulate(plan, self.workers, rules))

    def score_all(self, plans: Sequence[Bools], rival: Scored | None = None) -> list[Scored]:
        """Score each plan. Given a feasible rival, give up early on those that cannot beat it."""
        if rival is None or rival.score.miss > 0 or rival.path_costs is None:
            self.unit_hours += len(plans) * len(self._weights) * self._per_path
            return self.workers.map(lambda p: self._scored(p, *self._simulate(p)), plans)
        heat = self.evaluator.heat(self._weights, rival.path_costs)

        def race(plan: Bools) -> tuple[Scored, int]:
            paths_run, lag, finish = self.evaluator.race(plan, heat)
            if finish is None:
                return Scored(plan, Score(0.0, rival.score.cost + max(lag, 1e-6))), paths_run
            return self._scored(plan, finish.total_cost, finish.served), paths_run

        results = self.workers.map(race, plans)
        self.unit_hours += sum(paths_run for _, paths_run in results) * self._per_path
        return [scored for scored, _ in results]

    def short_hours(self, plan: Bools, rules: Rules) -> list[int]:
        """The hours, from 1, whose equilibrium chance of serving all load is below alpha."""
        chances = self._chances(self._simulate(plan, self.workers, rules)[1], pooled=False)
        return (np.flatnonzero(chances < self._required.alpha) + 1).tolist()

    def _simulate(
        self, plan: Bools, workers: Workers | None = None, rules: Rules | None = None
    ) -> tuple[Floats, Bools]:
        if self._other_fitness:
            return self._other_fitness(plan)
        outcomes = self.evaluator.evaluate(plan, workers, rules)
        return outcomes.total_cost, outcomes.served

    def _scored(self, plan: Bools, path_costs: Floats, served: Bools) -> Scored:
        chances = self._chances(served, self._required.pooled)
        miss = float(np.maximum(self._required.alpha - chances, 0).sum())
        return Scored(plan, Score(miss, float((self._weights * path_costs).sum())), path_costs)

    def _chances(self, served: Bools, pooled: bool) -> Floats:
        tree = self._tree
        return reliability(served, tree.actual_probability, tree.forecast_probability, pooled)
