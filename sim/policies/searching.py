"""One policy's search: its scenarios, starting plans, checkpoints and final choice."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from sim.policies.context import REDUCED_STREAM, PlanningContext
from sim.policies.plans import Plan
from sim.uncertainty.forecasts.sampling import generator
from sim.uncertainty.forecasts.stratified import stratified_days, stratified_tree, with_forecasts
from sim.uncertainty.forecasts.tree import nested_tree, reduced_tree
from sim.uncertainty.forecasts.wrapper import net_forecast_mw, shortfall_mw
from solvers.compiled.evaluate import CompiledEvaluator
from solvers.model.arrays import Bools
from solvers.model.birandom import reliability
from solvers.model.evaluator import EvaluatorMaker
from solvers.model.rules import Rules
from solvers.model.scenarios import FAIR_ACTUALS, ScenarioTree, WindPaths
from solvers.model.schedule import everything_on, meet_minimum_times
from solvers.search.evolution import Evolution
from solvers.search.genetic import GeneticSearch
from solvers.search.moves import REFINED_MOVES
from solvers.search.objective import Entry, Objective, Reliability, unit_hours_per_path
from solvers.search.settings import DRAWN
from solvers.search.tuning import trigger_choices, tune_trigger

WHOLE = 100  # a search's progress is in percent, of its effort or else of its generations
_HOLDOUT_FACTOR = 4
_LEAST_ACTUALS = 64
_CLOSELY = 5e-5  # a share of the load
_MOST_FORECASTS = 100
_INNER_SHARE = 0.8  # forecasts x (1 - alpha): below 1, a single one that sheds fails its wind
_LEAST_FOR_RETUNING = 20  # evaluations that the effort buys
_LEAST_EVALUATIONS = 150  # a large system gets a smaller tree, so that the effort buys this many


def _in_whole_lots(actuals: float) -> int:
    return max(int(actuals) // _LEAST_ACTUALS, 1) * _LEAST_ACTUALS


@dataclass
class PolicySearch(PlanningContext):
    follows: bool = False  # an earlier plan, whose trigger is nearly right already

    def follow(self, name: str, rules: Rules, starts: Sequence[Bools], earlier: Plan) -> Plan:
        """Search from that plan too. A tuned trigger must beat having none."""
        rows = zip(self.system.units, earlier.on, strict=True)
        on = np.array([meet_minimum_times(unit, row) & (not unit.is_fast) for unit, row in rows])
        if rules.trigger and earlier.rules.trigger:
            rules = replace(rules, trigger=rules.trigger.tuned_like(earlier.rules.trigger))
        return replace(self, follows=True).run(name, rules, [on, *starts])

    def run(
        self, name: str, rules: Rules, starts: Sequence[Bools], fallback: Plan | None = None
    ) -> Plan:
        """Search from the starting plans. A `fallback` competes in the final choice as it is."""
        search = self.settings.search
        tree = self._training_tree(rules)
        plan, chance = self._search(name, rules, tree, starts, fallback)
        forecasts = min(
            math.ceil(_INNER_SHARE / (1 - self.settings.intraday.alpha)), _MOST_FORECASTS
        )
        may_retry = search.refined and search.forecasts < forecasts and not search.time_budget_s
        if not may_retry or self._inner_risk_is_small(plan, chance):
            return plan
        actuals = max(search.actuals * search.forecasts // forecasts, _LEAST_ACTUALS)
        retry = self._with_tree(actuals, forecasts)
        starts = [plan.on, everything_on(self.system), *starts]
        return retry._search(name, rules, retry._training_tree(rules), starts, fallback)[0]

    def _inner_risk_is_small(self, plan: Plan, training_chance: float) -> bool:
        """A few forecasts for each wind suit the cost, but cannot show a small inner risk."""
        rules, alpha = plan.rules, self.settings.intraday.alpha
        # By Markov's inequality, a plain risk of (1 - alpha)^2 is within an equilibrium risk.
        if training_chance >= 1 - (1 - alpha) ** 2:
            return True
        if rules.trigger is None or not self._forecasts_vary(rules):
            return True

        def served(paths: WindPaths) -> Bools:
            evaluator = self._evaluator_for(rules)(self.system, rules, paths)
            return evaluator.evaluate(plan.on, self.workers).served

        rng = generator(self.settings.seed, "verification")
        days, outer = stratified_days(self.wind, rng, _HOLDOUT_FACTOR * _LEAST_ACTUALS)
        hours_ahead, parts = (rules.lead_hours, rules.reach_hours), []
        for some in np.split(days, len(days) // FAIR_ACTUALS):  # all at once would fill the memory
            parts.append(served(with_forecasts(self.wind, rng, some, _MOST_FORECASTS, hours_ahead)))
        inner = np.full((len(days), _MOST_FORECASTS), 1 / _MOST_FORECASTS)
        pooled = self.settings.reliability == "pooled"
        return bool(reliability(np.concatenate(parts), outer, inner, pooled).min() >= alpha)

    def _with_tree(self, actuals: int, forecasts: int) -> "PolicySearch":
        search = replace(self.settings.search, actuals=actuals, forecasts=forecasts)
        return replace(self, settings=self.settings.derived(search=search))

    def _search(
        self,
        name: str,
        rules: Rules,
        tree: ScenarioTree,
        starts: Sequence[Bools],
        fallback: Plan | None,
    ) -> tuple[Plan, float]:
        """The plan, and its least equilibrium chance on the tree."""
        search = self.settings.search
        key = f"{name}.search.{search.forecasts}"
        stored = self.checkpoints.get(key)
        if stored is not None:
            rules = Rules.from_json(stored["rules"])
        elif trigger_choices(self.system, rules):
            objective = self._objective(rules, tree)
            glanced = objective.rough(2 * FAIR_ACTUALS).score_all(starts)
            first = min(glanced, key=lambda one: one.score)
            rules = tune_trigger(objective, rules, first.plan)
        objective = self._objective(rules, tree)
        reached = 0

        def tell(share: float) -> None:
            nonlocal reached
            if reached < (percent := min(int(WHOLE * share), WHOLE - 1)):
                self.progress(name, reached := percent, WHOLE)

        genetic = GeneticSearch(objective, search, self._standby(rules), tell=tell)

        def keep(state: Evolution) -> None:
            self.checkpoints[key] = {"rules": rules.to_json(), "state": state.to_json()}
            tell((len(state.history) - 1) / search.generations)

        if stored is None:
            rng = generator(self.settings.seed, "genetic")
            if search.refined:
                starts = genetic.polish(starts, rng)
            state = genetic.initialize(starts, rng)
        else:
            state = Evolution.from_json(stored["state"])
        state = genetic.evolve(state, keep)
        warnings, notes = self._limits_met(name, tree, genetic)
        least_miss = state.finalists[0].score.miss
        finalists = [(one.plan, rules) for one in state.finalists if one.score.miss == least_miss]
        finalists = finalists if search.refined else finalists[:1]
        evaluations = objective.affordable(objective.score(state.population[0].plan))
        may_retune = evaluations >= _LEAST_FOR_RETUNING and not genetic.out_of_time()
        if self.follows and trigger_choices(self.system, rules):
            finalists.append((finalists[0][0], replace(rules, trigger=None)))
        elif may_retune and trigger_choices(self.system, rules):
            finalists[:0] = self._retuned(objective, rules, tree, state)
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

    def _limits_met(
        self, name: str, tree: ScenarioTree, genetic: GeneticSearch
    ) -> tuple[list[str], list[str]]:
        """Warnings, and notes."""
        search, warnings, notes = self.settings.search, [], []
        if genetic.out_of_time():
            budget = search.time_budget_s
            warnings.append(f"{name}: the search used its {budget:g} s; this is its best so far.")
        if search.refined and self._affordable_actuals() < self._useful_actuals():
            notes.append(
                f"At this size, search.effort={search.effort:g} buys a tree of "
                f"{len(tree.paths):,} paths. More effort may find better plans."
            )
        return warnings, notes

    def _retuned(
        self, objective: Objective, rules: Rules, tree: ScenarioTree, state: Evolution
    ) -> list[Entry]:
        """The trigger tuned to the best plan, and that plan improved again under it."""
        tuned = tune_trigger(objective, rules, state.population[0].plan)
        if tuned is rules:
            return []
        objective = self._objective(tuned, tree)
        local = GeneticSearch(
            objective, self.settings.search, self._standby(tuned), state.seconds
        ).local
        best = objective.score(state.population[0].plan)
        return [(local.descend(best, REFINED_MOVES[:2], state.rng).plan, tuned)]

    def _choose(self, finalists: list[Entry], training: Objective, evaluations: float) -> Entry:
        """The best on scenarios that the search has not seen. The likeliest comes first.

        A search whose effort buys few `evaluations` has not fitted itself to its tree.
        """
        if len(finalists) == 1:
            return finalists[0]
        rules, holdout = finalists[0][1], training
        if factor := int(min(evaluations / len(finalists), _HOLDOUT_FACTOR)):
            actuals = factor * len(training.tree.actual_probability)
            holdout = self._objective(rules, self._stratified("holdout", rules, _HOLDOUT_FACTOR))
            holdout = holdout.rough(actuals) if factor < _HOLDOUT_FACTOR else holdout
        first = holdout.score(*finalists[0])
        scored = [first, *holdout.compare(finalists[1:], first)]
        return finalists[min(range(len(scored)), key=lambda index: scored[index].score)]

    def _standby(self, rules: Rules) -> list[int]:
        units = enumerate(self.system.units if rules.trigger else ())
        return [g for g, unit in units if unit.is_subfast(rules.lead_hours)]

    def _forecasts_vary(self, rules: Rules) -> bool:
        """Under some error models, the actual wind fixes its forecasts."""
        rng = generator(self.settings.seed, "probe")
        tree = nested_tree(self.wind, rng, 8, 2, rules.lead_hours, rules.reach_hours)
        forecast_mw = net_forecast_mw(tree.paths)
        return bool((forecast_mw[::2] != forecast_mw[1::2]).any())

    def _training_tree(self, rules: Rules) -> ScenarioTree:
        search = self.settings.search
        if search.refined:
            return self._stratified("training", rules, 1)
        rng = generator(self.settings.seed, REDUCED_STREAM)
        hours_ahead = rules.lead_hours, rules.reach_hours
        return reduced_tree(self.wind, rng, search.actuals, search.forecasts, DRAWN, *hours_ahead)

    @cached_property
    def _trees(self) -> dict[str, ScenarioTree]:
        return {}

    def _stratified(self, stream: str, rules: Rules, factor: int) -> ScenarioTree:
        """Every policy has the same lead and reach, and so the same trees."""
        if stream not in self._trees:
            self._trees[stream] = self._drawn(stream, rules, factor)
        return self._trees[stream]

    def _drawn(self, stream: str, rules: Rules, factor: int) -> ScenarioTree:
        search = self.settings.search
        wanted = self._useful_actuals() if search.refined else DRAWN
        actuals = min(wanted, self._affordable_actuals()) * factor
        rng = generator(self.settings.seed, stream)
        shape, hours_ahead = (actuals, search.forecasts), (rules.lead_hours, rules.reach_hours)
        tree = stratified_tree(self.wind, rng, shape, hours_ahead)
        paths = tree.paths
        if search.forecasts > 1 and np.array_equal(*net_forecast_mw(paths[:2])):
            # The actual wind fixes the forecasts, so the paths are better spent on more actuals.
            tree = stratified_tree(self.wind, rng, (len(paths), 1), hours_ahead)
        return tree

    def _affordable_actuals(self) -> int:
        search = self.settings.search
        per_actual = unit_hours_per_path(self.system) * search.forecasts
        return _in_whole_lots(search.effort * 1e9 / _LEAST_EVALUATIONS / per_actual)

    def _useful_actuals(self) -> int:
        """No more than it takes to know the mean net load closely."""
        shocks = self.wind.shocks(generator(self.settings.seed, "spread"), _LEAST_ACTUALS)
        sd_mw = shortfall_mw(self.wind, shocks).std(axis=0).mean()
        enough = (sd_mw / max(_CLOSELY * self.system.load_mw.mean(), 1e-12)) ** 2
        return min(self.settings.search.actuals, _in_whole_lots(enough))

    def _objective(self, rules: Rules, tree: ScenarioTree) -> Objective:
        required = Reliability(self.settings.intraday.alpha, self.settings.reliability == "pooled")
        return Objective(
            self.system, rules, tree, required, self.workers, self._evaluator_for(rules)
        )

    def _evaluator_for(self, rules: Rules) -> EvaluatorMaker:
        if self.settings.search.fitness == "causal" or rules.weighs_cost:
            return CompiledEvaluator
        from solvers.milp.whole_day import WholeDayEvaluator  # Pyomo is slow to import

        return partial(WholeDayEvaluator, settings=self.settings.mip)
