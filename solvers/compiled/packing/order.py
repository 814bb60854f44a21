"""The order of a packed fleet: subfast, slow and fast units, each from the cheapest on."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from solvers.model.arrays import Bools, Ints
from solvers.model.components.unit import Unit
from solvers.model.system import System

_SLOW_H = 1000.0


@lru_cache(16)
def with_trade_scheduled(system: System) -> System:
    """A fast unit that is always on, such as an import, is packed as a slow one.

    Running fast units are weighed one scenario at a time, which takes several times as long. Only a
    system with terms, exports or priced renewables is repacked, so that no other's figures move.
    """
    is_traded = any(unit.pmin_mw < 0 or unit.declared_costs for unit in system.units)
    if not (is_traded or system.renewable_prices.any()):
        return system

    def packed(unit: Unit) -> Unit:
        is_on = unit.must_run and unit.initial_h > 0 and not unit.out_hours(system.hours).any()
        is_firm = unit.is_fast and is_on and not unit.can_fail
        return replace(unit, start_time_h=_SLOW_H) if is_firm else unit

    return replace(system, units=tuple(map(packed, system.units)))


def unit_order(system: System, lead_hours: int) -> Ints:
    """For each position in the packed fleet, the index of its unit in the system."""
    units = with_trade_scheduled(system).units

    def rank(index: int) -> tuple[int, float]:
        unit = units[index]
        if unit.is_fast:
            return 2, unit.full_load_price
        return (0 if unit.is_subfast(lead_hours) else 1), unit.full_load_price

    return np.array(sorted(range(len(units)), key=rank), dtype=np.int64)


class PlanPacker:
    """From a (units, hours) plan to the rows of the packed fleet's scheduled units."""

    def __init__(self, system: System, lead_hours: int) -> None:
        count = sum(not unit.is_fast for unit in with_trade_scheduled(system).units)
        self.order = unit_order(system, lead_hours)[:count]
        self.always_on = np.array([system.units[index].is_fast for index in self.order], bool)

    def __call__(self, plan: Bools) -> Bools:
        return np.ascontiguousarray(plan[self.order].astype(bool) | self.always_on[:, None])
