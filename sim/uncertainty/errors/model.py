"""What the rest of the simulator asks of a model of forecast errors."""

from typing import Any, Protocol

import numpy as np

from sim.uncertainty.errors.arma import ErrorCurve
from solvers.model.arrays import Floats
from solvers.model.scenarios import WindPaths

GATE_HOURS = 12  # the day-ahead plan is made this long before the day


class WindModel(Protocol):
    """Errors around one day-ahead forecast. Everything is in MW.

    Wind is made from rows of standard normal `shocks`, so that two models given the same shocks
    are paired. Their shape does not depend on the curve or on the lead.
    """

    @property
    def day_ahead_mw(self) -> Floats: ...

    @property
    def capacity_mw(self) -> float: ...

    def shocks(self, rng: np.random.Generator, count: int) -> Floats:
        """(count, GATE_HOURS + hours)"""

    def actual(self, shocks: Floats) -> Floats:
        """(count, hours): the actual wind."""

    def paths(
        self, shocks: Floats, forecast_shocks: Floats, lead_hours: int, reach_hours: int
    ) -> WindPaths:
        """The actual wind with the forecasts issued along it."""

    def day_ahead_spare(self, alpha: float) -> Floats:
        """(hours,): how far below its forecast the wind falls with chance 1 - alpha."""

    def reserve_margin(self, lead_hours: int, alpha: float) -> tuple[float, ...]:
        """What the equilibrium-chance test asks, as `ReserveTest.margin_mw`."""


class PlainModel(WindModel, Protocol):
    """One that wraps no other."""

    def fall_mw(self, alpha: float) -> Floats:
        """`day_ahead_spare` before it is clipped. At a low alpha it is negative: a rise."""


class ErrorModel(Protocol):
    """Forecast errors as shares of capacity, before they are tied to a day."""

    @property
    def curve(self) -> ErrorCurve: ...

    @property
    def scale(self) -> float: ...

    def around(self, day_ahead_mw: Floats, capacity_mw: float) -> PlainModel:
        """The wind around this (hours,) forecast, which starts at midnight."""

    def describe(self) -> dict[str, Any]:
        """Plain data for JSON, which `errors_from_description` turns back into the model."""
