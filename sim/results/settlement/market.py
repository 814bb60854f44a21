"""The prices and quantities of one settlement, from the tables of its hours."""

from collections.abc import Mapping
from typing import Any, NamedTuple, Self

import numpy as np
import pyarrow as pa

from solvers.model.arrays import Floats
from solvers.model.system import System

# By the names of their files. Each is sorted by realization, then by hour, and lacks no row.
Tables = Mapping[str, pa.Table]
PRICED = ("hours", "buses")


class MarketHours(NamedTuple):
    """Each is (realizations, hours, buses) unless stated. Without a network there is one bus."""

    mean_price: Floats  # (realizations, hours)
    price: Floats
    # The rest are MW, and the kinds of day_ahead.parquet.
    unit: Floats  # (..., units)
    store: Floats  # (..., stores)
    line: Floats  # (..., lines)
    wind: Floats  # what is used, as of the next two
    solar: Floats
    profile: Floats
    load: Floats
    unserved: Floats
    overgeneration: Floats

    @classmethod
    def of(cls, tables: Tables, hours: int) -> Self:
        shape = len(tables["hours"]) // hours, hours
        buses = "buses" if "buses" in tables else "hours"

        def column(table: str, name: str) -> Floats:
            if table not in tables:
                return np.zeros((*shape, 0))
            if name.startswith("solar") and name not in tables[table].column_names:
                return np.zeros_like(column(table, "price"))
            values = tables[table][name].to_numpy()
            return values.reshape(*shape, len(values) // len(tables["hours"]))

        return cls(
            column("hours", "price")[..., 0],
            column(buses, "price"),
            column("dispatch", "mw"),
            column("storage", "mw"),
            column("flows", "mw"),
            column(buses, "wind_mw") - column(buses, "curtailed_mw"),
            column(buses, "solar_mw") - column(buses, "solar_curtailed_mw"),
            column(buses, "profile_mw"),
            column(buses, "load_mw"),
            column(buses, "unserved_mw"),
            column(buses, "overgeneration_mw"),
        )

    def first(self, hours: int) -> "MarketHours":
        return MarketHours(*(values[:, :hours] for values in self))

    @property
    def taken_mw(self) -> Floats:
        """What load pays for. It has to take a surplus, and does not get what is shed."""
        return self.load - self.unserved + self.overgeneration


def with_day_ahead_price(name: str, table: pa.Table, ahead: MarketHours) -> pa.Table:
    """The table of that name, over the market's hours."""
    if name not in PRICED:
        return table
    price = (ahead.mean_price if name == "hours" else ahead.price).ravel()
    return table.append_column("day_ahead_price", [np.tile(price, len(table) // len(price))])


def day_ahead_table(system: System, policy: str, ahead: MarketHours, first: int = 0) -> pa.Table:
    """The quantities that are not 0. The market begins at hour `first`."""
    lines = system.network.topology.lines if system.network else ()
    assets: dict[str, Any] = {"unit": system.units, "store": system.stores, "line": lines}
    kinds = MarketHours._fields[2:]
    places = [
        (kind, name)
        for kind in kinds
        for name in ([x.name for x in assets[kind]] if kind in assets else system.buses or [""])
    ]
    mw = np.hstack([getattr(ahead, kind)[0] for kind in kinds])
    hour, place = np.nonzero(mw)
    kind, name = (pa.array(labels).take(place) for labels in zip(*places, strict=True))
    keys = {"policy": pa.repeat(policy, len(hour)), "hour": (first + hour + 1).astype(np.int32)}
    return pa.table(keys | {"kind": kind, "name": name, "mw": mw[hour, place]})
