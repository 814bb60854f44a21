"""Where the compiled rules may have misled a search, exact dispatch picks among its finalists."""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from sim.policies.plans import Plan
from sim.results.statistics.correction import Correction, PairedDays
from sim.studies.run.exact_days import penalties_of
from sim.studies.run.verification import EngineGap, ExactCheck
from solvers.model.accounts import cost_parts

STREAM = "finalists"
_HEAT_DAYS = 2  # on which every finalist is operated
_IN_FINAL = 2  # besides the search's own choice


@dataclass(frozen=True)
class Referee:
    check: ExactCheck
    alpha: float

    def __call__(self, name: str, plan: Plan) -> Plan:
        """The plan itself, unless a rival is cheaper by more than a standard error."""
        rivals = [replace(plan, on=on, rules=rules) for on, rules in plan.rivals]
        if not rivals or not (self._is_misoperated(name, plan) or self._misjudges(name, plan)):
            return plan
        entrants = [plan, *rivals]
        tell = partial(self.check.days.job.progress, f"exact days of the finalists of {name}")
        heats, final_days = _HEAT_DAYS * len(entrants), self.check.sizes.final - _HEAT_DAYS
        total = heats + final_days * min(1 + _IN_FINAL, len(entrants))
        pools = [self._pool(name, one) for one in entrants]
        first = []
        for number, one in enumerate(entrants):
            tell(_HEAT_DAYS * number, total)
            first.append(self._costs(name, one, _HEAT_DAYS))
        guesses = [
            pool["total_cost"].mean() + (days["total_cost"] - pool["total_cost"]).mean()
            for pool, days in zip(pools, first, strict=True)
        ]
        final = [0, *(np.argsort(guesses[1:], kind="stable")[:_IN_FINAL] + 1).tolist()]
        corrected = []
        for number, at in enumerate(final):
            tell(heats + final_days * number, total)
            corrected.append(self._corrected(name, entrants[at], pools[at]))
        tell(total, total)
        own, *others = corrected
        best, least = plan, own.cost
        for at, other in zip(final[1:], others, strict=True):
            error = np.std(other.residuals - own.residuals, ddof=2) / math.sqrt(len(own.residuals))
            if other.cost + error < least and self._risk(other) <= self._risk(own):
                best, least = replace(entrants[at], objective=other.cost), other.cost + error
        if best is plan:
            return plan
        note = (
            f"{name}: under exact dispatch another of the search's finalists is best, and is used."
        )
        return replace(best, notes=[*plan.notes, note])

    def _is_misoperated(self, name: str, plan: Plan) -> bool:
        """Whether the engines differ by more than is worth the finalists' exact days."""
        verdict = self.check.verdict(name, plan)
        if verdict.gap is not EngineGap.WIDE:
            return False
        pool = self._pool(name, plan)
        at_stake = max(np.abs(verdict.differences).mean(), penalties_of(pool).mean())
        return bool(at_stake > self.check.sizes.misjudged * abs(pool["total_cost"].mean()))

    def _misjudges(self, name: str, plan: Plan) -> bool:
        """A search shuns plans that the rules operate badly, so its own may show no difference."""
        if plan.solved_start is None or np.array_equal(plan.solved_start, plan.on):
            return False
        start = replace(plan, on=plan.solved_start)
        compiled = self.check.days.compiled(self.check.days.trial(name, start), STREAM, 1)
        exact = self._costs(name, start, 1)["total_cost"][0]
        return bool(compiled["total_cost"][0] - exact > self.check.sizes.misjudged * abs(exact))

    def _pool(self, name: str, plan: Plan) -> pd.DataFrame:
        days = self.check.days
        return days.compiled(days.trial(name, plan), STREAM, self.check.sizes.pool)

    def _costs(self, name: str, plan: Plan, count: int) -> pd.DataFrame:
        return self.check.days.exact(self.check.days.trial(name, plan), STREAM, range(count))

    def _corrected(self, name: str, plan: Plan, pool: pd.DataFrame) -> Correction:
        count = self.check.sizes.final
        exact, weights = self._costs(name, plan, count), np.full(count, 1 / count)
        parts = [part.column for part in cost_parts(self.check.days.blank.system)]
        means = pool[["total_cost", "loss_of_load_hours", *parts]].mean().to_dict()
        means["sheds"] = (pool["loss_of_load_hours"] > 0).mean()
        return Correction(PairedDays(exact, pool[:count], weights, np.arange(count)), means)

    def _risk(self, correction: Correction) -> float:
        """The share of days with shedding, as far as it exceeds what alpha allows an hour."""
        return max(correction.scaled("sheds")[0], 1 - self.alpha)
