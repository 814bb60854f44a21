"""The quantities that are forecast with an error: see docs/load_and_solar.md."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from solvers.model.arrays import Floats

WIND, LOAD, SOLAR = QUANTITIES = ("wind", "load", "solar")
LOAD_AND_SOLAR = LOAD, SOLAR
# MW of the wind, and then of load and solar if they are uncertain. The rest are as forecast.
ByQuantity = Mapping[str, Floats]


def error_unit_mw(quantity: str, day_ahead_mw: Floats) -> Floats:
    """What an error of 1 is in each hour: the whole load, a MW of wind, or a MW of solar by day."""
    if quantity == LOAD:
        return day_ahead_mw.clip(0)
    return np.where((day_ahead_mw > 0) | (quantity == WIND), 1.0, 0.0)


def in_error_units(quantity: str, mw: Floats, day_ahead_mw: Floats) -> Floats:
    """How far `mw` is above the day-ahead forecast. It is 0 where there can be no error."""
    unit_mw = error_unit_mw(quantity, day_ahead_mw)
    return (mw - day_ahead_mw) * (unit_mw > 0) / np.where(unit_mw > 0, unit_mw, 1.0)


def most_expected_mw(quantity: str, day_ahead_mw: Floats, capacity_mw: float) -> Floats:
    """No draw or estimate is above this. Load and solar may rise only as far as they may fall."""
    if quantity == WIND:
        return np.full(day_ahead_mw.shape, capacity_mw)
    return np.minimum(2 * day_ahead_mw, capacity_mw if quantity == SOLAR else np.inf)


def net_mw(by_quantity: ByQuantity) -> Floats:
    """Wind and solar less load."""
    first, *later = (-mw if name == LOAD else mw for name, mw in by_quantity.items())
    return sum(later, first)


def part_of(by_quantity: ByQuantity, index: Any) -> dict[str, Floats]:
    return {name: mw[index] for name, mw in by_quantity.items()}
