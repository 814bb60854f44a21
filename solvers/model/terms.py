"""Prices and limits that are given beside the tables of units and lines: see docs/fleets.md."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self

import numpy as np

from solvers.model.arrays import Floats
from solvers.model.components.costs import QuadraticCost
from solvers.model.components.fuels import Fuel
from solvers.model.components.hourly import Hour, Hourly
from solvers.model.components.topology import Topology
from solvers.model.components.unit import Unit

CARBON_PRICE = "carbon_price"
OF_UNITS = ("pmin_mw", "pmax_mw", "cost_linear")


class Maintenance(NamedTuple):
    """In hours first..stop-1, which may reach beyond the horizon."""

    unit: str
    first: int
    stop: int
    available_mw: float = 0.0


@dataclass(frozen=True, eq=False)
class Terms:
    """All are known a day ahead. `System.with_terms` puts them into its units and network."""

    fuels: tuple[Fuel, ...] = ()
    carbon_price: float = 0.0
    maintenance: tuple[Maintenance, ...] = ()
    # Each is (hours,), under the name of its column: `carbon_price`, `fuel_price@FUEL`,
    # `limit_mw@LINE`, or one of OF_UNITS and `@UNIT`.
    series: Mapping[str, Floats] = field(default_factory=dict)

    def window(self, first: int, stop: int) -> Self:
        inside = (m for m in self.maintenance if m.first < stop and first < m.stop)
        moved = tuple(m._replace(first=m.first - first, stop=m.stop - first) for m in inside)
        series = {name: values[first:stop] for name, values in self.series.items()}
        return replace(self, maintenance=moved, series=series)

    def fuel_of(self, unit: Unit) -> Fuel:
        """One that is only a label is free and clean."""
        return next((f for f in self.fuels if f.name == unit.fuel), Fuel(unit.fuel, 0.0))

    def applied_to(self, unit: Unit, hours: int) -> Unit:
        unit = unit.as_declared
        fuel, carbon = self.fuel_of(unit), self.series.get(CARBON_PRICE, self.carbon_price)
        heat_price = self.series.get(f"fuel_price@{fuel.name}", fuel.price) + carbon * fuel.co2_t
        linear = unit.cost.linear if isinstance(unit.cost, QuadraticCost) else 0.0
        pmin_mw, pmax_mw, cost_linear = (
            np.full(hours, self.series.get(f"{name}@{unit.name}", value), dtype=float)
            for name, value in zip(OF_UNITS, (unit.pmin_mw, unit.pmax_mw, linear), strict=True)
        )
        out = np.zeros(hours, dtype=bool)
        for _, first, stop, mw in (m for m in self.maintenance if m.unit == unit.name):
            spell = slice(max(first, 0), max(stop, 0))
            pmax_mw[spell], out[spell] = np.minimum(pmax_mw[spell], mw), out[spell] | (mw == 0)
        out |= pmax_mw < pmin_mw
        step_mw = np.diff(pmin_mw, prepend=pmin_mw[0])
        if unit.initial_h > 0 and unit.initial_mw is not None:
            step_mw[0] = max(pmin_mw[0] - unit.initial_mw, 0.0)
        columns: list[Any] = [
            *(np.where(out, 0.0, mw) for mw in (pmin_mw, pmax_mw)),
            out,
            np.fmax(unit.ramp_up_mw, step_mw),
            np.fmax(unit.ramp_down_mw, -step_mw),
            cost_linear,
            heat_price * unit.burns,
            carbon * bool(unit.co2_t_per_mwh),
        ]
        table = np.column_stack(np.broadcast_arrays(*columns))
        ramps_mw = unit.ramp_up_mw, unit.ramp_down_mw
        plain = Hour(unit.pmin_mw, unit.pmax_mw, 0.0, *ramps_mw, linear, 0.0, 0.0)
        return unit.with_hourly(Hourly(table)) if (table != plain).any() else unit

    def line_limits_mw(self, topology: Topology, hours: int) -> Floats | None:
        """(2, hours, lines): the least and the most flow, if any varies."""
        columns = [self.series.get(f"limit_mw@{line.name}") for line in topology.lines]
        if all(mw is None for mw in columns):
            return None
        limits_mw = topology.limits_mw[:, None].repeat(hours, axis=1)
        for index, (line, mw) in enumerate(zip(topology.lines, columns, strict=True)):
            if mw is not None:
                limits_mw[1, :, index] = mw
                if line.reverse_limit_mw == line.limit_mw:
                    limits_mw[0, :, index] = -mw
        return limits_mw
