"""Feasibility checking and evaluation of a plan, section 3(c), by birandom simulation."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from solvers.birandom import reliability
from solvers.compiled.evaluate import Evaluator, Outcomes
from solvers.scenarios import FAIR_ACTUALS, ScenarioTree
from solvers.schedule import everything_on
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
    path_costs: Floats | None = None  # None if it was stopped early: its cost is then an estimate
    at_risk: float = 0.0  # the expected cost of unserved energy


class Reliability(NamedTuple):
    alpha: float
    pooled: bool  # the count over hours of (27), in place of (22) in every hour


@dataclass
class Effort:
    unit_hours: int = 0  # simulated so far: a measure that no machine changes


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
        self.system, self.workers, self._rules = system, workers, rules
        self.evaluator = Evaluator(system, rules, tree.paths)
        self.effort = Effort()
        self._tree, self._required, self._other_fitness = tree, required, other_fitness
        self._weights, self._per_path = tree.path_probability, unit_hours_per_path(system)

    def rough(self, actuals: int) -> "Objective":
        """The same on the tree's first actual scenarios, and on the same account of effort."""
        if actuals >= len(self._tree.actual_probability):
            return self
        tree = self._tree.first(actuals)
        rough = Objective(self.system, self._rules, tree, self._required, self.workers)
        rough.effort = self.effort
        return rough

    def score(self, plan: Bools, rules: Rules | None = None) -> Scored:
        self.effort.unit_hours += len(self._weights) * self._per_path
        return self._simulate(plan, self.workers, rules)

    def score_all(self, plans: Sequence[Bools], incumbent: Scored | None = None) -> list[Scored]:
        """Score each plan. Given an incumbent, stop early on those that cannot beat it."""
        if incumbent is None or incumbent.path_costs is None or self._must_mend(incumbent):
            self.effort.unit_hours += len(plans) * len(self._weights) * self._per_path
            return self.workers.map(self._simulate, plans)
        stride = FAIR_ACTUALS * self._tree.forecast_probability.shape[1]
        costs, (miss, cost) = incumbent.path_costs, incumbent.score
        standard = self.evaluator.standard(self._weights, costs, incumbent.at_risk, stride)

        def race(plan: Bools) -> tuple[Scored, int]:
            adds_capacity = (plan & ~incumbent.plan).any()
            own = standard if adds_capacity else standard._replace(at_risk=0.0)
            paths_run, lag, finish = self.evaluator.race(plan, own)
            if finish is None:
                return Scored(plan, Score(miss, cost + max(lag, 1e-6))), paths_run
            return self._of_outcomes(plan, finish), paths_run

        results = self.workers.map(race, plans)
        self.effort.unit_hours += sum(paths_run for _, paths_run in results) * self._per_path
        return [scored for scored, _ in results]

    def short_hours(self, plan: Bools, rules: Rules) -> list[int]:
        """The hours, from 1, whose equilibrium chance of serving all load is below alpha."""
        if self._other_fitness:
            served = self._other_fitness(plan)[1]
        else:
            served = self.evaluator.evaluate(plan, self.workers, rules).served
        chances = self._chances(served, pooled=False)
        return (np.flatnonzero(chances < self._required.alpha) + 1).tolist()

    def _must_mend(self, incumbent: Scored) -> bool:
        """Whether a plan that costs more could still win, by being more reliable."""
        return incumbent.score.miss > 0 and incumbent.score.miss > self._least_miss

    @cached_property
    def _least_miss(self) -> float:
        return self._simulate(everything_on(self.system), self.workers).score.miss

    def _simulate(
        self, plan: Bools, workers: Workers | None = None, rules: Rules | None = None
    ) -> Scored:
        if self._other_fitness:
            return self._scored(plan, *self._other_fitness(plan))
        return self._of_outcomes(plan, self.evaluator.evaluate(plan, workers, rules))

    def _of_outcomes(self, plan: Bools, outcomes: Outcomes) -> Scored:
        at_risk = (self._weights * outcomes.unserved_cost).sum()
        scored = self._scored(plan, outcomes.total_cost, outcomes.served)
        return scored._replace(at_risk=float(at_risk))

    def _scored(self, plan: Bools, path_costs: Floats, served: Bools) -> Scored:
        chances = self._chances(served, self._required.pooled)
        miss = float(np.maximum(self._required.alpha - chances, 0).sum())
        return Scored(plan, Score(miss, float((self._weights * path_costs).sum())), path_costs)

    def _chances(self, served: Bools, pooled: bool) -> Floats:
        tree = self._tree
        return reliability(served, tree.actual_probability, tree.forecast_probability, pooled)
