"""Birandom measures on a weighted two-level tree: the paper's appendix, and (7), (22), (27).

The outer level is the actual wind, with probabilities of shape (actuals,). The inner level is the
forecast, with probabilities of shape (actuals, forecasts), each row summing to 1.
"""

import numpy as np
from scipy.special import ndtr, ndtri

from solvers.model.arrays import Bools, Floats

# Chances are rounded, so that nineteen weights of 0.05 reach an alpha of 0.95.
_DIGITS = 10


def expected_value(
    values: Floats, actual_probability: Floats, forecast_probability: Floats
) -> float:
    """(A.1), which on a tree is (26) and (28). `values` has one entry for each path."""
    inner = (np.reshape(values, forecast_probability.shape) * forecast_probability).sum(axis=1)
    return float((actual_probability * inner).sum())


def primitive_chance(
    event: Bools, actual_probability: Floats, forecast_probability: Floats, alpha: float
) -> float:
    """(A.2): the highest inner chance that is reached with an outer chance of at least alpha."""
    if not 0 < alpha <= 1:
        raise ValueError(f"alpha must be in (0, 1], not {alpha}")
    inner = (np.reshape(event, forecast_probability.shape) * forecast_probability).sum(axis=1)
    best_first = np.argsort(-inner)
    reached = np.round(np.cumsum(actual_probability[best_first]), _DIGITS) >= alpha
    return round(float(inner[best_first][reached.argmax()]), _DIGITS)


def equilibrium_chance(
    event: Bools, actual_probability: Floats, forecast_probability: Floats
) -> float:
    """(A.3): the highest level that the inner and the outer chance reach together."""
    served = np.reshape(event, (-1, 1))
    return float(reliability(served, actual_probability, forecast_probability, pooled=False)[0])


def reliability(
    served: Bools, actual_probability: Floats, forecast_probability: Floats, pooled: bool
) -> Floats:
    """The equilibrium chance of serving all load, from `served` of shape (paths, hours).

    Gives (hours,), as in (22). If `pooled`, gives (1,): the inner chance is then the share of
    hours served, as in (27).
    """
    actuals, forecasts = forecast_probability.shape
    shed = np.logical_not(served).reshape(actuals, forecasts, -1)
    # Most actual scenarios never shed, and need not be sorted.
    shedding = np.flatnonzero(shed.reshape(actuals, -1).any(axis=1))
    inner_risk = (shed[shedding] * forecast_probability[shedding, :, None]).sum(axis=1)
    if pooled:
        inner_risk = inner_risk.mean(axis=1, keepdims=True)
    return np.round(1 - _equilibrium_risk(inner_risk, actual_probability[shedding]), _DIGITS)


def _equilibrium_risk(inner_risk: Floats, probability: Floats) -> Floats:
    """One less the equilibrium chance, for each column of (scenarios, columns) inner risks.

    It is the highest level r such that scenarios with an inner risk of r or more weigh r or more.
    """
    worst_first = np.argsort(-inner_risk, axis=0, kind="stable")
    outer_risk = np.cumsum(probability[worst_first], axis=0)
    levels = np.minimum(np.take_along_axis(inner_risk, worst_first, axis=0), outer_risk)
    return np.minimum(levels.max(axis=0, initial=0.0), 1.0)


def normal_equilibrium_chance(margin_mw: float, outer_sd_mw: float, inner_sd_mw: float) -> float:
    """The equilibrium chance in (7) under normal errors. The two deviations add."""
    spread_mw = outer_sd_mw + inner_sd_mw
    return float(ndtr(margin_mw / spread_mw)) if spread_mw > 0 else float(margin_mw >= 0)


def required_margin(alpha: float, outer_sd_mw: float, inner_sd_mw: float) -> float:
    """The least margin in MW whose `normal_equilibrium_chance` is alpha."""
    if not 0 < alpha < 1:
        raise ValueError(f"alpha must be in (0, 1), not {alpha}")
    return float(ndtri(alpha)) * (outer_sd_mw + inner_sd_mw)
