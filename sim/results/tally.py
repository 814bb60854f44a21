"""The figures of summary.json, gathered batch by batch from each policy's outcomes."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from sim.results.statistics import BlockMeans, Moments, UpperTail
from sim.results.wording import confirmed_key
from solvers.model.accounts import ACCOUNTS

Days = Any  # anything with an array attribute for each numeric column of realizations.csv


class PolicyTally:
    def __init__(self, total: int) -> None:
        self.cost = Moments()
        self.unserved = Moments()
        self._plain_cost = Moments()
        self.blocks = BlockMeans(total)
        self.shedding_days = 0
        self._adjusted_days = 0
        self._tail = UpperTail()
        self._sums: dict[str, float] = defaultdict(float)

    def add(self, outcomes: Days, weighed: Days) -> None:
        """Means come from the weighed days, and all else from the plain ones."""
        self.cost.add(weighed.total_cost)
        self.unserved.add(weighed.unserved_mwh)
        self.blocks.add(np.asarray(weighed.total_cost))
        self._plain_cost.add(outcomes.total_cost)
        self._tail.add(np.asarray(outcomes.total_cost))
        self.shedding_days += int(np.count_nonzero(outcomes.loss_of_load_hours))
        self._adjusted_days += int(np.count_nonzero(outcomes.adjustments))
        for account in (account for account in ACCOUNTS if hasattr(outcomes, account.column)):
            self._sums[account.key] += float(np.sum(np.asarray(getattr(weighed, account.column))))

    def figures(self) -> dict[str, Any]:
        cost, count = self.cost.estimate(), self.cost.count
        return {
            "expected_cost": cost.mean,
            "ci95": cost.ci95,
            "fragile": cost.fragile,
            "cost_sd": self._plain_cost.sd,
            "cvar95": self._tail.mean_above(0.95),
            **{key: total / count for key, total in self._sums.items()},
            "shedding_days": self.shedding_days,
            "adjusted_share": self._adjusted_days / count,
        }


class Tally:
    """Every policy on one sample of `total` realizations, in memory that does not grow with it."""

    def __init__(self, policies: Sequence[str], total: int, tilted: int = 0) -> None:
        self.total, self.tilted = total, tilted
        self.policies = {name: PolicyTally(total) for name in policies}
        self.savings = {pair: Moments() for pair in compared(policies)}

    def add(self, outcomes: Mapping[str, Days], weighed: Mapping[str, Days] | None = None) -> None:
        weighed = weighed or outcomes
        for name, tally in self.policies.items():
            tally.add(outcomes[name], weighed[name])
        for (policy, baseline), saving in self.savings.items():
            costs = [np.asarray(weighed[name].total_cost) for name in (baseline, policy)]
            saving.add(costs[0] - costs[1])

    def saving_figures(self, policy: str, baseline: str) -> dict[str, Any]:
        saving, cost = self.savings[policy, baseline].estimate(), self.policies[baseline].cost.mean
        share = saving.mean / cost if cost else None
        return {"mean": saving.mean, "ci95": saving.ci95, "share": share, "fragile": saving.fragile}


def compared(policies: Sequence[str]) -> list[tuple[str, str]]:
    """(policy, baseline) for each policy and each one before it."""
    return [(name, baseline) for at, name in enumerate(policies) for baseline in policies[:at]]


def policy_figures(name: str, clock: Tally, confirming: Tally | None) -> dict[str, Any]:
    confirmed = confirming.policies[name].figures() if confirming else {}
    eens_ci95 = confirming.policies[name].unserved.estimate().ci95 if confirming else None
    figures = _side_by_side(clock.policies[name].figures(), confirmed)
    return figures | {"confirmed_eens_ci95": eens_ci95}


def savings(clock: Tally, confirming: Tally | None) -> list[dict[str, Any]]:
    return [
        {"policy": pair[0], "baseline": pair[1]}
        | _side_by_side(
            clock.saving_figures(*pair), confirming.saving_figures(*pair) if confirming else {}
        )
        for pair in clock.savings
    ]


def _side_by_side(figures: dict[str, Any], confirmed: dict[str, Any]) -> dict[str, Any]:
    return figures | {confirmed_key(key): confirmed.get(key) for key in figures}
