"""The policies: how each makes its day-ahead plan, and by which rules the plan is operated."""

import time
from collections.abc import Callable, MutableMapping, Sequence
from concurrent.futures import Future
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from sim.plans import Plan, PlanningSettings
from sim.searching import REDUCED_STREAM, PolicySearch
from sim.wind.estimator import fit_estimator
from sim.wind.model import WindModel
from sim.wind.sampling import generator
from sim.wind.tree import reduced_actuals
from solvers.compiled.descent import merit_order_plans
from solvers.compiled.warm_up import compile_kernels
from solvers.search.settings import DRAWN
from solvers.stages import CostTest, ReserveTest, Rules
from solvers.system import Bools, Floats, System
from solvers.workers import Workers

POLICIES = ("deterministic", "two_stage", "two_stage_searched", "three_stage", "three_stage_tuned")
_MILP_POLICIES = ("two_stage", "deterministic")  # the longer solve first
_BASELINE_SCENARIOS = 10
_ONE_DEVIATION = 0.8413  # the chance that a normal error is less than one deviation
_SMALL_UNIT_HOURS = 1500
_SLOW_MILP = " (at this size it can take hours: see mip.gap, mip.time_limit_s and policies)"
_MILP_START_UNIT_HOURS = 2500  # the largest system to get MILP starts, for each unit of effort
_MILP_START_FALLS = (0.0, 0.5, 1.0)  # of the wind below its forecast, in standard deviations
_START_SPREADS = (1.3, 1.0, 0.8, 0.6, 0.45, 0.3, 0.15, 0.0)  # of the day-ahead deviation


class Planner:
    """Plans policies for one day. Finished plans and GA generations are kept in `checkpoints`."""

    def __init__(
        self,
        system: System,
        wind: WindModel,
        settings: PlanningSettings,
        workers: Workers,
        checkpoints: MutableMapping[str, dict[str, Any]],
        progress: Callable[[str, int, int], None],
    ) -> None:
        self._system, self._wind, self._settings = system, wind, settings
        self._workers, self._checkpoints, self._progress = workers, checkpoints, progress
        self._is_small = len(system.units) * system.hours <= _SMALL_UNIT_HOURS
        self._search = PolicySearch(system, wind, settings, workers, checkpoints, progress)

    def plans(self, names: Sequence[str]) -> dict[str, Plan]:
        """The MILPs take one worker, and the searches the others until those are done."""
        milps = [name for name in _MILP_POLICIES if name in names]
        solving: Future[Any] = self._workers.submit(lambda: [self._plan(name) for name in milps])
        try:
            compile_kernels(self._progress)
            if not self._settings.search.refined:
                solving.result()  # the paper's initial population holds the two-stage plan
            for name in names:
                if name not in milps:
                    self._plan(name)
            solving.result()
        except BaseException:
            if milps:
                from solvers.milp.highs import cancel_solves

                cancel_solves()
            raise
        return {name: self._plan(name) for name in names}

    def rules(self, name: str) -> Rules:
        settings = self._settings
        # The reserve test's margin holds the standard deviation twice.
        sd_mw = float(np.mean(self._wind.reserve_margin(1, _ONE_DEVIATION))) / 2
        rules = Rules(None, settings.lead_hours, settings.lookahead_hours, sd_mw)
        if name == "three_stage":
            margin_mw: tuple[float, ...] = (0.0,)
            if settings.test == "equilibrium":
                margin_mw = self._wind.reserve_margin(settings.lead_hours, settings.alpha)
            return replace(rules, trigger=ReserveTest(margin_mw, settings.count_fast))
        if name == "three_stage_tuned":
            rng = generator(settings.seed, "estimator")
            estimator = fit_estimator(self._wind, rng, rules.lead_hours, rules.reach_hours)
            return replace(rules, trigger=CostTest(estimator))
        return rules

    def _plan(self, name: str) -> Plan:
        if name not in self._checkpoints:
            began = time.perf_counter()
            plan = self._solve(name) if name in _MILP_POLICIES else self._searched(name)
            seconds = max(time.perf_counter() - began, plan.solve_seconds)
            self._checkpoints[name] = replace(plan, solve_seconds=seconds).to_json()
        return Plan.from_json(self._checkpoints[name])

    def _solve(self, name: str) -> Plan:
        prove = name != "two_stage" or self._settings.search.prove_two_stage
        label = name + (_SLOW_MILP if prove and not self._is_small else "")
        self._progress(label, 0, 1)
        if name == "two_stage":
            commitment = self._milp(*self._reduced(_BASELINE_SCENARIOS), prove=prove)
        else:
            spare_mw = self._wind.day_ahead_spare(self._settings.alpha)
            forecast = self._system.wind_mw[None]
            commitment = self._milp(forecast, np.ones(1), spare_mw=spare_mw)
        self._progress(label, 1, 1)
        warnings = []
        if commitment.timed_out or (not prove and commitment.gap > self._settings.mip.gap):
            cause = "its time limit" if commitment.timed_out else "search.prove_two_stage=false"
            warnings.append(f"{name}: {cause} left the MILP at a gap of {commitment.gap:.3%}.")
        seconds = commitment.seconds
        return Plan(commitment.on, self.rules(name), commitment.objective, seconds, [], warnings)

    def _searched(self, name: str) -> Plan:
        self._progress(name, 0, self._settings.search.generations)
        starts = self._quick_starts if self._settings.search.refined else self._paper_starts
        if name != "three_stage_tuned":
            return self._search.run(name, self.rules(name), starts)
        never_adjusting = self._plan("two_stage_searched")
        starts = [self._plan("three_stage").on, never_adjusting.on, *starts]
        return self._search.run(name, self.rules(name), starts, fallback=never_adjusting)

    @cached_property
    def _quick_starts(self) -> list[Bools]:
        deviation_mw = np.maximum(self._wind.day_ahead_spare(_ONE_DEVIATION), 0)
        # Where the wind is all but certain, a little spread keeps the descent from sticking early.
        smoothing_mw = np.maximum(deviation_mw, 0.01 * self._system.load_mw)
        starts = merit_order_plans(self._system, [s * smoothing_mw for s in _START_SPREADS])
        size = len(self._system.units) * self._system.hours
        if size > _MILP_START_UNIT_HOURS * self._settings.search.effort:
            return starts
        from solvers.milp.starting import starting_plan  # Pyomo is slow to import

        falls_mw = [share * deviation_mw for share in _MILP_START_FALLS]
        winds_mw = np.unique(self._system.wind_mw - falls_mw, axis=0)
        return starts + self._workers.map(partial(starting_plan, self._system), winds_mw)

    @cached_property
    def _paper_starts(self) -> list[Bools]:
        """Section 4.1: MILPs on each scenario, on random pairs, on all ten and on the forecast."""
        wind_mw, probability = self._reduced(self._settings.search.actuals)
        order = generator(self._settings.seed, "pairs").permutation(len(wind_mw))
        groups = [*order.reshape(-1, 1), *order[: len(order) // 2 * 2].reshape(-1, 2)]
        problems = [(wind_mw[g], probability[g] / probability[g].sum()) for g in groups]
        problems.append((self._system.wind_mw[None], np.ones(1)))
        solves = [partial(self._start_plan, index, *p) for index, p in enumerate(problems)]
        return [self._plan("two_stage").on, *self._workers.map(lambda solve: solve(), solves)]

    def _start_plan(self, index: int, wind_mw: Floats, probability: Floats) -> Bools:
        key = f"start.{index}"
        if key not in self._checkpoints:
            self._checkpoints[key] = {"on": self._milp(wind_mw, probability).on.tolist()}
        return np.array(self._checkpoints[key]["on"], dtype=bool)

    def _reduced(self, count: int) -> tuple[Floats, Floats]:
        rng = generator(self._settings.seed, REDUCED_STREAM)
        wind_mw, probability = reduced_actuals(self._wind, rng, count, DRAWN)
        return wind_mw, probability

    def _milp(self, wind_mw: Floats, probability: Floats, **options: Any) -> Any:
        from solvers.milp.planning import plan_commitment  # Pyomo is slow to import

        if not np.ptp(wind_mw, axis=0).any():
            wind_mw, probability = wind_mw[:1], np.ones(1)
        return plan_commitment(self._system, wind_mw, probability, self._settings.mip, **options)
