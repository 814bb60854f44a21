"""The units of case.json. They lie along the last axis of every array in the audit."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sim.audit.findings import Bools, Floats, Ints
from sim.audit.reading.curves import StoredCurves, read_costs, read_heats
from sim.audit.reading.files import finite
from sim.audit.reading.hourly import unit_limits, unit_prices, unit_ramps

LEAST_RUN_H = 2  # over which a full-load price spreads a start
LIMITS = ("pmin_mw", "pmax_mw")
RAMPS = ("ramp_up_mw", "ramp_down_mw", "startup_ramp_mw", "shutdown_ramp_mw")


@dataclass(frozen=True, eq=False)
class StoredFleet:
    """The table's limits and the mean prices, of shape (units,). `during` gives an hour's own.

    A ramp without limit is wide enough for any step that the unit can take.
    """

    name: Any
    fuel: Any
    owner: Any
    pmin_mw: Floats
    pmax_mw: Floats
    start_time_h: Floats
    initial_h: Ints
    initial_mw: Floats  # NaN if unknown
    min_up_h: Ints
    min_down_h: Ints
    ramp_up_mw: Floats
    ramp_down_mw: Floats
    startup_ramp_mw: Floats
    shutdown_ramp_mw: Floats
    shutdown_reserve_mw: Floats
    shutdown_cost: Floats
    must_run: Bools
    trip_chance: Floats  # in each hour; 0 for all if outages are off
    cost: StoredCurves  # as declared
    heat: StoredCurves
    co2_t_per_mwh: Floats
    fuel_co2_t: Floats
    fuel_price: Floats
    carbon_price: Floats
    added_linear: Floats  # by `cost_linear@UNIT`
    out: Bools  # by its limits or maintenance
    recently_out: Bools  # it went out less than a minimum down time ago
    hourly: Mapping[str, Any]  # the fields that vary, as (hours, units) arrays
    costs_as_declared: bool  # no price adds to `cost`

    def __len__(self) -> int:
        return len(self.name)

    def take(self, units: Any) -> "StoredFleet":
        fields = dict(vars(self))
        hourly = {name: values[:, units] for name, values in fields.pop("hourly").items()}
        whole = {"hourly": hourly, "costs_as_declared": fields.pop("costs_as_declared")}
        return StoredFleet(**{name: x[..., units] for name, x in fields.items()}, **whole)

    def during(self, index: Any) -> "StoredFleet":
        """With the limits, ramps and prices of an hour's index, or of a slice of them."""
        if not self.hourly:
            return self
        return replace(self, hourly={}, **{name: x[index] for name, x in self.hourly.items()})

    def from_hours(self, first: int, last: int) -> "StoredFleet":
        """As if the series held only these."""
        return replace(self, hourly={name: x[first - 1 : last] for name, x in self.hourly.items()})

    def each_in(self, index: Ints, units: Ints) -> "StoredFleet":
        """As `take`, with each of the units in an hour of its own."""
        own = {name: values[index, units] for name, values in self.hourly.items()}
        return replace(replace(self, hourly={}).take(units), **own)

    def in_next_hour(self, name: str, hours: int) -> Any:
        """A field in the hours 2 to `hours` + 1. The last of the series stands in for the next."""
        if name not in self.hourly:
            return getattr(self, name)
        return self.hourly[name].take(np.arange(1, hours + 1), axis=0, mode="clip")

    @property
    def limits_vary(self) -> bool:
        return "out" in self.hourly

    @property
    def fast(self) -> Bools:
        return self.start_time_h < 1

    def subfast(self, lead_hours: int) -> Bools:
        return ~self.fast & (self.start_time_h <= lead_hours)

    def co2_t(self, fuel: Floats, mw: Any = 0.0) -> Floats:
        """`fuel` is what `heat` gives for a running hour, or for a start."""
        return fuel * self.fuel_co2_t + self.co2_t_per_mwh * mw

    def running_cost(self, mw: Floats) -> Floats:
        dollars = self.cost.running(mw)
        return (
            dollars if self.costs_as_declared else dollars + self._paid(self.heat.running(mw), mw)
        )

    def marginal_cost(self, mw: Floats) -> Floats:
        price = self.cost.slope(mw)
        return price if self.costs_as_declared else price + self._paid(self.heat.slope(mw), 1.0)

    def start_cost(self, hours_off: Any) -> Floats:
        dollars = self.cost.start(hours_off)
        return (
            dollars if self.costs_as_declared else dollars + self._paid(self.heat.start(hours_off))
        )

    def full_load_price(self) -> Floats:
        """0 for a unit without capacity."""
        switching = self.start_cost(self.min_down_h) + self.shutdown_cost
        dollars = self.running_cost(self.pmax_mw)
        dollars += switching / np.maximum(self.min_up_h, LEAST_RUN_H)
        return dollars / np.where(self.pmax_mw > 0, self.pmax_mw, np.inf)

    def _paid(self, fuel: Floats, mw: Any = 0.0) -> Floats:
        """Beyond the declared cost."""
        carbon = self.co2_t(fuel, mw) * self.carbon_price
        return fuel * self.fuel_price + carbon + self.added_linear * mw


def read_fleet(case: Mapping[str, Any], failing: bool) -> StoredFleet:
    units = case["units"]

    def column(key: str) -> Any:
        return finite([unit[key] for unit in units])

    names = [str(unit["name"]) for unit in units]
    if not names or len(set(names)) < len(names):
        raise ValueError("it has no units, or two of one name")
    table: dict[str, Any] = {
        "name": np.array(names, dtype=object),
        "initial_mw": np.array([unit["initial_mw"] for unit in units], dtype=float),
        **{key: column(key) for key in ("pmin_mw", "pmax_mw", "start_time_h", "shutdown_cost")},
        **{key: column(key).astype(np.int64) for key in ("initial_h", "min_up_h", "min_down_h")},
    }
    for key in ("shutdown_reserve_mw", "co2_t_per_mwh"):
        table[key] = finite([unit.get(key, 0) for unit in units])
    for key in ("fuel", "owner"):
        table[key] = np.array([str(unit.get(key, "")) for unit in units], dtype=object)
    limits = unit_limits(case, table)
    reached_mw = np.vstack([own.get(key, table[key]) for own in (table, limits) for key in LIMITS])
    span_mw = reached_mw.max(axis=0, initial=0) - reached_mw.min(axis=0, initial=0)
    for key in RAMPS:
        given = zip((unit[key] for unit in units), span_mw, strict=True)
        table[key] = finite([widest_mw if mw is None else mw for mw, widest_mw in given])
    if limits:
        limits |= unit_ramps(table, limits["pmin_mw"])
    constant, varying = unit_prices(case)
    table |= {**constant, **{name: values.mean(axis=0) for name, values in varying.items()}}
    return StoredFleet(
        must_run=column("must_run") > 0,
        trip_chance=finite([_trip_chance(unit) if failing else 0 for unit in units]),
        cost=read_costs(units),
        heat=read_heats(units),
        out=np.zeros(len(units), dtype=bool),
        recently_out=np.zeros(len(units), dtype=bool),
        hourly={**limits, **varying},
        costs_as_declared=not (varying or table["fuel_price"].any() or table["carbon_price"].any()),
        **table,
    )


def _trip_chance(unit: Mapping[str, Any]) -> float:
    mttf_h = unit.get("mttf_h")
    if mttf_h is not None and not mttf_h >= 1:
        raise ValueError("an mttf_h is below 1")
    return 0 if mttf_h is None else 1 / mttf_h
