"""Piecewise-linear cost curves that never lie above the true ones."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from solvers.model.arrays import Floats
from solvers.model.components.costs import QuadraticCost
from solvers.model.components.unit import Unit

MOST_TANGENTS = 64
CLOSEST_TANGENTS_MW = 1e-4


class Curve(NamedTuple):
    """The cost of an hour at Pmin, and the pieces above it in order of price."""

    dollars_at_pmin: float
    widths_mw: list[float]
    prices: list[float]


class Offers(NamedTuple):
    """Every unit's curves and cheapest start. Short curves end in empty pieces."""

    pmin_mw: Floats  # (units, hours)
    pmax_mw: Floats  # (units, hours)
    dollars_at_pmin: Floats  # (units, hours)
    widths_mw: Floats  # (units, hours, pieces)
    prices: Floats  # (units, hours, pieces)
    least_start_cost: Floats  # (units,)


def offers_of(units: Sequence[Unit], hours: int, error: float) -> Offers:
    distinct = range(hours if any(unit.hourly for unit in units) else 1)
    curves = [lower_curves(unit, len(distinct), error) for unit in units]
    pieces = np.zeros((2, len(units), len(distinct), max(len(c.prices) for x in curves for c in x)))
    for index, row in enumerate(curves):
        for hour, curve in enumerate(row):
            pieces[:, index, hour, : len(curve.prices)] = curve.widths_mw, curve.prices
    widths_mw, prices = np.broadcast_to(pieces, (2, len(units), hours, pieces.shape[-1]))
    pmin_mw = np.array([unit.limits_mw(hours)[0] for unit in units])
    at_pmin = np.broadcast_to([[c.dollars_at_pmin for c in row] for row in curves], pmin_mw.shape)
    starts = [min(x for hour in distinct for _, x in unit.at(hour).start_costs) for unit in units]
    pmax_mw = pmin_mw + widths_mw.sum(axis=2)
    return Offers(pmin_mw, pmax_mw, at_pmin, widths_mw, prices, np.array(starts))


def is_curved(unit: Unit) -> bool:
    """In any hour."""
    if unit.hourly:
        return any(is_curved(unit.at(hour)) for hour in range(len(unit.hourly.table)))
    cost = unit.cost
    return isinstance(cost, QuadraticCost) and cost.quadratic > 0 and unit.pmax_mw > unit.pmin_mw


def lower_curves(unit: Unit, hours: int, error: float) -> list[Curve]:
    """One an hour."""
    by_hour = [unit.at(hour) for hour in range(hours)]
    distinct = {id(each): each for each in by_hour}
    curves = {key: lower_curve(each, error) for key, each in distinct.items()}
    return [curves[id(each)] for each in by_hour]


def lower_curve(unit: Unit, error: float, exact_at_mw: Sequence[float] = ()) -> Curve:
    """The curve itself if it is piecewise linear, else the upper envelope of its tangents.

    Tangents h apart fall short of q P^2 by q h^2 / 12 on average, and three times that at most.
    They are spaced so that the average is `error` times the cost at mid-range.
    """
    at_pmin = float(unit.cost(unit.pmin_mw))
    if not is_curved(unit):
        segments = unit.cost.segments(unit.pmin_mw, unit.pmax_mw)
        return Curve(at_pmin, [s.width_mw for s in segments], [s.first_price for s in segments])
    assert isinstance(unit.cost, QuadraticCost)
    allowed = error * abs(float(unit.cost((unit.pmin_mw + unit.pmax_mw) / 2)))
    spacing_mw = math.sqrt(12 * allowed / unit.cost.quadratic)
    span_mw = unit.pmax_mw - unit.pmin_mw
    count = 1 + math.ceil(span_mw / max(spacing_mw, span_mw / (MOST_TANGENTS - 1)))
    points = np.sort([*np.linspace(unit.pmin_mw, unit.pmax_mw, count), *exact_at_mw])
    points = points[np.diff(points, prepend=-np.inf) > CLOSEST_TANGENTS_MW]
    # Two tangents of a parabola cross half-way between their points.
    ends_mw = [unit.pmin_mw, *(points[1:] + points[:-1]) / 2, unit.pmax_mw]
    prices = unit.cost.linear + 2 * unit.cost.quadratic * points
    return Curve(at_pmin, np.diff(ends_mw).tolist(), prices.tolist())
