"""A backtest's wind and outages, of which nothing is handed out before it would have been known."""

import numpy as np

from sim.studies.backtest.calendar import NO_HOUR, Day, Span
from sim.uncertainty.forecasts.model import ErrorModel
from sim.uncertainty.forecasts.observed import errors_so_far, for_series, issue_forecast
from solvers.model.arrays import Bools, Floats
from solvers.model.outages import Outages
from solvers.model.quantities import Others


class RecordedWeather:
    """Implements `sim.simulation.timeline.Weather`, for one realization."""

    def __init__(
        self,
        span: Span,
        prior: ErrorModel,
        calibration: str,
        intraday_lead_hours: int,
        reach_hours: int,
        site_correlation: float = 1.0,
        outages: Outages | None = None,
    ) -> None:
        assert span.data.wind_actual_mw is not None
        self._data, self._offset, self._actual_mw = span.data, span.offset, span.data.wind_actual_mw
        self._capacity_mw = span.data.system.wind_capacity_mw
        has_intraday = span.data.wind_intraday_mw is not None
        self._prior = for_series(prior, intraday_lead_hours if has_intraday else None)
        self._span, self._calibration = span, calibration
        self._intraday_lead_hours, self._reach_hours = intraday_lead_hours, reach_hours
        self.errors, self.site_correlation = self._prior, site_correlation
        self._outages = outages
        self._last_hour = 0  # of the day whose forecast is the latest
        self._day_ahead_mw = np.zeros(0)

    def open_gate(self, day: Day) -> None:
        """Receive the day's day-ahead forecast, and calibrate on the hours before its gate."""
        self._day_ahead_mw = self._data.system.wind_mw.copy()
        # The next day's forecast is not out yet, so the last hour's stands in for it.
        stop, self._last_hour = self._offset + day.stop, self._offset + day.stop - 1
        self._day_ahead_mw[stop:] = self._day_ahead_mw[stop - 1]
        if self._calibration != "none":
            past, intraday_mw = self._span.clock_hours_before(day), self._data.wind_intraday_mw

            def on_the_clock(mw: Floats) -> Floats:
                return np.where(past == NO_HOUR, np.nan, mw[past])

            self.errors = errors_so_far(
                on_the_clock(self._day_ahead_mw),
                on_the_clock(self._actual_mw),
                None if intraday_mw is None else on_the_clock(intraday_mw),
                self._capacity_mw,
                self._intraday_lead_hours,
                self._prior,
                resample=self._calibration == "resampled",
            )

    def day_ahead(self, first: int, stop: int) -> Floats:
        """As `System.with_wind` takes it."""
        system, hours = self._data.system, self._offset + np.arange(first, stop)
        wind_mw = system.network.wind_mw if system.network else system.wind_mw
        return wind_mw[hours.clip(None, self._last_hour)]

    def issued_at(self, now: int, reach_hours: int | None = None) -> Floats:
        position = self._offset + now
        return issue_forecast(
            self.errors,
            self._day_ahead_mw,
            self._actual_mw[: max(position, 0)],
            self._data.wind_intraday_mw,
            self._capacity_mw,
            position,
            reach_hours or self._reach_hours,
        )[None]

    def blowing_at(self, now: int) -> Floats:
        return self._actual_mw[None, self._offset + now]

    def others_issued_at(self, now: int, reach_hours: int | None = None) -> Others:
        return {}

    def others_at(self, now: int) -> Others:
        return {}

    def available_at(self, now: int) -> Bools | None:
        return None if self._outages is None else self._outages.available_at(now)

    def sites_at(self, now: int) -> Floats | None:
        site_mw = self._data.site_actual_mw
        return None if site_mw is None else site_mw[None, self._offset + now]
