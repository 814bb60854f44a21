"""A curve's errors with a backtest's forecasts, so that a plan meets the kind it was made for."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import ndtri

from sim.uncertainty.errors.arma import ErrorCurve
from sim.uncertainty.errors.calibrated import CalibratedProcess
from sim.uncertainty.errors.curve import CurveErrors
from sim.uncertainty.errors.forecaster import Forecaster, curve_forecaster
from sim.uncertainty.errors.normal import NormalSource, in_shares
from sim.uncertainty.errors.record import delayed
from solvers.model.arrays import Floats


@dataclass(frozen=True)
class FilteredErrors:
    """An `ErrorModel`. An intraday forecast, if any, errs as the curve says at its lead."""

    curve: ErrorCurve
    scale: float
    intraday_lead_hours: int | None

    @cached_property
    def forecaster(self) -> Forecaster:
        return curve_forecaster(self.curve, self.intraday_lead_hours)

    def stray(self, ahead: int, alpha: float) -> tuple[Floats, Floats]:
        lead = ahead + 1  # the last error seen is that of the hour before
        if self.intraday_lead_hours is not None:
            lead = max(ahead, self.intraday_lead_hours)
        spread = ndtri(alpha) * self.curve.fit.deviation([lead]) / 100
        return spread, spread

    def around(self, day_ahead_mw: Floats, capacity_mw: float) -> CalibratedProcess:
        day_ahead_mw = np.asarray(day_ahead_mw, dtype=float)
        day_ahead = day_ahead_mw / (capacity_mw or 1)
        source = _Source(day_ahead, *in_shares(self.curve), lead_hours=self.intraday_lead_hours)
        return CalibratedProcess(day_ahead_mw, float(capacity_mw), self, source)

    def describe(self) -> dict[str, Any]:
        return CurveErrors(self.curve, self.scale, conditional_mean=True).describe()


@dataclass(frozen=True, eq=False)
class _Source(NormalSource):
    lead_hours: int | None = None

    def updates(self, shocks: Floats, forecast_shocks: Floats) -> Floats | None:
        if self.lead_hours is None:
            return None
        weights = enumerate(self.arma.impulse(self.lead_hours))
        return self.errors(shocks) - sum(w * delayed(shocks, lag, 0.0) for lag, w in weights)
