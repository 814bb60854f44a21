"""The plans that MILPs make: the two baselines, and the starting plans of a search."""

import math
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from sim.policies.context import REDUCED_STREAM, PlanningContext
from sim.policies.methods import Solved
from sim.policies.milp_progress import shown
from sim.policies.plans import Plan
from sim.uncertainty.scenarios.sampling import generator
from sim.uncertainty.scenarios.tree import reduced_actuals
from solvers.compiled.planning.descent import merit_order_plans
from solvers.milp.backend.outcome import Standing
from solvers.model.arrays import Bools, Floats
from solvers.model.quantities import LOAD, WIND, ByQuantity, part_of
from solvers.model.rules import Rules
from solvers.model.system import System
from solvers.search.settings import DRAWN

ONE_DEVIATION = 0.8413  # the chance that a normal error is less than one standard deviation
_SMALL_UNIT_HOURS = 1500
_SCENARIO_UNIT_HOURS = 50_000  # of a baseline, for each unit of effort
_ON_TRUE_CURVES = 1.25  # times a gap that is proven on their tangents
_MILP_START_UNIT_HOURS = 2500  # the largest system to get MILP starts, for each unit of effort
_NETWORK_START_UNIT_HOURS = 10_000  # a network gets one at any effort: merit orders know no lines
_MILP_START_FALLS: tuple[float, ...] = (0, 0.5, 1)  # standard deviations of net load
_START_SPREADS = (1.3, 1.0, 0.8, 0.6, 0.45, 0.3, 0.15, 0.0)  # of the day-ahead one


def is_small(system: System) -> bool:
    return len(system.units) * system.hours <= _SMALL_UNIT_HOURS


@dataclass
class Baselines(PlanningContext):
    follows: bool = False  # an earlier plan, which knows the lines

    def solve(self, name: str, method: Solved, rules: Rules) -> Plan:
        prove = not method.scenarios or self.settings.search.prove_two_stage
        effort = self.settings.search.milp_effort or math.inf
        count = int(min(max(_SCENARIO_UNIT_HOURS * effort / self._size, 2), method.scenarios))
        standing = Standing(at_each_node=False)
        options: dict[str, Any] = {"effort": effort, "standing": standing}
        with shown(self.progress, name, standing, self.settings.mip):
            if count:
                found = self._milp(*self._reduced(count), prove=prove, rounds=True, **options)
            else:
                spare_mw = self.model.day_ahead_spare(self.settings.intraday.alpha)
                found = self._milp(*self._forecast, spare_mw=spare_mw, **options)
        plan = Plan(found.on, rules, found.objective, found.seconds)
        bound = f"search.milp_effort={effort:g}"
        if count < method.scenarios:
            plan.notes.append(
                f"{name}: at this size, {bound} buys {count} scenarios of its {method.scenarios}."
            )
        if self.model.outages:
            plan.notes.append(
                "The MILP baselines plan for no outage. Only the case's reserve_mw keeps them "
                "ready for a trip, so judge the intraday stage against two_stage_searched."
            )
        left = f"left the MILP at a gap of {found.gap:.3%}."
        if found.timed_out:
            plan.warnings.append(f"{name}: its time limit {left}")
        elif not prove and found.gap > self.settings.mip.gap:
            plan.notes.append(f"{name}: search.prove_two_stage=false {left}")
        elif effort < math.inf and found.gap > _ON_TRUE_CURVES * self.settings.mip.gap + 1e-4:
            plan.notes.append(f"{name}: {bound} {left}")
        return plan

    @cached_property
    def quick_starts(self) -> list[Bools]:
        # Where the wind is all but certain, a little spread keeps the descent from sticking early.
        smoothing_mw = np.maximum(self._sd_mw, 0.01 * self.system.load_mw)
        starts = merit_order_plans(self.system, [s * smoothing_mw for s in _START_SPREADS])
        return starts + self.solved_starts

    @cached_property
    def solved_starts(self) -> list[Bools]:
        if not (shares := self._milp_start_falls()):
            return []
        from solvers.milp.problems.starting import starting_plan  # Pyomo is slow to import

        def start(wind_mw: Floats) -> Bools:
            system = self.system
            if wind_mw.min() < 0:  # errors of load and solar ask for more than the wind can give up
                system = system.with_series({LOAD: system.load_mw + (-wind_mw).clip(0)})
            return starting_plan(system, wind_mw.clip(0))

        falls_mw = [share * self._sd_mw for share in shares]
        return self.workers.map(start, np.unique(self.system.wind_mw - falls_mw, axis=0))

    @cached_property
    def paper_starts(self) -> list[Bools]:
        """Section 4.1: MILPs on each scenario, on random pairs and on the forecast."""
        days_mw, probability = self._reduced(self.settings.search.actuals)
        order = generator(self.settings.seed, "pairs").permutation(len(probability))
        groups = [*order.reshape(-1, 1), *order[: len(order) // 2 * 2].reshape(-1, 2)]
        problems: list[tuple[ByQuantity, Floats]] = [
            (part_of(days_mw, g), probability[g] / probability[g].sum()) for g in groups
        ]
        problems.append(self._forecast)
        solves = [partial(self._start_plan, index, *p) for index, p in enumerate(problems)]
        return self.workers.map(lambda solve: solve(), solves)

    @cached_property
    def _sd_mw(self) -> Floats:
        return self.model.day_ahead_spare(ONE_DEVIATION)

    @property
    def _size(self) -> int:
        return len(self.system.units) * self.system.hours

    def _milp_start_falls(self) -> tuple[float, ...]:
        if self._size <= _MILP_START_UNIT_HOURS * self.settings.search.effort:
            return _MILP_START_FALLS
        for_lines = self._size <= _NETWORK_START_UNIT_HOURS and not self.follows
        needs_one = self.system.stores or (self.system.network and for_lines)
        return _MILP_START_FALLS[1:2] if needs_one else ()

    @property
    def _forecast(self) -> tuple[ByQuantity, Floats]:
        return {WIND: self.system.wind_mw[None]}, np.ones(1)

    def _start_plan(self, index: int, days_mw: ByQuantity, probability: Floats) -> Bools:
        key = f"start.{index}"
        if key not in self.checkpoints:
            self.checkpoints[key] = {"on": self._milp(days_mw, probability).on.tolist()}
        return np.array(self.checkpoints[key]["on"], dtype=bool)

    def _reduced(self, count: int) -> tuple[ByQuantity, Floats]:
        rng = generator(self.settings.seed, REDUCED_STREAM)
        return reduced_actuals(self.model, rng, count, DRAWN)

    def _milp(self, days_mw: ByQuantity, probability: Floats, **options: Any) -> Any:
        from solvers.milp.problems.planning import plan_commitment  # Pyomo is slow to import

        if not any(np.ptp(mw, axis=0).any() for mw in days_mw.values()):
            days_mw, probability = part_of(days_mw, slice(1)), np.ones(1)
        return plan_commitment(self.system, days_mw, probability, self.settings.mip, **options)
