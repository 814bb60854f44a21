"""storage.parquet, and the rules of stores. Arrays have shape (realizations, hours, stores)."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sim.audit.findings import TOLERANCE_MW, Floats, Site
from sim.audit.physics.units import shifted
from sim.audit.reading.dense import lay_out
from sim.audit.reading.files import ParquetRows
from sim.audit.reading.stores import StoredStores

COLUMNS = ("mw", "mwh", "spilled_mwh")
STORAGE_PARTS = ("storage_cost", "storage_shortfall_cost")
MWH = "MWh"


@dataclass(frozen=True, eq=False)
class StoredStorage:
    stores: StoredStores
    site: Site
    mw: Floats
    mwh: Floats
    spilled_mwh: Floats

    @cached_property
    def required_mwh(self) -> Floats:
        return self.stores.required_mwh()

    @cached_property
    def before_mwh(self) -> Floats:
        return shifted(self.mwh, self.stores.initial_mwh)

    @cached_property
    def available_discharge_mw(self) -> Floats:
        """Below 0 where it must charge to reach its required state of charge."""
        return self.stores.output_mw(self.stores.idle_mwh(self.before_mwh) - self.required_mwh)

    def spinning_reserve_mw(self) -> Floats:
        """(realizations, hours)"""
        return np.maximum(self.available_discharge_mw - self.mw, 0).sum(axis=2)

    def costs(self) -> dict[str, Floats]:
        """Dollars, each (realizations, hours)."""
        stores, short_mwh = self.stores, np.zeros_like(self.mwh)
        short_mwh[:, -1] = np.maximum(stores.final_mwh - self.mwh[:, -1], 0)
        parts = np.maximum(self.mw, 0) @ stores.cost_per_mwh, short_mwh @ stores.shortfall_price
        return dict(zip(STORAGE_PARTS, parts, strict=True)) if len(stores) else {}


class StorageFile:
    def __init__(self, stores: StoredStores, table: Callable[..., ParquetRows]) -> None:
        """`table` opens a file, given its name and its columns besides realization and hour."""
        self._stores = stores
        self._rows = table("storage.parquet", "policy", "store", *COLUMNS) if len(stores) else None

    def read(self, site: Site, code: int, first: int, stop: int, hours: range) -> StoredStorage:
        stores, site = self._stores, site.along(store=self._stores.name)
        axes = {"realization": range(stop - first), "hour": hours, "store": range(len(stores))}
        pieces = self._rows.pieces(code, first, stop) if self._rows else ()
        columns = lay_out(site, "storage.parquet", pieces, axes, COLUMNS)
        return StoredStorage(stores, site, **columns)


def check_operation(stored: StoredStorage) -> None:
    site, stores, mw, mwh = stored.site, stored.stores, stored.mw, stored.mwh
    site.at_most("a store discharges above its power_mw", mw, stores.power_mw)
    site.at_most("a store charges above its charge_mw", -mw, stores.charge_mw)
    unspilled_mwh = stores.idle_mwh(stored.before_mwh) - stores.drawn_mwh(mw)
    left_mwh = np.minimum(unspilled_mwh, stores.energy_mwh)
    site.agree("a store's energy does not follow from its output", mwh, left_mwh, MWH)
    over_mwh = unspilled_mwh - left_mwh
    site.agree("spilled_mwh is not what does not fit", stored.spilled_mwh, over_mwh, MWH)
    site.at_most("a store spills while it charges", over_mwh, 0, mw < -TOLERANCE_MW, MWH)
    site.at_most("a store spills more than its inflow", over_mwh, stores.inflow_mw, measure=MWH)
    rule = "a store is below its required state of charge"
    site.at_most(rule, stored.required_mwh, mwh, measure=MWH)


def check_final(stored: StoredStorage) -> None:
    """Of `solve`, which may not pay for a shortfall instead."""
    site, left_mwh = stored.site.at(hour=stored.mwh.shape[1]), stored.mwh[:, -1:]
    site.at_most("a store ends below its final_mwh", stored.stores.final_mwh, left_mwh, measure=MWH)


def check_outlook(
    stored: StoredStorage, now: int, hour: int, deliverable_mw: Floats, planned_mw: Floats
) -> None:
    """Some schedule from the energy known at `now` gives both (realizations, stores) figures."""
    stores, required_mwh, first, last = (
        stored.stores,
        stored.required_mwh,
        max(now, 1) - 1,
        hour - 1,
    )
    site = stored.site.at(realization=stored.site.realization[:, 0], hour=hour)
    low_mwh = high_mwh = stored.before_mwh[:, first]
    for index in range(first, last):
        low_mwh = stores.idle_mwh(low_mwh, index) - stores.drawn_mwh(stores.power_mw)
        high_mwh = stores.idle_mwh(high_mwh, index) - stores.drawn_mwh(-stores.charge_mw)
        low_mwh, high_mwh = np.clip([low_mwh, high_mwh], required_mwh[index], stores.energy_mwh)
    low_mwh, high_mwh = stores.idle_mwh(low_mwh, last), stores.idle_mwh(high_mwh, last)
    least_mw, most_mw = (stores.output_mw(mwh - required_mwh[last]) for mwh in (low_mwh, high_mwh))
    rule = "a store's deliverable_mw cannot be reached from its energy"
    site.agree(rule, deliverable_mw, np.clip(deliverable_mw, least_mw, most_mw))
    site.at_most("a store's planned_mw is above its deliverable_mw", planned_mw, deliverable_mw)
    # To deliver so much, it must hold so much, and that leaves only so much room.
    idle_mwh = np.clip(required_mwh[last] + stores.drawn_mwh(deliverable_mw), low_mwh, high_mwh)
    fullest_mw = stores.output_mw(np.minimum(idle_mwh - stores.energy_mwh, 0))
    site.at_most("a store's planned_mw charges more than it can", fullest_mw, planned_mw)
