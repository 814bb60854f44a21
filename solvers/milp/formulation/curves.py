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
    """Every unit's curve and cheapest start, a row each. Short curves end in empty pieces."""

    pmin_mw: Floats  # (units, 1)
    dollars_at_pmin: Floats  # (units, 1)
    widths_mw: Floats  # (units, pieces)
    prices: Floats  # (units, pieces)
    least_start_cost: Floats  # (units,)

    @property
    def pmax_mw(self) -> Floats:
        return self.pmin_mw[:, 0] + self.widths_mw.sum(axis=1)


def offers_of(units: Sequence[Unit], error: float) -> Offers:
    curves = [lower_curve(unit, error) for unit in units]
    pieces = np.zeros((2, len(units), max(len(curve.prices) for curve in curves)))
    for index, curve in enumerate(curves):
        pieces[:, index, : len(curve.prices)] = curve.widths_mw, curve.prices
    return Offers(
        np.array([[unit.pmin_mw] for unit in units]),
        np.array([[curve.dollars_at_pmin] for curve in curves]),
        pieces[0],
        pieces[1],
        np.array([min(dollars for _, dollars in unit.start_costs) for unit in units]),
    )


def is_curved(unit: Unit) -> bool:
    cost = unit.cost
    return isinstance(cost, QuadraticCost) and cost.quadratic > 0 and unit.pmax_mw > unit.pmin_mw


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
