"""The paper's wind: normal ARMA errors whose deviation follows a curve against the lead."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import ndtri

from sim.uncertainty.errors.arma import Arma, ErrorCurve
from sim.uncertainty.errors.model import GATE_HOURS, Paths
from sim.uncertainty.errors.paths import build_paths
from solvers.model.arrays import Floats
from solvers.model.birandom import required_margin


@dataclass(frozen=True)
class CurveErrors:
    """An `ErrorModel` from a curve alone."""

    curve: ErrorCurve
    scale: float = 1.0
    conditional_mean: bool = False

    def around(self, day_ahead_mw: Floats, capacity_mw: float) -> "CurveProcess":
        mw_per_percent = self.scale * capacity_mw / 100
        return CurveProcess(
            np.asarray(day_ahead_mw, dtype=float),
            float(capacity_mw),
            replace(self.curve.fit, sigma=self.curve.fit.sigma * mw_per_percent),
            self.curve.bias_percent * mw_per_percent,
            self.conditional_mean,
        )

    def describe(self) -> dict[str, Any]:
        forecasts = "conditional_mean" if self.conditional_mean else "independent"
        settings = {"model": "arma", "forecasts": forecasts, "scale": self.scale}
        return settings | self.curve.describe()


@dataclass(frozen=True, eq=False)
class CurveProcess:
    """An `ErrorProcess`. Column j of the shocks belongs to hour j - GATE_HOURS."""

    day_ahead_mw: Floats
    capacity_mw: float
    arma: Arma  # in MW
    bias_mw: float
    conditional_mean: bool

    def errors(self, shocks: Floats) -> Floats:
        """(count, GATE_HOURS + hours): the day-ahead errors from the gate on, before clipping."""
        return self.arma.errors(shocks) + self.bias_mw

    def actual(self, shocks: Floats) -> Floats:
        return np.ascontiguousarray(self._unclipped(shocks).clip(0, self.capacity_mw))

    def paths(
        self, shocks: Floats, forecast_shocks: Floats, lead_hours: int, reach_hours: int
    ) -> Paths:
        impulse_mw = self.arma.impulse(reach_hours + self._unseen_hours)
        missed_shocks = shocks if self.conditional_mean else forecast_shocks

        def series(rows: slice) -> list[Floats]:
            # A forecast k hours ahead misses one more shock than one k - 1 hours ahead.
            by_lead = [self._unclipped(shocks[rows])]
            padded = np.pad(missed_shocks[rows].T, ((len(impulse_mw), 0), (0, 0)))
            for lag, weight_mw in enumerate(impulse_mw):
                missed = padded[len(impulse_mw) + GATE_HOURS - lag : len(padded) - lag].T
                by_lead.append(by_lead[-1] - weight_mw * missed)
            return [by_lead[0], *by_lead[-reach_hours:]]

        return build_paths(self, series, len(shocks), lead_hours, reach_hours)

    def fall_mw(self, alpha: float) -> Floats:
        leads = GATE_HOURS + 1 + np.arange(len(self.day_ahead_mw))
        return ndtri(alpha) * self.arma.deviation(leads) - self.bias_mw

    def reserve_margin(self, lead_hours: int, alpha: float) -> tuple[float, ...]:
        deviation_mw = float(self.arma.deviation(lead_hours + self._unseen_hours))
        return (required_margin(alpha, deviation_mw, deviation_mw),)

    @property
    def _unseen_hours(self) -> int:
        """A forecast made from the wind so far also misses the shock of the hour of its issue."""
        return int(self.conditional_mean)

    def _unclipped(self, shocks: Floats) -> Floats:
        return self.day_ahead_mw + self.errors(shocks)[:, GATE_HOURS:]
