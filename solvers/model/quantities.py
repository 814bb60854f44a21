"""The uncertain quantities other than wind: see docs/load_and_solar.md."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

import numpy as np

from solvers.model.arrays import Floats

LOAD, SOLAR = OTHERS = ("load", "solar")
Others = Mapping[str, Floats]  # MW of each that is uncertain, by name; the rest are as forecast
CERTAIN: Mapping[str, Any] = MappingProxyType({})


def error_unit_mw(quantity: str, day_ahead_mw: Floats) -> Floats:
    """What an error of 1 is in each hour: the whole load, or a MW of solar by day."""
    return day_ahead_mw.clip(0) if quantity == LOAD else np.where(day_ahead_mw > 0, 1.0, 0.0)


def in_error_units(quantity: str, mw: Floats, day_ahead_mw: Floats) -> Floats:
    """How far `mw` is above the day-ahead forecast. It is 0 where there can be no error."""
    unit_mw = error_unit_mw(quantity, day_ahead_mw)
    return (mw - day_ahead_mw) * (unit_mw > 0) / np.where(unit_mw > 0, unit_mw, 1.0)


def most_expected_mw(quantity: str, day_ahead_mw: Floats, solar_capacity_mw: float) -> Floats:
    """No draw or estimate is above this. So an error upwards is limited as one downwards is."""
    return np.minimum(2 * day_ahead_mw, solar_capacity_mw if quantity == SOLAR else np.inf)
