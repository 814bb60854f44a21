"""Quantiles of actual less forecast, by the level of the forecast. All are shares of capacity."""

import numpy as np
from numpy.typing import ArrayLike

from solvers.model.arrays import Floats

LEVELS = np.linspace(0, 1, 21)
_NEAR_SHARE = 0.1  # of the hours count as near a level, but at least
_NEAR_HOURS = 200


def quantiles_by_level(forecast: Floats, actual: Floats, ranks: ArrayLike) -> Floats:
    """(levels, ranks): for each of LEVELS, from the hours whose forecasts are nearest to it."""
    known = np.isfinite(forecast + actual)
    forecast, misses = forecast[known], (actual - forecast)[known]
    count = min(len(misses), max(_NEAR_HOURS, round(_NEAR_SHARE * len(misses))))
    rows = []
    for level in LEVELS:
        distance = np.abs(forecast - level)
        near = distance <= np.partition(distance, count - 1)[count - 1]
        rows.append(np.quantile(misses[near], np.asarray(ranks, dtype=float)))
    return np.stack(rows)


def at_levels(table: Floats, forecast: Floats) -> Floats:
    """Interpolate a (levels, ranks) table at each forecast. The ranks become a last axis."""
    return np.stack([np.interp(forecast, LEVELS, column) for column in table.T], axis=-1)
