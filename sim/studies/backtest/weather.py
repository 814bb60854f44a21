"""A backtest's wind, load, solar and outages. Nothing is handed out before it was known."""

from collections.abc import Mapping

import numpy as np

from sim.studies.backtest.calendar import Day, Span
from sim.studies.backtest.watched import Watched
from sim.uncertainty.errors.model import ErrorModel
from sim.uncertainty.errors.observed import for_series
from sim.uncertainty.errors.quantity import WIND, Quantity
from solvers.model.arrays import Bools, Floats
from solvers.model.outages import Outages
from solvers.model.quantities import CERTAIN, Others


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
        others: Mapping[str, Watched] = CERTAIN,
    ) -> None:
        data = span.data
        assert data.wind_actual_mw is not None
        self._wind = Watched(
            Quantity.of(WIND, data.system),
            data.system.wind_mw,
            data.wind_actual_mw,
            for_series(prior, None if data.wind_intraday_mw is None else intraday_lead_hours),
            calibration,
            data.wind_intraday_mw,
            intraday_lead_hours,
        )
        self._span, self._data, self._offset = span, data, span.offset
        self._reach_hours, self.site_correlation = reach_hours, site_correlation
        self._outages, self._others = outages, others
        self._last_hour = 0  # of the day whose forecast is the latest

    @property
    def errors(self) -> ErrorModel:
        """The wind's, as of the last gate."""
        return self._wind.errors

    @property
    def other_errors(self) -> dict[str, ErrorModel]:
        return {name: other.errors for name, other in self._others.items()}

    def open_gate(self, day: Day) -> None:
        """Receive the day's day-ahead forecast, and calibrate on the hours before its gate."""
        wind_mw = self._wind.day_ahead_mw = self._data.system.wind_mw.copy()
        # The next day's forecast is not out yet, so the last hour's stands in for it.
        self._last_hour = self._offset + day.stop - 1
        wind_mw[self._last_hour :] = wind_mw[self._last_hour]
        past = self._span.clock_hours_before(day)
        for watched in (self._wind, *self._others.values()):
            watched.calibrate(past)

    def day_ahead(self, first: int, stop: int) -> Floats:
        """As `System.with_wind` takes it."""
        system, hours = self._data.system, self._offset + np.arange(first, stop)
        wind_mw = system.network.wind_mw if system.network else system.wind_mw
        return wind_mw[hours.clip(None, self._last_hour)]

    def issued_at(self, now: int, reach_hours: int | None = None) -> Floats:
        return self._wind.issued_at(self._offset + now, reach_hours or self._reach_hours)

    def blowing_at(self, now: int) -> Floats:
        return self._wind.actual_mw[None, self._offset + now]

    def others_issued_at(self, now: int, reach_hours: int | None = None) -> Others:
        issue = self._offset + now, reach_hours or self._reach_hours
        return {name: other.issued_at(*issue) for name, other in self._others.items()}

    def others_at(self, now: int) -> Others:
        return {name: x.actual_mw[None, self._offset + now] for name, x in self._others.items()}

    def available_at(self, now: int) -> Bools | None:
        return None if self._outages is None else self._outages.available_at(now)

    def sites_at(self, now: int) -> Floats | None:
        site_mw = self._data.site_actual_mw
        return None if site_mw is None else site_mw[None, self._offset + now]
