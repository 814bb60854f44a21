"""The level that a store aims for at each hour of a backtest, on its way to `final_mwh`."""

import numpy as np

from solvers.model.arrays import Floats
from solvers.model.components.storage import StorageUnit


def guide_curve(store: StorageUnit) -> Floats:
    """(1 + hours,) MWh: the levels under the most even release that stays within its bounds.

    The release so far is a string pulled taut between the least and the most that it may be.
    """
    unused_mwh = store.initial_mwh + np.append(0.0, np.cumsum(store.inflow_mw))
    least_mwh, most_mwh = unused_mwh - store.energy_mwh, unused_mwh - store.min_mwh
    released_mwh = np.zeros(1 + store.hours)
    released_mwh[-1] = unused_mwh[-1] - store.final_mwh
    stretches = [(0, store.hours)]
    while stretches:
        first, last = stretches.pop()
        inner = slice(first + 1, last)
        line = np.linspace(released_mwh[first], released_mwh[last], last - first + 1)[1:-1]
        released_mwh[inner] = line.clip(least_mwh[inner], most_mwh[inner])
        if (outside_mwh := np.abs(released_mwh[inner] - line)).max(initial=0) > 1e-9:
            bend = first + 1 + int(outside_mwh.argmax())
            stretches += [(first, bend), (bend, last)]
    levels_mwh = (unused_mwh - released_mwh).clip(store.min_mwh, store.energy_mwh)
    return np.append(levels_mwh[:-1], store.final_mwh)
