"""What an hour of a unit's output costs, and what a start does."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from solvers.model.arrays import Floats
from solvers.model.components.attributes import Column, named

# (hours off from which it applies, dollars), both rising. The first also covers less downtime.
StartCosts = tuple[tuple[int, float], ...]

# fmt: off
COST_COLUMNS = named(
    cost_linear=Column("number", "$/MWh", "times output", "required without a curve"),
    cost_fixed=Column("number", "$/h", "for each running hour", "0"),
    cost_quadratic=Column("number", "$/MW^2h", "times output squared", "0"),
    curve_mw_N=Column("amount", "MW", "output at point N = 1, 2, ...", "no curve"),
    curve_cost_N=Column("number", "$/h", "whole hourly cost at point N", "no curve"),
)
START_COLUMNS = named(
    start_cost=Column("amount", "$", "for each start that is not cold", "0"),
    cold_start_cost=Column("amount", "$", "for each cold start", "never cold"),
    cold_after_h=Column("amount", "h", "cold when off for longer than this", "never cold"),
    start_category_h_N=Column(
        "amount", "h", "hours off from which start category N = 1, 2, ... applies", "none",
        rare=True),
    start_category_cost_N=Column(
        "amount", "$", "for each start in it; in place of the three columns above", "none",
        rare=True),
)
# fmt: on


@dataclass(frozen=True)
class Segment:
    """A stretch of output over which the marginal cost ($/MWh) rises linearly or not at all."""

    width_mw: float
    first_price: float
    last_price: float


@dataclass(frozen=True)
class QuadraticCost:
    """Dollars per running hour: fixed + linear * P + quadratic * P^2."""

    fixed: float
    linear: float
    quadratic: float = 0.0

    def __call__(self, mw: ArrayLike) -> Floats:
        output = np.asarray(mw, dtype=float)
        return self.fixed + self.linear * output + self.quadratic * output**2

    def segments(self, pmin_mw: float, pmax_mw: float) -> list[Segment]:
        if pmax_mw <= pmin_mw:
            return []
        first, last = (self.linear + 2 * self.quadratic * mw for mw in (pmin_mw, pmax_mw))
        return [Segment(pmax_mw - pmin_mw, first, last)]


@dataclass(frozen=True)
class PiecewiseCost:
    """Dollars per running hour, through convex points that run from Pmin to Pmax."""

    mw: tuple[float, ...]
    dollars: tuple[float, ...]

    def __call__(self, mw: ArrayLike) -> Floats:
        return np.asarray(np.interp(np.asarray(mw, dtype=float), self.mw, self.dollars))

    def segments(self, pmin_mw: float, pmax_mw: float) -> list[Segment]:
        return [*_segments(self, pmin_mw, pmax_mw)]


@lru_cache(4096)
def _segments(cost: PiecewiseCost, pmin_mw: float, pmax_mw: float) -> list[Segment]:
    points = np.unique(np.clip([pmin_mw, *cost.mw, pmax_mw], pmin_mw, pmax_mw))
    widths = np.diff(points)
    slopes = np.diff(cost(points)) / widths
    return [Segment(float(w), float(s), float(s)) for w, s in zip(widths, slopes, strict=True)]


Cost = QuadraticCost | PiecewiseCost


def cost_sum(*parts: tuple[float, Cost]) -> Cost:
    """Of (factor, cost). None may be quadratic beside a curve, and all curves have one range."""
    points = sorted({mw for _, cost in parts if isinstance(cost, PiecewiseCost) for mw in cost.mw})
    if points:
        dollars = np.sum([factor * cost(points) for factor, cost in parts], axis=0)
        return PiecewiseCost(tuple(points), tuple(dollars.tolist()))
    scaled = ([factor * term for term in vars(cost).values()] for factor, cost in parts)
    return QuadraticCost(*map(sum, zip(*scaled, strict=True)))
