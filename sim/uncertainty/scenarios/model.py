"""The scenario model: all that is uncertain about one horizon, and days drawn from it.

A day is a row of the wind's shocks. Their bits seed its load, solar, sites and outages. So those
take nothing from the wind's stream, and all forecast scenarios of a day share them.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
from scipy.special import ndtri

from sim.uncertainty.errors.model import GATE_HOURS, ErrorModel
from sim.uncertainty.errors.quantity import Quantity
from sim.uncertainty.scenarios.hashing import chains, keys_of, seeds_of, uniform
from sim.uncertainty.scenarios.outages import OutageModel, draw_outages
from sim.uncertainty.scenarios.quantity import QuantityModel
from sim.uncertainty.scenarios.sites import SiteModel
from solvers.model.arrays import Floats, Ints
from solvers.model.outages import Outages
from solvers.model.quantities import QUANTITIES, WIND, ByQuantity, net_mw
from solvers.model.scenarios import Scenarios
from solvers.model.system import System

_VALUES_PER_CHUNK = 12_000  # keeps a chunk's arrays in the processor's cache


class Draws(NamedTuple):
    """Days' random numbers, laid open so that they can be drawn with other odds."""

    shocks: Floats  # (days, quantities, 2, steps): of what comes, and of its forecasts
    first_trips: Ints  # (days, units), without units if none can fail; may be past the horizon

    def of_days(self, days: Ints) -> "Draws":
        return Draws(self.shocks[days], self.first_trips[days])


@dataclass(frozen=True, eq=False)
class ScenarioModel:
    quantities: Mapping[str, QuantityModel]  # the wind comes first
    sites: SiteModel | None = None
    outages: OutageModel | None = None

    @classmethod
    def of(
        cls,
        system: System,
        errors: Mapping[str, ErrorModel],
        site_correlation: float = 1.0,
        outages: str = "none",
    ) -> Self:
        """`errors` has a model for the wind, and for each of load and solar that is uncertain."""
        quantities = {
            q: QuantityModel.around(errors[q], Quantity.of(q, system), system.day_ahead_mw(q))
            for q in QUANTITIES
            if q in errors
        }
        failing = None if outages == "none" else OutageModel(system.units, outages == "steady")
        return cls(quantities, SiteModel.of(system, errors[WIND], site_correlation), failing)

    @property
    def hours(self) -> int:
        return len(self.quantities[WIND].day_ahead_mw)

    def shocks(self, rng: np.random.Generator, count: int) -> Floats:
        return rng.standard_normal((count, GATE_HOURS + self.hours))

    def own_shocks(self, name: str, shocks: Floats, kind: str = "actual") -> Floats:
        """A quantity's, from the wind's of the `kind` "actual" or "forecast"."""
        if name == WIND:
            return shocks
        chain = chains(seeds_of(shocks), keys_of([f"{kind} shocks of {name}"]))[:, None]
        own, turns = np.empty(shocks.shape), np.arange(shocks.shape[1])
        step = max(1, _VALUES_PER_CHUNK // len(turns))
        for rows in (slice(first, first + step) for first in range(0, len(own), step)):
            own[rows] = ndtri(uniform(chain[rows], turns))
        return own

    def actual(self, shocks: Floats) -> dict[str, Floats]:
        """(count, hours) of each quantity."""
        return {q: one.actual(self.own_shocks(q, shocks)) for q, one in self.quantities.items()}

    def days(self, shocks: Floats) -> ByQuantity:
        """As `actual`, but on a network with the wind at its sites."""
        mw = self.actual(shocks)
        return mw | {WIND: self.sites.shared(shocks, mw[WIND])} if self.sites else mw

    def paths(
        self, shocks: Floats, forecast_shocks: Floats, lead_hours: int, reach_hours: int
    ) -> Scenarios:
        pairs = self._pairs(shocks, forecast_shocks)
        return replace(self._paths(pairs, lead_hours, reach_hours), outages=self._outages(shocks))

    def draws(self, shocks: Floats, forecast_shocks: Floats) -> Draws:
        """Those from which `paths` makes its days."""
        spells = self._outages(shocks)
        first_trips = np.full((len(shocks), spells.units if spells else 0), self.hours)
        if spells:
            np.minimum.at(first_trips, (spells.path, spells.unit), spells.first)
        pairs = np.array(self._pairs(shocks, forecast_shocks))
        return Draws(pairs.transpose(2, 0, 1, 3), first_trips)

    def paths_from(self, draws: Draws, lead_hours: int, reach_hours: int) -> Scenarios:
        paths = self._paths(draws.shocks.transpose(1, 2, 0, 3), lead_hours, reach_hours)
        return replace(paths, outages=self._outages(draws.shocks[:, 0, 0], draws.first_trips))

    def shortfall_mw(self, shocks: Floats) -> Floats:
        """(count, hours): how much less supply there is than the day-ahead plan sees."""
        actual_mw = self.actual(shocks)
        short_mw = net_mw({q: x.day_ahead_mw - actual_mw[q] for q, x in self.quantities.items()})
        if self.outages and (spells := self._outages(shocks)):
            pmax_mw = np.array([unit.pmax_mw for unit in self.outages.units])
            return short_mw + spells.lost_mw(pmax_mw, self.hours)
        return short_mw

    def day_ahead_spare(self, alpha: float) -> Floats:
        """(hours,): how far the net load rises above its forecast with chance 1 - alpha."""
        parts_mw = [one.day_ahead_spare(alpha) for one in self.quantities.values()]
        return np.sqrt(np.square(parts_mw).sum(axis=0))

    def wind_margin_mw(self, lead_hours: int, alpha: float) -> tuple[float, ...]:
        """What the equilibrium-chance test asks, as `ReserveTest.margin_mw`."""
        return self.quantities[WIND].levels.reserve_margin(lead_hours, alpha)

    def other_margins(self, lead_hours: int, alpha: float) -> dict[str, float]:
        """The same of load and solar, as in `ReserveTest.other_margins`."""
        each = self.quantities.items()
        return {q: one.reserve_margin(lead_hours, alpha) for q, one in each if q != WIND}

    def _pairs(self, shocks: Floats, forecast_shocks: Floats) -> list[tuple[Floats, Floats]]:
        return [
            (self.own_shocks(q, shocks), self.own_shocks(q, forecast_shocks, "forecast"))
            for q in self.quantities
        ]

    def _paths(self, pairs: Any, lead_hours: int, reach_hours: int) -> Scenarios:
        actual_mw, forecast_mw = {}, {}
        for (q, one), (own, said) in zip(self.quantities.items(), pairs, strict=True):
            actual_mw[q], forecast_mw[q] = one.paths(own, said, lead_hours, reach_hours)
        site_mw = self.sites.shared(pairs[0][0], actual_mw[WIND]) if self.sites else None
        return Scenarios(actual_mw, forecast_mw, site_mw)

    def _outages(self, shocks: Floats, first_trips: Ints | None = None) -> Outages | None:
        if self.outages is None:
            return None
        return draw_outages(*self.outages, seeds_of(shocks), self.hours, first_trips)
