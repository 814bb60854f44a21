"""What case.json puts at each bus. Buses lie along the last axis."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from sim.audit.findings import Floats, Ints
from sim.audit.reading.files import finite
from sim.audit.reading.quantities import LOAD
from sim.audit.reading.topology import StoredTopology, summed


@dataclass(frozen=True, eq=False)
class StoredNetwork:
    """Series have shape (hours, buses)."""

    topology: StoredTopology
    unit_bus: Ints
    wind_capacity_mw: Floats
    load_mw: Floats
    wind_mw: Floats  # the day-ahead forecast
    profile_min_mw: Floats
    profile_max_mw: Floats
    wind_actual_mw: Floats | None
    solar_mw: Floats
    solar_share: Floats  # (buses,): of the whole series
    has_solar: bool
    store_bus: Ints
    top_price: float  # of the fleet, which sets the scale of rounding in prices

    def at_buses(self, unit_mw: Floats) -> Floats:
        return summed(unit_mw, self.unit_bus, len(self.topology.buses))

    def stores_at_buses(self, store_mw: Floats) -> Floats:
        return summed(store_mw, self.store_bus, len(self.topology.buses))

    def located_mw(self, quantity: str, index: Any, total_mw: Floats | None) -> Floats:
        """(..., buses) of load or solar in those hours, from totals, or else as forecast."""
        mw = (self.load_mw if quantity == LOAD else self.solar_mw)[index]
        if total_mw is None:
            return mw
        otherwise = 1.0 if quantity == LOAD else self.solar_share
        weights = np.where((mw > 0).any(axis=-1, keepdims=True), np.maximum(mw, 0), otherwise)
        error_mw = total_mw - mw.sum(axis=-1)
        return mw + (error_mw / weights.sum(axis=-1))[..., None] * weights

    def in_parts(self, bus_mw: Floats) -> Floats:
        return summed(bus_mw, self.topology.part, self.topology.part.max() + 1)

    def in_zones(self, bus_mw: Floats) -> Floats:
        return summed(bus_mw, self.topology.zone, self.topology.zone.max() + 1)

    def shared_wind_mw(self, total_mw: Floats, guess_mw: Floats) -> Floats:
        """(realizations, buses), from a total and a guess at each site."""
        guess_mw = np.clip(guess_mw, 0, self.wind_capacity_mw)
        lacking_mw = total_mw[:, None] - guess_mw.sum(axis=1, keepdims=True)
        room_mw = np.where(lacking_mw < 0, guess_mw, self.wind_capacity_mw - guess_mw)
        all_room_mw = room_mw.sum(axis=1, keepdims=True)
        return guess_mw + room_mw * np.clip(lacking_mw / np.maximum(all_room_mw, 1e-12), -1, 1)


def read_network(case: Mapping[str, Any], top_price: float) -> StoredNetwork | None:
    data = case.get("network")
    if data is None:
        return None
    topology = StoredTopology(case)

    def series(name: str) -> Floats:
        total_mw = np.array(case["series"][name], dtype=float)
        mw = np.zeros((len(total_mw), len(topology.buses)))
        for bus, given in data["series"][name].items():
            hourly = isinstance(given, list)
            mw[:, topology.position[bus]] = given if hourly else finite(given) * total_mw
        return mw

    capacity_mw = np.zeros(len(topology.buses))
    for bus, mw in data["wind_capacity_mw"].items():
        capacity_mw[topology.position[bus]] = finite(mw)
    names = ("load_mw", "wind_mw", "profile_min_mw", "profile_max_mw")
    has_solar = "solar_mw" in case["series"]
    solar_mw = finite(series("solar_mw")) if has_solar else np.zeros_like(series("load_mw"))
    share = finite(data.get("solar_share") or solar_mw.sum(axis=0)).reshape(len(topology.buses))
    return StoredNetwork(
        topology,
        np.array([topology.position[unit["bus"]] for unit in case["units"]]),
        capacity_mw,
        wind_actual_mw=series("wind_actual_mw") if "wind_actual_mw" in data["series"] else None,
        solar_mw=solar_mw,
        solar_share=share if share.any() else np.ones_like(share),
        has_solar=has_solar,
        top_price=top_price,
        store_bus=np.array([topology.position[s["bus"]] for s in case.get("stores", [])], int),
        **{name: finite(series(name)) for name in names},
    )
