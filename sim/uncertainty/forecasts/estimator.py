"""The tuned trigger's estimate of the wind, fitted to a model's own paths."""

import numpy as np

from sim.uncertainty.forecasts.model import WindModel
from sim.uncertainty.forecasts.regression import regress
from solvers.model.triggers import WindEstimator

_PATHS = 4000
_SHRINK = 0.002  # a forecast made from the last error says almost the same as that error


def fit_estimator(
    model: WindModel, rng: np.random.Generator, lead_hours: int, reach_hours: int
) -> WindEstimator:
    """Least squares for each lead, pooled over the issue hours.

    Where the horizon has no such hour, or nothing varies, the estimate is the forecast itself.
    """
    paths = model.paths(
        model.shocks(rng, _PATHS), model.shocks(rng, _PATHS), lead_hours, reach_hours
    )
    hours = len(model.day_ahead_mw)
    error_mw = paths.actual_mw - model.day_ahead_mw
    weights = np.zeros((2, reach_hours, 3))
    deviation_mw = np.zeros((2, reach_hours))
    for seen, issue_hours in enumerate([np.arange(-lead_hours, 1), np.arange(1, hours)]):
        for ahead in range(1, reach_hours + 1):
            now = issue_hours[(issue_hours + ahead >= 0) & (issue_hours + ahead < hours)]
            if len(now) == 0:
                continue
            forecast_mw = paths.forecast_mw[:, now + lead_hours, ahead - 1]
            update_mw = forecast_mw - model.day_ahead_mw[now + ahead]
            last_error_mw = error_mw[:, now - 1] if seen else np.zeros_like(update_mw)
            weights[seen, ahead - 1], missed_mw = regress(
                np.stack([update_mw.ravel(), last_error_mw.ravel()]),
                (paths.actual_mw[:, now + ahead] - forecast_mw).ravel(),
                _SHRINK,
            )
            deviation_mw[seen, ahead - 1] = missed_mw.std()
    weights[:, :, 1] += 1  # what was fitted is a correction to the forecast
    return WindEstimator(weights, deviation_mw)
