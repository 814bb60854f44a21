"""What a backtest knows of the past, and what it says of inputs that may hold the future."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from sim.cases.case_data import CaseData
from sim.studies.backtest.calendar import choose_span
from sim.studies.backtest.hindsight import hindsight_warnings
from sim.studies.backtest.history import RecordedDays
from sim.studies.uncertainty import Uncertainty
from sim.uncertainty.errors.record import Record
from solvers.model.quantities import WIND
from solvers.model.rules import Rules
from tests.sim.uncertainty.builders import bundled, calibrated, synthetic_record
from tests.systems.fleets import system, unit

RECORD = synthetic_record(60)


def case_of(day_ahead, actual, times=None):
    day = system([unit("a", 0, 500, 10)], np.full(len(actual), 300), day_ahead, capacity=200)
    return CaseData("test", day, times, actual)


@pytest.mark.parametrize("start", ["2021-03-01", "2021-10-01"])
def test_days_before_a_clock_change_keep_their_hours(start):
    times = pd.date_range(start, periods=24 * 50, freq="h", tz="Europe/Berlin")
    sign = np.where(times.day_of_year % 2, 1.0, -1.0)
    case = case_of(np.full(len(times), 100.0), 100 + 40 * sign * (times.hour == 18), times)
    span = choose_span(case, str(times[24 * 45 + 12].date()), 1, 0)
    history = RecordedDays(span, Uncertainty({WIND: bundled()}), "arma", 4, Rules(None), 0)
    history.open_gate(span.days[0])
    curve = dict(
        zip(
            history.uncertainty.errors[WIND].curve.lead_hours,
            history.uncertainty.errors[WIND].curve.sd_percent,
            strict=True,
        )
    )
    assert [curve[13 + hour] for hour in (17, 18, 19)] == pytest.approx([0, 20, 0], abs=0.3)


@pytest.mark.parametrize(("history", "shared"), [(slice(0, 24 * 32), 2), (slice(0, 24 * 30), 0)])
def test_a_curve_fitted_on_the_days_under_test_is_named(history, shared):
    case = case_of(150 * RECORD.day_ahead, 150 * RECORD.actual)
    prior = calibrated(Record(RECORD.day_ahead[history], RECORD.actual[history]), resample=False)
    warnings = hindsight_warnings(choose_span(case, 24 * 30 + 1, 20, 12), {"wind": prior}, None)
    assert [text.split(" on. ")[0] for text in warnings] == [
        "error_curve.file was fitted on 2 of the days under test, from day 1"
    ][: bool(shared)]


def test_an_intraday_forecast_of_unknown_age_is_named():
    case = case_of(200 * RECORD.day_ahead, 200 * RECORD.actual)
    span = choose_span(replace(case, wind_intraday_mw=case.wind_actual_mw), None, 2, 0)
    [warning] = hindsight_warnings(span, {"wind": bundled()}, None)
    assert "issued 4 h before" in warning
    assert hindsight_warnings(span, {"wind": bundled()}, 4) == []
