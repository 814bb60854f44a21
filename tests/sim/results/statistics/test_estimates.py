import numpy as np
import pytest
from scipy import stats

from sim.results.statistics.estimates import (
    BlockMeans,
    Moments,
    UpperTail,
    estimate,
    estimate_from_blocks,
)


def in_batches(accumulator, values, cuts):
    for batch in np.split(values, cuts):
        accumulator.add(batch)
    return accumulator


@pytest.mark.parametrize("seed", range(5))
def test_batches_give_scipys_interval_and_skewness(seed):
    rng = np.random.default_rng(seed)
    costs = 1e6 + 1e3 * rng.lognormal(size=3000)
    moments = in_batches(Moments(), costs, np.sort(rng.choice(np.arange(1, 3000), 6, False)))
    assert moments.estimate().ci95 == pytest.approx(
        list(stats.ttest_1samp(costs, 0).confidence_interval()), abs=1e-6
    )
    assert moments.samples_needed == pytest.approx(25 * stats.skew(costs) ** 2)


def test_a_constant_has_an_interval_of_no_width_and_one_value_has_none():
    found = in_batches(Moments(), np.full(700, 475607.59), [3, 100]).estimate()
    assert (found.mean, found.ci95, found.fragile) == (475607.59, [475607.59] * 2, False)
    assert estimate([3.0]).ci95 is None


def test_a_few_expensive_days_make_an_interval_fragile():
    costs = np.random.default_rng(0).normal(size=500)
    assert not estimate(costs).fragile
    costs[:3] += 200
    assert estimate(costs).fragile


def test_tail_of_one_batch_is_exact():
    tail = in_batches(UpperTail(), np.arange(1.0, 31.0), [])
    assert tail.mean_above(0.95) == pytest.approx((30 + 0.5 * 29) / 1.5)
    assert in_batches(UpperTail(), np.array([1.0, 5, 5, 5]), []).mean_above(0.5) == 5


@pytest.mark.parametrize("first", [600, 8000])
def test_streamed_tail_matches_sorting(first):
    rng = np.random.default_rng(1)
    costs = rng.normal(0, 1, 200_000) + (rng.random(200_000) < 0.002) * rng.exponential(50, 200_000)
    tail = in_batches(UpperTail(), costs, np.arange(first, len(costs), first))
    assert tail.mean_above(0.95) == pytest.approx(np.sort(costs)[-10_000:].mean(), abs=2e-3)


def test_blocks_keep_the_mean_and_nearly_the_interval():
    costs = np.random.default_rng(2).normal(5, 2, 10_007)
    blocks = in_batches(BlockMeans(len(costs)), costs, [17, 5000])
    assert set(blocks.counts) == {50, 51}
    assert blocks.means[0] == pytest.approx(costs[:51].mean())
    found, whole = estimate_from_blocks(blocks.means, blocks.counts), estimate(costs)
    assert found.mean == pytest.approx(whole.mean)
    assert np.ptp(found.ci95) == pytest.approx(np.ptp(whole.ci95), rel=0.15)


def test_blocks_of_one_give_the_plain_interval():
    costs = np.random.default_rng(3).normal(size=40)
    assert estimate_from_blocks(costs, np.ones(40)).ci95 == pytest.approx(estimate(costs).ci95)
