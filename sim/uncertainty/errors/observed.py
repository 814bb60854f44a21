"""A backtest's error model and forecasts, from nothing but what had been seen by then."""

from dataclasses import replace

import numpy as np

from sim.uncertainty.errors.calibrated import CalibratedErrors, ForecastingErrors
from sim.uncertainty.errors.filtered import FilteredErrors
from sim.uncertainty.errors.model import GATE_HOURS, ErrorModel
from sim.uncertainty.errors.record import (
    DAY_HOURS,
    LEAST_HOURS,
    PAST_ERRORS,
    Record,
    measure_curve,
)
from sim.uncertainty.errors.resampled import LEAST_DAYS
from solvers.model.arrays import Floats
from solvers.model.quantities import WIND

WINDOW_DAYS = 365


def for_series(errors: ErrorModel, intraday_lead_hours: int | None) -> ForecastingErrors:
    """The model, with the forecasts that a series allows: its intraday ones, if it has a lead."""
    if isinstance(errors, CalibratedErrors):
        if errors.record.intraday_lead_hours == intraday_lead_hours:
            return errors
        if intraday_lead_hours is None:
            return replace(
                errors, record=replace(errors.record, intraday=None, intraday_lead_hours=None)
            )
    return FilteredErrors(errors.curve, errors.scale, intraday_lead_hours)


def errors_so_far(
    day_ahead_mw: Floats,
    actual_mw: Floats,
    intraday_mw: Floats | None,
    capacity_mw: float,
    lead_hours: int,
    prior: ForecastingErrors,
    resample: bool,
    quantity: str = WIND,
) -> ForecastingErrors:
    """Calibrate on the last WINDOW_DAYS of series that all end just before a gate.

    Each of their days has 24 hours, and NaN marks a gap.

    Gives the prior while they hold fewer than LEAST_DAYS whole days.
    """
    if any(mw is not None and len(mw) != len(actual_mw) for mw in (day_ahead_mw, intraday_mw)):
        raise ValueError("the forecasts must cover the same hours as the actual wind")
    days = min(WINDOW_DAYS, (len(actual_mw) - (DAY_HOURS - GATE_HOURS)) // DAY_HOURS)
    if days < LEAST_DAYS or capacity_mw == 0:
        return prior
    window = slice(-(days * DAY_HOURS + DAY_HOURS - GATE_HOURS), None)
    record = Record(
        day_ahead_mw[window] / capacity_mw,
        actual_mw[window] / capacity_mw,
        None if intraday_mw is None else intraday_mw[window] / capacity_mw,
        None if intraday_mw is None else lead_hours,
        quantity,
    )
    if len(record.whole_days()) < LEAST_DAYS or np.isfinite(record.errors).sum() < LEAST_HOURS:
        return prior
    return CalibratedErrors(measure_curve(record), record, resample)


def issue_forecast(
    errors: ForecastingErrors,
    day_ahead_mw: Floats,
    actual_before_now_mw: Floats,
    intraday_mw: Floats | None,
    capacity_mw: float,
    now: int,
    reach_hours: int,
) -> Floats:
    """(reach_hours,): the forecasts for hours now + 1, now + 2, ..., and 0 outside the data.

    All series start at hour 0, and `now` is negative on the evening before. The actual wind is
    read up to hour now - 1, and the intraday forecast up to hour now + its lead.
    """
    if len(actual_before_now_mw) < min(now, len(day_ahead_mw)):
        raise ValueError(f"the actual wind must be given up to hour {now - 1}")
    forecaster = errors.forecaster.scaled(errors.scale * capacity_mw)
    hours = np.arange(now - PAST_ERRORS, now + reach_hours + 1)
    in_data = (hours >= 0) & (hours < len(day_ahead_mw))

    def change_mw(series_mw: Floats, last_hour: int) -> Floats:
        known = in_data & (hours <= last_hour)
        change = np.full(len(hours), np.nan)
        change[known] = series_mw[hours[known]] - day_ahead_mw[hours[known]]
        return np.nan_to_num(change, nan=forecaster.bias)

    errors_mw = change_mw(actual_before_now_mw, now - 1)
    updates_mw = None
    if intraday_mw is not None and forecaster.intraday_lead_hours is not None:
        updates_mw = change_mw(intraday_mw, now + forecaster.intraday_lead_hours)
    forecast_mw = np.zeros(reach_hours)
    for ahead in range(1, reach_hours + 1):
        if in_data[PAST_ERRORS + ahead]:
            expected_mw = forecaster.expect(errors_mw, updates_mw, ahead)[PAST_ERRORS + ahead]
            forecast_mw[ahead - 1] = day_ahead_mw[now + ahead] + expected_mw
    return forecast_mw.clip(0, capacity_mw)
