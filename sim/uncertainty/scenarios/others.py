"""Load and solar, drawn by the wind's error models and added to its days."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import ndtri

from sim.uncertainty.errors.calibrated import CalibratedWind
from sim.uncertainty.errors.model import ErrorModel, PlainModel, WindModel
from sim.uncertainty.errors.quantity import Quantity
from sim.uncertainty.scenarios.hashing import chains, keys_of, seeds_of, uniform
from sim.uncertainty.scenarios.wrapper import Wrapper, net_mw
from solvers.model.arrays import Floats
from solvers.model.quantities import LOAD, OTHERS, SOLAR, Others, error_unit_mw, most_expected_mw
from solvers.model.scenarios import WindPaths
from solvers.model.system import System

_VALUES_PER_CHUNK = 12_000  # keeps a chunk's arrays in the processor's cache


def with_others(wind: WindModel, system: System, errors: Mapping[str, ErrorModel]) -> WindModel:
    """`errors` has a model for each of load and solar that is uncertain."""
    models = {
        name: OtherModel.around(errors[name], Quantity.of(name, system), system.day_ahead_mw(name))
        for name in OTHERS
        if name in errors
    }
    return WindAndOthers(wind, models) if models else wind


@dataclass(frozen=True, eq=False)
class OtherModel:
    """Load or solar around one day-ahead forecast, made from shocks of its own."""

    quantity: Quantity
    day_ahead_mw: Floats
    levels: PlainModel

    @classmethod
    def around(cls, errors: ErrorModel, quantity: Quantity, day_ahead_mw: Floats) -> Self:
        levels = errors.around(quantity.day_ahead_level(day_ahead_mw), quantity.capacity)
        if quantity.name == SOLAR and isinstance(levels, CalibratedWind):
            # Its forecasts are made from the errors seen, and none is seen at night.
            most_mw = most_expected_mw(SOLAR, day_ahead_mw, quantity.capacity)
            levels = replace(levels, most_mw=most_mw)
        return cls(quantity, day_ahead_mw, levels)

    def actual(self, shocks: Floats) -> Floats:
        return self.quantity.mw(self.levels.actual(shocks), self.day_ahead_mw)

    def paths(
        self, shocks: Floats, forecast_shocks: Floats, lead_hours: int, reach_hours: int
    ) -> WindPaths:
        levels = self.levels.paths(shocks, forecast_shocks, lead_hours, reach_hours)
        padded_mw = np.pad(self.day_ahead_mw, (lead_hours, reach_hours))
        by_issue_mw = np.lib.stride_tricks.sliding_window_view(padded_mw[1:], reach_hours)
        return WindPaths(
            self.quantity.mw(levels.actual_mw, self.day_ahead_mw),
            self.quantity.mw(levels.forecast_mw, by_issue_mw.copy()),
        )

    def day_ahead_spare(self, alpha: float) -> Floats:
        """(hours,): how far the load rises, or solar falls, with chance 1 - alpha."""
        if self.quantity.name != LOAD:
            return self.levels.day_ahead_spare(alpha)
        rise = np.clip(-self.levels.fall_mw(1 - alpha), 0, self.levels.day_ahead_mw)
        return rise * error_unit_mw(LOAD, self.day_ahead_mw)

    def reserve_margin(self, lead_hours: int, alpha: float) -> float:
        """In error units. If it depends on the level, the most that one of these hours asks."""
        margins = self.levels.reserve_margin(lead_hours, alpha)
        levels = np.linspace(0, self.quantity.capacity, len(margins))
        return float(np.interp(self.levels.day_ahead_mw, levels, margins).max())


@dataclass(frozen=True, eq=False)
class WindAndOthers(Wrapper):
    models: Mapping[str, OtherModel]

    def own_shocks(self, name: str, shocks: Floats, kind: str = "actual") -> Floats:
        """A quantity's standard normal shocks of the `kind` "actual" or "forecast".

        The bits of the first of the wind's `shocks` of that kind seed them. So they take nothing
        from the wind's stream, and all forecast scenarios of a day share its load and solar.
        """
        chain = chains(seeds_of(shocks), keys_of([f"{kind} shocks of {name}"]))[:, None]
        own, turns = np.empty(shocks.shape), np.arange(shocks.shape[1])
        step = max(1, _VALUES_PER_CHUNK // len(turns))
        for rows in (slice(first, first + step) for first in range(0, len(own), step)):
            own[rows] = ndtri(uniform(chain[rows], turns))
        return own

    def paths(
        self, shocks: Floats, forecast_shocks: Floats, lead_hours: int, reach_hours: int
    ) -> WindPaths:
        others = {}
        for name, model in self.models.items():
            own = self.own_shocks(name, shocks), self.own_shocks(name, forecast_shocks, "forecast")
            others[name] = model.paths(*own, lead_hours, reach_hours)
        paths = self.total.paths(shocks, forecast_shocks, lead_hours, reach_hours)
        return replace(paths, others=others)

    def other_actuals(self, shocks: Floats) -> Others:
        return {name: x.actual(self.own_shocks(name, shocks)) for name, x in self.models.items()}

    def other_margins(self, lead_hours: int, alpha: float) -> dict[str, float]:
        return {name: x.reserve_margin(lead_hours, alpha) for name, x in self.models.items()}

    def other_day_ahead(self) -> Others:
        return {name: model.day_ahead_mw for name, model in self.models.items()}

    def day_ahead_spare(self, alpha: float) -> Floats:
        parts_mw = [model.day_ahead_spare(alpha) for model in self.models.values()]
        return np.sqrt(np.square([super().day_ahead_spare(alpha), *parts_mw]).sum(axis=0))

    def shortfall_mw(self, shocks: Floats) -> Floats:
        actuals = self.other_actuals(shocks)
        falls = {name: mw - actuals[name] for name, mw in self.other_day_ahead().items()}
        return net_mw(super().shortfall_mw(shocks), falls)
