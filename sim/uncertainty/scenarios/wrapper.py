"""Wind models that add something to another's days, and leave its draws as they are."""

from dataclasses import dataclass

import numpy as np

from sim.uncertainty.errors.model import WindModel
from solvers.model.arrays import Floats
from solvers.model.quantities import LOAD, Others
from solvers.model.scenarios import WindPaths


def located(wind: WindModel, shocks: Floats) -> Floats:
    """The actual wind, each day as `System.with_wind` takes it."""
    return wind.located(shocks) if isinstance(wind, Wrapper) else wind.actual(shocks)


def shortfall_mw(wind: WindModel, shocks: Floats) -> Floats:
    """(count, hours): how much less supply there is than the day-ahead plan sees."""
    if isinstance(wind, Wrapper):
        return wind.shortfall_mw(shocks)
    return wind.day_ahead_mw - wind.actual(shocks)


def other_actuals(model: WindModel, shocks: Floats) -> Others:
    """(count, hours) each: the load and solar of those days, if they are uncertain."""
    return model.other_actuals(shocks) if isinstance(model, Wrapper) else {}


def other_day_ahead(model: WindModel) -> Others:
    return model.other_day_ahead() if isinstance(model, Wrapper) else {}


def other_margins(model: WindModel, lead_hours: int, alpha: float) -> dict[str, float]:
    """As `reserve_margin`, in error units."""
    return model.other_margins(lead_hours, alpha) if isinstance(model, Wrapper) else {}


def net_mw(wind_mw: Floats, others: Others) -> Floats:
    """Wind and solar less load, of those that are uncertain."""
    return sum((-mw if name == LOAD else mw for name, mw in others.items()), wind_mw)


def net_forecast_mw(paths: WindPaths) -> Floats:
    return net_mw(paths.forecast_mw, {name: x.forecast_mw for name, x in paths.others.items()})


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

    def other_actuals(self, shocks: Floats) -> Others:
        return other_actuals(self.total, shocks)

    def other_day_ahead(self) -> Others:
        return other_day_ahead(self.total)

    def other_margins(self, lead_hours: int, alpha: float) -> dict[str, float]:
        return other_margins(self.total, lead_hours, alpha)

    def shortfall_mw(self, shocks: Floats) -> Floats:
        return shortfall_mw(self.total, shocks)
