"""Where a system's load, profile and wind are, and the state of its network in an hour."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np

from solvers.model.arrays import Floats, Ints
from solvers.model.components.topology import Topology
from solvers.model.quantities import LOAD, SOLAR, ByQuantity

BUS_SERIES = ("load_mw", "profile_min_mw", "profile_max_mw", "wind_mw")
NO_LINE = -1
SMALL_NETWORK_BUSES = 150  # beyond this, a day's work grows with about the cube of the buses


@dataclass(frozen=True, eq=False)
class Network:
    """Each series adds up to the system's of the same name. A site is a bus that has wind."""

    topology: Topology
    load_mw: Floats  # (hours, buses); a negative load is an injection that must be taken
    profile_min_mw: Floats  # (hours, buses)
    profile_max_mw: Floats  # (hours, buses)
    sites: Ints  # (sites,): the bus of each, rising
    wind_mw: Floats  # (hours, sites): the day-ahead forecast
    wind_capacity_mw: Floats  # (sites,), each above 0
    solar_mw: Floats | None = None  # (hours, buses)
    solar_share: Floats | None = None  # (buses,): of solar in an hour for which none is forecast
    renewable_costs: Floats | None = None  # (3, buses), in place of the system's
    hourly_limits_mw: Floats | None = None  # as `limits_mw`; `System.with_terms` sets it

    @property
    def limits_mw(self) -> Floats:
        """(2, hours, lines): the least and the most flow."""
        if self.hourly_limits_mw is not None:
            return self.hourly_limits_mw
        shape = 2, len(self.load_mw), len(self.topology.lines)
        return np.broadcast_to(self.topology.limits_mw[:, None], shape)

    @property
    def free_mw(self) -> Floats:
        return self.profile_max_mw if self.solar_mw is None else self.profile_max_mw + self.solar_mw

    def window(self, first: int, stop: int) -> Self:
        series: dict[str, Any] = {name: getattr(self, name)[first:stop] for name in BUS_SERIES}
        series["solar_mw"] = None if self.solar_mw is None else self.solar_mw[first:stop]
        if self.hourly_limits_mw is not None:
            series["hourly_limits_mw"] = self.hourly_limits_mw[:, first:stop]
        return replace(self, **series)

    def shares(self, quantity: str, hours: Any = slice(None)) -> Floats:
        """(..., buses): where a MW more of load or solar is, in those hours."""
        mw = self._day_ahead_mw(quantity)[hours].clip(0)
        total_mw = mw.sum(axis=-1, keepdims=True)
        is_given = quantity == SOLAR and self.solar_share is not None
        otherwise: Any = self.solar_share if is_given else 1 / mw.shape[-1]
        return np.where(total_mw > 0, mw / np.where(total_mw > 0, total_mw, 1.0), otherwise)

    def located_mw(self, quantity: str, hours: Any, total_mw: Floats | None) -> Floats:
        """(..., buses) of load or solar, from totals in those hours, or else as forecast."""
        mw = self._day_ahead_mw(quantity)[hours]
        if total_mw is None:
            return mw
        moved_mw = mw + (total_mw - mw.sum(axis=-1))[..., None] * self.shares(quantity, hours)
        return np.maximum(moved_mw, np.minimum(mw, 0))  # against rounding

    def with_totals(self, total_mw: ByQuantity) -> Self:
        """With the (hours,) totals of load and solar that are among these."""
        series: dict[str, Any] = {
            f"{name}_mw": self.located_mw(name, slice(None), total_mw[name])
            for name in (LOAD, SOLAR)
            if name in total_mw
        }
        return replace(self, **series)

    def _day_ahead_mw(self, quantity: str) -> Floats:
        mw = self.load_mw if quantity == LOAD else self.solar_mw
        return np.zeros_like(self.load_mw) if mw is None else mw

    def share_wind(self, total_mw: Any, guess_mw: Floats) -> Floats:
        """(..., sites) that add up to the (...) totals, from a guess at each site.

        Too high a guess is scaled down. Too low a one rises by a share of the idle capacity.
        """
        guess_mw = guess_mw.clip(0, self.wind_capacity_mw)
        guessed_mw = guess_mw.sum(axis=-1, keepdims=True)
        lacking_mw = np.asarray(total_mw)[..., None] - guessed_mw
        room_mw = np.where(lacking_mw > 0, self.wind_capacity_mw - guess_mw, guess_mw)
        share = lacking_mw / np.maximum(room_mw.sum(axis=-1, keepdims=True), 1e-12)
        return guess_mw + room_mw * share.clip(-1, 1)

    def errors_at_sites(self, hours: Any, total_mw: Floats, site_mw: Floats | None) -> Floats:
        """The wind at each site less its day-ahead forecast. By default the total is shared."""
        if site_mw is None:
            site_mw = self.share_wind(total_mw, self.wind_mw[hours])
        return site_mw - self.wind_mw[hours]

    def at_buses(self, site_mw: Floats) -> Floats:
        """From (..., sites) to (..., buses)."""
        bus_mw = np.zeros((*site_mw.shape[:-1], len(self.topology.buses)))
        bus_mw[..., self.sites] = site_mw
        return bus_mw

    def mean_price(self, hour: int, price: Floats) -> Floats:
        """Of (..., buses) prices, weighted by load, or evenly in an hour without any.

        An error in the load leaves its shares as they are.
        """
        load_mw = self.load_mw[hour].clip(0)
        return np.average(price, axis=-1, weights=load_mw if load_mw.any() else None)


class NetworkState(NamedTuple):
    """The last axis is the buses unless stated. Those before it are realizations, or hours."""

    price: Floats
    wind_mw: Floats  # what blows, before any is curtailed
    curtailed_mw: Floats
    profile_mw: Floats  # the part of the profile and solar that is used
    unserved_mw: Floats
    overgeneration_mw: Floats
    flow_mw: Floats  # (..., lines)
    shadow_price: Floats  # (..., lines): what one more MW of limit would save; never negative
