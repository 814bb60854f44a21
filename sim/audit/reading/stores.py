"""The stores of case.json, and what an hour can do to them. Stores lie along the last axis."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from sim.audit.findings import Floats
from sim.audit.reading.files import finite

COLUMNS = (
    *("power_mw", "charge_mw", "energy_mwh", "min_mwh", "initial_mwh", "final_mwh"),
    *("charge_efficiency", "discharge_efficiency", "loss_per_hour", "cost_per_mwh"),
)


@dataclass(frozen=True, eq=False)
class StoredStores:
    """Arrays of shape (stores,) unless stated. There may be none."""

    name: Any
    power_mw: Floats
    charge_mw: Floats
    energy_mwh: Floats
    min_mwh: Floats
    initial_mwh: Floats
    final_mwh: Floats
    charge_efficiency: Floats
    discharge_efficiency: Floats
    loss_per_hour: Floats
    cost_per_mwh: Floats
    shortfall_price: Floats
    inflow_mw: Floats  # (hours, stores), to the last hour that is operated

    def __len__(self) -> int:
        return len(self.name)

    def required_mwh(self) -> Floats:
        """(hours, stores): the state of charge at each hour's end that can still hold min_mwh."""
        required_mwh = np.tile(self.min_mwh, (len(self.inflow_mw), 1))
        gained_mwh = self.inflow_mw - self.drawn_mwh(-self.charge_mw)
        for index in range(len(required_mwh) - 1, 0, -1):
            needed_mwh = (required_mwh[index] - gained_mwh[index]) / (1 - self.loss_per_hour)
            required_mwh[index - 1] = np.maximum(needed_mwh, self.min_mwh)
        return required_mwh

    def idle_mwh(self, before_mwh: Floats, index: Any = slice(None)) -> Floats:
        return before_mwh * (1 - self.loss_per_hour) + self.inflow_mw[index]

    def drawn_mwh(self, mw: Floats) -> Floats:
        return mw * np.where(mw > 0, 1 / self.discharge_efficiency, self.charge_efficiency)

    def output_mw(self, drawn_mwh: Floats) -> Floats:
        """Within the power limits."""
        factor = np.where(drawn_mwh > 0, self.discharge_efficiency, 1 / self.charge_efficiency)
        return np.clip(drawn_mwh * factor, -self.charge_mw, self.power_mw)


def read_stores(case: Mapping[str, Any], hours: int, top_price: float) -> StoredStores:
    """`top_price` is the highest full-load price. It priced a shortfall before format 6."""
    stores = case.get("stores", [])
    names = [str(store["name"]) for store in stores]
    if len(set(names)) < len(names) or any(len(store["inflow_mw"]) < hours for store in stores):
        raise ValueError("it has two stores of one name, or an inflow_mw that lacks hours")
    columns = {key: finite([store[key] for store in stores]) for key in COLUMNS}
    kept = (columns["charge_efficiency"], columns["discharge_efficiency"])
    if not all(np.all((x > 0) & (x <= 1)) for x in (*kept, 1 - columns["loss_per_hour"])):
        raise ValueError("a store's efficiency or loss is out of range")
    given = case["penalties"].get("storage_shortfall")
    prices = [
        store.get("shortfall_price", top_price / share) if given is None else given
        for store, share in zip(stores, kept[0], strict=True)
    ]
    return StoredStores(
        name=np.array(names, dtype=object),
        shortfall_price=finite(prices),
        inflow_mw=finite([store["inflow_mw"][:hours] for store in stores]).reshape(-1, hours).T,
        **columns,
    )
