"""Changes to a system that should alter no cost. Each also gives the factor on its money."""

from dataclasses import replace

import numpy as np

from solvers.model.components.costs import PiecewiseCost, QuadraticCost
from solvers.model.components.unit import Unit
from solvers.model.system import Penalties
from tests.systems.stores import battery

_SIZES = ("power_mw", "charge_mw", "energy_mwh", "min_mwh", "initial_mwh", "final_mwh", "inflow_mw")


def with_stores_split(system):
    parts = (
        replace(
            store,
            name=f"{store.name} {share}",
            **{key: share * getattr(store, key) for key in _SIZES},
        )
        for store in system.stores
        for share in (0.25, 0.75)
    )
    return replace(system, stores=tuple(parts)), 1.0


def with_rows_reversed(system):
    """Units and stores, which are renamed too."""

    def reversed_rows(rows):
        return tuple(
            replace(row, name=f"{type(row).__name__} {len(rows) - n}") for n, row in enumerate(rows)
        )[::-1]

    return replace(
        system, units=reversed_rows(system.units), stores=reversed_rows(system.stores)
    ), 1.0


def in_other_money(system, factor):
    def cost(curve):
        if isinstance(curve, PiecewiseCost):
            return replace(curve, dollars=tuple(factor * x for x in curve.dollars))
        return QuadraticCost(*(factor * x for x in vars(curve).values()))

    units = tuple(
        replace(
            unit,
            cost=cost(unit.cost),
            start_costs=tuple((hours, factor * x) for hours, x in unit.start_costs),
            shutdown_cost=factor * unit.shutdown_cost,
        )
        for unit in system.units
    )
    stores = tuple(replace(s, cost_per_mwh=factor * s.cost_per_mwh) for s in system.stores)
    penalties = Penalties(*(x and factor * x for x in vars(system.penalties).values()))
    return replace(system, units=units, stores=stores, penalties=penalties), factor


def with_useless_parts(system):
    """A costly unit that stays off beyond the horizon, and a store that is and stays empty."""
    rest_h = 2 * system.hours + 48
    unit = Unit("resting", 0, 500, QuadraticCost(0, 2500), 0, -1, min_down_h=rest_h)
    store = battery(system.hours, 50.0, 100.0, "dry", charge_mw=0.0, initial_mwh=0.0)
    return replace(system, units=(*system.units, unit), stores=(*system.stores, store)), 1.0


CHANGES = {
    "stores split": with_stores_split,
    "rows reversed and renamed": with_rows_reversed,
    "money times 25,000": lambda system: in_other_money(system, 25_000),
    "money in thousands": lambda system: in_other_money(system, 0.001),
    "useless parts": with_useless_parts,
}


def plan_for(changed, system, on):
    """The plan's rows, in the order of the changed system's units."""
    on = on[::-1] if changed.units[0].name != system.units[0].name else on
    return np.pad(on, ((0, len(changed.units) - len(on)), (0, 0)))
