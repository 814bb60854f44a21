"""The ARMA(1,1) error process of (24), and its fit to a curve of deviation against lead."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import least_squares

from solvers.model.arrays import Floats

_DESCRIBED_LEADS = 36
_LARGEST_FIRST_WEIGHT = 2.0  # of a + b; beyond it b would exceed 1 for every a


@dataclass(frozen=True)
class Arma:
    """error[t] = a * error[t-1] + e[t] + b * e[t-1], where e has the deviation `sigma`."""

    a: float
    b: float
    sigma: float

    def impulse(self, count: int) -> Floats:
        """(count,): what a standard shock adds to the error 0, 1, ... hours later."""
        later = (self.a + self.b) * self.a ** np.arange(count - 1)
        return self.sigma * np.concatenate([[1.0], later])

    def deviation(self, lead_hours: ArrayLike) -> Floats:
        """The error's standard deviation at each whole lead of 1 or more."""
        leads = np.asarray(lead_hours, dtype=int)
        return np.sqrt(np.cumsum(self.impulse(int(leads.max())) ** 2))[leads - 1]

    def errors(self, shocks: Floats) -> Floats:
        """The errors that (count, steps) standard shocks drive, starting from no error."""
        innovations = np.multiply(shocks.T, self.sigma, order="C")
        errors = innovations.copy()
        for step in range(1, len(errors)):
            errors[step] += self.a * errors[step - 1] + self.b * innovations[step - 1]
        return errors.T


def fit_arma(lead_hours: ArrayLike, deviation: ArrayLike) -> Arma:
    """Least squares on relative misses, with 0 <= a <= 1.

    A curve fixes only the square of a + b, so the fit keeps a + b >= 0.
    """
    target = np.asarray(deviation, dtype=float)
    largest = float(target.max())
    if largest == 0:
        return Arma(0.0, 0.0, 0.0)
    target = target / largest

    def curve(guess: Floats) -> Floats:
        a, first_weight, sigma = guess
        return Arma(a, first_weight - a, sigma).deviation(lead_hours)

    def solve(start: ArrayLike, size: Floats | float) -> Floats:
        bounds = ([0, 0, 0], [1, _LARGEST_FIRST_WEIGHT, np.inf])
        return least_squares(lambda guess: (curve(guess) - target) / size, start, bounds=bounds).x

    # Misses relative to the points themselves would pull the fit towards a noisy curve's low ones.
    rough = solve([0.9, 0.8, max(float(target.min()), 0.1)], 1.0)
    a, first_weight, sigma = solve(rough, np.maximum(curve(rough), 0.1))
    # Rounding hides the last bits, which differ between machines.
    a, first_weight, sigma = (round(float(value), 6) for value in (a, first_weight, sigma))
    return Arma(a, first_weight - a, sigma * largest)


@dataclass(frozen=True)
class ErrorCurve:
    """Actual less forecast, in percent of installed capacity."""

    lead_hours: tuple[int, ...]
    sd_percent: tuple[float, ...]
    bias_percent: float = 0.0  # of the day-ahead forecast

    @cached_property
    def fit(self) -> Arma:
        """Its sigma is in percent too."""
        return fit_arma(self.lead_hours, self.sd_percent)

    def describe(self) -> dict[str, Any]:
        leads = list(range(1, max(_DESCRIBED_LEADS, *self.lead_hours) + 1))
        return {
            "lead_hours": list(self.lead_hours),
            "sd_percent": list(self.sd_percent),
            "bias_percent": self.bias_percent,
            "fit": {
                "a": self.fit.a,
                "b": self.fit.b,
                "sigma_percent": self.fit.sigma,
                "lead_hours": leads,
                "sd_percent": self.fit.deviation(leads).tolist(),
            },
        }
