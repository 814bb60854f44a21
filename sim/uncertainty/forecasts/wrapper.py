"""Wind models that add something to another's days, and leave its draws as they are."""

from dataclasses import dataclass

import numpy as np

from sim.uncertainty.forecasts.model import WindModel
from solvers.model.arrays import Floats


def located(wind: WindModel, shocks: Floats) -> Floats:
    """The actual wind, each day as `System.with_wind` takes it."""
    return wind.located(shocks) if isinstance(wind, Wrapper) else wind.actual(shocks)


def shortfall_mw(wind: WindModel, shocks: Floats) -> Floats:
    """(count, hours): how much less supply there is than the day-ahead plan sees."""
    if isinstance(wind, Wrapper):
        return wind.shortfall_mw(shocks)
    return wind.day_ahead_mw - wind.actual(shocks)


@dataclass(frozen=True, eq=False)
class Wrapper:
    """With a `paths` of its own, a subclass is a `WindModel`."""

    total: WindModel

    @property
    def day_ahead_mw(self) -> Floats:
        return self.total.day_ahead_mw

    @property
    def capacity_mw(self) -> float:
        return self.total.capacity_mw

    def shocks(self, rng: np.random.Generator, count: int) -> Floats:
        return self.total.shocks(rng, count)

    def actual(self, shocks: Floats) -> Floats:
        return self.total.actual(shocks)

    def day_ahead_spare(self, alpha: float) -> Floats:
        return self.total.day_ahead_spare(alpha)

    def reserve_margin(self, lead_hours: int, alpha: float) -> tuple[float, ...]:
        return self.total.reserve_margin(lead_hours, alpha)

    def located(self, shocks: Floats) -> Floats:
        return located(self.total, shocks)

    def shortfall_mw(self, shocks: Floats) -> Floats:
        return shortfall_mw(self.total, shocks)
