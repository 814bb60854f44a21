import numpy as np
import pytest

from sim.uncertainty.errors.arma import Arma, fit_arma
from sim.uncertainty.scenarios.sampling import generator
from tests.sim.uncertainty.builders import bundled, drawn_wind, issued_at, wind_model


@pytest.mark.parametrize(
    ("name", "a", "b", "sigma"),
    [("base", 0.97, 0, 3.3), ("a", 0.99, -0.03, 3.3), ("b", 0.98, -0.55, 6), ("none", 0, 0, 0)],
)
def test_fit_finds_the_process_behind_each_bundled_curve(name, a, b, sigma):
    fit = bundled(name).curve.fit
    assert (fit.a, fit.b, fit.sigma) == pytest.approx((a, b, sigma), abs=0.015)


@pytest.mark.parametrize("seed", range(20))
def test_fit_reproduces_any_exact_curve(seed):
    a, first_weight, sigma = np.random.default_rng(seed).uniform([0, 0, 0.1], [1, 1.5, 20])
    leads = [1, 2, 3, 4, 6, 12, 24, 36]
    curve = Arma(a, first_weight - a, sigma).deviation(leads)
    assert fit_arma(leads, curve).deviation(leads) == pytest.approx(curve, rel=1e-3)


def test_noise_does_not_pull_the_fit_down():
    leads = np.arange(1, 37)
    curve = Arma(0.8, 0, 3).deviation(leads)
    fit = fit_arma(leads, curve * np.where(leads % 2, 0.6, 1.4))
    assert fit.deviation(24) == pytest.approx(curve[23], rel=0.03)


def test_fit_takes_the_positive_root():
    leads = range(1, 13)
    fit = fit_arma(leads, Arma(0.5, -0.9, 2).deviation(leads))
    assert fit.a + fit.b == pytest.approx(0.4, abs=1e-3)


@pytest.mark.parametrize("forecasts", ["independent", "conditional_mean"])
@pytest.mark.parametrize(("hours", "lead", "reach"), [(6, 4, 8), (1, 1, 5), (3, 12, 16), (5, 4, 2)])
def test_paths_follow_the_formulas(forecasts, hours, lead, reach):
    errors, day_ahead = bundled("b", forecasts=forecasts, scale=3), np.linspace(10, 90, hours)
    model, fit, rng = errors.around(day_ahead, 100), errors.curve.fit, generator(0, "test")
    shocks, other = rng.standard_normal((2, 3, 12 + len(day_ahead)))
    missed = shocks if forecasts == "conditional_mean" else other
    paths = model.paths(shocks, other, lead, reach)

    def error(e, after, t):
        psi = [1] + [(fit.a + fit.b) * fit.a ** (k - 1) for k in range(1, 40)]
        return 3 * fit.sigma * sum(psi[t - j] * e[:, j + 12] for j in range(after + 1, t + 1))

    expected = np.zeros((3, lead + hours, reach))
    for t in range(hours):
        wind = day_ahead[t] + error(shocks, -13, t)
        assert paths.actual_mw[:, t] == pytest.approx(wind.clip(0, 100))
        for now in range(max(-lead, t - reach), t):
            seen = now - (forecasts == "conditional_mean")  # hour now's own shock is yet to come
            expected[:, now + lead, t - now - 1] = (wind - error(missed, seen, t)).clip(0, 100)
    assert paths.forecast_mw == pytest.approx(expected)


def test_errors_have_the_curves_deviations():
    paths = drawn_wind(bundled(), np.full(24, 50.0), 100, 0, "test", 0, 20_000, 4, 8)
    assert paths.actual_mw.std(axis=0)[[5, 11, 23]] == pytest.approx([11.1, 11.9, 12.8], rel=0.02)
    misses = paths.actual_mw[:, 11:15] - issued_at(paths, 10)[:, :4]
    assert misses.std(axis=0) == pytest.approx([3.3, 4.6, 5.5, 6.3], rel=0.02)


def test_margins_are_normal_quantiles():
    model = wind_model(bundled(), np.r_[np.full(23, 500.0), 30], 1000)
    assert model.wind_margin_mw(4, 0.95) == pytest.approx([1.645 * 2 * 63], rel=0.01)
    assert model.day_ahead_spare(0.95)[[5, 23]] == pytest.approx([1.645 * 111, 30], rel=0.01)


def test_a_conditional_mean_knows_nothing_of_the_hour_of_its_issue():
    model = bundled(forecasts="conditional_mean").around(np.full(24, 500.0), 1000)
    shocks = generator(0, "test").standard_normal((3, 36))
    moved = shocks + (np.arange(36) >= 12 + 10)  # from hour 10 on
    before, after = (model.paths(each, each, 4, 8) for each in (shocks, moved))
    assert issued_at(after, 10) == pytest.approx(issued_at(before, 10))
    assert (issued_at(after, 11) > issued_at(before, 11) + 1).all()
    assert model.reserve_margin(4, 0.95) == pytest.approx([1.645 * 2 * 70], rel=0.01)
