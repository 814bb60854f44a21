"""What a history shows of its errors, beside what the fitted model says, as shares."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from sim.uncertainty.calibration.observations import Observations
from sim.uncertainty.errors.arma import Arma
from sim.uncertainty.errors.calibrated import CalibratedErrors
from sim.uncertainty.errors.model import GATE_HOURS
from sim.uncertainty.errors.normal import before_clipping
from sim.uncertainty.errors.record import DAY_HOURS, Record
from solvers.model.quantities import WIND

_LAGS = range(1, GATE_HOURS + 1)
_TAIL_RANKS = (0.001, 0.01, 0.05, 0.95, 0.99, 0.999)
_LEVEL_BANDS = 5


def measure(observations: Observations, model: CalibratedErrors) -> dict[str, Any]:
    """The figures of summary.json. One that does not exist is None."""
    shares, curve, record = observations.shares, model.curve, model.record
    errors = (shares["actual"] - shares["day_ahead"]).dropna()
    intraday_errors = shares["actual"] - shares.get("intraday", np.nan)
    unclipped, unclipped_bias = before_clipping(record, curve)
    fitted = curve.fit.deviation(curve.lead_hours).tolist()
    figures: dict[str, Any] = {} if record.quantity == WIND else {"quantity": record.quantity}
    figures |= {
        "capacity_mw": observations.capacity_mw,
        "first_hour": errors.index[0].isoformat(),
        "last_hour": errors.index[-1].isoformat(),
        "hours": len(errors),
        "whole_days": len(record.whole_days()),
        "day_ahead_bias": errors.mean(),
        "day_ahead_sd": errors.std(),
        "intraday_lead_hours": observations.intraday_lead_hours,
        "intraday_bias": intraday_errors.mean(),
        "intraday_sd": intraday_errors.std(),
        "skewness": errors.skew(),
        "excess_kurtosis": errors.kurt(),
        "arma": {"a": curve.fit.a, "b": curve.fit.b, "sigma": curve.fit.sigma / 100},
        "before_clipping": {"sigma": unclipped.sigma, "bias": unclipped_bias},
        "by_lead": [
            {"lead_hours": lead, "sd": measured / 100, "fitted": fit / 100}
            for lead, measured, fit in zip(curve.lead_hours, curve.sd_percent, fitted, strict=True)
        ],
        "hours_ahead": [_hours_ahead(model, lead) for lead in _LAGS],
        "autocorrelation": [_autocorrelation(record, curve.fit, lag) for lag in _LAGS],
        "tails": _tails(errors),
        "by_level": _by_level(observations.forecast[errors.index], errors),
    }
    return _plain(figures)


def _hours_ahead(model: CalibratedErrors, lead_hours: int) -> dict[str, float]:
    """Of the forecasts that the calibrated model makes."""
    misses = pd.Series(model.record.actual - model.forecasts(model.record, lead_hours))
    return {"lead_hours": lead_hours, "bias": misses.mean(), "sd": misses.std()}


def _autocorrelation(record: Record, fit: Arma, lag: int) -> dict[str, float]:
    """Between hours of one day."""
    errors = pd.Series(record.errors - np.nanmean(record.errors))
    earlier = errors.shift(lag).where(errors.index % DAY_HOURS >= lag)
    pairs = pd.concat([errors, earlier], axis=1).dropna().to_numpy().T
    responses = fit.errors(np.eye(GATE_HOURS + DAY_HOURS))[:, GATE_HOURS:]
    return {
        "lag_hours": lag,
        "measured": _cosine(*pairs),
        "fitted": _cosine(responses[:, lag:], responses[:, :-lag]),
    }


def _cosine(one: np.ndarray, other: np.ndarray) -> float:
    size = np.sqrt(np.square(one).sum() * np.square(other).sum())
    return (one * other).sum() / size if size > 1e-12 else np.nan


def _tails(errors: pd.Series) -> list[dict[str, float]]:
    """Only the ranks that have at least one hour beyond them."""
    return [
        {
            "rank": rank,
            "measured": errors.quantile(rank),
            "normal": errors.mean() + ndtri(rank) * errors.std(),
        }
        for rank in _TAIL_RANKS
        if len(errors) * min(rank, 1 - rank) >= 1
    ]


def _by_level(forecast: pd.Series, errors: pd.Series) -> list[dict[str, float]]:
    bands = (forecast * _LEVEL_BANDS).astype(int).clip(0, _LEVEL_BANDS - 1)
    return [
        {
            "from": band / _LEVEL_BANDS,
            "to": (band + 1) / _LEVEL_BANDS,
            "hours": len(group),
            "bias": group.mean(),
            "sd": group.std(),
        }
        for band, group in errors.groupby(bands)
    ]


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(entry) for key, entry in value.items()}
    if isinstance(value, list):
        return [_plain(entry) for entry in value]
    if isinstance(value, float):
        return float(value) if np.isfinite(value) else None
    return value
