"""The out-of-sample evaluation: plain days, and tilted ones that weigh the load that is shed."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from sim.policies.plans import Plan
from sim.simulation.sampling import PATH_HOURS_PER_BATCH, Trial, batches
from sim.uncertainty.scenarios.importance import Tilts
from sim.uncertainty.scenarios.model import Draws
from sim.uncertainty.scenarios.sampling import generator, shocks_of
from solvers.model.arrays import Floats
from solvers.model.evaluator import Outcomes
from solvers.model.workers import Workers

STREAM = "confirm"
_WEIGHED = ("unserved_cost", "unserved_mwh", "loss_of_load_hours")
_LEAST_BATCH, _STOPPING_BATCH, _LEAST_LOOKS = 500, 2000, 4  # of a sample that may stop
_PILOTS = 2
_PILOT_SHARE, _LEAST_PILOT, _MOST_PILOT = 0.2, 250, 10_000  # of the tilted days
_KEPT_SHARE = 0.1  # of the equal mixture, for the ways of shedding that the pilots missed
_REFITS = 10
_PILOT_BATCH = 500
_LEAST_SHEDDING = 25  # days of the first batch, to judge by
_ENOUGH_FOR_SPREAD = 400  # times the squared coefficient of variation: an interval of a tenth
_ENOUGH_FOR_SKEW = 100  # times the squared skewness: four times Cochran's rule


class SampledDays(NamedTuple):
    """Each policy's outcomes, by name."""

    plain: Mapping[str, Outcomes]
    weighed: Mapping[str, Outcomes]  # the same days, for means and their intervals only


@dataclass(frozen=True)
class ImportanceSample:
    """Of one policy, so that its figures do not depend on which others there are."""

    trial: Trial
    tilts: Tilts
    plain_days: int
    days: int

    def weigh(self, plain: Outcomes, first: int, workers: Workers) -> Outcomes:
        """A batch of plain days, with their share of the tilted ones added to some of them.

        By the balance heuristic, a day of either kind weighs the same, and never more than 1.
        """
        trial, count = self.trial, len(plain.served)
        own = (first + count) * self.days // self.plain_days - first * self.days // self.plain_days
        shed, weights = np.flatnonzero(plain.unserved_mwh), np.ones(count)
        if len(shed):
            shocks = shocks_of(trial.model, trial.seed, STREAM, first, count)
            weights[shed] = self._weights(trial.model.draws(*(x[shed] for x in shocks)))
        columns = {column: getattr(plain, column) * weights for column in _WEIGHED}
        if own:
            draws = self.tilts.draw(generator(trial.seed, f"tilted days {first}"), own)
            [tilted] = trial.evaluate(trial.paths_from(draws), workers).values()
            shed = np.flatnonzero(tilted.unserved_mwh)
            weights, partners = self._weights(draws.of_days(shed)), shed * count // own
            for column, values in columns.items():
                np.add.at(values, partners, getattr(tilted, column)[shed] * weights)
        columns["total_cost"] = plain.total_cost + (columns["unserved_cost"] - plain.unserved_cost)
        return Outcomes({**plain.columns, **columns}, plain.served)

    def _weights(self, draws: Draws) -> Floats:
        return 1 / (1 + self.days / self.plain_days * self.tilts.ratio(draws))


@dataclass(frozen=True)
class LargeSample:
    """Any of its batches can be operated alone, in any process."""

    trial: Trial
    total: int
    tilted: Mapping[str, ImportanceSample]
    may_stop: bool = False

    @property
    def batches(self) -> list[tuple[int, int]]:
        size = PATH_HOURS_PER_BATCH // self.trial.system.hours
        if self.may_stop:
            size = min(size, max(self.total // _LEAST_LOOKS, _LEAST_BATCH), _STOPPING_BATCH)
        return batches(self.total, size)

    def operate(self, batch: tuple[int, int], workers: Workers) -> SampledDays:
        plain = self.trial.evaluate(self.trial.paths(STREAM, *batch), workers)

        def weighed(name: str, _: Plan) -> Outcomes:
            own = self.tilted.get(name)
            return own.weigh(plain[name], batch[0], workers) if own else plain[name]

        return SampledDays(plain, self.trial.by_policy(weighed))

    def days(self, workers: Workers) -> Iterator[SampledDays]:
        return self.trial.by_batch(self.operate, self.batches, len(self.batches), workers)


def importance_samples(
    trial: Trial, plain_days: int, days: int, workers: Workers
) -> dict[str, ImportanceSample]:
    """For each policy that sheds load, but rarely. Its pilot days count for nothing else."""
    if not days:
        return {}
    equal = Tilts.of(trial.model, *trial.forecast_hours)
    if not (equal.means.any() or equal.per_mw.any()):
        return {}

    def sample_of(name: str, plan: Plan) -> ImportanceSample | None:
        alone = replace(trial, plans={name: plan})
        tilts = _piloted(alone, equal, plain_days, days, workers)
        return ImportanceSample(alone, tilts, plain_days, days) if tilts else None

    return {name: own for name, own in trial.by_policy(sample_of).items() if own}


def _piloted(
    trial: Trial, equal: Tilts, plain_days: int, days: int, workers: Workers
) -> Tilts | None:
    tilts, count = equal, min(max(round(_PILOT_SHARE * days), _LEAST_PILOT), _MOST_PILOT)
    rng, tried, ratios, unserved = generator(trial.seed, "pilot days"), [], [], []
    for _ in range(_PILOTS):
        tried.append(tilts.shares)
        for _, size in batches(count, _PILOT_BATCH):
            draws = tilts.draw(rng, size)
            [outcomes] = trial.evaluate(trial.paths_from(draws), workers).values()
            shed = np.flatnonzero(outcomes.unserved_mwh)
            ratios.append(tilts.ratios(draws.of_days(shed)))
            unserved.append(outcomes.unserved_mwh[shed])
            if (
                len(ratios) == 1
                and _days_needed(unserved[0], ratios[0] @ tilts.shares, size) < plain_days
            ):
                return None
        if not any(map(len, ratios)):
            return None
        shares = _fitted(
            np.vstack(ratios), np.hstack(unserved), np.mean(tried, axis=0), days / plain_days
        )
        tilts = equal.with_shares((1 - _KEPT_SHARE) * shares + _KEPT_SHARE * equal.shares)
    return tilts


def _days_needed(unserved: Floats, ratio: Floats, days: int) -> float:
    """The plain days that would measure unserved energy well, judged by tilted days that shed."""
    if len(unserved) < _LEAST_SHEDDING:
        return math.inf
    mean, square, cube = (np.sum(unserved**power / ratio) / days for power in (1, 2, 3))
    return max(_ENOUGH_FOR_SPREAD * square / mean**2, _ENOUGH_FOR_SKEW * cube**2 / square**3)


def _fitted(ratios: Floats, unserved: Floats, tried: Floats, tilted_share: float) -> Floats:
    """The shares that lower the variance of the unserved energy, by fixed-point steps.

    `ratios` is (days, tilts), and `tried` are the shares that those days were drawn by.
    """
    squares = np.square(unserved) / (ratios @ tried)
    shares = np.full(len(tried), 1 / len(tried))
    for _ in range(_REFITS):
        gains = (squares / np.square(1 + tilted_share * (ratios @ shares))) @ ratios
        shares *= np.sqrt(gains)
        shares /= shares.sum()
    return shares
