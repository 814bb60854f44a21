"""One of wind, load and solar on one day: its error process, from levels to MW."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from sim.uncertainty.errors.calibrated import CalibratedProcess
from sim.uncertainty.errors.model import ErrorModel, ErrorProcess, Paths
from sim.uncertainty.errors.quantity import Quantity
from solvers.model.arrays import Floats
from solvers.model.quantities import LOAD, SOLAR, error_unit_mw, most_expected_mw


@dataclass(frozen=True, eq=False)
class QuantityModel:
    """In MW, around one day-ahead forecast."""

    quantity: Quantity
    day_ahead_mw: Floats
    levels: ErrorProcess

    @classmethod
    def around(cls, errors: ErrorModel, quantity: Quantity, day_ahead_mw: Floats) -> Self:
        levels = errors.around(quantity.day_ahead_level(day_ahead_mw), quantity.capacity)
        if quantity.name == SOLAR and isinstance(levels, CalibratedProcess):
            # Its forecasts are made from the errors seen, and none is seen at night.
            most_mw = most_expected_mw(SOLAR, day_ahead_mw, quantity.capacity)
            levels = replace(levels, most_mw=most_mw)
        return cls(quantity, day_ahead_mw, levels)

    def actual(self, shocks: Floats) -> Floats:
        return self.quantity.mw(self.levels.actual(shocks), self.day_ahead_mw)

    def paths(
        self, shocks: Floats, forecast_shocks: Floats, lead_hours: int, reach_hours: int
    ) -> Paths:
        levels = self.levels.paths(shocks, forecast_shocks, lead_hours, reach_hours)
        padded_mw = np.pad(self.day_ahead_mw, (lead_hours, reach_hours))
        by_issue_mw = np.lib.stride_tricks.sliding_window_view(padded_mw[1:], reach_hours)
        return Paths(
            self.quantity.mw(levels.actual_mw, self.day_ahead_mw),
            self.quantity.mw(levels.forecast_mw, by_issue_mw.copy()),
        )

    def day_ahead_spare(self, alpha: float) -> Floats:
        """(hours,): how far the load rises, or wind or solar falls, with chance 1 - alpha."""
        if self.quantity.name != LOAD:
            return np.clip(self.levels.fall_mw(alpha), 0, self.levels.day_ahead_mw)
        rise = np.clip(-self.levels.fall_mw(1 - alpha), 0, self.levels.day_ahead_mw)
        return rise * error_unit_mw(LOAD, self.day_ahead_mw)

    def reserve_margin(self, lead_hours: int, alpha: float) -> float:
        """In error units. If it depends on the level, the most that one of these hours asks."""
        margins = self.levels.reserve_margin(lead_hours, alpha)
        levels = np.linspace(0, self.quantity.capacity, len(margins))
        return float(np.interp(self.levels.day_ahead_mw, levels, margins).max())
