import numpy as np
import pytest

from sim.uncertainty.scenarios.estimator import fit_estimators
from sim.uncertainty.scenarios.sampling import generator
from solvers.model.quantities import WIND
from tests.sim.uncertainty.builders import bundled, drawn_wind, issued_at, wind_model

DAY = np.full(24, 500.0)


def fit(errors, day=DAY, capacity=1000):
    return fit_estimators(wind_model(errors, day, capacity), generator(0, "estimator"), 4, 8)[WIND]


def test_a_conditional_mean_cannot_be_improved():
    estimator = fit(bundled(forecasts="conditional_mean"))
    assert estimator.weights[:, 3, 1:] == pytest.approx(np.array([[1, 0], [1, 0]]), abs=0.03)
    assert estimator.deviation_mw[:, 3] == pytest.approx([70, 70], rel=0.03)


def test_an_independent_forecast_is_shrunk_by_the_ratio_of_variances():
    errors = bundled()
    signal = np.mean(errors.curve.fit.deviation(range(13, 18)) ** 2)
    assert fit(errors).weights[0, 3, 1] == pytest.approx(signal / (signal + 6.3**2), abs=0.02)


def test_the_stated_deviation_holds_on_fresh_paths():
    estimator = fit(bundled())
    paths = drawn_wind(bundled(), DAY, 1000, 0, "fresh", 0, 5000, 4, 8)
    constant, of_update, of_error = estimator.weights[1, 3]
    update, error = issued_at(paths, 10)[:, 3] - 500, paths.actual_mw[:, 9] - 500
    missed = paths.actual_mw[:, 14] - (500 + constant + of_update * update + of_error * error)
    assert missed.std() == pytest.approx(estimator.deviation_mw[1, 3], rel=0.04)
    assert missed.std() < 0.8 * 63


@pytest.mark.parametrize(("name", "day", "capacity"), [("none", DAY, 1000), ("a", np.zeros(2), 0)])
def test_without_error_the_estimate_is_the_forecast(name, day, capacity):
    estimator = fit(bundled(name), day, capacity)
    assert (estimator.weights == [0, 1, 0]).all()
    assert not estimator.deviation_mw.any()
