"""The power system: units, their costs, and the hourly series. Hours count from 0 here."""

import math
import statistics
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Annotated, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from solvers.model.arrays import Floats
from solvers.model.keys import Within
from solvers.model.network import Network
from solvers.model.quantities import LOAD, SOLAR, Others
from solvers.model.storage import Store

Penalty = Annotated[float, Within(0, 10**10)]  # as a user may set it
_LAST_RESORTS = 0.05  # of the capacity: the dearest units, such as demand response
_BELOW_SHEDDING = 0.9


@dataclass(frozen=True)
class Segment:
    """A stretch of output over which the marginal cost ($/MWh) rises linearly or not at all."""

    width_mw: float
    first_price: float
    last_price: float


@dataclass(frozen=True)
class QuadraticCost:
    """Dollars per running hour: fixed + linear * P + quadratic * P^2."""

    fixed: float
    linear: float
    quadratic: float = 0.0

    def __call__(self, mw: ArrayLike) -> Floats:
        output = np.asarray(mw, dtype=float)
        return self.fixed + self.linear * output + self.quadratic * output**2

    def segments(self, pmin_mw: float, pmax_mw: float) -> list[Segment]:
        if pmax_mw <= pmin_mw:
            return []
        first, last = (self.linear + 2 * self.quadratic * mw for mw in (pmin_mw, pmax_mw))
        return [Segment(pmax_mw - pmin_mw, first, last)]


@dataclass(frozen=True)
class PiecewiseCost:
    """Dollars per running hour, through convex points that run from Pmin to Pmax."""

    mw: tuple[float, ...]
    dollars: tuple[float, ...]

    def __call__(self, mw: ArrayLike) -> Floats:
        return np.asarray(np.interp(np.asarray(mw, dtype=float), self.mw, self.dollars))

    def segments(self, pmin_mw: float, pmax_mw: float) -> list[Segment]:
        return [*_segments(self, pmin_mw, pmax_mw)]


@lru_cache(4096)
def _segments(cost: PiecewiseCost, pmin_mw: float, pmax_mw: float) -> list[Segment]:
    points = np.unique(np.clip([pmin_mw, *cost.mw, pmax_mw], pmin_mw, pmax_mw))
    widths = np.diff(points)
    slopes = np.diff(cost(points)) / widths
    return [Segment(float(w), float(s), float(s)) for w, s in zip(widths, slopes, strict=True)]


@dataclass(frozen=True)
class Unit:
    """A thermal unit. Readers validate: convex cost, no negative marginal cost, and so on."""

    name: str
    pmin_mw: float
    pmax_mw: float
    cost: QuadraticCost | PiecewiseCost
    start_time_h: float
    initial_h: int  # hours on if positive, hours off if negative; never 0
    initial_mw: float | None = None  # None: no ramp or shut-down limit into the first hour
    min_up_h: int = 1
    min_down_h: int = 1
    ramp_up_mw: float = math.inf
    ramp_down_mw: float = math.inf
    startup_ramp_mw: float = math.inf  # at least pmin_mw
    shutdown_ramp_mw: float = math.inf  # at least pmin_mw
    # (hours off from which it applies, dollars), both rising. The first also covers shorter rests.
    start_costs: tuple[tuple[int, float], ...] = ((1, 0.0),)
    shutdown_cost: float = 0.0
    must_run: bool = False
    shutdown_reserve_mw: float = 0.0  # reserve that a run's last hour may hold above its ramp
    bus: int = 0  # its position in the network, if there is one
    mttf_h: float = math.inf  # mean time to failure; this and the next are at least 1
    mttr_h: float = 1.0  # mean time to repair

    @property
    def is_fast(self) -> bool:
        return self.start_time_h < 1

    def is_subfast(self, lead_hours: int) -> bool:
        return 1 <= self.start_time_h <= lead_hours

    def trip_chance(self, hours: int) -> float:
        """That it fails within so many hours, if it is available now."""
        return 1 - (1 - 1 / self.mttf_h) ** hours

    @property
    def shutdown_capacity_mw(self) -> float:
        """The most output and reserve together in the last hour of a run."""
        return self.shutdown_ramp_mw + self.shutdown_reserve_mw

    def start_cost(self, hours_off: int) -> float:
        reached = [dollars for lag, dollars in self.start_costs if hours_off >= lag]
        return reached[-1] if reached else self.start_costs[0][1]

    @property
    def full_load_price(self) -> float:
        """Dollars per MWh at Pmax, with a start and stop spread over its minimum run or 2 h."""
        switching = (self.start_costs[0][1] + self.shutdown_cost) / max(self.min_up_h, 2)
        return max(float(self.cost(self.pmax_mw)) + switching, 0.0) / max(self.pmax_mw, 1e-9)

    def remembered_h(self, held_h: int) -> int:
        """The shortest run, or rest, that bears on all later hours as one of that length does."""
        return max(min(held_h, self.min_up_h), -max(self.min_down_h, self.start_costs[-1][0]))

    @property
    def hours_held_on(self) -> int:
        return self.hours_held_on_after(self.initial_h, self.initial_mw)

    @property
    def hours_held_off(self) -> int:
        return self.hours_held_off_after(self.initial_h)

    def hours_held_on_after(self, held_h: int, mw: float | None) -> int:
        """Coming hours in which it cannot stop: its minimum time, or ramping down to a stop."""
        if held_h < 0:
            return 0
        excess_mw = (mw or 0.0) - self.shutdown_ramp_mw - 1e-9
        ramping = max(1, math.ceil(excess_mw / self.ramp_down_mw)) if excess_mw > 0 else 0
        return max(self.min_up_h - held_h, ramping)

    def hours_held_off_after(self, held_h: int) -> int:
        """Coming hours in which it cannot start."""
        return max(0, self.min_down_h + held_h) if held_h < 0 else 0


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
    in advance: free, and dispatchable between its minimum and its maximum.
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
    stores: tuple[Store, ...] = ()

    @property
    def hours(self) -> int:
        return len(self.load_mw)

    @property
    def free_mw(self) -> Floats:
        """The most of the profile and solar together. The least is `profile_min_mw`."""
        return self.profile_max_mw if self.solar_mw is None else self.profile_max_mw + self.solar_mw

    def day_ahead_mw(self, quantity: str) -> Floats:
        mw = getattr(self, f"{quantity}_mw")
        return np.zeros(self.hours) if mw is None else mw

    def shortfall_price(self, store: Store) -> float:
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

    def with_others(self, others: Others) -> Self:
        """With other (hours,) totals of load and solar."""
        load_mw, solar_mw = others.get(LOAD, self.load_mw), others.get(SOLAR, self.solar_mw)
        network = self.network and self.network.with_others(others)
        return replace(self, load_mw=load_mw, solar_mw=solar_mw, network=network)

    def on_one_bus(self) -> Self:
        units = tuple(replace(unit, bus=0) for unit in self.units)
        stores = tuple(replace(store, bus=0) for store in self.stores)
        return replace(self, units=units, stores=stores, network=None)
