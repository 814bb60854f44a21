import numpy as np
import pytest
from pytest import approx
from scipy.optimize import minimize

from sim.studies.backtest.guide_curve import guide_curve
from tests.systems.stores import battery


def test_a_battery_aims_for_its_one_level_and_a_filling_lake_rises_evenly():
    assert guide_curve(battery(48, 10.0, 40.0)) == approx(np.full(49, 20))
    lake = battery(4, 10.0, 400.0, initial_mwh=100.0, final_mwh=140.0, inflow_mw=15.0)
    assert guide_curve(lake) == approx([100, 110, 120, 130, 140])


@pytest.mark.parametrize("seed", range(10))
def test_the_release_is_the_most_even_one(seed):
    rng = np.random.default_rng(seed)
    inflow_mw = rng.uniform(0, 60, 16) * (rng.random(16) < 0.4)
    levels = dict(zip(("initial_mwh", "final_mwh"), rng.uniform(10, 60, 2), strict=True))
    store = battery(16, 50.0, 60.0, min_mwh=10.0, inflow_mw=inflow_mw, **levels)

    def unevenness(inner_mwh):
        return ((inflow_mw - np.diff([store.initial_mwh, *inner_mwh, store.final_mwh])) ** 2).sum()

    best = minimize(unevenness, np.full(15, 30.0), bounds=[(10, 60)] * 15, tol=1e-13)
    assert guide_curve(store)[1:-1] == approx(best.x, abs=0.01)
