import numpy as np
import pytest

from sim.cases.checks.curves import piecewise_cost


def test_rounded_convex_curves_come_out_exactly_convex_and_barely_moved():
    rng = np.random.default_rng(0)
    for _ in range(300):
        mw = np.cumsum(rng.uniform(1, 90, size=rng.integers(1, 8)))
        slopes = np.sort(rng.choice(rng.uniform(5, 80, size=2), size=len(mw)))  # often in a line
        dollars = np.cumsum(slopes * np.diff(mw, prepend=0))
        rounded = ([float(f"{value:.7g}") for value in values] for values in (mw, dollars))
        cost = piecewise_cost(*rounded, mw[0], mw[-1])
        assert (cost.mw[0], cost.mw[-1]) == (mw[0], mw[-1])
        assert (np.diff([s.first_price for s in cost.segments(mw[0], mw[-1])]) >= 0).all()
        assert cost(mw) == pytest.approx(dollars, abs=1e-5 * dollars[-1])
