"""Piecewise cost curves: refusing real faults, and taking rounding noise out."""

import math
from collections.abc import Sequence

import numpy as np

from sim.errors import InputError
from solvers.model.arrays import Floats
from solvers.model.components.costs import PiecewiseCost

NOISE = 1e-5  # of Pmax, and of the curve's highest cost: what six significant digits can lose


def piecewise_cost(
    mw: Sequence[float], dollars: Sequence[float], pmin_mw: float, pmax_mw: float, of: str = "cost"
) -> PiecewiseCost:
    """The curve from exactly Pmin to exactly Pmax, with slopes that never fall."""
    points, costs = np.array(mw, dtype=float), np.array(dollars, dtype=float)
    noise_mw, noise_dollars = NOISE * max(pmax_mw, -pmin_mw), NOISE * float(np.abs(costs).max())
    if points[0] > pmin_mw + noise_mw:
        raise InputError(f"its {of} curve starts at {points[0]:g} MW, above Pmin, {pmin_mw:g} MW.")
    if points[-1] < pmax_mw - noise_mw:
        raise InputError(
            f"its {of} curve stops at {points[-1]:g} MW, short of Pmax, {pmax_mw:g} MW."
        )
    repeated = (np.abs(np.diff(points)) <= noise_mw) & (np.abs(np.diff(costs)) <= noise_dollars)
    for index in np.flatnonzero((np.diff(points) <= 0) & ~repeated):
        raise InputError(
            f"the outputs of its {of} curve must rise, but {points[index + 1]:g} MW "
            f"follows {points[index]:g} MW."
        )
    points = np.maximum.accumulate(points)
    inner = points[(points > pmin_mw + noise_mw) & (points < pmax_mw - noise_mw)]
    kept = np.unique([pmin_mw, *inner, pmax_mw])
    return _convex(kept, np.interp(kept, points, costs), noise_dollars, of)


def _convex(mw: Floats, dollars: Floats, noise_dollars: float, of: str) -> PiecewiseCost:
    """The lower hull, provided that no point lies more than noise above it."""

    def slope(left: int, right: int) -> float:
        return float((dollars[right] - dollars[left]) / (mw[right] - mw[left]))

    hull: list[int] = []
    for point in range(len(mw)):
        while len(hull) > 1 and slope(hull[-2], hull[-1]) > slope(hull[-1], point):
            hull.pop()
        hull.append(point)
    if (dollars - np.interp(mw, mw[hull], dollars[hull])).max() > noise_dollars:
        kink = min(range(1, len(mw) - 1), key=lambda at: slope(at, at + 1) - slope(at - 1, at))
        each = "$" if of == "cost" else "fuel"
        raise InputError(
            f"its {of} curve is not convex: at {mw[kink]:g} MW the marginal {of} falls from "
            f"{slope(kink - 1, kink):.6g} to {slope(kink, kink + 1):.6g} {each}/MWh."
        )
    return PiecewiseCost(tuple(mw[hull].tolist()), tuple(dollars[hull].tolist()))


def snapped(value_mw: float, low_mw: float, high_mw: float) -> float:
    """The value, moved onto a limit that it misses only by rounding."""
    inside_mw = min(max(value_mw, low_mw), high_mw)
    return inside_mw if math.isclose(value_mw, inside_mw, rel_tol=NOISE) else value_mw
