"""A mixture of exponential tilts, each towards a shortfall in one hour: see docs/rare_events.md.

A tilt multiplies a day's odds by exp(strength x shortfall), where the shortfall is a weighted sum
of its shocks and of the capacity that trips. So the shocks stay normal about other means, the units
stay independent, and the likelihood ratio is exact whatever the model makes of them.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from sim.uncertainty.errors.model import GATE_HOURS
from sim.uncertainty.scenarios.model import Draws, ScenarioModel
from sim.uncertainty.scenarios.outages import OutageModel, first_trip_at, untripped
from solvers.model.arrays import Floats, Ints
from solvers.model.quantities import net_mw

# What a shortfall counts besides the net load's day-ahead error: its rise in the last hour, and
# what the forecast at the check's lead missed.
_KINDS = ((0.0, 0.0), (0.0, 1.0), (0.0, 4.0), (1.5, 0.0), (1.5, 1.0), (3.0, 4.0), (5.0, 0.0))
_SIZES = (1.5, 2.75, 4.0)  # in standard deviations, or as unlikely
_PROBE = 1.5  # the shock by which each one's effect is measured
_REMEMBERED_HOURS = 48  # an earlier trip is not made likelier
_MOST_EXPONENT = 25.0
_RACES_AT_ONCE = 128
_VALUES_PER_CHUNK = 2_000_000


@dataclass(frozen=True, eq=False)
class Tilts:
    """Each array has a row for each tilt. A unit's first trip falls in one of its five spans."""

    model: ScenarioModel
    shares: Floats  # of the mixture
    means: Floats  # (tilts, shocks)
    edges: Ints  # (tilts, 5): the first time of each span
    per_mw: Floats  # (tilts, 5): the exponent for each MW that trips in it

    @classmethod
    def of(cls, model: ScenarioModel, lead_hours: int, reach_hours: int) -> Self:
        """Of every hour, kind and size, in equal shares."""
        level, surprise = _effects_mw(model, lead_hours, reach_hours)
        rise = np.diff(level, axis=0, prepend=0.0)
        slopes = np.concatenate([level + a * rise + b * surprise for a, b in _KINDS])
        ages = [10**6, _REMEMBERED_HOURS, lead_hours - 1, 0, -1]
        edges = np.tile(np.arange(model.hours)[:, None] - ages, (len(_KINDS), 1))
        counts = np.repeat([(0, 1, 1 + b, 1 + a + b, 0) for a, b in _KINDS], model.hours, axis=0)
        tables = (np.tile(table, (len(_SIZES), 1)) for table in (slopes, edges, counts))
        sizes = np.repeat(_SIZES, len(slopes))
        return cls(model, np.full(len(sizes), 1 / len(sizes)), *tables)._of_sizes(sizes)

    def draw(self, rng: np.random.Generator, count: int) -> Draws:
        """By a race of random clocks, so that similar mixtures draw mostly the same days."""
        sizes = np.diff([*range(0, count, _RACES_AT_ONCE), count])
        clocks = (rng.standard_exponential((size, len(self.shares))) for size in sizes)
        tilt = np.concatenate([(times / self.shares).argmin(axis=1) for times in clocks])
        shocks = rng.standard_normal((count, self.means.shape[1])) + self.means[tilt]
        first_trips = np.zeros((count, 0), dtype=np.int64)
        if units := self._outages.units:
            used, place = np.unique(tilt, return_inverse=True)
            before, odds = self._spans(used)
            limits = (odds.cumsum(axis=1) / odds.sum(axis=1, keepdims=True))[:, :-1]
            chosen, within = rng.random((2, count, len(units)))
            span = sum(chosen >= limits[place, edge] for edge in range(limits.shape[1]))
            high, low = (
                before[place[:, None], span + end, np.arange(len(units))] for end in (0, 1)
            )
            first_trips = first_trip_at(*self._outages, high - within * (high - low))
        return Draws(shocks.reshape(count, *_shape(self.model)), first_trips)

    def ratio(self, draws: Draws) -> Floats:
        """(days,): how much likelier the mixture makes each."""
        step = max(_VALUES_PER_CHUNK // len(self.shares), 1)
        parts = np.split(np.arange(len(draws.shocks)), range(step, len(draws.shocks), step))
        return np.concatenate([self.ratios(draws.of_days(days)) @ self.shares for days in parts])

    def ratios(self, draws: Draws) -> Floats:
        """(days, tilts)"""
        shocks = draws.shocks.reshape(len(draws.shocks), self.means.shape[1])
        exponent = shocks @ self.means.T - np.square(self.means).sum(axis=1) / 2
        if self.model.outages:
            per_mw, log_total = self._trip_exponents
            lost_mw, days = np.zeros((len(shocks), len(per_mw))), np.arange(len(shocks))[:, None]
            columns = draws.first_trips.clip(None, self.model.hours) + GATE_HOURS
            np.add.at(lost_mw, (days, columns), self._pmax_mw)
            exponent += lost_mw @ per_mw
            exponent -= log_total
        return np.exp(exponent.clip(None, 200))

    def with_shares(self, shares: Floats) -> Self:
        return replace(self, shares=shares / shares.sum())

    @property
    def _outages(self) -> OutageModel:
        return self.model.outages or OutageModel((), False)

    @property
    def _pmax_mw(self) -> Floats:
        return np.array([unit.pmax_mw for unit in self._outages.units])

    @cached_property
    def _trip_exponents(self) -> tuple[Floats, Floats]:
        """(times, tilts): for each MW that trips then. And the log of each tilt's total odds."""
        times = np.arange(-GATE_HOURS, self.model.hours + 1)
        span = (times[:, None] >= self.edges[:, None]).sum(axis=2) - 1
        log_total = np.log(self._spans()[1].sum(axis=1)).sum(axis=1)
        return np.take_along_axis(self.per_mw, span, axis=1).T, log_total

    def _spans(self, tilts: Any = slice(None)) -> tuple[Floats, Floats]:
        """Each unit's chance of no trip before each span, and its tilted odds of one within it."""
        before = untripped(*self._outages, self.edges[tilts])
        before = np.pad(before, ((0, 0), (0, 1), (0, 0)))
        exponent = self.per_mw[tilts][..., None] * self._pmax_mw
        return before, -np.diff(before, axis=1) * np.exp(exponent)

    def _of_sizes(self, sizes: Floats) -> Self:
        """Each at the strength at which it diverges as a normal shifted by its size does."""
        slope_mw = np.linalg.norm(self.means, axis=1)
        high = np.divide(sizes, slope_mw, out=np.zeros(len(sizes)), where=slope_mw > 1e-9)
        if self.model.outages:
            most = _MOST_EXPONENT / (self.per_mw.max(axis=1) * max(self._pmax_mw.max(), 1e-9))
            low, high = 0 * high, np.where(high > 0, np.minimum(high, most), most)
            for _ in range(10):
                middle = (low + high) / 2
                is_weak = self._times(middle)._divergence() < sizes**2 / 2
                low, high = np.where(is_weak, middle, low), np.where(is_weak, high, middle)
        return self._times(high)

    def _times(self, strength: Floats) -> Self:
        factor = strength[:, None]
        return replace(self, means=self.means * factor, per_mw=self.per_mw * factor)

    def _divergence(self) -> Floats:
        """Kullback and Leibler's."""
        odds = self._spans()[1]
        total = odds.sum(axis=1)
        mean = (odds * self.per_mw[..., None]).sum(axis=1) * self._pmax_mw / total
        return np.square(self.means).sum(axis=1) / 2 + (mean - np.log(total)).sum(axis=1)


def _shape(model: ScenarioModel) -> tuple[int, int, int]:
    """Of a day's shocks."""
    return len(model.quantities), 2, GATE_HOURS + model.hours


def _effects_mw(model: ScenarioModel, lead_hours: int, reach_hours: int) -> tuple[Floats, Floats]:
    """(hours, shocks): of each shock on the net load, and on what the check's forecast missed."""
    probes = _PROBE * np.eye(math.prod(_shape(model))).reshape(-1, *_shape(model))
    came_mw, said_mw, totals = [], [], ScenarioModel(model.quantities)
    for sign in (-1, 1):
        draws = Draws(sign * probes, np.zeros((len(probes), 0), dtype=np.int64))
        paths = totals.paths_from(draws, lead_hours, reach_hours)
        came_mw.append(net_mw(paths.actual_mw))
        said_mw.append(net_mw(paths.forecast_mw)[:, : model.hours, lead_hours - 1])
    level, foreseen = ((mw[0] - mw[1]).T / (2 * _PROBE) for mw in (came_mw, said_mw))
    return level, level - foreseen
