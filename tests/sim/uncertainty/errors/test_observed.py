import numpy as np
import pytest

from sim.uncertainty.errors import observed
from sim.uncertainty.errors.observed import errors_so_far, for_series, issue_forecast
from sim.uncertainty.errors.record import Record
from sim.uncertainty.scenarios.estimator import fit_estimators
from solvers.model.quantities import WIND
from tests.sim.uncertainty.builders import (
    bundled,
    calibrated,
    drawn_wind,
    issued_at,
    synthetic_record,
    wind_model,
)

RECORD = synthetic_record(40, lead=4)
DAY_AHEAD, ACTUAL, INTRADAY = 200 * RECORD.day_ahead, 200 * RECORD.actual, 200 * RECORD.intraday
PRIOR = for_series(bundled(), None)


def at_gate(day, intraday=None):
    gate = 24 * day - 12
    seen = None if intraday is None else intraday[:gate]
    return errors_so_far(DAY_AHEAD[:gate], ACTUAL[:gate], seen, 200, 4, PRIOR, False)


def test_the_prior_serves_until_there_are_two_weeks():
    assert errors_so_far(np.empty(0), np.empty(0), None, 200, 4, PRIOR, True) is PRIOR
    assert at_gate(14) is PRIOR
    assert at_gate(15).curve.bias_percent == pytest.approx(100 * RECORD.errors[:348].mean(), 1e-3)


def test_forecasts_for_other_hours_than_the_actuals_are_refused():
    with pytest.raises(ValueError, match="same hours"):
        errors_so_far(DAY_AHEAD, ACTUAL[:500], None, 200, 4, PRIOR, False)


def test_the_window_trails_and_starts_at_midnight(monkeypatch):
    monkeypatch.setattr(observed, "WINDOW_DAYS", 20)
    assert at_gate(30).record.actual == pytest.approx(RECORD.actual[9 * 24 : 30 * 24 - 12])


@pytest.mark.parametrize("intraday", [None, INTRADAY])
@pytest.mark.parametrize("errors", [PRIOR, at_gate(20), at_gate(20, INTRADAY)])
@pytest.mark.parametrize("now", [-4, -1, 0, 2, 600, 955, 959])
def test_no_forecast_sees_the_future(errors, intraday, now):
    errors = for_series(errors, None if intraday is None else 4)

    def issue(actual_from, intraday_from):
        hours = np.arange(len(ACTUAL))
        actual = ACTUAL + 20 * (hours >= actual_from)
        issued = None if intraday is None else intraday + 20 * (hours >= intraday_from)
        return issue_forecast(errors, DAY_AHEAD, actual, issued, 200, now, 8)

    forecast = issue_forecast(errors, DAY_AHEAD, ACTUAL[: max(now, 0)], intraday, 200, now, 8)
    assert np.array_equal(issue(now, now + 5), forecast)
    concerns = now + np.arange(1, 9)
    assert np.array_equal(forecast == 0, (concerns < 0) | (concerns >= len(ACTUAL)))
    if now == 600:
        assert not np.array_equal(issue(now - 1, now + 4), forecast)


def test_an_issued_intraday_forecast_is_passed_on():
    forecast = issue_forecast(at_gate(20, INTRADAY), DAY_AHEAD, ACTUAL, INTRADAY, 200, 600, 8)
    assert forecast[:4] == pytest.approx(INTRADAY[601:605])


def test_under_the_prior_the_last_error_decays():
    day_ahead, actual = np.full(20, 100.0), np.array([100.0, 100, 100, 130])
    forecast = issue_forecast(PRIOR, day_ahead, actual, None, 200, 4, 8)
    assert forecast == pytest.approx(100 + 30 * 0.97 ** np.arange(2, 10), abs=0.1)


def test_a_simulated_day_gets_the_forecasts_that_a_backtest_would_issue():
    errors = calibrated(Record(RECORD.day_ahead, RECORD.actual), resample=False)
    day_ahead = np.linspace(0, 200, 24)
    paths = drawn_wind(errors, day_ahead, 200, 0, "test", 0, 5, 4, 8)
    for now in range(3, 24):
        issued = [
            issue_forecast(errors, day_ahead, mw, None, 200, now, 8) for mw in paths.actual_mw
        ]
        assert issued_at(paths, now) == pytest.approx(np.array(issued))


@pytest.mark.parametrize("lead", [None, 2, 4])
def test_on_a_plain_curve_the_plan_expects_the_error_that_operation_meets(lead):
    errors = for_series(bundled(), lead)
    day_ahead = np.full(24, 500.0)
    wind = errors.around(day_ahead, 1000)
    rng = np.random.default_rng(0)
    shocks = rng.standard_normal((1500, 36))
    intraday = [None] * len(shocks)
    if lead:
        intraday = day_ahead + 1000 * wind.source.updates(shocks, shocks)[:, 12:]
    misses = [
        mw[16] - issue_forecast(errors, day_ahead, mw, issued, 1000, 12, 8)[3]
        for mw, issued in zip(wind.actual(shocks), intraday, strict=True)
    ]
    assumed = fit_estimators(wind_model(errors, day_ahead, 1000), rng, 4, 8)[WIND].deviation_mw[
        1, 3
    ]
    assert np.std(misses) == pytest.approx(63 if lead else 70, rel=0.05)
    assert assumed == pytest.approx(np.std(misses), rel=0.06)
    assert wind.reserve_margin(4, 0.95) == pytest.approx([2 * 1.645 * assumed], rel=0.06)


def test_a_calibrated_model_drops_the_intraday_forecasts_that_the_series_lacks():
    errors = calibrated(RECORD, resample=True)
    assert for_series(errors, 4) is errors
    assert for_series(errors, None).forecaster.intraday_lead_hours is None
    assert for_series(errors, 2).forecaster.intraday_lead_hours == 2
