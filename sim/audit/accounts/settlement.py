"""What each unit gave, burnt, cost and earned, from dispatch and prices: see docs/fleets.md."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from sim.audit.accounts.day_ahead import (
    RENEWABLES,
    Quantities,
    at_buses_in,
    bus_of,
    withdrawn_mw,
)
from sim.audit.findings import Floats, Site
from sim.audit.physics.balance import Hourly
from sim.audit.physics.prices import PRICE
from sim.audit.physics.storage import StoredStorage
from sim.audit.physics.units import Switching
from sim.audit.reading.case import StoredCase
from sim.audit.reading.network_files import NetworkHours

DAY_HOURS = 24
BUSY_MW = 1e-6  # above this, a store is on


class Settlement:
    """One policy's sums over its realizations so far.

    In `sums`, a column of the tables is (days, units + stores + RENEWABLES), and the rest (days,).
    """

    def __init__(self, case: StoredCase, ahead: Quantities, days: Sequence[range]) -> None:
        self._case, self._ahead = case, ahead
        self._firsts = [day.start - 1 for day in days]
        if not case.backtest:
            self._firsts = list(range(0, len(days[0]), DAY_HOURS))
        self._ahead_price: Floats | None = None
        self.sums: dict[str, Any] = Counter()

    def add(
        self,
        site: Site,
        switching: Switching,
        mw: Floats,
        hourly: Hourly,
        storage: StoredStorage,
        stored: NetworkHours | None,
    ) -> None:
        """The arguments are those of a `Batch`."""
        case = self._case
        buses = stored.buses if stored else {name: x[..., None] for name, x in hourly.items()}
        ahead_price, price = self._day_ahead_price(site, hourly, stored), buses["price"]
        real = at_buses_in(buses) | {"unit": mw, "store": storage.mw}

        def worth(ahead_mw: Floats, mw: Floats, bus: Any = slice(None)) -> Floats:
            return mw * price[..., bus] + ahead_mw * (ahead_price - price)[..., bus]

        rows = [_of_units(switching, mw), _of_stores(storage)]
        for kind, row in zip(("unit", "store"), rows, strict=True):
            row["revenue"] = worth(self._ahead[kind], real[kind], bus_of(case, kind))
            row |= {name: self._by_day(values) for name, values in row.items()}
            row["make_whole"] = np.maximum(row["cost"] - row["revenue"], 0)
        for kind, cost in zip(RENEWABLES, case.source_costs.values(), strict=True):
            row = {"mwh": real[kind], "cost": real[kind] * cost}
            row["revenue"] = worth(self._ahead[kind], real[kind])
            rows.append({key: self._by_day(x.sum(axis=2, keepdims=True)) for key, x in row.items()})
        for name in rows[0]:
            parts = [row.get(name, np.zeros_like(row["mwh"])).sum(axis=0) for row in rows]
            self.sums[name] += np.hstack(parts)

        totals = {"load_payment": worth(withdrawn_mw(self._ahead), withdrawn_mw(real))}
        totals["congestion_rent"] = rent = np.zeros_like(price[..., :1])
        if stored:
            topology, flows_mw = stored.network.topology, (self._ahead["line"], stored.flow_mw)
            for way, end in (1, topology.to_bus), (-1, topology.from_bus):
                ahead_mw, real_mw = (
                    way * x * np.where(way * x > 0, topology.efficiency, 1) for x in flows_mw
                )
                rent += worth(ahead_mw, real_mw, end).sum(axis=2, keepdims=True)
        # These two set the scale of rounding.
        totals["prices"] = np.abs(ahead_price) + 2 * np.abs(price)
        volume_mw = sum(np.abs(real[kind]).sum(axis=2) for kind in ("load", "unit", "store"))
        totals["turnover"] = (totals["prices"].max(axis=2) * volume_mw)[..., None]
        for name, values in totals.items():
            self.sums[name] += self._by_day(values.sum(axis=2)).sum(axis=0)

    def _by_day(self, values: Any) -> Floats:
        return np.add.reduceat(values, self._firsts, axis=1, dtype=float)

    def _day_ahead_price(self, site: Site, hourly: Hourly, stored: NetworkHours | None) -> Floats:
        """(hours, buses)"""
        mean = hourly["day_ahead_price"]
        price = stored.buses["day_ahead_price"] if stored else mean[..., None]
        if self._ahead_price is None:
            self._ahead_price = price[0].copy()
        rule = "day_ahead_price differs between realizations"
        (stored.bus_site if stored else site.along()).agree(rule, price, self._ahead_price, PRICE)
        if stored:
            load_mw = np.maximum(self._ahead["load"], 0)
            weights = np.where(load_mw.any(axis=1, keepdims=True), load_mw, 1.0)
            rule = "day_ahead_price in hours.parquet is not the buses' load-weighted mean"
            site.agree(rule, mean, np.average(self._ahead_price, 1, weights), PRICE)
        return self._ahead_price


def _of_units(switching: Switching, mw: Floats) -> dict[str, Any]:
    fleet, on = switching.hourly, switching.on
    fuel = np.zeros_like(mw)
    if fleet.heat.polynomial.any() or fleet.heat.kinks.any() or fleet.heat.start_steps[:, 1].any():
        fuel = fleet.heat.running(mw) * on + fleet.heat.start(switching.held_h) * switching.starts
    return {
        "mwh": mw,
        "hours_on": on,
        "starts": switching.starts,
        "fuel_used": fuel,
        "co2_t": fleet.co2_t(fuel, mw * on),
        "cost": fleet.running_cost(mw) * on + switching.start_cost() + switching.shutdown_cost(),
    }


def _of_stores(storage: StoredStorage) -> dict[str, Any]:
    cost = np.maximum(storage.mw, 0) * storage.stores.cost_per_mwh
    return {"mwh": storage.mw, "hours_on": np.abs(storage.mw) > BUSY_MW, "cost": cost}
