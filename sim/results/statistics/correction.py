"""Out-of-sample figures under exact dispatch, with the compiled rules as a control variate.

A mean is that of the exact days, plus a slope times what the rules' mean over those days lacks of
their mean over the large sample. So the rules only lend their precision, and none of their bias.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from sim.results.statistics.estimates import estimate
from sim.results.statistics.tally import PolicyTally
from sim.results.wording import confirmed_key
from solvers.model.accounts import ACCOUNTS, QUANTITIES
from solvers.model.arrays import Floats, Ints

PENALTIES = (
    "unserved_cost",
    "overgeneration_cost",
    "reserve_shortfall_cost",
    "storage_shortfall_cost",
)
_MOST_SLOPE = 1.25  # a steeper one is chance, and would magnify the rules' rare days
_TAIL = 0.05


@dataclass(frozen=True, eq=False)
class PairedDays:
    """The same days by both engines, as rows of realizations.csv."""

    exact: pd.DataFrame
    compiled: pd.DataFrame
    weights: Floats  # they sum to 1
    partners: Ints  # the plain day that each is counted with: itself, if it is one


@dataclass(frozen=True, eq=False)
class Correction:
    """Of one policy. `means` are the rules' own over the large sample, by column."""

    days: PairedDays
    means: Mapping[str, float]

    def scaled(self, column: str) -> tuple[float, Floats]:
        """The mean of a figure that is never negative, and what each day leaves unexplained."""
        exact, compiled = self._both(column)
        slope = self.ratio(column)
        unexplained = exact - slope * compiled
        return max(self._mean(unexplained), 0.0) + slope * self.means[column], unexplained

    def ratio(self, column: str) -> float:
        """At most 1, and 1 if the days show nothing: the large sample then knows best."""
        exact, compiled = map(self._mean, self._both(column))
        return min(exact / compiled, 1.0) if compiled > 0 else 1.0

    @cached_property
    def slope(self) -> float:
        """On the rules' cost without penalties."""
        control = self._control - self._mean(self._control)
        if (spread := self._mean(control**2)) <= (1e-12 * self._mean(self._control)) ** 2:
            return 1.0
        return float(np.clip(self._mean(control * self._to_explain) / spread, 0, _MOST_SLOPE))

    @cached_property
    def parts(self) -> dict[str, float]:
        """The mean of each part of the cost."""
        parts = {name: self.scaled(name)[0] for name in self._penalties}
        lacking = self.means["total_cost"] - sum(self.means[name] for name in parts)
        lacking -= self._mean(self._control)
        others = [
            one.column for one in ACCOUNTS if one not in QUANTITIES and one.column not in parts
        ]
        seen = {name: self._mean(self._both(name)[0]) for name in others if name in self.means}
        size = sum(map(abs, seen.values()))
        shares = {name: abs(x) / size if size else 0.0 for name, x in seen.items()}
        return parts | {name: x + shares[name] * self.slope * lacking for name, x in seen.items()}

    @property
    def cost(self) -> float:
        return sum(self.parts.values())

    @cached_property
    def residuals(self) -> Floats:
        """(plain days,): their spread is the error of `cost`, and pairs with another policy's."""
        return self.by_plain_day(self._to_explain - self.slope * self._control)

    def by_plain_day(self, values: Floats) -> Floats:
        shares = self.days.weights * (values - self._mean(values))
        sums = np.bincount(self.days.partners, shares).astype(float)
        return sums * len(sums)

    def spread_and_tail(self) -> tuple[float, float]:
        """The cost's standard deviation and conditional value at risk, on the exact days."""
        costs, weights = self._both("total_cost")[0], self.days.weights
        above = costs - self._mean(costs)
        variance = self._mean(above**2) / max(1 - float(weights @ weights), 1e-12)
        order = np.argsort(-costs)
        taken = np.diff(np.cumsum(weights[order]).clip(None, _TAIL), prepend=0.0)
        return math.sqrt(variance), self.cost + float(taken @ above[order]) / _TAIL

    @cached_property
    def _penalties(self) -> list[str]:
        return [name for name in PENALTIES if name in self.means]

    @cached_property
    def _control(self) -> Floats:
        return self._both("total_cost")[1] - sum(self._both(name)[1] for name in self._penalties)

    @cached_property
    def _to_explain(self) -> Floats:
        explained = (self.ratio(name) * self._both(name)[1] for name in self._penalties)
        return self._both("total_cost")[0] - sum(explained)

    def _both(self, column: str) -> tuple[Floats, Floats]:
        exact, compiled = (_column(days, column) for days in (self.days.exact, self.days.compiled))
        return exact, compiled

    def _mean(self, values: Floats) -> float:
        return float(self.days.weights @ values)


def _column(days: pd.DataFrame, name: str) -> Floats:
    counted = {"sheds": "loss_of_load_hours", "is_adjusted": "adjustments"}.get(name)
    return (days[name] if counted is None else days[counted] > 0).to_numpy(dtype=float)


def compiled_means(tally: PolicyTally) -> dict[str, float]:
    keys, figures = {one.column: one.key for one in ACCOUNTS}, tally.figures()
    keys |= {"total_cost": "expected_cost", "is_adjusted": "adjusted_share"}
    means = {column: figures[key] for column, key in keys.items() if key in figures}
    return means | {"sheds": tally.shedding_days / tally.cost.count}


def half_width(residuals: Floats) -> float:
    """Of a mean whose slope was fitted to the same days."""
    count = len(residuals)
    variance = residuals @ residuals / (count - 2) * (1 + 1 / (count - 3)) / count
    return float(stdtrit(count - 2, 0.975)) * math.sqrt(variance)


def correct_summary(summary: dict[str, Any], corrections: Mapping[str, Correction]) -> None:
    """Put the corrected figures in place of the confirmed ones."""
    for name, own in corrections.items():
        figures = summary["policies"][name]
        for account in (one for one in ACCOUNTS if one.column in own.means):
            is_part = account.column in own.parts
            mean = own.parts[account.column] if is_part else own.scaled(account.column)[0]
            figures[confirmed_key(account.key)] = mean
        _widen(figures, "confirmed_cost", own.cost, own.residuals, own.slope)
        eens_mwh, unexplained = own.scaled("unserved_mwh")
        eens = own.by_plain_day(unexplained), own.ratio("unserved_mwh")
        interval = _interval(eens_mwh, figures["confirmed_eens_ci95"], *eens)
        figures["confirmed_eens_ci95"] = interval and [max(end, 0.0) for end in interval]
        figures["confirmed_cost_sd"], figures["confirmed_cvar95"] = own.spread_and_tail()
        shedding, adjusted = (min(own.scaled(key)[0], 1.0) for key in ("sheds", "is_adjusted"))
        figures["confirmed_shedding_days"] = round(shedding * summary["confirm"])
        figures["confirmed_adjusted_share"] = adjusted
        figures["equilibrium_chance"] = _chance(own, figures["equilibrium_chance"])
    for saving in summary["savings"]:
        policy, baseline = corrections[saving["policy"]], corrections[saving["baseline"]]
        mean, residuals = baseline.cost - policy.cost, baseline.residuals - policy.residuals
        _widen(saving, "confirmed_mean", mean, residuals, max(policy.slope, baseline.slope))
        saving["confirmed_share"] = mean / baseline.cost if baseline.cost else None


def _widen(entry: dict[str, Any], key: str, mean: float, residuals: Floats, slope: float) -> None:
    entry[key] = mean
    entry["confirmed_ci95"] = _interval(mean, entry["confirmed_ci95"], residuals, slope)
    entry["confirmed_fragile"] |= estimate(residuals).fragile


def _interval(
    mean: float, large: list[float] | None, residuals: Floats, slope: float
) -> list[float] | None:
    if large is None:
        return None
    half = math.hypot(slope * (large[1] - large[0]) / 2, half_width(residuals))
    return [mean - half, mean + half]


def _chance(correction: Correction, chance: float) -> float:
    """The risk grows as the hours with shedding do. Exact days are too few for a tree."""
    before = correction.means["loss_of_load_hours"]
    hours = correction.scaled("loss_of_load_hours")[0]
    if before > 0 and chance < 1:
        return max(1 - (1 - chance) * hours / before, 0.0)
    return 1 - min(max(correction.scaled("sheds")[0] - correction.means["sheds"], 0.0), 1.0)
