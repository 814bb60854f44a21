"""One of wind, load and solar in a backtest: what came, and what is learnt and forecast from it."""

from dataclasses import dataclass

import numpy as np

from sim.studies.backtest.calendar import NO_HOUR
from sim.uncertainty.errors.calibrated import ForecastingErrors
from sim.uncertainty.errors.observed import errors_so_far, issue_forecast
from sim.uncertainty.errors.quantity import Quantity
from solvers.model.arrays import Floats, Ints


@dataclass(eq=False)
class Watched:
    """Hours are positions in the whole series."""

    quantity: Quantity
    day_ahead_mw: Floats
    actual_mw: Floats
    prior: ForecastingErrors
    calibration: str
    intraday_mw: Floats | None = None  # only the wind has one
    intraday_lead_hours: int = 0

    def __post_init__(self) -> None:
        self.errors = self.prior
        self._actual = self.quantity.level(self.actual_mw, self.day_ahead_mw)

    def calibrate(self, past: Ints) -> None:
        """On the hours of `Span.clock_hours_before`."""
        if self.calibration == "none":
            return

        def on_the_clock(series: Floats) -> Floats:
            return np.where(past == NO_HOUR, np.nan, series[past])

        self.errors = errors_so_far(
            on_the_clock(self.quantity.day_ahead_level(self.day_ahead_mw)),
            on_the_clock(self._actual),
            None if self.intraday_mw is None else on_the_clock(self.intraday_mw),
            self.quantity.capacity,
            self.intraday_lead_hours,
            self.prior,
            self.calibration == "resampled",
            self.quantity.name,
        )

    def issued_at(self, now: int, reach_hours: int) -> Floats:
        """(1, reach_hours), and 0 outside the data."""
        level = issue_forecast(
            self.errors,
            self.quantity.day_ahead_level(self.day_ahead_mw),
            self._actual[: max(now, 0)],
            self.intraday_mw,
            self.quantity.capacity,
            now,
            reach_hours,
        )
        hours = now + 1 + np.arange(reach_hours)
        inside = (hours >= 0) & (hours < len(self.day_ahead_mw))
        day_ahead_mw = np.where(inside, self.day_ahead_mw.take(hours, mode="clip"), 0.0)
        return self.quantity.mw(level, np.nan_to_num(day_ahead_mw))[None]
