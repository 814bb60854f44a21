"""The two settlements, and the tables `units` and `fuels`."""

import operator
from collections.abc import Iterable, Sequence
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from sim.results.settlement import FIGURES, TOTALS
from sim.results.settlement.market import MarketHours
from sim.results.settlement.running import Running
from solvers.model.arrays import Floats
from solvers.model.components.renewables import RENEWABLES
from solvers.model.components.topology import Topology
from solvers.model.rules import TOLERANCE_MW
from solvers.model.system import System

STORAGE = "storage"  # the fuel of a storage unit


class Ledger(NamedTuple):
    """Sums over hours."""

    rows: Floats  # (units + stores + RENEWABLES, FIGURES)
    load_payment: float
    congestion_rent: float

    @classmethod
    def mean(cls, ledgers: Iterable["Ledger"], count: int) -> "Ledger":
        return cls._make(total / count for total in reduce(cls.plus, ledgers))

    def plus(self, other: "Ledger") -> "Ledger":
        return Ledger._make(map(operator.add, self, other))

    def totals(self) -> dict[str, float]:
        figures = dict(zip(FIGURES, self.rows.sum(axis=0), strict=True)) | self._asdict()
        return {key: float(figures[key]) for key in TOTALS}

    def tables(self, system: System, **keys: str) -> dict[str, pa.Table]:
        """`keys` are their first columns."""
        labels = [(unit.name, unit.fuel, unit.owner) for unit in system.units]
        labels += [(store.name, STORAGE, "") for store in system.stores]
        names, fuels, owners = zip(*labels, strict=True)
        fuel, distinct = pd.factorize(np.array([*fuels, *RENEWABLES], dtype=object))
        by_fuel = np.zeros((len(distinct), len(FIGURES)))
        np.add.at(by_fuel, fuel, self.rows)

        def table(rows: Floats, **labels: Sequence[str]) -> pa.Table:
            first = {key: pa.repeat(value, len(rows)) for key, value in keys.items()}
            return pa.table(first | labels | dict(zip(FIGURES, rows.T + 0.0, strict=True)))

        return {
            "units": table(self.rows[: len(names)], unit=names, fuel=fuels, owner=owners),
            "fuels": table(by_fuel, fuel=distinct.tolist()),
        }


def settle(
    system: System, ahead: MarketHours, real: MarketHours, run: Running, day_hours: int
) -> list[Ledger]:
    """One for each realization, which `ahead` has one of. Make-whole is for each `day_hours`."""

    def paid(ahead_mw: Floats, mw: Floats, buses: Sequence[int] | slice = slice(None)) -> Floats:
        return ahead_mw * ahead.price[..., buses] + (mw - ahead_mw) * real.price[..., buses]

    def rows(kind: str, assets: Iterable, cost: Floats, *others: Any) -> Floats:
        buses = [asset.bus if system.network else 0 for asset in assets]
        revenue = paid(getattr(ahead, kind), mw := getattr(real, kind), buses)
        loss = np.add.reduceat(cost - revenue, range(0, mw.shape[1], day_hours), axis=1)
        return np.dstack([_summed(x) for x in (mw, *others, cost, revenue, loss.clip(0))])

    units = rows("unit", system.units, run.cost, run.hours_on, run.starts, run.fuel_used, run.co2_t)
    is_busy, none = abs(real.store) > TOLERANCE_MW, [np.zeros_like(real.store)] * 3
    stores = rows("store", system.stores, storage_cost(system, real), is_busy, *none)
    renewables = np.zeros((len(units), len(RENEWABLES), len(FIGURES)))
    for row, (name, price) in enumerate(zip(RENEWABLES, system.renewable_prices, strict=True)):
        mw = getattr(real, name)
        figures = {"mwh": mw, "cost": mw * price, "revenue": paid(getattr(ahead, name), mw)}
        for figure, values in figures.items():
            renewables[:, row, FIGURES.index(figure)] = _summed(values).sum(axis=1)
    payment, rent = _summed(paid(ahead.taken_mw, real.taken_mw)).sum(axis=1), np.zeros(len(units))
    if system.network:
        ahead_mw, mw = (_brought_mw(system.network.topology, x.line) for x in (ahead, real))
        rent = _summed(paid(ahead_mw, mw)).sum(axis=1)
    return list(map(Ledger, np.hstack([units, stores, renewables]), payment, rent))


def storage_cost(system: System, market: MarketHours) -> Floats:
    return market.store.clip(0) * [store.cost_per_mwh for store in system.stores]


def _summed(values: Floats) -> Floats:
    """Over the hours, and rounded alike however many realizations there are."""
    return np.ascontiguousarray(values).sum(axis=1)


def _brought_mw(topology: Topology, flow_mw: Floats) -> Floats:
    """(..., buses): what the lines deliver to each, less what they take from it."""
    bus_mw = np.zeros((len(topology.buses), *flow_mw.shape[:-1]))
    for line, mw in zip(topology.lines, np.moveaxis(flow_mw, -1, 0), strict=True):
        bus_mw[line.from_bus] -= mw
        bus_mw[line.to_bus] += mw
        if line.efficiency < 1:
            bus_mw[line.to_bus] -= (1 - line.efficiency) * mw.clip(0)
            bus_mw[line.from_bus] -= (1 - line.efficiency) * (-mw).clip(0)
    return np.moveaxis(bus_mw, 0, -1)
