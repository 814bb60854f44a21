"""Hours-ahead forecasts from the errors seen so far, and from an intraday forecast if there is one.

Backtests and calibrated models share this rule, so a plan is searched under the kind of forecast
that it will be operated with. Errors and updates are shares of capacity, until `scaled`.
"""

from dataclasses import dataclass, replace

import numpy as np

from sim.uncertainty.errors.arma import ErrorCurve
from sim.uncertainty.errors.record import PAST_ERRORS, Record, delayed, regress_known
from solvers.model.arrays import Floats

_FITTED_HOURS = 24  # further ahead, only the mean error is expected


@dataclass(frozen=True, eq=False)
class Forecaster:
    """Within its lead the intraday forecast is taken as it is. Beyond it, the rule is linear.

    `weights[k - 1]` is for the hour k ahead: a constant, the weights of the last PAST_ERRORS errors
    from the hour before now back, and with an intraday forecast the weight of its latest update.
    """

    weights: Floats
    bias: float  # stands in for errors from before the first hour
    intraday_lead_hours: int | None

    def expect(self, errors: Floats, updates: Floats | None, ahead: int) -> Floats:
        """For each hour along the last axis, the error expected `ahead` hours before it."""
        if updates is not None and ahead <= (self.intraday_lead_hours or 0):
            return updates
        if ahead > len(self.weights):
            return np.full_like(errors, self.bias)
        constant, *slopes = self.weights[ahead - 1]
        known = _known(errors, updates, self.intraday_lead_hours, ahead, self.bias)
        return constant + sum(slope * value for slope, value in zip(slopes, known, strict=True))

    def scaled(self, factor: float) -> "Forecaster":
        """The rule for errors and updates that are `factor` times as large."""
        weights = self.weights.copy()
        weights[:, 0] *= factor
        return replace(self, weights=weights, bias=self.bias * factor)


def _known(
    errors: Floats, updates: Floats | None, lead_hours: int | None, ahead: int, fill: float
) -> list[Floats]:
    """What is known `ahead` hours before each hour, in the order of the weights."""
    known = [delayed(errors, ahead + 1 + lag, fill) for lag in range(PAST_ERRORS)]
    if updates is not None and lead_hours is not None:
        known.append(delayed(updates, ahead - lead_hours, fill))
    return known


def curve_forecaster(curve: ErrorCurve, intraday_lead_hours: int | None) -> Forecaster:
    """The conditional mean under a curve's ARMA fit, for want of a record."""
    a, b, bias = curve.fit.a, curve.fit.b, curve.bias_percent / 100
    ahead = np.arange(1, _FITTED_HOURS + 1)
    if intraday_lead_hours is None:
        slopes = np.outer((a + b) * a**ahead, (-b) ** np.arange(PAST_ERRORS))
    else:
        slopes = np.zeros((_FITTED_HOURS, PAST_ERRORS + 1))
        slopes[:, -1] = a ** np.maximum(ahead - intraday_lead_hours, 0)
    weights = np.column_stack([bias * (1 - slopes.sum(axis=1)), slopes])
    return Forecaster(weights, bias, intraday_lead_hours)


def fit_forecaster(record: Record, curve: ErrorCurve) -> Forecaster:
    """Least squares for each lead. The curve serves where the record has too few hours."""
    errors, updates = record.seen(record.errors), record.seen_updates
    lead_hours = record.intraday_lead_hours
    fallback = curve_forecaster(curve, lead_hours)
    weights = fallback.weights.copy()
    for ahead in range((lead_hours or 0) + 1, _FITTED_HOURS + 1):
        known = np.stack(_known(errors, updates, lead_hours, ahead, np.nan))
        if fit := regress_known(known, record.errors):
            weights[ahead - 1] = fit[0]
    return replace(fallback, weights=weights)
