"""A coarse merit order, for weighing commitments without dispatching them.

If S(p) is what the running units offer at price p, then serving D costs their cost at Pmin plus
the integral over p >= 0 of max(0, D - S(p)). Cutting the price axis into bands turns that into a
short sum. Level 0 is the band below every offer, where S is the sum of Pmin; the last level is
capacity. Where renewables are priced, the bands' prices count from the lowest offer, and what the
renewables withhold at each is taken off S. Bands only guide decisions: reported costs are on the
true curves.
"""

from collections.abc import Sequence

import numpy as np

from solvers.compiled.vector.lanes import LANES
from solvers.model.arrays import Floats
from solvers.model.components.unit import Unit
from solvers.model.system import System

LEVELS = LANES  # so that one scenario's levels can also be weighed in one vector
FLOOR, CAPACITY = 0, LEVELS - 1
_NEAR_ZERO = 0.04  # of a typical price


def log_prices(system: System, prices: Floats) -> Floats:
    """Near 0, where ratios mean little, it is linear."""
    return np.log1p(prices / (_NEAR_ZERO * system.typical_price))


def band_edges(
    system: System, units: Sequence[tuple[Unit, float]], others: Sequence[tuple[float, float]]
) -> Floats:
    """(LEVELS,) prices from 0 to the most expensive offer, closest where offers are dense.

    Each unit has its share of the hours. `others` are prices with their MW.
    """
    unserved_price = system.penalties.unserved
    offers = [*others, *((u.full_load_price, u.pmax_mw * share) for u, share in units if u.is_fast)]
    for unit, share in units:
        for segment in unit.cost.segments(unit.pmin_mw, unit.pmax_mw):
            prices = np.linspace(segment.first_price, segment.last_price, 8)
            offers += [(max(price, 0.0), segment.width_mw * share / 8) for price in prices]
    price, mw = np.array(sorted(offers) or [(0.0, 1.0)]).T
    quantiles = np.interp(
        np.linspace(0, mw.sum(), 100), np.cumsum(mw), price.clip(0, unserved_price)
    )
    # A band's error goes with its MW times its width; square roots even that out.
    widths = np.diff(log_prices(system, quantiles))
    error = np.append(0, np.cumsum(np.sqrt(np.maximum(widths, 0)) + 1e-9))
    return np.append(0.0, np.interp(np.linspace(0, error[-1], LEVELS - 1), error, quantiles))


def supply_by_level(unit: Unit, edges: Floats) -> Floats:
    """(LEVELS,) MW that the running unit offers, on average over each band, and then Pmax."""
    low, high = edges[:-1], np.maximum(edges[1:], edges[:-1] + 1e-6)
    mw = np.full(LEVELS - 1, unit.pmin_mw, dtype=float)
    for segment in unit.cost.segments(unit.pmin_mw, unit.pmax_mw):
        first, rise = segment.first_price, max(segment.last_price - segment.first_price, 1e-9)
        inside = np.clip(np.array([low, high]) - first, 0, rise)
        area = inside**2 / (2 * rise) + np.maximum(np.array([low, high]) - first - rise, 0)
        mw += segment.width_mw * np.clip((area[1] - area[0]) / (high - low), 0, 1)
    mw[FLOOR] = unit.pmin_mw
    return np.append(np.minimum(mw, unit.pmax_mw), unit.pmax_mw)


def full_load_offers(units: Sequence[Unit], edges: Floats) -> Floats:
    """(units, LEVELS) MW that each offers if it is yet to be started, at its full-load price."""
    prices = np.array([unit.full_load_price for unit in units])[:, None]
    shares = np.clip((edges[1:] - prices) / np.maximum(np.diff(edges), 1e-12), 0, 1)
    pmax_mw = np.array([unit.pmax_mw for unit in units])[:, None]
    return np.hstack([pmax_mw * shares, pmax_mw])
