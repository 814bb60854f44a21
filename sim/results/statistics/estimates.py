"""Means, intervals and tails of samples that arrive in batches and are not kept."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from solvers.model.arrays import Floats, Ints

SAMPLES_PER_SQUARED_SKEW = 25  # Cochran's rule
BLOCKS = 200
NEGLIGIBLE_DOLLARS = 1e-6


@dataclass(frozen=True)
class Estimate:
    mean: float
    ci95: list[float] | None  # [low, high]; None for a sample of one
    fragile: bool = False  # too skewed for the interval to be trusted


class Moments:
    """Count, mean and central sums, merged batch by batch with Chan's and Pebay's formulas."""

    def __init__(self) -> None:
        self.count = 0
        self.mean = 0.0
        self._squares = 0.0
        self._cubes = 0.0

    def add(self, values: ArrayLike) -> None:
        batch = np.asarray(values, dtype=float)
        old, new = self.count, len(batch)
        total = old + new
        mean = float(batch[0] + (batch - batch[0]).mean())  # exact for a constant batch
        squares, cubes = (float(((batch - mean) ** power).sum()) for power in (2, 3))
        shift = mean - self.mean
        self._cubes += (
            cubes
            + shift**3 * old * new * (old - new) / total**2
            + 3 * shift * (old * squares - new * self._squares) / total
        )
        self._squares += squares + shift**2 * old * new / total
        self.mean += shift * (new / total)
        self.count = total

    @property
    def sd(self) -> float | None:
        return math.sqrt(self._squares / (self.count - 1)) if self.count > 1 else None

    @property
    def samples_needed(self) -> float:
        """How many values this skewed it takes for a t interval to hold its level."""
        if (self.sd or 0) <= NEGLIGIBLE_DOLLARS:
            return 0.0
        return SAMPLES_PER_SQUARED_SKEW * self.count * self._cubes**2 / self._squares**3

    @property
    def half_width(self) -> float:
        if self.sd is None:
            return math.inf
        return float(stdtrit(self.count - 1, 0.975)) * self.sd / math.sqrt(self.count)

    def estimate(self) -> Estimate:
        """The mean with Student's t interval."""
        if self.sd is None:
            return Estimate(self.mean, None)
        half_width, fragile = self.half_width, self.samples_needed > self.count
        return Estimate(self.mean, [self.mean - half_width, self.mean + half_width], fragile)


def estimate(values: ArrayLike) -> Estimate:
    moments = Moments()
    moments.add(values)
    return moments.estimate()


class UpperTail:
    """The conditional value at risk, from a count and a sum between each two of the first values.

    It is exact for one batch. After more, only the bin that holds the quantile is approximate:
    the values there are taken at their mean.
    """

    def __init__(self) -> None:
        self._edges: Floats = np.empty(0)
        self._counts: Floats = np.zeros(1)
        self._sums: Floats = np.zeros(1)

    def add(self, values: Floats) -> None:
        if not len(self._edges):
            self._edges = np.unique(values)
            self._counts, self._sums = np.zeros((2, len(self._edges) + 1))
        bins = np.searchsorted(self._edges, values)
        self._counts += np.bincount(bins, minlength=len(self._counts))
        self._sums += np.bincount(bins, weights=values, minlength=len(self._sums))

    def mean_above(self, level: float) -> float:
        """The mean of the largest `1 - level` of the values."""
        counts, sums = self._counts[::-1], self._sums[::-1]
        wanted = (1 - level) * counts.sum()
        taken = np.clip(wanted - (np.cumsum(counts) - counts), 0, counts)
        return float((taken * sums / np.maximum(counts, 1)).sum() / wanted)


class BlockMeans:
    """Means of consecutive blocks of a sample. Two samples can be paired through them later."""

    def __init__(self, total: int, blocks: int = BLOCKS) -> None:
        """The sample may stop short of its `total`."""
        self._total = total
        self._counts = np.zeros(min(blocks, total), dtype=np.int64)
        self._sums = np.zeros(len(self._counts))

    def add(self, values: Floats) -> None:
        blocks = len(self._counts)
        block = (self.counts.sum() + np.arange(len(values))) * blocks // self._total
        self._counts += np.bincount(block, minlength=blocks)
        self._sums += np.bincount(block, weights=values, minlength=blocks)

    @property
    def counts(self) -> Ints:
        return self._counts[self._counts > 0]

    @property
    def means(self) -> Floats:
        return self._sums[self._counts > 0] / self.counts


def estimate_from_blocks(means: Floats, counts: Ints) -> Estimate:
    """The sample's mean, with a t interval from the spread of its blocks' means."""
    mean = float(np.average(means, weights=counts))
    if len(means) < 2:
        return Estimate(mean, None)
    variance = float((counts * (means - mean) ** 2).sum()) / (len(means) - 1)  # of one value
    half_width = float(stdtrit(len(means) - 1, 0.975)) * math.sqrt(variance / counts.sum())
    return Estimate(mean, [mean - half_width, mean + half_width], estimate(means).fragile)


def serial_interval(daily: Floats) -> list[float] | None:
    """A 95% interval by batch means: about sqrt(n) blocks of consecutive days.

    It is never narrower than the interval for independent days.
    """
    blocks = BlockMeans(len(daily), max(2, round(math.sqrt(len(daily)))))
    blocks.add(daily)
    intervals = estimate(daily).ci95, estimate_from_blocks(blocks.means, blocks.counts).ci95
    return max(filter(None, intervals), key=np.ptp, default=None)
