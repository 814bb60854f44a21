"""Wind as a record shows it: biased errors, and forecasts made the way a backtest makes them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

import numpy as np
from scipy.special import ndtri

from sim.uncertainty.errors.arma import ErrorCurve
from sim.uncertainty.errors.forecaster import Forecaster, fit_forecaster
from sim.uncertainty.errors.model import GATE_HOURS, ErrorModel, Paths
from sim.uncertainty.errors.normal import normal_source
from sim.uncertainty.errors.paths import build_paths
from sim.uncertainty.errors.quantiles import quantiles_by_level
from sim.uncertainty.errors.record import Record
from sim.uncertainty.errors.resampled import resampled_source
from solvers.model.arrays import Floats
from solvers.model.quantities import WIND


class ErrorSource(Protocol):
    """Turns (count, GATE_HOURS + hours) shocks into shares of capacity of the same shape."""

    def errors(self, shocks: Floats) -> Floats:
        """Actual less day-ahead, before clipping."""

    def updates(self, shocks: Floats, forecast_shocks: Floats) -> Floats | None:
        """Intraday less day-ahead, if the record has an intraday forecast."""

    def fall(self, alpha: float) -> Floats:
        """(hours,): how far below the day-ahead forecast the wind is with chance 1 - alpha."""


class ForecastingErrors(ErrorModel, Protocol):
    """An error model whose forecasts can also be issued on observed wind."""

    @property
    def forecaster(self) -> Forecaster: ...

    def stray(self, ahead: int, alpha: float) -> tuple[Floats, Floats]:
        """How far the wind falls below a forecast, and rises above, with chance 1 - alpha each."""


@dataclass(frozen=True, eq=False)
class CalibratedErrors:
    """An `ErrorModel` from a record and the curve measured on it."""

    curve: ErrorCurve
    record: Record
    resample: bool
    scale: float = 1.0

    @cached_property
    def forecaster(self) -> Forecaster:
        return fit_forecaster(self.record, self.curve)

    def forecasts(self, record: Record, ahead: int) -> Floats:
        """What this model would have forecast for each hour of a record, `ahead` hours before."""
        seen = np.nan_to_num(record.seen(record.errors), nan=self.forecaster.bias)
        expected = self.forecaster.expect(seen, record.seen_updates, ahead)
        return np.clip(record.day_ahead + expected, 0, record.most)

    def stray(self, ahead: int, alpha: float) -> tuple[Floats, Floats]:
        """How far the wind fell below those forecasts, and rose above, with chance 1 - alpha each.

        Resampled: empirical quantiles for each level of forecast. Else a single normal quantile.
        Neither is negative, so that a bias on one side takes nothing off the other.
        """
        forecast, actual = self.forecasts(self.record, ahead), self.record.actual
        if self.resample:
            low, high = quantiles_by_level(forecast, actual, [1 - alpha, alpha]).T
        else:
            spread = ndtri(alpha) * np.nanstd(actual - forecast)
            low, high = np.nanmean(actual - forecast) + np.array([[-spread], [spread]])
        return np.maximum(-low, 0), np.maximum(high, 0)

    def around(self, day_ahead_mw: Floats, capacity_mw: float) -> "CalibratedProcess":
        day_ahead_mw = np.asarray(day_ahead_mw, dtype=float)
        day_ahead = day_ahead_mw / capacity_mw if capacity_mw else np.zeros_like(day_ahead_mw)
        source: ErrorSource = (
            resampled_source(self.record, day_ahead)
            if self.resample
            else normal_source(self.record, self.curve, day_ahead)
        )
        return CalibratedProcess(day_ahead_mw, float(capacity_mw), self, source)

    def describe(self) -> dict[str, Any]:
        model = "resampled" if self.resample else "arma"
        settings = {"model": model, "forecasts": "auto", "scale": self.scale}
        history = {"whole_days": len(self.record.whole_days()), "history": self.record.describe()}
        if self.record.quantity != WIND:
            settings["quantity"] = self.record.quantity
        return settings | self.curve.describe() | history


@dataclass(frozen=True, eq=False)
class CalibratedProcess:
    """An `ErrorProcess`."""

    day_ahead_mw: Floats
    capacity_mw: float
    calibration: ForecastingErrors
    source: ErrorSource
    most_mw: Floats | None = None  # (hours,), if less than the capacity

    def actual(self, shocks: Floats) -> Floats:
        wind_mw = self._wind(self._feasible(self.source.errors(shocks)))
        return np.ascontiguousarray(wind_mw.clip(0, self.capacity_mw))

    def paths(
        self, shocks: Floats, forecast_shocks: Floats, lead_hours: int, reach_hours: int
    ) -> Paths:
        forecaster = self.calibration.forecaster.scaled(self._mw_per_share)

        def series(rows: slice) -> list[Floats]:
            errors_mw = self._feasible(self.source.errors(shocks[rows]))
            updates = self.source.updates(shocks[rows], forecast_shocks[rows])
            updates_mw = None if updates is None else self._feasible(updates)
            expected_mw = [
                forecaster.expect(errors_mw, updates_mw, ahead)
                for ahead in range(1, reach_hours + 1)
            ]
            return [self._wind(change_mw) for change_mw in (errors_mw, *expected_mw)]

        return build_paths(self, series, len(shocks), lead_hours, reach_hours)

    def fall_mw(self, alpha: float) -> Floats:
        return self.source.fall(alpha) * self._mw_per_share

    def reserve_margin(self, lead_hours: int, alpha: float) -> tuple[float, ...]:
        """By (A.4), the wind's fall below a forecast and a forecast's fall below the wind add."""
        fall, rise = self.calibration.stray(lead_hours, alpha)
        return tuple(((fall + rise) * self._mw_per_share).tolist())

    @property
    def _mw_per_share(self) -> float:
        return self.calibration.scale * self.capacity_mw

    def _feasible(self, change: Floats) -> Floats:
        """A change of the day-ahead forecast in MW, cut so that the wind stays within limits."""
        change_mw = change * self._mw_per_share
        in_horizon = change_mw[:, GATE_HOURS:]
        most_mw = self.capacity_mw if self.most_mw is None else self.most_mw
        np.clip(in_horizon, -self.day_ahead_mw, most_mw - self.day_ahead_mw, in_horizon)
        if self.most_mw is not None and self.most_mw[0] == 0:
            change_mw[:, :GATE_HOURS] = 0  # the horizon starts at night
        return change_mw

    def _wind(self, change_mw: Floats) -> Floats:
        return self.day_ahead_mw + change_mw[:, GATE_HOURS:]
