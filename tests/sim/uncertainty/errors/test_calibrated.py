import numpy as np
import pytest

from sim.uncertainty.errors.normal import before_clipping
from sim.uncertainty.errors.record import Record, measure_curve
from tests.sim.uncertainty.builders import bundled, calibrated, drawn_wind, synthetic_record


def draw(errors, day_ahead, count=4000):
    return drawn_wind(errors, day_ahead, 1.0, 0, "test", 0, count, 4, 8)


@pytest.mark.parametrize(("a", "b", "sigma"), [(0.85, 0.1, 0.03), (0.7, -0.3, 0.05)])
def test_the_curve_recovers_an_unbroken_process(a, b, sigma):
    curve = measure_curve(synthetic_record(1500, a, b, sigma))
    assert (curve.fit.a, curve.fit.b) == pytest.approx((a, b), abs=0.05)
    assert curve.fit.sigma == pytest.approx(100 * sigma, rel=0.03)
    assert curve.bias_percent == pytest.approx(-2, abs=0.3)


@pytest.mark.parametrize("name", ["base", "b"])
def test_the_curve_recovers_the_simulators_own_days(name):
    truth = bundled(name)
    actual = draw(truth, np.full(24, 0.5), 2000).actual_mw.ravel()
    fit = measure_curve(Record(np.full_like(actual, 0.5), actual)).fit
    assert fit.a == pytest.approx(truth.curve.fit.a, abs=0.01)
    assert fit.b == pytest.approx(truth.curve.fit.b, abs=0.05)
    assert fit.sigma == pytest.approx(truth.curve.fit.sigma, rel=0.03)


def test_clipping_is_undone_before_it_is_applied_again():
    record = synthetic_record(1000, sigma=0.1, bias=0, levels=(0, 0.3))
    assert record.errors.std() < 0.17  # of 0.206 before clipping
    arma, bias = before_clipping(record, measure_curve(record))
    assert (arma.deviation(24), bias) == pytest.approx((0.206, 0), abs=0.01)


@pytest.mark.parametrize("resample", [False, True])
@pytest.mark.parametrize("lead", [None, 2, 4])
def test_simulated_forecasts_miss_as_the_real_ones_did(resample, lead):
    record = synthetic_record(400, lead=lead)
    errors = calibrated(record, resample)
    paths = draw(errors, np.full(24, 0.5))
    assert paths.actual_mw.mean() == pytest.approx(0.48, abs=0.012)
    assert paths.actual_mw.std() == pytest.approx(record.errors.std(), rel=0.08)
    for ahead in (1, 4):
        simulated = paths.actual_mw - paths.forecast_mw[:, 4 - ahead : 28 - ahead, ahead - 1]
        real = record.actual - errors.forecasts(record, ahead)
        assert simulated.std() == pytest.approx(real.std(), rel=0.08)


@pytest.mark.parametrize("resample", [False, True])
def test_margins_on_normal_errors_are_the_closed_form(resample):
    model = calibrated(synthetic_record(1000), resample).around(np.full(24, 50.0), 100)
    psi = [1] + [0.95 * 0.85**k for k in range(200)]
    five_steps, whole = 3 * np.linalg.norm(psi[:5]), 3 * np.linalg.norm(psi)
    margin = model.reserve_margin(4, 0.95)
    assert margin[len(margin) // 2] == pytest.approx(2 * 1.645 * five_steps, rel=0.07)
    assert model.fall_mw(0.95) == pytest.approx(np.full(24, 1.645 * whole + 2), rel=0.07)


def test_resampling_gives_each_whole_day_equally_often():
    actual = synthetic_record(20).errors + 0.5
    actual[3 * 24 + 20] = np.nan
    days = np.delete(actual.reshape(20, 24), 3, axis=0)
    paths = draw(calibrated(Record(np.full(480, 0.5), actual), True), np.full(24, 0.5), 9500)
    distance = np.abs(paths.actual_mw[:, None] - days).max(axis=2)
    assert distance.min(axis=1).max() < 1e-12
    assert np.bincount(distance.argmin(axis=1)) == pytest.approx(np.full(19, 500), rel=0.2)
    assert np.isfinite(paths.forecast_mw).all()


def test_resampled_errors_and_margins_follow_the_level_of_the_forecast():
    plain = synthetic_record(400, bias=0, levels=(0.1, 0.7))
    errors = calibrated(Record(plain.day_ahead, plain.day_ahead * (1 + plain.errors)), True)
    for level in (0.2, 0.6):
        spread = draw(errors, np.full(24, level)).actual_mw.std()
        assert spread == pytest.approx(level * plain.errors.std(), rel=0.12)
    margin = errors.around(np.full(24, 0.5), 1.0).reserve_margin(4, 0.95)
    assert margin[12] / margin[4] == pytest.approx(3, rel=0.2)


@pytest.mark.parametrize("resample", [False, True])
@pytest.mark.parametrize("bias", [0, -0.1])
def test_a_record_without_randomness_gives_none(resample, bias):
    record = synthetic_record(20, sigma=0, bias=bias)
    paths = draw(calibrated(record, resample), np.full(24, 0.5), 5)
    assert paths.actual_mw == pytest.approx(np.full((5, 24), 0.5 + bias))
    assert paths.forecast_mw[:, :24, 3] == pytest.approx(paths.actual_mw)
