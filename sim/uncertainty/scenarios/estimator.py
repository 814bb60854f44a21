"""The tuned trigger's estimates of wind, load and solar, fitted to a model's own paths."""

import numpy as np

from sim.uncertainty.errors.model import WindModel
from sim.uncertainty.errors.regression import regress
from sim.uncertainty.scenarios.wrapper import other_day_ahead
from solvers.model.arrays import Floats
from solvers.model.quantities import error_unit_mw
from solvers.model.scenarios import WindPaths
from solvers.model.triggers import WindEstimator

_PATHS = 4000
_SHRINK = 0.002  # a forecast made from the last error says almost the same as that error


def fit_estimators(
    model: WindModel, rng: np.random.Generator, lead_hours: int, reach_hours: int
) -> tuple[WindEstimator, dict[str, WindEstimator]]:
    """The wind's, and those of the other uncertain quantities."""
    paths = model.paths(
        model.shocks(rng, _PATHS), model.shocks(rng, _PATHS), lead_hours, reach_hours
    )
    others = {
        name: _fit(paths.others[name], day_ahead_mw, error_unit_mw(name, day_ahead_mw))
        for name, day_ahead_mw in other_day_ahead(model).items()
    }
    return _fit(paths, model.day_ahead_mw, np.ones(len(model.day_ahead_mw))), others


def _fit(paths: WindPaths, day_ahead_mw: Floats, unit_mw: Floats) -> WindEstimator:
    """Least squares in error units for each lead, pooled over the hours that can have an error.

    Where the horizon has no such hour, or nothing varies, the estimate is the forecast itself.
    """
    hours, lead_hours, reach_hours = len(day_ahead_mw), paths.lead_hours, paths.forecast_mw.shape[2]
    error = (paths.actual_mw - day_ahead_mw) / np.where(unit_mw > 0, unit_mw, np.inf)
    weights = np.zeros((2, reach_hours, 3))
    deviation = np.zeros((2, reach_hours))
    for seen, issue_hours in enumerate([np.arange(-lead_hours, 1), np.arange(1, hours)]):
        for ahead in range(1, reach_hours + 1):
            now = issue_hours[np.isin(issue_hours + ahead, np.flatnonzero(unit_mw))]
            if len(now) == 0:
                continue
            then, forecast_mw = now + ahead, paths.forecast_mw[:, now + lead_hours, ahead - 1]
            update = (forecast_mw - day_ahead_mw[then]) / unit_mw[then]
            last_error = error[:, now - 1] if seen else np.zeros_like(update)
            weights[seen, ahead - 1], missed = regress(
                np.stack([update.ravel(), last_error.ravel()]),
                ((paths.actual_mw[:, then] - forecast_mw) / unit_mw[then]).ravel(),
                _SHRINK,
            )
            deviation[seen, ahead - 1] = missed.std()
    weights[:, :, 1] += 1  # what was fitted is a correction to the forecast
    return WindEstimator(weights, deviation)
