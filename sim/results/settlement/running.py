"""What units burn, emit and cost. Arrays are (realizations, hours, units) unless stated."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa

from solvers.model.arrays import Bools, Floats, Ints
from solvers.model.components.costs import QuadraticCost
from solvers.model.components.hourly import Hour
from solvers.model.components.unit import Unit
from solvers.model.system import System


class Running(NamedTuple):
    hours_on: Bools
    starts: Bools
    fuel_used: Floats
    co2_t: Floats
    cost: Floats
    held_h: Ints  # (realizations, units): hours on or off after the last


def opening_h(
    system: System, trips: pa.Table | None = None, realizations: range = range(1)
) -> Ints:
    """(realizations, units): `initial_h`, as the events of trips before hour 1 have left it."""
    held_h = np.tile([unit.initial_h for unit in system.units], (len(realizations), 1))
    if trips is not None:
        early = trips.filter(trips["hour"].to_numpy() < 1)
        position = {unit.name: index for index, unit in enumerate(system.units)}
        for row in early.select(["realization", "unit", "hour"]).to_pylist():
            place = row["realization"] - realizations.start, position[row["unit"]]
            if held_h[place] > 0:
                held_h[place] = row["hour"] - 1
    return held_h


def running(system: System, dispatch: pa.Table, held_h: Ints, first: int = 0) -> Running:
    """Of those rows of dispatch.parquet, which begin at hour `first` of the system."""
    shape = len(held_h), -1, len(system.units)
    on, mw = (dispatch[name].to_numpy().reshape(shape) for name in ("on", "mw"))
    before_h = np.empty(on.shape, dtype=np.int32)
    for hour in range(on.shape[1]):
        before_h[:, hour] = held_h
        held_h = np.where(on[:, hour], held_h.clip(0) + 1, held_h.clip(None, 0) - 1)
    starts, stops = on & (before_h < 0), ~on & (before_h > 0)
    if "available" in dispatch.column_names:  # a trip is no stop
        stops &= dispatch["available"].to_numpy().reshape(shape)
    fuel, cost = np.empty((2, *on.shape))
    for index, unit in enumerate(system.units):
        own = (values[..., index] for values in (on, mw, starts, stops, before_h))
        fuel[..., index], cost[..., index] = _of_unit(unit, first, *own)
    co2_t = fuel * [system.terms.fuel_of(unit).co2_t for unit in system.units]
    co2_t += mw * on * [unit.co2_t_per_mwh for unit in system.units]
    return Running(on, starts, fuel, co2_t, cost, held_h)


def _of_unit(
    unit: Unit, first: int, on: Bools, mw: Floats, starts: Bools, stops: Bools, before_h: Ints
) -> tuple[Floats, Floats]:
    """Its fuel and its cost. All are (realizations, hours)."""
    hourly, unit = unit.hourly, unit.as_declared if unit.hourly else unit
    lags, start_costs = np.array(unit.start_costs).T
    category = (np.searchsorted(lags, -before_h[starts], side="right") - 1).clip(0)
    fuel, cost = unit.fuel_used(mw) * on, unit.cost(mw) * on
    cost[starts] += start_costs[category]
    if unit.start_heats:
        fuel[starts] += np.take(unit.start_heats, category)
    if hourly:
        hour = Hour(*hourly.table[first : first + on.shape[1]].T)
        linear = unit.cost.linear if isinstance(unit.cost, QuadraticCost) else 0.0
        price = hour.cost_linear - linear + hour.carbon_price * unit.co2_t_per_mwh
        cost += price * mw * on + hour.heat_price * fuel
        stops = stops & (hour.out == 0)
    return fuel, cost + unit.shutdown_cost * stops
