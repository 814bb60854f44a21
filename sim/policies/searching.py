"""One policy's search: its scenarios, starting plans, checkpoints and final choice."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from sim.policies.context import PlanningContext
from sim.policies.plans import Plan
from sim.policies.trees import HOLDOUT_FACTOR, LEAST_ACTUALS, MOST_FORECASTS, Trees
from sim.uncertainty.scenarios.sampling import generator
from sim.uncertainty.scenarios.stratified import stratified_days, with_forecasts
from solvers.compiled.evaluation.congestion_apart import (
    CONGESTED_ACTUALS,
    CongestionApart,
    HourlyCongestion,
)
from solvers.compiled.evaluation.evaluate import CompiledEvaluator
from solvers.model.arrays import Bools
from solvers.model.birandom import reliability
from solvers.model.evaluator import EvaluatorMaker
from solvers.model.rules import Rules
from solvers.model.scenarios import FAIR_ACTUALS, Scenarios, ScenarioTree
from solvers.model.schedule import everything_on, valid_plan
from solvers.search.evolution import Evolution
from solvers.search.genetic import GeneticSearch
from solvers.search.moves import REFINED_MOVES
from solvers.search.objective import Entry, Objective, Reliability
from solvers.search.tuning import trigger_choices, tune_trigger

WHOLE = 100  # a search's progress is in percent, of its effort or else of its generations
_INNER_SHARE = 0.8  # forecasts x (1 - alpha): below 1, a single one that sheds fails its wind
_LEAST_FOR_RETUNING = 20  # evaluations that the effort buys
_CHOOSING_SHARE = 0.25  # of the effort, that a fresh tree may take on top
_BLIND_TO_LINES = 0.1  # the guide's blindness where congestion is a cost of each hour
_BLIND_ON_ONE_BUS = 0.2  # and to storage and outages there: more work finds no cheaper plans
_WIDE_MISS = 0.02  # of the cost: one bus and that congestion then tell little of the network


@dataclass
class PolicySearch(PlanningContext):
    follows: bool = False  # an earlier plan, whose trigger is nearly right already

    def follow(self, name: str, rules: Rules, starts: Sequence[Bools], earlier: Plan) -> Plan:
        """Search from that plan too. A tuned trigger must beat having none."""
        if rules.trigger and earlier.rules.trigger:
            rules = replace(rules, trigger=rules.trigger.tuned_like(earlier.rules.trigger))
        starts = [valid_plan(self.system, earlier.on), *starts]
        return replace(self, follows=True).run(name, rules, starts)

    def run(
        self, name: str, rules: Rules, starts: Sequence[Bools], fallback: Plan | None = None
    ) -> Plan:
        """Search from the starting plans. A `fallback` competes in the final choice as it is."""
        search = self.settings.search
        plan, chance = self._search(name, rules, starts, fallback)
        forecasts = min(
            math.ceil(_INNER_SHARE / (1 - self.settings.intraday.alpha)), MOST_FORECASTS
        )
        may_retry = search.refined and search.forecasts < forecasts and not search.time_budget_s
        if not may_retry or self._inner_risk_is_small(plan, chance):
            return plan
        actuals = max(search.actuals * search.forecasts // forecasts, LEAST_ACTUALS)
        search = replace(search, actuals=actuals, forecasts=forecasts)
        retry = replace(self, settings=self.settings.derived(search=search))
        starts = [plan.on, everything_on(self.system), *starts]
        return retry._search(name, rules, starts, fallback)[0]

    def _inner_risk_is_small(self, plan: Plan, training_chance: float) -> bool:
        """A few forecasts for each wind suit the cost, but cannot show a small inner risk."""
        rules, alpha = plan.rules, self.settings.intraday.alpha
        # By Markov's inequality, a plain risk of (1 - alpha)^2 is within an equilibrium risk.
        if training_chance >= 1 - (1 - alpha) ** 2:
            return True
        if rules.trigger is None or not self._trees.forecasts_vary():
            return True

        def served(paths: Scenarios) -> Bools:
            evaluator = self._evaluator_for(rules)(self.system, rules, paths)
            return evaluator.evaluate(plan.on, self.workers).served

        rng, parts = generator(self.settings.seed, "verification"), []
        actuals, forecasts = self._trees.verifying_shape
        days, outer = stratified_days(self.model, rng, actuals)
        for some in np.split(days, len(days) // FAIR_ACTUALS):  # all at once would fill the memory
            paths = with_forecasts(self.model, rng, some, forecasts, self._trees.ahead)
            parts.append(served(paths))
        inner = np.full((actuals, forecasts), 1 / forecasts)
        pooled = self.settings.reliability == "pooled"
        return bool(reliability(np.concatenate(parts), outer, inner, pooled).min() >= alpha)

    def _search(
        self, name: str, rules: Rules, starts: Sequence[Bools], fallback: Plan | None
    ) -> tuple[Plan, float]:
        """The plan, and its least equilibrium chance on the tree."""
        search, tell = self.settings.search, self._teller(name)
        key = f"{name}.search.{search.forecasts}"
        if (stored := self.checkpoints.get(key)) is None:
            genetic, state = self._begun(name, rules, starts, tell)
        else:
            objective = self._objective(Rules.from_json(stored["rules"]), self._trees.training)
            genetic, state = self._genetic(objective, tell), Evolution.from_json(stored["state"])
        objective, rules = genetic.objective, genetic.objective.rules

        def keep(state: Evolution) -> None:
            self.checkpoints[key] = {"rules": rules.to_json(), "state": state.to_json()}
            tell((len(state.history) - 1) / search.generations)

        state = genetic.evolve(state, keep)
        warnings, notes = self._limits_met(name, genetic)
        least_miss = state.finalists[0].score.miss
        finalists = [(one.plan, rules) for one in state.finalists if one.score.miss == least_miss]
        finalists = finalists if search.refined else finalists[:1]
        evaluations = objective.affordable(objective.score(state.population[0].plan))
        may_retune = evaluations >= _LEAST_FOR_RETUNING and not genetic.out_of_time()
        if self.follows and trigger_choices(self.system, rules):
            finalists.append((finalists[0][0], replace(rules, trigger=None)))
        elif may_retune and trigger_choices(self.system, rules):
            finalists[:0] = self._retuned(objective, state)
        if fallback is not None:
            finalists.append((fallback.on, fallback.rules))
        plan, rules = self._choose(finalists, objective, evaluations)
        score = (scored := objective.score(plan, rules)).score
        if score.miss > 0:
            alpha, hours = self.settings.intraday.alpha, objective.short_hours(plan, rules)
            warnings.append(
                f"{name}: no plan found reaches an equilibrium chance of {alpha}. "
                f"The nearest falls short in hours {', '.join(map(str, hours))}."
            )
        self.progress(name, WHOLE, WHOLE)
        found = Plan(plan, rules, score.cost, state.seconds, state.history, warnings, notes)
        return replace(found, rivals=finalists if search.refined else []), scored.chance

    def _begun(
        self, name: str, rules: Rules, starts: Sequence[Bools], tell: Callable[[float], None]
    ) -> tuple[GeneticSearch, Evolution]:
        """The search under a tuned trigger, and its first population."""
        search, rng = self.settings.search, generator(self.settings.seed, "genetic")
        blindness = float(bool(self.system.stores or self.model.outages))
        blindness *= 1.0 if self.system.network else _BLIND_ON_ONE_BUS
        spent_s, is_polished = 0.0, False
        if search.refined and self.system.network and not self.system.stores:
            rules, state, miss = self._on_one_bus(name, rules, starts, blindness)
            starts = [*(one.plan for one in state.finalists), *starts]
            spent_s, blindness = state.seconds, min(miss / _WIDE_MISS, 1.0)
            is_polished = blindness < 1
        objective = self._objective(rules, self._trees.training)
        objective = objective if is_polished else self._tuned(objective, starts)
        genetic = self._genetic(objective, tell, spent_s, blindness)
        if search.refined and not is_polished:
            starts = genetic.polish(starts, rng)
        return genetic, genetic.initialize(starts, rng)

    def _on_one_bus(
        self, name: str, rules: Rules, starts: Sequence[Bools], blindness: float
    ) -> tuple[Rules, Evolution, float]:
        """A generation on the stand-in, and the share by which that misses its best plan's cost."""
        tree, rng = self._trees.training, generator(self.settings.seed, "genetic")
        apart = partial(CongestionApart, HourlyCongestion(self.system, rules, tree))
        one_bus = replace(self.system, network=None)
        objective = self._tuned(
            Objective(one_bus, rules, tree, self._required, self.workers, apart), starts
        )
        tell, search = self._teller(label := f"{name} on one bus"), self.settings.search
        genetic = GeneticSearch(
            objective,
            replace(search, generations=min(search.generations, 1)),
            self._standby(rules),
            tell=tell,
            blindness=max(blindness, _BLIND_TO_LINES),
        )
        state = genetic.evolve(genetic.initialize(genetic.polish(starts, rng), rng), lambda _: None)
        self.progress(label, WHOLE, WHOLE)
        guess, true = (
            each.score(state.population[0].plan).score.cost
            for each in (
                objective.rough(CONGESTED_ACTUALS),
                self._objective(objective.rules, tree.first(CONGESTED_ACTUALS)),
            )
        )
        return objective.rules, state, abs(guess - true) / (abs(true) or 1.0)

    def _tuned(self, objective: Objective, starts: Sequence[Bools]) -> Objective:
        """Under the trigger that suits the best of the starts."""
        if not trigger_choices(self.system, objective.rules):
            return objective
        first = min(objective.rough(2 * FAIR_ACTUALS).score_all(starts), key=lambda x: x.score)
        return objective.under(tune_trigger(objective, objective.rules, first.plan, self.follows))

    def _genetic(
        self,
        objective: Objective,
        tell: Callable[[float], None] = lambda share: None,
        spent_s: float = 0,
        blindness: float = 0,
    ) -> GeneticSearch:
        standby = self._standby(objective.rules)
        return GeneticSearch(objective, self.settings.search, standby, spent_s, tell, blindness)

    def _teller(self, label: str) -> Callable[[float], None]:
        reached = 0

        def tell(share: float) -> None:
            nonlocal reached
            if reached < (percent := min(int(WHOLE * share), WHOLE - 1)):
                self.progress(label, reached := percent, WHOLE)

        return tell

    def _limits_met(self, name: str, genetic: GeneticSearch) -> tuple[list[str], list[str]]:
        """Warnings, and notes."""
        search, warnings, notes = self.settings.search, [], []
        if genetic.out_of_time():
            budget = search.time_budget_s
            warnings.append(f"{name}: the search used its {budget:g} s; this is its best so far.")
        if self._trees.are_cut_down:
            notes.append(
                f"At this size, search.effort={search.effort:g} buys a tree of "
                f"{len(self._trees.training.paths):,} paths. More effort may find better plans."
            )
        return warnings, notes

    def _retuned(self, objective: Objective, state: Evolution) -> list[Entry]:
        """The trigger tuned to the best plan, and that plan improved again under it."""
        tuned = tune_trigger(objective, objective.rules, state.population[0].plan)
        if tuned is objective.rules:
            return []
        objective = objective.under(tuned)
        local = self._genetic(objective, spent_s=state.seconds).local
        best = objective.score(state.population[0].plan)
        return [(local.descend(best, REFINED_MOVES[:2], state.rng).plan, tuned)]

    def _choose(self, finalists: list[Entry], training: Objective, evaluations: float) -> Entry:
        """The best on scenarios that the search has not seen. The likeliest comes first.

        A search whose effort buys few `evaluations` has not fitted itself to its tree.
        """
        if len(finalists) == 1:
            return finalists[0]
        rules, holdout = finalists[0][1], training
        if factor := int(min(_CHOOSING_SHARE * evaluations / len(finalists), HOLDOUT_FACTOR)):
            actuals = factor * len(training.tree.actual_probability)
            tree = self._trees.holdout
            holdout = self._objective(
                rules, tree.first(actuals) if factor < HOLDOUT_FACTOR else tree
            )
        first = holdout.score(*finalists[0])
        scored = [first, *holdout.compare(finalists[1:], first)]
        return finalists[min(range(len(scored)), key=lambda index: scored[index].score)]

    def _standby(self, rules: Rules) -> list[int]:
        units = enumerate(self.system.units if rules.trigger else ())
        return [g for g, unit in units if unit.is_subfast(rules.lead_hours)]

    @cached_property
    def _trees(self) -> Trees:
        parts = self.workers, self.checkpoints, self.progress
        return Trees(self.system, self.model, self.settings, *parts)

    @property
    def _required(self) -> Reliability:
        return Reliability(self.settings.intraday.alpha, self.settings.reliability == "pooled")

    def _objective(self, rules: Rules, tree: ScenarioTree) -> Objective:
        make_evaluator = self._evaluator_for(rules)
        return Objective(self.system, rules, tree, self._required, self.workers, make_evaluator)

    def _evaluator_for(self, rules: Rules) -> EvaluatorMaker:
        if self.settings.search.fitness == "causal" or rules.weighs_cost:
            return CompiledEvaluator
        from solvers.milp.problems.whole_day import WholeDayEvaluator  # Pyomo is slow to import

        return partial(WholeDayEvaluator, settings=self.settings.mip)
