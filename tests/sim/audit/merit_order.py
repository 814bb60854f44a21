"""The expected cost of an hour, from the merit order under a normally distributed wind.

With S(p) the supply at a price p, serving a demand D above the units' minimum outputs costs the
integral of max(D - S(p), 0) over all prices up to the penalty on unserved energy.
"""

from functools import lru_cache

import numpy as np
from scipy.special import ndtr

from sim.audit.findings import Floats
from sim.audit.reading.case import StoredCase
from sim.audit.reading.fleet import StoredFleet

MOST_PRICE_STEPS = 64
LEAST_FAST_RUN_H = 2
TINY = 1e-9


class MeritOrder:
    """Supply by price step. The step at index 0 has no width, and holds the minimum outputs."""

    def __init__(self, case: StoredCase) -> None:
        fleet = case.fleet
        width_mw, first, last = _segments(fleet)
        run_h = np.maximum(fleet.min_up_h, LEAST_FAST_RUN_H)
        switching = fleet.start_cost(fleet.min_down_h) + fleet.shutdown_cost
        full_load = fleet.running_cost(fleet.pmax_mw) + switching / run_h
        full_load /= np.maximum(fleet.pmax_mw, TINY)
        highest_price = float(last[width_mw > 0].max(initial=0))  # of any unit, fast ones too
        first, last = (np.where(fleet.fast, full_load, price) for price in (first, last))
        width_mw[0] += fleet.pmin_mw * fleet.fast
        offered = width_mw > 0
        corners = np.clip([*first[offered], *last[offered]] or [0], 0, case.penalties["unserved"])
        self.highest_offer = min(
            max(float(corners.max()), highest_price), case.penalties["unserved"]
        )
        self.price_span = float(np.ptp(corners))
        self.prices = _price_steps(corners, np.any(last > first), case.penalties["unserved"])
        self.widths = np.diff(self.prices, prepend=0)  # $/MWh
        self.supply_mw = np.zeros((len(fleet), len(self.prices)))  # the mean over each step
        for segment in range(len(width_mw)):
            earned = _earnings(
                width_mw[segment], first[segment], last[segment], self.prices[:, None]
            ).T
            self.supply_mw[:, 1:] += np.diff(earned, axis=1) / self.widths[1:]
        self.supply_mw += (fleet.pmin_mw * ~fleet.fast)[:, None]


@lru_cache(maxsize=1)
def merit_order(case: StoredCase) -> MeritOrder:
    return MeritOrder(case)


def expected_lack_mw(short_mw: Floats, wind_mw: Floats, deviation_mw: Floats) -> Floats:
    """The mean of max(short - wind, 0), for a wind that is normal but not below zero."""
    deviation_mw = np.maximum(deviation_mw, TINY)

    def uncensored(mw: Floats | float) -> Floats:
        z = (mw - wind_mw) / deviation_mw
        return deviation_mw * (z * ndtr(z) + np.exp(-z * z / 2) / np.sqrt(2 * np.pi))

    return uncensored(np.maximum(short_mw, 0)) - uncensored(0.0)


def _segments(fleet: StoredFleet) -> tuple[Floats, Floats, Floats]:
    """The width, first price and last price of each stretch of output: (segments, units)."""
    _, linear, quadratic = fleet.cost.polynomial
    kink_mw, rise = fleet.cost.kinks[:, 0], fleet.cost.kinks[:, 1]
    inner_mw = np.clip(np.maximum.accumulate(kink_mw, axis=0), fleet.pmin_mw, fleet.pmax_mw)
    ends_mw = np.vstack([fleet.pmin_mw, inner_mw, fleet.pmax_mw])
    slope = np.cumsum(np.vstack([linear, rise]), axis=0)
    first, last = (slope + 2 * quadratic * mw for mw in (ends_mw[:-1], ends_mw[1:]))
    return np.diff(ends_mw, axis=0), first, last


def _price_steps(corners: Floats, sloping: np.bool_, penalty: float) -> Floats:
    """Every corner of the supply curve if there are few, else evenly many in each step."""
    corners = np.unique([0.0, *corners])
    if len(corners) > MOST_PRICE_STEPS or sloping:
        parts = max(1, MOST_PRICE_STEPS // len(corners))
        steps = min(MOST_PRICE_STEPS, parts * (len(corners) - 1))
        corners = np.quantile(corners, np.linspace(0, 1, steps + 1))
    return np.unique(np.round([*corners, penalty], 6))


def _earnings(width_mw: Floats, first: Floats, last: Floats, price: Floats) -> Floats:
    """A segment's profit at each price, whose slope is its supply."""
    rising = (np.clip(price, first, last) - first) ** 2 / (2 * np.maximum(last - first, TINY))
    return width_mw * (rising + np.maximum(price - last, 0))
