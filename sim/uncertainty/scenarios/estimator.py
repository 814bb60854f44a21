"""The tuned trigger's estimates of wind, load and solar, fitted to a model's own paths."""

import numpy as np

from sim.uncertainty.errors.regression import regress
from sim.uncertainty.scenarios.model import ScenarioModel
from solvers.model.arrays import Floats
from solvers.model.quantities import error_unit_mw
from solvers.model.scenarios import Scenarios
from solvers.model.triggers import Estimator

_PATHS = 4000
_SHRINK = 0.002  # a forecast made from the last error says almost the same as that error


def fit_estimators(
    model: ScenarioModel, rng: np.random.Generator, lead_hours: int, reach_hours: int
) -> dict[str, Estimator]:
    paths = model.paths(
        model.shocks(rng, _PATHS), model.shocks(rng, _PATHS), lead_hours, reach_hours
    )
    return {name: _fit(paths, name, one.day_ahead_mw) for name, one in model.quantities.items()}


def _fit(paths: Scenarios, name: str, day_ahead_mw: Floats) -> Estimator:
    """Least squares in error units for each lead, pooled over the hours that can have an error.

    Where the horizon has no such hour, or nothing varies, the estimate is the forecast itself.
    """
    actual_mw, issued_mw = paths.actual_mw[name], paths.forecast_mw[name]
    hours, lead_hours, reach_hours = paths.hours, paths.lead_hours, issued_mw.shape[2]
    unit_mw = error_unit_mw(name, day_ahead_mw)
    error = (actual_mw - day_ahead_mw) / np.where(unit_mw > 0, unit_mw, np.inf)
    weights = np.zeros((2, reach_hours, 3))
    deviation = np.zeros((2, reach_hours))
    for seen, issue_hours in enumerate([np.arange(-lead_hours, 1), np.arange(1, hours)]):
        for ahead in range(1, reach_hours + 1):
            now = issue_hours[np.isin(issue_hours + ahead, np.flatnonzero(unit_mw))]
            if len(now) == 0:
                continue
            then, forecast_mw = now + ahead, issued_mw[:, now + lead_hours, ahead - 1]
            update = (forecast_mw - day_ahead_mw[then]) / unit_mw[then]
            last_error = error[:, now - 1] if seen else np.zeros_like(update)
            weights[seen, ahead - 1], missed = regress(
                np.stack([update.ravel(), last_error.ravel()]),
                ((actual_mw[:, then] - forecast_mw) / unit_mw[then]).ravel(),
                _SHRINK,
            )
            deviation[seen, ahead - 1] = missed.std()
    weights[:, :, 1] += 1  # what was fitted is a correction to the forecast
    return Estimator(weights, deviation)
