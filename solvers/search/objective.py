"""Feasibility checking and evaluation of a plan, section 3(c), by birandom simulation."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from solvers.model.arrays import Bools, Floats
from solvers.model.birandom import reliability
from solvers.model.evaluator import EvaluatorMaker, Incumbent, Outcomes, unit_hours_per_path
from solvers.model.rules import Rules
from solvers.model.scenarios import FAIR_ACTUALS, ScenarioTree
from solvers.model.schedule import everything_on
from solvers.model.system import System
from solvers.model.workers import Workers

Entry = tuple[Bools, Rules]
_CLOSE_LOOKS = 8  # at how many places in the tree close rivals may be stopped


class Score(NamedTuple):
    """Lower is better: feasible plans come first, and the others by how far they miss."""

    miss: float  # alpha less the equilibrium chance, summed over the hours that fall short
    cost: float


class Scored(NamedTuple):
    plan: Bools
    score: Score
    path_costs: Floats | None = None  # None if it was stopped early: its cost is then an estimate
    at_risk: float = 0.0  # the expected cost of unserved energy
    chance: float = 1.0  # the least equilibrium chance of serving all load
    unit_hours: int = 0  # the work that it took


class Reliability(NamedTuple):
    alpha: float
    pooled: bool  # the count over hours of (27), in place of (22) in every hour


@dataclass
class Effort:
    """In unit-hours, a measure that no machine changes."""

    unit_hours: int = 0  # spent so far
    limit: float = math.inf
    discount: float = 1  # by which an evaluator's work is divided

    @property
    def share(self) -> float:
        return self.unit_hours / self.limit


class Objective:
    """The expected cost (28) and the reliability (22) of plans, on one tree and under one rule."""

    def __init__(
        self,
        system: System,
        rules: Rules,
        tree: ScenarioTree,
        required: Reliability,
        workers: Workers,
        make_evaluator: EvaluatorMaker,
    ) -> None:
        self.system, self.workers, self.rules, self.tree = system, workers, rules, tree
        self._make_evaluator = make_evaluator
        self._evaluator = make_evaluator(system, rules, tree.paths)
        self.effort = Effort()
        self._required, self._weights = required, tree.path_probability
        self._leaders: dict[tuple[bytes, Rules], Scored] = {}  # they are asked for again

    def rough(self, actuals: int) -> "Objective":
        """The same on the tree's first actual scenarios, and on the same account of effort."""
        if actuals >= len(self.tree.actual_probability):
            return self
        tree = self.tree.first(actuals)
        rough = Objective(
            self.system, self.rules, tree, self._required, self.workers, self._make_evaluator
        )
        rough.effort = self.effort
        return rough

    def under(self, rules: Rules) -> "Objective":
        """The same under other rules, with an account of effort of its own."""
        parts = self.tree, self._required, self.workers, self._make_evaluator
        return Objective(self.system, rules, *parts)

    def score(self, plan: Bools, rules: Rules | None = None) -> Scored:
        if (key := (plan.tobytes(), rules or self.rules)) not in self._leaders:
            self._leaders[key] = self._simulate(plan, self.workers, rules)
        # In either case, since a resumed search knows none.
        self.effort.unit_hours += self._charge_in_full(self._leaders[key])
        return self._leaders[key]

    def score_all(self, plans: Sequence[Bools], incumbent: Scored | None = None) -> list[Scored]:
        """Score each plan. Given an incumbent, stop early on those that cannot beat it."""
        entries = [(plan, self.rules) for plan in plans]
        if incumbent is None or incumbent.path_costs is None:
            return self._in_full(entries)
        scored = self._against(incumbent, entries, 0)
        if self.must_mend(incumbent) and not any(one.score < incumbent.score for one in scored):
            stopped = [index for index, one in enumerate(scored) if one.path_costs is None]
            whole = self._in_full([entries[index] for index in stopped])
            for index, one in zip(stopped, whole, strict=True):
                scored[index] = one
        return scored

    def compare(self, entries: Sequence[Entry], incumbent: Scored) -> list[Scored]:
        """For a few close rivals, which may differ on rare days only: none is stopped soon."""
        if self.must_mend(incumbent):
            return self._in_full(entries)
        return self._against(incumbent, entries, len(self._weights) // _CLOSE_LOOKS)

    def affordable(self, like: Scored) -> float:
        """How many such evaluations the whole effort would pay for."""
        return self.effort.limit / self._charge_in_full(like)

    def short_hours(self, plan: Bools, rules: Rules) -> list[int]:
        """The hours, from 1, whose equilibrium chance of serving all load is below alpha."""
        served = self._evaluator.evaluate(plan, self.workers, rules).served
        chances = self._chances(served, pooled=False)
        return (np.flatnonzero(chances < self._required.alpha) + 1).tolist()

    def must_mend(self, incumbent: Scored) -> bool:
        """Whether a plan that costs more could still win, by being more reliable."""
        return incumbent.score.miss > 0 and incumbent.score.miss > self._least_miss

    def _in_full(self, entries: Sequence[Entry]) -> list[Scored]:
        scored = self.workers.map(lambda entry: self._simulate(entry[0], None, entry[1]), entries)
        self.effort.unit_hours += sum(map(self._charge_in_full, scored))
        return scored

    def _charge_in_full(self, scored: Scored) -> int:
        return self._charge(len(self._weights), scored.unit_hours)

    def _charge(self, paths: int, unit_hours: int) -> int:
        least = paths * unit_hours_per_path(self.system)
        return max(least, round(unit_hours / self.effort.discount))

    def _against(
        self, incumbent: Scored, entries: Sequence[Entry], least_paths: int
    ) -> list[Scored]:
        assert incumbent.path_costs is not None
        fair_paths = FAIR_ACTUALS * self.tree.forecast_probability.shape[1]
        fair_paths *= max(least_paths // fair_paths, 1)
        challenge = self._evaluator.against(
            Incumbent(self._weights, incumbent.path_costs, fair_paths)
        )
        (miss, cost), idle = incumbent.score, ~incumbent.plan

        def tried(entry: Entry) -> tuple[Scored, int]:
            plan, rules = entry
            at_risk = incumbent.at_risk if (plan & idle).any() else 0.0
            paths_run, lag, outcomes, done = challenge(plan, at_risk, rules)
            work = self._charge(paths_run, done)
            if outcomes is None:
                return Scored(plan, Score(miss, cost + max(lag, 1e-6))), work
            if (scored := self._scored(plan, outcomes)).score < incumbent.score:
                self._leaders[plan.tobytes(), rules] = scored
            return scored, work

        results = self.workers.map(tried, entries)
        self.effort.unit_hours += sum(work for _, work in results)
        return [scored for scored, _ in results]

    @cached_property
    def _least_miss(self) -> float:
        return self._simulate(everything_on(self.system), self.workers).score.miss

    def _simulate(
        self, plan: Bools, workers: Workers | None = None, rules: Rules | None = None
    ) -> Scored:
        return self._scored(plan, self._evaluator.evaluate(plan, workers, rules))

    def _scored(self, plan: Bools, outcomes: Outcomes) -> Scored:
        chances = self._chances(outcomes.served, self._required.pooled)
        miss = float(np.maximum(self._required.alpha - chances, 0).sum())
        cost = float((self._weights * outcomes.total_cost).sum())
        at_risk = float((self._weights * outcomes.unserved_cost).sum())
        least, work = float(chances.min()), outcomes.unit_hours
        return Scored(plan, Score(miss, cost), outcomes.total_cost, at_risk, least, work)

    def _chances(self, served: Bools, pooled: bool) -> Floats:
        tree = self.tree
        return reliability(served, tree.actual_probability, tree.forecast_probability, pooled)
