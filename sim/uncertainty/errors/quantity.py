"""Wind, load and solar as the error models see them: a level between 0 and a capacity."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from solvers.model.arrays import Floats
from solvers.model.quantities import LOAD, SOLAR, WIND, error_unit_mw, most_expected_mw
from solvers.model.system import System

CONFIG_GROUPS = {WIND: "error_curve", LOAD: "load_error", SOLAR: "solar_error"}
LOAD_LEVEL = 0.5


def error_base(quantity: str) -> str:
    """What its errors are percentages of."""
    return "the forecast" if quantity == LOAD else "capacity"


@dataclass(frozen=True)
class Quantity:
    """The levels of wind and solar are their MW.

    The load's is LOAD_LEVEL of a capacity of 1, plus its error as a share of the forecast. So a
    difference of levels is always in error units.
    """

    name: str
    capacity: float = 1.0

    @classmethod
    def of(cls, name: str, system: System) -> Self:
        return cls(name) if name == LOAD else cls(name, getattr(system, f"{name}_capacity_mw"))

    def level(self, mw: Floats, day_ahead_mw: Floats) -> Floats:
        """Solar has none at night. A load whose forecast is not positive is a gap."""
        if self.name == LOAD:
            return LOAD_LEVEL + (mw - day_ahead_mw) / np.where(
                day_ahead_mw > 0, day_ahead_mw, np.nan
            )
        return np.where(day_ahead_mw <= 0, 0.0, mw) if self.name == SOLAR else mw

    def day_ahead_level(self, day_ahead_mw: Floats) -> Floats:
        return np.full(day_ahead_mw.shape, LOAD_LEVEL) if self.name == LOAD else day_ahead_mw

    def mw(self, level: Floats, day_ahead_mw: Floats) -> Floats:
        """Of a level that was drawn or forecast. Overwrites it, since samples are large."""
        if self.name == LOAD:
            unit_mw = error_unit_mw(LOAD, day_ahead_mw)
            level *= unit_mw
            level += day_ahead_mw - LOAD_LEVEL * unit_mw
        elif self.name == SOLAR:
            np.minimum(level, most_expected_mw(SOLAR, day_ahead_mw, self.capacity), out=level)
        return level
