"""case.json as arrays. Units lie along the last axis of every array in the audit."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np

from sim.audit.findings import Bools, Floats, Ints
from sim.audit.reading.files import fields_of, finite, read_json
from sim.audit.reading.network import StoredNetwork, read_network
from sim.audit.reading.quantities import StoredQuantity, read_quantities
from sim.audit.reading.stores import StoredStores, read_stores

LEAST_RUN_H = 2  # over which a full-load price spreads a start
RAMPS = ("ramp_up_mw", "ramp_down_mw", "startup_ramp_mw", "shutdown_ramp_mw")
SERIES = ("load_mw", "wind_mw", "reserve_mw", "profile_min_mw", "profile_max_mw")


@dataclass(frozen=True, eq=False)
class StoredFleet:
    """Arrays of shape (units,) unless stated. A ramp without limit is Pmax."""

    name: Any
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
    polynomial: Floats  # (3, units): fixed, linear and quadratic cost
    kinks: Floats  # (kinks, 2, units): an output, and the rise in marginal cost there
    start_steps: Floats  # (categories, 2, units): hours off, and the rise in start cost from then

    def __len__(self) -> int:
        return len(self.name)

    def take(self, units: Any) -> "StoredFleet":
        return StoredFleet(*(getattr(self, field.name)[..., units] for field in fields(self)))

    @property
    def fast(self) -> Bools:
        return self.start_time_h < 1

    def subfast(self, lead_hours: int) -> Bools:
        return ~self.fast & (self.start_time_h <= lead_hours)

    def running_cost(self, mw: Floats) -> Floats:
        fixed, linear, quadratic = self.polynomial
        dollars = fixed + mw * (linear + quadratic * mw)
        for kink_mw, rise in self.kinks:
            dollars += rise * np.maximum(mw - kink_mw, 0)
        return dollars

    def marginal_cost(self, mw: Floats) -> Floats:
        _, linear, quadratic = self.polynomial
        price = linear + 2 * quadratic * mw
        for kink_mw, rise in self.kinks:
            price += rise * (mw > kink_mw)
        return price

    def start_cost(self, hours_off: Any) -> Floats:
        dollars = np.zeros(np.shape(hours_off))
        for from_h, rise in self.start_steps:
            dollars += rise * (hours_off >= from_h)
        return dollars

    def full_load_price(self) -> Floats:
        """0 for a unit without capacity."""
        switching = self.start_cost(self.min_down_h) + self.shutdown_cost
        dollars = self.running_cost(self.pmax_mw)
        dollars += switching / np.maximum(self.min_up_h, LEAST_RUN_H)
        return dollars / np.where(self.pmax_mw > 0, self.pmax_mw, np.inf)


@dataclass(frozen=True, eq=False)
class StoredCase:
    """Series have shape (hours,), and hour 1 is at index 0."""

    fleet: StoredFleet
    load_mw: Floats
    wind_mw: Floats  # the day-ahead forecast
    reserve_mw: Floats
    profile_min_mw: Floats
    profile_max_mw: Floats
    wind_actual_mw: Floats | None
    wind_capacity_mw: float
    penalties: Mapping[str, float]
    network: StoredNetwork | None
    outages: str | None  # as summary.json has it
    quantities: Mapping[str, StoredQuantity]  # load and solar
    has_solar: bool
    stores: StoredStores
    backtest: bool
    uncertain: Sequence[str] = ()  # of the quantities, as rules.json has it


def read_case(
    path: Path, outages: str | None = None, hours: int | None = None, backtest: bool = False
) -> StoredCase:
    """`hours` are those that are operated, if the series may go on beyond them."""
    data = read_json(path)
    with fields_of(path):
        series = {name: finite(data["series"][name]) for name in SERIES}
        if {values.shape for values in series.values()} != {(len(series["load_mw"]),)}:
            raise ValueError("its series differ in length")
        actual_mw = data["series"].get("wind_actual_mw")
        penalties = ("unserved", "overgeneration", "reserve_shortfall")
        fleet = _fleet(data["units"], failing=outages is not None)
        hours = min(hours or len(series["load_mw"]), len(series["load_mw"]))
        top_price = float(fleet.full_load_price().max())
        return StoredCase(
            fleet=fleet,
            quantities=read_quantities(data),
            has_solar="solar_mw" in data["series"],
            stores=read_stores(data, hours, top_price),
            backtest=backtest,
            wind_actual_mw=None if actual_mw is None else np.array(actual_mw, dtype=float),
            wind_capacity_mw=float(finite(data["wind_capacity_mw"])),
            penalties={name: float(finite(data["penalties"][name])) for name in penalties},
            network=read_network(data, top_price),
            outages=outages,
            **series,
        )


def _fleet(units: Sequence[Mapping[str, Any]], failing: bool) -> StoredFleet:
    def column(key: str) -> Any:
        return finite([unit[key] for unit in units])

    def ramp(key: str) -> Any:
        return finite([unit["pmax_mw" if unit[key] is None else key] for unit in units])

    names = [str(unit["name"]) for unit in units]
    if not names or len(set(names)) < len(names):
        raise ValueError("it has no units, or two of one name")
    polynomials, kinks = zip(*(_curve(unit["cost"]) for unit in units), strict=True)
    amounts = ("pmin_mw", "pmax_mw", "start_time_h", "shutdown_cost")
    return StoredFleet(
        name=np.array(names, dtype=object),
        initial_mw=np.array([unit["initial_mw"] for unit in units], dtype=float),
        shutdown_reserve_mw=finite([unit.get("shutdown_reserve_mw", 0) for unit in units]),
        must_run=column("must_run") > 0,
        trip_chance=finite([_trip_chance(unit) if failing else 0 for unit in units]),
        polynomial=finite(polynomials).T,
        kinks=_padded(kinks),
        start_steps=_padded([_start_steps(unit["start_costs"]) for unit in units]),
        **{key: column(key) for key in amounts},
        **{key: column(key).astype(np.int64) for key in ("initial_h", "min_up_h", "min_down_h")},
        **{key: ramp(key) for key in RAMPS},
    )


def _trip_chance(unit: Mapping[str, Any]) -> float:
    mttf_h = unit.get("mttf_h")
    if mttf_h is not None and not mttf_h >= 1:
        raise ValueError("an mttf_h is below 1")
    return 0 if mttf_h is None else 1 / mttf_h


def _curve(cost: Mapping[str, Any]) -> tuple[list[float], Floats]:
    """The polynomial and the (kinks, 2) kinks of either kind of curve."""
    if "mw" not in cost:
        return [cost["fixed"], cost["linear"], cost["quadratic"]], np.empty((0, 2))
    mw, distinct = np.unique(finite(cost["mw"]), return_index=True)
    dollars = finite(cost["dollars"])[distinct]
    slopes = np.diff(dollars) / np.diff(mw)
    first = slopes[0] if len(slopes) else 0.0
    return [dollars[0] - first * mw[0], first, 0.0], np.column_stack([mw[1:-1], np.diff(slopes)])


def _start_steps(categories: Any) -> Floats:
    from_h, dollars = finite(categories).T
    from_h[0] = 0  # the first category also covers less downtime
    return np.column_stack([from_h, np.diff(dollars, prepend=0)])


def _padded(steps: Sequence[Floats]) -> Floats:
    padded = np.zeros((max(map(len, steps)), 2, len(steps)))
    for unit, own in enumerate(steps):
        padded[: len(own), :, unit] = own
    return padded
