"""What the rest of the simulator asks of a model of forecast errors."""

from typing import Any, NamedTuple, Protocol

from sim.uncertainty.errors.arma import ErrorCurve
from solvers.model.arrays import Floats

GATE_HOURS = 12  # the day-ahead plan is made this long before the day


class Paths(NamedTuple):
    """Of one quantity, laid out as `Scenarios` has them."""

    actual_mw: Floats
    forecast_mw: Floats


class ErrorProcess(Protocol):
    """One quantity's errors around a day-ahead forecast, in MW or in the levels of `Quantity`.

    Days are made from rows of standard normal `shocks`, (count, GATE_HOURS + hours). So two
    processes that are given the same shocks are paired.
    """

    @property
    def day_ahead_mw(self) -> Floats: ...

    @property
    def capacity_mw(self) -> float: ...

    def actual(self, shocks: Floats) -> Floats:
        """(count, hours): what comes."""

    def paths(
        self, shocks: Floats, forecast_shocks: Floats, lead_hours: int, reach_hours: int
    ) -> Paths:
        """What comes, with the forecasts issued along it."""

    def fall_mw(self, alpha: float) -> Floats:
        """(hours,): how far below its forecast it falls with chance 1 - alpha. Negative: a rise."""

    def reserve_margin(self, lead_hours: int, alpha: float) -> tuple[float, ...]:
        """What the equilibrium-chance test asks, as `ReserveTest.margin_mw`."""


class ErrorModel(Protocol):
    """Forecast errors as shares of capacity, before they are tied to a day."""

    @property
    def curve(self) -> ErrorCurve: ...

    @property
    def scale(self) -> float: ...

    def around(self, day_ahead_mw: Floats, capacity_mw: float) -> ErrorProcess:
        """The errors around this (hours,) forecast, which starts at midnight."""

    def describe(self) -> dict[str, Any]:
        """Plain data for JSON, which `errors_from_description` turns back into the model."""
