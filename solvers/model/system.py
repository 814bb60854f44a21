"""The power system: its components and hourly series. Hours count from 0 here."""

import statistics
from dataclasses import dataclass, field, replace
from typing import Annotated, Any, Self

import numpy as np

from solvers.model.arrays import Bools, Floats
from solvers.model.components.network import Network
from solvers.model.components.storage import StorageUnit
from solvers.model.components.unit import Unit
from solvers.model.keys import Within
from solvers.model.quantities import WIND, ByQuantity, most_expected_mw
from solvers.model.terms import Terms

Penalty = Annotated[float, Within(0, 10**10)]  # as a user may set it
_LAST_RESORTS = 0.05  # of the capacity: its most expensive units, such as demand response
_BELOW_SHEDDING = 0.9


@dataclass(frozen=True)
class Penalties:
    """Dollars per MWh."""

    unserved: Penalty = 3000.0
    overgeneration: Penalty = 3000.0
    reserve_shortfall: Penalty = 1000.0
    storage_shortfall: Penalty | None = None  # None: see `System.shortfall_price`


SERIES = ("load_mw", "wind_mw", "reserve_mw", "profile_min_mw", "profile_max_mw")


@dataclass(frozen=True, eq=False)
class System:
    """A fleet over a horizon, on one bus or a network. Every series has shape (hours,).

    Load, wind and solar are day-ahead forecasts. The profile is the sum of the renewables known
    in advance, and dispatchable between its minimum and its maximum.
    """

    units: tuple[Unit, ...]
    load_mw: Floats
    wind_mw: Floats
    reserve_mw: Floats
    profile_min_mw: Floats
    profile_max_mw: Floats
    wind_capacity_mw: float
    penalties: Penalties = field(default_factory=Penalties)
    network: Network | None = None
    solar_mw: Floats | None = None
    solar_capacity_mw: float = 0.0
    stores: tuple[StorageUnit, ...] = ()
    renewable_costs: tuple[float, ...] = (0.0, 0.0, 0.0)  # $/MWh used, of the RENEWABLES
    terms: Terms = field(default_factory=Terms)  # only `with_terms` may change them

    def with_terms(self, terms: Terms | None = None) -> Self:
        """By default its own, which must be applied again after a change to units or lines."""
        terms = terms or self.terms
        units = tuple(terms.applied_to(unit, self.hours) for unit in self.units)
        if network := self.network:
            limits_mw = terms.line_limits_mw(network.topology, self.hours)
            network = replace(network, hourly_limits_mw=limits_mw)
        return replace(self, units=units, network=network, terms=terms)

    @property
    def units_vary(self) -> bool:
        return any(unit.hourly for unit in self.units)

    @property
    def out_hours(self) -> Bools:
        """(units, hours): known a day ahead, unlike forced outages."""
        rows = [unit.out_hours(self.hours) for unit in self.units]
        return np.array(rows, dtype=bool).reshape(len(self.units), self.hours)

    @property
    def renewable_prices(self) -> Floats:
        """(3,), or on a network (3, buses): see components/renewables.py."""
        costs = np.array(self.renewable_costs, dtype=float)
        if self.network is None:
            return costs
        by_bus = self.network.renewable_costs
        return costs[:, None].repeat(len(self.buses), axis=1) if by_bus is None else by_bus

    @property
    def hours(self) -> int:
        return len(self.load_mw)

    @property
    def buses(self) -> tuple[str, ...]:
        """There are none without a network."""
        return self.network.topology.buses if self.network else ()

    @property
    def free_mw(self) -> Floats:
        """The most of the profile and solar together. The least is `profile_min_mw`."""
        return self.profile_max_mw if self.solar_mw is None else self.profile_max_mw + self.solar_mw

    def day_ahead_mw(self, quantity: str) -> Floats:
        mw = getattr(self, f"{quantity}_mw")
        return np.zeros(self.hours) if mw is None else mw

    def most_expected_mw(self, quantity: str) -> Floats:
        capacity_mw = self.wind_capacity_mw if quantity == WIND else self.solar_capacity_mw
        return most_expected_mw(quantity, self.day_ahead_mw(quantity), capacity_mw)

    def shortfall_price(self, store: StorageUnit) -> float:
        """Dollars for each MWh that it ends below `final_mwh`."""
        if self.penalties.storage_shortfall is not None:
            return self.penalties.storage_shortfall
        if store.shortfall_price is not None:
            return store.shortfall_price
        # Discharging, even out of its reserve, must stay cheaper than shedding load.
        serving = self.penalties.unserved - self.penalties.reserve_shortfall - store.cost_per_mwh
        most = _BELOW_SHEDDING * max(serving, 0.0) * store.discharge_efficiency
        return min(self._peak_price() / store.charge_efficiency, most)

    def with_shortfall_prices(self) -> Self:
        """Fixed, so that they hold whatever hours and units a part of the study takes."""
        stores = (replace(s, shortfall_price=self.shortfall_price(s)) for s in self.stores)
        return replace(self, stores=tuple(stores))

    @property
    def usable_units(self) -> list[Unit]:
        return [u for u in self.units if u.pmax_mw > 0 and u.hours_held_off < self.hours]

    @property
    def typical_price(self) -> float:
        """It sets the scale of tolerances, whatever the currency."""
        prices = [unit.full_load_price for unit in self.usable_units if unit.full_load_price]
        return statistics.median(prices or [1.0])

    def _peak_price(self) -> float:
        """The highest full-load price, leaving out the last resorts."""
        units = sorted(self.usable_units, key=lambda unit: unit.full_load_price)
        if not units:
            return self.penalties.unserved
        reach_mw = np.cumsum([unit.pmax_mw for unit in units])
        return units[np.searchsorted(reach_mw, (1 - _LAST_RESORTS) * reach_mw[-1])].full_load_price

    def window(self, first: int, stop: int) -> Self:
        """Hours first..stop-1 of the series, with the initial state unchanged."""
        series: dict[str, Any] = {name: getattr(self, name)[first:stop] for name in SERIES}
        series["solar_mw"] = None if self.solar_mw is None else self.solar_mw[first:stop]
        series["stores"] = tuple(store.window(first, stop) for store in self.stores)
        series["units"] = tuple(unit.window(first, stop) for unit in self.units)
        series["terms"] = self.terms.window(first, stop)
        return replace(self, network=self.network and self.network.window(first, stop), **series)

    def with_wind(self, wind_mw: Floats) -> Self:
        """With another day-ahead wind: (hours,) totals, or on a network (hours, sites)."""
        if self.network is None:
            return replace(self, wind_mw=wind_mw)
        if wind_mw.ndim == 2:
            site_mw, wind_mw = wind_mw, wind_mw.sum(axis=1)
        else:
            site_mw = self.network.share_wind(wind_mw, self.network.wind_mw)
        return replace(self, wind_mw=wind_mw, network=replace(self.network, wind_mw=site_mw))

    def with_series(self, series_mw: ByQuantity) -> Self:
        """With other (hours,) totals of those quantities. The wind is as `with_wind` takes it."""
        system = self.with_wind(series_mw[WIND]) if WIND in series_mw else self
        totals: dict[str, Any] = {f"{q}_mw": mw for q, mw in series_mw.items() if q != WIND}
        if not totals:
            return system
        return replace(
            system, network=system.network and system.network.with_totals(series_mw), **totals
        )

    def on_one_bus(self) -> Self:
        units = tuple(replace(unit, bus=0) for unit in self.units)
        stores = tuple(replace(store, bus=0) for store in self.stores)
        return replace(self, units=units, stores=stores, network=None)
