"""The out-of-sample evaluation: plain days, and tilted ones that weigh the load that is shed."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sim.simulation.sampling import PATH_HOURS_PER_BATCH, Trial, batches
from sim.uncertainty.forecasts.sampling import generator, shocks_of
from sim.uncertainty.tails.draws import Draws, OpenModel
from sim.uncertainty.tails.tilts import Tilts
from solvers.model.arrays import Floats, Ints
from solvers.model.evaluator import Outcomes
from solvers.model.progress import Progress
from solvers.model.workers import Workers

STREAM = "confirm"
_WEIGHED = ("unserved_cost", "unserved_mwh", "loss_of_load_hours")
_PILOTS = 2
_PILOT_SHARE, _LEAST_PILOT, _MOST_PILOT = 0.2, 250, 10_000  # of the tilted days
_KEPT_SHARE = 0.1  # of the equal mixture, for the ways of shedding that the pilots missed
_REFITS = 10


class SampledDays(NamedTuple):
    """Each policy's outcomes, by name."""

    plain: Mapping[str, Outcomes]
    weighed: Mapping[str, Outcomes]  # the same days, for means and their intervals only


@dataclass(frozen=True)
class TiltedSample:
    trial: Trial
    tilts: Tilts
    plain_days: int
    days: int

    def weigh(
        self, plain: Mapping[str, Outcomes], first: int, workers: Workers
    ) -> dict[str, Outcomes]:
        """A batch of plain days, with their share of the tilted ones added to some of them.

        By the balance heuristic, a day of either kind weighs the same, and never more than 1.
        """
        trial, count = self.trial, len(next(iter(plain.values())).served)
        own = (first + count) * self.days // self.plain_days - first * self.days // self.plain_days
        shed, weights = _shedding(plain), np.ones(count)
        if len(shed):
            shocks = shocks_of(trial.wind, trial.seed, STREAM, first, count)
            weights[shed] = self._weights(self.tilts.model.plain(*(x[shed] for x in shocks)))
        columns = {
            name: {column: getattr(outcomes, column) * weights for column in _WEIGHED}
            for name, outcomes in plain.items()
        }
        if own:
            draws = self.tilts.draw(generator(trial.seed, f"tilted days {first}"), own)
            tilted = trial.evaluate(self.tilts.model.paths(draws), workers)
            shed = _shedding(tilted)
            weights, partners = self._weights(draws.of_days(shed)), shed * count // own
            for name, outcomes in tilted.items():
                for column, values in columns[name].items():
                    np.add.at(values, partners, getattr(outcomes, column)[shed] * weights)
        for name, outcomes in plain.items():
            change = columns[name]["unserved_cost"] - outcomes.unserved_cost
            columns[name]["total_cost"] = outcomes.total_cost + change
        return {n: Outcomes({**x.columns, **columns[n]}, x.served) for n, x in plain.items()}

    def _weights(self, draws: Draws) -> Floats:
        return 1 / (1 + self.days / self.plain_days * self.tilts.ratio(draws))


def out_of_sample(
    trial: Trial, total: int, tilted: TiltedSample | None, workers: Workers, progress: Progress
) -> Iterator[SampledDays]:
    label = "out-of-sample evaluation"
    progress(label, 0, total)
    for first, count in batches(total, PATH_HOURS_PER_BATCH // trial.system.hours):
        plain = trial.evaluate(trial.paths(STREAM, first, count), workers)
        yield SampledDays(plain, tilted.weigh(plain, first, workers) if tilted else plain)
        progress(label, first + count, total)


def _shedding(outcomes: Mapping[str, Outcomes]) -> Ints:
    return np.flatnonzero(np.any([one.unserved_mwh > 0 for one in outcomes.values()], axis=0))


def tilted_sample(
    trial: Trial, plain_days: int, days: int, workers: Workers
) -> TiltedSample | None:
    """With the mixture fitted on pilot days, which count for nothing else. None if none sheds."""
    if not days:
        return None
    equal = tilts = Tilts.of(OpenModel(trial.wind, *trial.forecast_hours))
    if not (equal.means.any() or equal.per_mw.any()):
        return None
    count = min(max(round(_PILOT_SHARE * days), _LEAST_PILOT), _MOST_PILOT)
    rng, tried, ratios, unserved = generator(trial.seed, "pilot days"), [], [], []
    for _ in range(_PILOTS):
        tried.append(tilts.shares)
        for _, size in batches(count, PATH_HOURS_PER_BATCH // trial.system.hours):
            draws = tilts.draw(rng, size)
            outcomes = trial.evaluate(tilts.model.paths(draws), workers)
            shed = _shedding(outcomes)
            ratios.append(tilts.ratios(draws.of_days(shed)))
            unserved.append(np.array([one.unserved_mwh[shed] for one in outcomes.values()]))
        if not any(map(len, ratios)):
            return None
        shares = _fitted(
            np.vstack(ratios), np.hstack(unserved), np.mean(tried, axis=0), days / plain_days
        )
        tilts = equal.with_shares((1 - _KEPT_SHARE) * shares + _KEPT_SHARE * equal.shares)
    return TiltedSample(trial, tilts, plain_days, days)


def _fitted(ratios: Floats, unserved: Floats, tried: Floats, tilted_share: float) -> Floats:
    """The shares that lower the sum of the policies' relative variances, by fixed-point steps.

    `ratios` is (days, tilts), `unserved` is (policies, days), and `tried` are the shares drawn by.
    """
    chances = 1 / (ratios @ tried)
    means = (unserved @ chances)[:, None]
    squares = np.square(unserved / np.where(means > 0, means, 1.0)).sum(axis=0) * chances
    shares = np.full(len(tried), 1 / len(tried))
    for _ in range(_REFITS):
        gains = (squares / np.square(1 + tilted_share * ratios @ shares)) @ ratios
        shares *= np.sqrt(gains)
        shares /= shares.sum()
    return shares
