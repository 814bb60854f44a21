"""From policies to their plans for one day, each with the rules by which it is operated."""

import time
from collections.abc import Callable, Mapping, MutableMapping, Sequence
from concurrent.futures import Future
from dataclasses import replace
from typing import Any

from sim.policies.baselines import Baselines, is_small
from sim.policies.day_work import plain_rules
from sim.policies.methods import IntradayStage, Searched, Solved
from sim.policies.own_plans import plan_by_function
from sim.policies.plans import Plan
from sim.policies.policy import BUNDLED, Policy
from sim.policies.searching import WHOLE, PolicySearch
from sim.policies.settings import PlanningSettings
from sim.uncertainty.scenarios.model import ScenarioModel
from solvers.compiled.warm_up import compile_kernels
from solvers.milp.backend.highs import ending_solves
from solvers.model.arrays import Bools
from solvers.model.progress import Progress, silent
from solvers.model.rules import Rules
from solvers.model.schedule import everything_on, planned_units
from solvers.model.system import System
from solvers.model.triggers import OwnTest
from solvers.model.workers import Workers

Pick = Callable[[str, Plan], Plan]  # a searched policy's plan, or one of its rivals
_IN_PAPERS_POPULATION = "two_stage"
_NO_CHOICE = (
    "Every unit is fast, must run or is held in its initial state. So there is nothing to plan, "
    "and nothing that an intraday stage could add. Give units their start_time_h."
)


class Planner:
    """Finished plans and GA generations are kept in `checkpoints`.

    Given an `earlier` plan, a search starts from it, and not from other policies' plans.
    """

    def __init__(
        self,
        system: System,
        model: ScenarioModel,
        settings: PlanningSettings,
        workers: Workers,
        checkpoints: MutableMapping[str, dict[str, Any]],
        progress: Progress = silent,
        earlier: Plan | None = None,
    ) -> None:
        self._earlier = earlier
        self._system, self._model, self._settings = system, model, settings
        self._workers, self._checkpoints, self._progress = workers, checkpoints, progress
        parts = system, model, settings, workers, checkpoints, progress
        self._search, self._baselines = PolicySearch(*parts), Baselines(*parts, bool(earlier))

    def plans(
        self,
        policies: Sequence[Policy],
        given: Mapping[str, Bools] | None = None,
        referee: Pick | None = None,
    ) -> dict[str, Plan]:
        """`given` holds, by policy, the schedules that are not to be planned."""
        given = given or {}
        authors = [author_of(policy) for policy in policies]
        self._prepare([author for author in authors if author.name not in given], referee)
        plans = {}
        for policy, author in zip(policies, authors, strict=True):
            if author.name in given:
                plan = Plan(given[author.name], self.rules(policy))
            elif callable(author.plan):
                began = time.perf_counter()
                on = plan_by_function(author, self._system, self._model, self._settings.seed)
                plan = Plan(on, self.rules(policy), None, time.perf_counter() - began)
            elif author is policy:
                plan = self._final(policy, referee)
            else:
                made = self._final(author, referee)
                plan = replace(made, rules=self.rules(policy), objective=None, history=[])
            decide = policy.intraday if callable(policy.intraday) else None
            plans[policy.name] = replace(plan, decide=decide)
        return plans

    def rules(self, policy: Policy) -> Rules:
        rules, stage = plain_rules(self._model, self._settings), policy.intraday
        if isinstance(stage, IntradayStage):
            return replace(rules, trigger=stage.trigger(self._model, self._settings, rules))
        if stage is None:
            return rules
        return replace(rules, trigger=OwnTest(self._settings.intraday.count_fast))

    def _prepare(self, policies: Sequence[Policy], referee: Pick | None) -> None:
        """The MILPs take one worker, and the searches the others until those are done."""
        scenarios = {p: p.plan.scenarios for p in policies if isinstance(p.plan, Solved)}
        milps = sorted(scenarios, key=lambda policy: -scenarios[policy])  # the longer solve first
        solving: Future[Any] = self._workers.submit(lambda: [self._bundled(p) for p in milps])
        with ending_solves():
            compile_kernels(self._progress, self._system)
            if not self._settings.search.refined:
                solving.result()  # the paper's initial population holds the two-stage plan
            for policy in policies:
                if isinstance(policy.plan, Searched):
                    self._final(policy, referee)
            solving.result()

    def _final(self, policy: Policy, referee: Pick | None) -> Plan:
        """Other searches start from the plan that the referee was given, whatever it picks."""
        plan, key = self._bundled(policy), f"{policy.name}.final"
        if referee is None or not plan.rivals:
            return plan
        if key not in self._checkpoints:
            self._checkpoints[key] = referee(policy.name, plan).to_json()
        return Plan.from_json(self._checkpoints[key])

    def _bundled(self, policy: Policy) -> Plan:
        name, method = policy.name, policy.plan
        if name not in self._checkpoints:
            began = time.perf_counter()
            if self._has_no_choice:
                plan = self._only_plan(policy)
            elif isinstance(method, Solved):
                plan = self._baselines.solve(name, method, self.rules(policy))
            else:
                assert isinstance(method, Searched)
                plan = self._searched(policy, method)
            seconds = max(time.perf_counter() - began, plan.solve_seconds)
            self._checkpoints[name] = replace(plan, solve_seconds=seconds).to_json()
        return Plan.from_json(self._checkpoints[name])

    @property
    def _has_no_choice(self) -> bool:
        """On a small system, planning is quick and gives an objective, so it is still done."""
        return not (planned_units(self._system) or is_small(self._system))

    def _only_plan(self, policy: Policy) -> Plan:
        return Plan(everything_on(self._system), self.rules(policy), notes=[_NO_CHOICE])

    def _searched(self, policy: Policy, method: Searched) -> Plan:
        self._progress(policy.name, 0, WHOLE)
        if self._settings.search.refined:
            starts = self._baselines.quick_starts
        else:
            starts = [self._bundled(BUNDLED[_IN_PAPERS_POPULATION]).on]
            starts += self._baselines.paper_starts
        rules, earlier = self.rules(policy), self._earlier
        if earlier and self._settings.search.refined:
            plan = self._search.follow(policy.name, rules, starts, earlier)
        else:
            starts = [*(self._bundled(BUNDLED[name]).on for name in method.starts), *starts]
            fallback = self._bundled(BUNDLED[method.fallback]) if method.fallback else None
            plan = self._search.run(policy.name, rules, starts, fallback)
        if not self._settings.search.refined:
            return plan
        solved = self._baselines.solved_starts
        rivals = {(on.tobytes(), rules): (on, rules) for on, rules in plan.rivals}
        rivals |= {(on.tobytes(), plan.rules): (on, plan.rules) for on in solved}
        rivals.pop((plan.on.tobytes(), plan.rules), None)
        middle = solved[len(solved) // 2] if solved else None
        return replace(plan, rivals=list(rivals.values()), solved_start=middle)


def author_of(policy: Policy) -> Policy:
    """The policy whose plan this one operates."""
    return BUNDLED[policy.plan] if isinstance(policy.plan, str) else policy
