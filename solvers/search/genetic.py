"""The hybrid genetic algorithm of section 3(b), the paper's Figure 2."""

import math
import time
from collections.abc import Callable, Collection, Sequence
from functools import cached_property

import numpy as np

from solvers.model.arrays import Bools, Floats
from solvers.model.scenarios import FAIR_ACTUALS
from solvers.search.evolution import Evolution
from solvers.search.failed_moves import Failures
from solvers.search.guide import Guide
from solvers.search.local import LocalSearch, ShortCuts, batch_size, near_changes
from solvers.search.merit_order import MeritOrder
from solvers.search.moves import REFINED_MOVES, cycle_steps
from solvers.search.objective import Effort, Objective, Scored
from solvers.search.operators import Genome
from solvers.search.settings import SearchSettings
from solvers.search.unsimulated import MeritDescent

_ROUGH_ACTUALS = (32, 128)
_GUIDED = 3  # starts that are taken to an optimum of the merit order
_LEAST_GLANCES = 200  # an effort that buys fewer is not spent on small trees
# Simulation must find what the merit order cannot see, so its work then comes at a discount.
_BLIND_EFFORT = 4  # is what that may add
_MOST_DISCOUNT = 10
_POLISHED = 4  # starts, at most
_POLISHING_SHARE = 0.4  # of the effort, after which no further one is begun
_LEAST_COMPARED = 3  # starts, on the whole tree
_COMPARING_SHARE = 0.6  # of the effort, after which no further ones are
_JUMPS = 3  # in a generation
_FINALISTS = 5
_PATIENCE = 5  # generations without a better plan, after which the refined method stops
_FRUITLESS_SHARE = 0.1  # of the effort: it also stops once so much has gained next to nothing
_UNRESOLVED = 2e-5  # a share of the cost


class GeneticSearch:
    """`standby` are the units that the policy may start during the day.

    `tell` gets the share of the effort that is spent, again and again. `blindness`, from 0 to 1, is
    how much of the system the guide cannot see.
    """

    def __init__(
        self,
        objective: Objective,
        settings: SearchSettings,
        standby: Collection[int] = (),
        spent_s: float = 0,
        tell: Callable[[float], None] = lambda share: None,
        blindness: float = 0,
    ) -> None:
        self._tell = tell
        self.objective, self._settings, self._effort = objective, settings, objective.effort
        self._genome = Genome(objective.system, merge_twins=settings.refined)
        self._failures = Failures()
        self._merit_order = MeritOrder(objective.system, objective.tree, standby)
        self._guide = Guide(self._merit_order, self._effort)
        if settings.refined:
            self._effort.limit = settings.effort * 1e9
            more = min(_MOST_DISCOUNT, _BLIND_EFFORT / settings.effort)
            self._effort.discount = 1 + blindness * more
        self.local = self._local_search(objective, self.exhausted)
        self._began, self._gives_up_at = time.perf_counter() - spent_s, math.inf

    def polish(self, starts: Sequence[Bools], rng: np.random.Generator) -> list[Bools]:
        """Local optima of the merit order, and then on small trees, where a move costs little.

        They come with the starts, the likeliest first.
        """
        glance = self.objective.rough(FAIR_ACTUALS)
        glanced = self._ranked(glance, starts)
        best_few = [one.plan for one in glanced[:_GUIDED]]
        optima = self._merit_optima(best_few)
        glanced = _best_distinct([*glanced, *self._ranked(glance, optima)], None)
        starts = [one.plan for one in glanced]
        if glance.affordable(glanced[0]) < _LEAST_GLANCES:
            return starts
        smallest, larger = self._rough_searches
        polished: list[Scored] = []
        for start in self._ranked(smallest.objective, starts)[:_POLISHED]:
            if not polished or self._effort.share < _POLISHING_SHARE:
                polished.append(smallest.descend(start, REFINED_MOVES, rng))
        self._forget(spare_plain=True)
        best, *others = self._ranked(larger.objective, [one.plan for one in polished])
        best = larger.descend(best, REFINED_MOVES, rng)
        self._forget(spare_plain=True)
        return [*(one.plan for one in (best, *others)), *starts]

    def initialize(self, starts: Sequence[Bools], rng: np.random.Generator) -> Evolution:
        """Step 2: the given plans, the likeliest first, and random ones to fill the population."""
        missing = max(self._settings.population - len(starts), 0)
        plans = [*starts, *(self._genome.random_plan(rng) for _ in range(missing))]
        plans = [self._genome.canonical(plan) for plan in plans]
        population = [self.objective.score(plans[0])]
        size = batch_size(self.objective, population[0]) if self._settings.refined else len(plans)
        for first in range(1, len(plans), size):
            if first >= _LEAST_COMPARED and self._effort.share > _COMPARING_SHARE:
                break
            known = [one.plan for one in population]
            population = self._evaluate([*known, *plans[first : first + size]], population)
        return self._record(Evolution(population[: self._settings.population], rng))

    def evolve(self, state: Evolution, after_generation: Callable[[Evolution], None]) -> Evolution:
        """Carry on from `state`, which may have been stored, until the search ends."""
        state.population[0] = self.objective.score(state.population[0].plan)
        self._effort.unit_hours, self._effort.discount = state.unit_hours, state.discount
        self._began = min(self._began, time.perf_counter() - state.seconds)
        self._allow_from(state)
        while not self._finished(state):
            elite, rng = state.population[0], state.rng
            if len(state.history) > 1:  # the first local optimum is reached, and jumps gain little
                self._effort.discount = 1
            parents = self._select(state.population, rng)  # steps 3 and 4
            children = self._cross(parents, rng)  # step 5
            children = [self._mutate(child, rng) for child in children]  # step 6
            population = self._evaluate([elite.plan, *children], state.population)  # 3(c), step 7
            state.settled &= population[0].score >= elite.score
            state.population = self._improve(population, state)  # step 8
            state.stale = 0 if state.population[0].score < elite.score else state.stale + 1
            miss, cost = state.population[0].score
            if len(state.history) == 1 or (miss, cost + _UNRESOLVED * abs(cost)) < elite.score:
                state.gained_at = self._effort.unit_hours
            self._forget()  # a stored state does not hold them
            after_generation(self._record(state))
            self._allow_from(state)
        return state

    def out_of_time(self) -> bool:
        budget = self._settings.time_budget_s
        return budget is not None and time.perf_counter() - self._began > budget

    def exhausted(self) -> bool:
        self._tell(self._effort.share)
        return self._effort.share > 1 or self.out_of_time()

    def _allow_from(self, state: Evolution) -> None:
        if len(state.history) > 1:
            self._gives_up_at = state.gained_at + _FRUITLESS_SHARE * self._effort.limit

    def _gives_up(self) -> bool:
        return self.exhausted() or self._effort.unit_hours > self._gives_up_at

    def _merit_optima(self, starts: Sequence[Bools]) -> list[Bools]:
        """That descent has an effort of its own."""
        effort = Effort(limit=self._effort.limit)

        def spent() -> bool:
            return effort.share > 1 or self.out_of_time()

        return [*MeritDescent(Guide(self._merit_order, effort), self._genome, spent).optima(starts)]

    def _forget(self, spare_plain: bool = False) -> None:
        self._failures.forget(spare_plain)
        self._guide.forget()

    def _ranked(self, objective: Objective, plans: Sequence[Bools]) -> list[Scored]:
        distinct = {plan.tobytes(): plan for plan in map(self._genome.canonical, plans)}
        return sorted(objective.score_all(list(distinct.values())), key=lambda one: one.score)

    def _local_search(self, objective: Objective, ends: Callable[[], bool]) -> LocalSearch:
        short_cuts = ShortCuts(self._guide, self._failures) if self._settings.refined else None
        return LocalSearch(self._genome, objective, short_cuts, ends)

    @cached_property
    def _rough_searches(self) -> list[LocalSearch]:
        objectives = map(self.objective.rough, _ROUGH_ACTUALS)
        return [self._local_search(objective, self._gives_up) for objective in objectives]

    def _finished(self, state: Evolution) -> bool:
        converged = self._settings.refined and state.stale >= _PATIENCE
        last = len(state.history) > self._settings.generations
        return converged or last or self._gives_up() or not self._genome.free

    def _select(self, population: list[Scored], rng: np.random.Generator) -> list[Bools]:
        """The roulette wheel. One place is left for the elite."""
        shares = rank_fitness(population) if self._settings.refined else paper_fitness(population)
        drawn = rng.choice(len(population), len(population) - 1, p=shares / shares.sum())
        return [population[index].plan for index in drawn]

    def _cross(self, parents: list[Bools], rng: np.random.Generator) -> list[Bools]:
        children = list(parents)
        for index in range(0, len(parents) - 1, 2):
            if rng.random() < self._settings.crossover:
                mother, father = parents[index : index + 2]
                children[index : index + 2] = self._genome.cross(mother, father, rng)
        return children

    def _mutate(self, plan: Bools, rng: np.random.Generator) -> Bools:
        if rng.random() < self._settings.mutation:
            plan = self._genome.mutate(plan, rng)
        return self._genome.canonical(plan)

    def _evaluate(self, plans: list[Bools], known: list[Scored]) -> list[Scored]:
        """The plans with their scores, best first. The first of `known` is the one to beat."""
        scored = {one.plan.tobytes(): one for one in reversed(known)}
        fresh = {key: plan for plan in plans if (key := plan.tobytes()) not in scored}
        incumbent = known[0] if self._settings.refined else None
        results = self.objective.score_all(list(fresh.values()), incumbent)
        scored |= zip(fresh, results, strict=True)
        return sorted((scored[plan.tobytes()] for plan in plans), key=lambda one: one.score)

    def _improve(self, population: list[Scored], state: Evolution) -> list[Scored]:
        """Search around the best plan. Once that is spent, the refined method jumps from it."""
        best = population[0]
        if not self._settings.refined:
            swept = best if state.settled else self.local.sweep(best, cycle_steps, state.rng)
            state.settled = swept is best
            return [swept, *population[1:]]
        if state.settled:
            found = self._jump(best, state.rng)
        else:
            found = self.local.descend(best, REFINED_MOVES, state.rng)
        if ((plan := self._genome.canonical(found.plan)) != found.plan).any():
            found = self.objective.score(plan)
        state.settled = True
        state.finalists = _best_distinct([*state.finalists, found])
        return sorted([*population[:-1], found], key=lambda one: one.score)

    def _jump(self, best: Scored, rng: np.random.Generator) -> Scored:
        """The best of a few jumps on a small tree, improved on the whole one."""
        rough = self._rough_searches[-1]
        origin, landings = rough.objective.score(best.plan), []
        for _ in range(_JUMPS):
            landed = rough.jump(origin, REFINED_MOVES[:3], rng)
            if (self._genome.canonical(landed.plan) != best.plan).any():
                landings.append(landed)
                origin = min(origin, landed, key=lambda one: one.score)
        if not landings:
            return best
        self._forget(spare_plain=True)
        found = self.objective.score(min(landings, key=lambda one: one.score).plan)
        if found.score >= best.score:
            return found
        return self.local.descend(
            found, [near_changes(m, best.plan) for m in REFINED_MOVES[:4]], rng
        )

    def _record(self, state: Evolution) -> Evolution:
        best = state.population[0]
        mean_cost = float(np.mean([one.score.cost for one in state.population]))
        state.history.append((best.score.cost, mean_cost))
        state.finalists = _best_distinct([best, *state.finalists])
        state.unit_hours, state.discount = self._effort.unit_hours, self._effort.discount
        state.seconds = time.perf_counter() - self._began
        return state


def _best_distinct(plans: list[Scored], most: int | None = _FINALISTS) -> list[Scored]:
    distinct = {one.plan.tobytes(): one for one in plans}
    return sorted(distinct.values(), key=lambda one: one.score)[:most]


def paper_fitness(population: Sequence[Scored]) -> Floats:
    """A / F, (25). An infeasible plan costs more than any other, the more as it misses."""
    misses, costs = np.array([one.score for one in population]).T
    costs = costs - min(costs.min() - 1, 0)  # the ratio needs positive costs
    return costs.min() / np.where(misses > 0, costs.max() * (1 + misses), costs)


def rank_fitness(population: Sequence[Scored]) -> Floats:
    """Linear in the rank: A / F barely selects when costs differ by a thousandth."""
    return np.arange(len(population), 0, -1, dtype=float)
