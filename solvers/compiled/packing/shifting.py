"""The rules know no negative output, and their bands no negative price. So both are shifted.

A unit that can export is lifted by the most that it can take, and that much is drawn at its bus in
every hour in which it runs. Adding one price to every MWh changes no choice: the load is given.
"""

from dataclasses import replace

import numpy as np

from solvers.model.arrays import Floats
from solvers.model.components.costs import Cost, PiecewiseCost, QuadraticCost
from solvers.model.components.unit import Unit
from solvers.model.schedule import meet_minimum_times
from solvers.model.system import System


def widest(unit: Unit, hours: int) -> Unit:
    """With the lowest Pmin and the highest Pmax of its hours, and its mean prices."""
    if not unit.hourly:
        return unit
    pmin_mw, pmax_mw = (mw[~unit.out_hours(hours)].tolist() for mw in unit.limits_mw(hours))
    low_mw, high_mw = min(pmin_mw, default=unit.pmin_mw), max(pmax_mw, default=unit.pmax_mw)
    return replace(unit, pmin_mw=low_mw, pmax_mw=high_mw, hourly=None)


def lift_mw(unit: Unit, hours: int) -> float:
    return max(0.0, -widest(unit, hours).pmin_mw, -(unit.initial_mw or 0.0))


def drawn_mw(system: System) -> Floats:
    """(units, hours): each one's lift while it runs. Only a must-run unit has any."""
    drawn = np.zeros((len(system.units), system.hours))
    for row, unit in zip(drawn, system.units, strict=True):
        if mw := lift_mw(unit, system.hours):
            row[:] = mw * meet_minimum_times(unit, np.ones(system.hours, dtype=bool))
    return drawn


def shifted(unit: Unit, mw: float, price: float = 0.0) -> Unit:
    """Of one without hours. If it is lifted, its cost leaves out `cost(-mw)`."""
    if not mw and not price:
        return unit
    return replace(
        unit,
        cost=_shifted_cost(unit.cost, mw, price),
        pmin_mw=unit.pmin_mw + mw,
        pmax_mw=unit.pmax_mw + mw,
        startup_ramp_mw=unit.startup_ramp_mw + mw,
        shutdown_ramp_mw=unit.shutdown_ramp_mw + mw,
        initial_mw=None if unit.initial_mw is None else unit.initial_mw + mw,
    )


def _shifted_cost(cost: Cost, mw: float, price: float) -> Cost:
    if isinstance(cost, QuadraticCost):
        linear = cost.linear - 2 * cost.quadratic * mw + price
        return QuadraticCost(0.0 if mw else cost.fixed, linear, cost.quadratic)
    points = np.add(cost.mw, mw)
    dollars = cost.dollars + price * points - (cost(-mw) if mw else 0.0)
    return PiecewiseCost(tuple(points.tolist()), tuple(dollars.tolist()))


def distinct_hours(unit: Unit, hours: int) -> list[Unit]:
    return list({id(one): one for one in map(unit.at, range(hours if unit.hourly else 1))}.values())


def least_price(system: System) -> float | None:
    """Of any offer. None if the renewables are free and no unit is cheaper, so they come first."""
    renewable = system.renewable_prices
    lowest = min(
        (
            segment.first_price
            for unit in system.units
            for one in distinct_hours(unit, system.hours)
            for segment in one.cost.segments(one.pmin_mw, one.pmax_mw)[:1]
        ),
        default=np.inf,
    )
    return float(min(lowest, renewable.min())) if lowest < 0 or renewable.any() else None
