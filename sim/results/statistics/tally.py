"""The figures of summary.json, gathered batch by batch from each policy's outcomes."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from sim.results.statistics.estimates import BLOCKS, BlockMeans, Moments, UpperTail
from sim.results.wording import confirmed_key
from solvers.model.accounts import ACCOUNTS

Days = Any  # anything with an array attribute for each numeric column of realizations.csv
Digest = dict[str, Any]  # all that a tally needs of one policy's batch, as arrays and numbers


def digests(plain: Mapping[str, Days], weighed: Mapping[str, Days]) -> dict[str, Digest]:
    return {name: _digest(plain[name], weighed[name]) for name in plain}


def _digest(plain: Days, weighed: Days) -> Digest:
    """Means come from the weighed days, and all else from the plain ones."""
    return {
        "cost": np.asarray(weighed.total_cost),
        "unserved": np.asarray(weighed.unserved_mwh),
        "plain_cost": np.asarray(plain.total_cost),
        "shedding_days": np.count_nonzero(plain.loss_of_load_hours),
        "adjusted_days": np.count_nonzero(plain.adjustments),
        **{
            f"sum of {account.key}": np.sum(np.asarray(getattr(weighed, account.column)))
            for account in ACCOUNTS
            if hasattr(plain, account.column)
        },
    }


class PolicyTally:
    def __init__(self, total: int, blocks: int) -> None:
        self.cost = Moments()
        self.unserved = Moments()
        self._plain_cost = Moments()
        self.blocks = BlockMeans(total, blocks)
        self.shedding_days = 0
        self._adjusted_days = 0
        self._tail = UpperTail()
        self._sums: dict[str, float] = defaultdict(float)

    def add(self, days: Digest) -> None:
        self.cost.add(days["cost"])
        self.unserved.add(days["unserved"])
        self.blocks.add(days["cost"])
        self._plain_cost.add(days["plain_cost"])
        self._tail.add(days["plain_cost"])
        self.shedding_days += int(days["shedding_days"])
        self._adjusted_days += int(days["adjusted_days"])
        for key in (account.key for account in ACCOUNTS if f"sum of {account.key}" in days):
            self._sums[key] += float(days[f"sum of {key}"])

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
    """Every policy on one sample of up to `most` realizations, in memory that does not grow."""

    def __init__(self, policies: Sequence[str], most: int, blocks: int = BLOCKS) -> None:
        self.policies = {name: PolicyTally(most, blocks) for name in policies}
        self.savings = {pair: Moments() for pair in compared(policies)}
        self.tilted = 0  # the further days that have weighed them

    @property
    def total(self) -> int:
        return next(iter(self.policies.values())).cost.count

    def add(self, outcomes: Mapping[str, Days], weighed: Mapping[str, Days] | None = None) -> None:
        self.add_digests(digests(outcomes, weighed or outcomes))

    def add_digests(self, batch: Mapping[str, Digest]) -> None:
        for name, tally in self.policies.items():
            tally.add(batch[name])
        for (policy, baseline), saving in self.savings.items():
            saving.add(batch[baseline]["cost"] - batch[policy]["cost"])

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
