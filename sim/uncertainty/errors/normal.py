"""A calibrated model's normal errors, as shares of capacity."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import least_squares
from scipy.special import ndtr, ndtri

from sim.uncertainty.errors.arma import Arma, ErrorCurve
from sim.uncertainty.errors.model import GATE_HOURS
from sim.uncertainty.errors.record import DAY_HOURS, Record, delayed, regress_known
from solvers.model.arrays import Floats

_WIDEST = 3.0  # factor on the curve; a record that sits at its limits would ask for any


@dataclass(frozen=True, eq=False)
class NormalSource:
    """An `ErrorSource` of ARMA errors, around one day-ahead forecast.

    An update is a line in the error, plus autoregressive noise.
    """

    day_ahead: Floats
    arma: Arma
    bias: float
    line: Floats | None = None  # constant and slope
    noise: Arma | None = None

    def errors(self, shocks: Floats) -> Floats:
        return self.bias + self.arma.errors(shocks)

    def updates(self, shocks: Floats, forecast_shocks: Floats) -> Floats | None:
        if self.line is None or self.noise is None:
            return None
        errors = self.errors(shocks)
        errors[:, GATE_HOURS:] = errors[:, GATE_HOURS:].clip(-self.day_ahead, 1 - self.day_ahead)
        stationary = forecast_shocks.copy()
        stationary[:, 0] /= np.sqrt(1 - self.noise.a**2)
        return self.line[0] + self.line[1] * errors + self.noise.errors(stationary)

    def fall(self, alpha: float) -> Floats:
        leads = GATE_HOURS + 1 + np.arange(len(self.day_ahead))
        return ndtri(alpha) * self.arma.deviation(leads) - self.bias


def normal_source(record: Record, curve: ErrorCurve, day_ahead: Floats) -> NormalSource:
    source = NormalSource(day_ahead, *before_clipping(record, curve))
    updates = record.updates
    if updates is None or not (fit := regress_known(record.errors[None], updates)):
        return source
    line, residuals = fit
    noise = updates - line[0] - line[1] * record.errors
    persistence = regress_known(delayed(noise, 1, np.nan)[None], noise)
    a = float(np.clip(persistence[0][1], 0, 0.999)) if persistence else 0.0
    return replace(source, line=line, noise=Arma(a, 0.0, residuals.std() * np.sqrt(1 - a**2)))


def in_shares(curve: ErrorCurve) -> tuple[Arma, float]:
    return replace(curve.fit, sigma=curve.fit.sigma / 100), curve.bias_percent / 100


def before_clipping(record: Record, curve: ErrorCurve) -> tuple[Arma, float]:
    """The process and bias that give the curve's deviation and bias once the wind is clipped.

    A record's errors are already cut off at zero wind and at the capacity. Drawing them as they
    are and clipping again would lose a quarter of their spread on RTS-GMLC.
    """
    arma, bias = in_shares(curve)
    if arma.sigma == 0:
        return arma, bias
    hours = np.flatnonzero(np.isfinite(record.errors))
    level = record.day_ahead[hours].clip(0, 1)
    limits = np.stack([-level, record.most[hours] - level])
    deviation = arma.deviation(GATE_HOURS + 1 + hours % DAY_HOURS)
    target = np.sqrt(np.mean(deviation**2))

    def misses(guess: Floats) -> Floats:
        shift, factor = guess
        mean, square = _clipped_moments(bias + shift * target, factor * deviation, limits)
        return np.array([mean - bias, np.sqrt(max(square - mean**2, 0)) - target]) / target

    bounds = ([-_WIDEST, 0.5], [_WIDEST, _WIDEST])
    shift, factor = least_squares(misses, [0.0, 1.0], bounds=bounds).x.round(4)
    return replace(arma, sigma=float(arma.sigma * factor)), float(bias + shift * target)


def _clipped_moments(mean: float, deviation: Floats, limits: Floats) -> tuple[float, float]:
    """Mean and mean square, over the hours, of normal errors cut to (2, hours) limits."""
    scores = (limits - mean) / deviation
    beyond = ndtr(scores * [[1], [-1]])
    inside = 1 - beyond.sum(axis=0)
    density = np.exp(-(scores**2) / 2) / np.sqrt(2 * np.pi) * [[1], [-1]]
    first = mean * inside + (deviation * density + limits * beyond).sum(axis=0)
    second = (mean**2 + deviation**2) * inside + (
        deviation * density * (limits + mean) + limits**2 * beyond
    ).sum(axis=0)
    return float(first.mean()), float(second.mean())
