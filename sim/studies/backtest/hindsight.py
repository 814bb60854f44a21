"""Warnings on inputs through which a backtest may see its own future."""

from collections.abc import Mapping

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sim.studies.backtest.calendar import Span
from sim.uncertainty.errors.calibrated import CalibratedErrors
from sim.uncertainty.errors.model import ErrorModel
from sim.uncertainty.errors.quantity import CONFIG_GROUPS, Quantity
from solvers.model.arrays import Floats

ASSUMED_LEAD_HOURS = 4
_SAME = 0.999  # a correlation that two different days do not reach in both wind and error


def hindsight_warnings(
    span: Span, priors: Mapping[str, ErrorModel], intraday_lead_hours: int | None
) -> list[str]:
    warnings = [
        f"{CONFIG_GROUPS[name]}.file was fitted on {len(days):,} of the days under test, from "
        f"{days[0]} on. Plans that use it know those days' errors: fit it on an earlier history."
        for name, prior in priors.items()
        if (days := _days_in_history(span, name, prior))
    ]
    if span.data.wind_intraday_mw is not None and intraday_lead_hours is None:
        warnings.append(
            f"wind_intraday_mw is taken to be issued {ASSUMED_LEAD_HOURS} h before its hour. If it "
            "is newer, the intraday stage sees the future: set intraday_lead_hours."
        )
    return warnings


def _days_in_history(span: Span, name: str, prior: ErrorModel) -> list[str]:
    """A stored history has no times, and another scale, so days are known by their shape."""
    case, hours = span.case(), min(day.stop - day.first for day in span.days)
    actual_mw = case.actual_mw(name)
    if actual_mw is None or not isinstance(prior, CalibratedErrors):
        return []
    quantity, day_ahead_mw = Quantity.of(name, case.system), case.system.day_ahead_mw(name)
    actual, record = quantity.level(actual_mw, day_ahead_mw), prior.record
    firsts = [day.first for day in span.days]
    pairs = [
        (_shapes(history, hours), _shapes(tested, hours)[firsts])
        for history, tested in (
            (record.seen(record.actual), actual),
            (record.seen(record.errors), actual - quantity.day_ahead_level(day_ahead_mw)),
        )
    ]
    return [
        day.label
        for index, day in enumerate(span.days)
        if np.all([history @ tested[index] > _SAME for history, tested in pairs], axis=0).any()
    ]


def _shapes(series: Floats, hours: int) -> Floats:
    """Every stretch of that many hours, centred and of length 1; NaN if flat or with a gap."""
    windows = sliding_window_view(series, hours)
    centred = windows - windows.mean(axis=1, keepdims=True)
    length = np.linalg.norm(centred, axis=1, keepdims=True)
    return centred / np.where(length > 1e-9, length, np.nan)
