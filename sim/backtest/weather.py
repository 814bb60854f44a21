"""A backtest's wind, of which nothing is handed out before it would have been known."""

import numpy as np

from sim.backtest.calendar import Day, Span
from sim.wind.model import ErrorModel
from sim.wind.observed import errors_so_far, issue_forecast
from solvers.system import Floats


class RecordedWeather:
    """Implements `sim.timeline.Weather`, for one realization."""

    def __init__(
        self,
        span: Span,
        prior: ErrorModel,
        calibration: str,
        intraday_lead_hours: int,
        reach_hours: int,
    ) -> None:
        assert span.data.wind_actual_mw is not None
        self._data, self._offset, self._actual_mw = span.data, span.offset, span.data.wind_actual_mw
        self._capacity_mw = span.data.system.wind_capacity_mw
        self._prior, self._calibration = prior, calibration
        self._intraday_lead_hours, self._reach_hours = intraday_lead_hours, reach_hours
        self.errors = prior
        self._day_ahead_mw = np.zeros(0)

    def open_gate(self, day: Day) -> None:
        """Receive the day's day-ahead forecast, and calibrate on the hours before its gate."""
        self._day_ahead_mw = self._data.system.wind_mw.copy()
        # The next day's forecast is not out yet, so the last hour's stands in for it.
        stop = self._offset + day.stop
        self._day_ahead_mw[stop:] = self._day_ahead_mw[stop - 1]
        if self._calibration != "none":
            past, intraday_mw = slice(max(self._offset + day.gate, 0)), self._data.wind_intraday_mw
            self.errors = errors_so_far(
                self._day_ahead_mw[past],
                self._actual_mw[past],
                None if intraday_mw is None else intraday_mw[past],
                self._capacity_mw,
                self._intraday_lead_hours,
                self._prior,
                resample=self._calibration == "resampled",
            )

    def day_ahead(self, first: int, stop: int) -> Floats:
        return self._day_ahead_mw[self._offset + first : self._offset + stop]

    def issued_at(self, now: int, reach_hours: int | None = None) -> Floats:
        position = self._offset + now
        return issue_forecast(
            self.errors,
            self._day_ahead_mw,
            self._actual_mw[: max(position, 0)],
            self._data.wind_intraday_mw,
            self._capacity_mw,
            position,
            self._intraday_lead_hours,
            reach_hours or self._reach_hours,
        )[None]

    def blowing_at(self, now: int) -> Floats:
        return self._actual_mw[None, self._offset + now]
