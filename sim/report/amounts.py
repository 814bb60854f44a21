"""Means with their intervals, and the words for amounts."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from sim.results.load import Results
from sim.results.statistics.estimates import Estimate, estimate, serial_interval
from sim.results.wording import HALF_A_CENT, plus_minus


def mean_of(results: Results, sample: ArrayLike) -> Estimate:
    """A backtest's days are not independent, so its interval is found as that of its cost is."""
    values = np.asarray(sample, dtype=float)
    found = estimate(values)
    if results.kind != "backtest" or found.ci95 is None:
        return found
    return Estimate(found.mean, serial_interval(values), found.fragile)


def dollars(mean: float, interval: Sequence[float] | None = None) -> str:
    return f"${plus_minus(mean, interval)}".replace("$-", "-$")


def signed(mean: float, interval: Sequence[float] | None = None) -> str:
    if max(map(abs, interval or [mean])) < HALF_A_CENT:
        return "0"
    text = plus_minus(mean, interval)
    return f"+{text}" if mean > 0 and text.split()[0].strip("0.") else text


def per(results: Results) -> str:
    """What follows the unit of a mean."""
    return " a day" if "backtest" in (results.kind, results.info.get("command")) else ""
