"""A backtest's summary: means per day, with intervals that allow for runs of similar days."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from sim.results.statistics.estimates import BlockMeans, estimate, estimate_from_blocks
from sim.results.statistics.tally import Tally, policy_figures, savings
from solvers.model.arrays import Floats


def serial_interval(daily: Floats) -> list[float] | None:
    """A 95% interval by batch means: about sqrt(n) blocks of consecutive days.

    It is never narrower than the interval for independent days.
    """
    blocks = BlockMeans(len(daily), max(2, round(math.sqrt(len(daily)))))
    blocks.add(daily)
    intervals = estimate(daily).ci95, estimate_from_blocks(blocks.means, blocks.counts).ci95
    return max(filter(None, intervals), key=np.ptp, default=None)


def daily_figures(totals: Mapping[str, pd.DataFrame]) -> dict[str, Any]:
    """The `policies` and `savings` of summary.json, from each policy's daily totals."""
    costs = {name: frame["total_cost"].to_numpy() for name, frame in totals.items()}
    tally = Tally(list(totals), len(next(iter(costs.values()))))
    tally.add(totals)
    return {
        "policies": {
            name: policy_figures(name, tally, None) | {"ci95": serial_interval(costs[name])}
            for name in totals
        },
        "savings": [
            saving | {"ci95": serial_interval(costs[saving["baseline"]] - costs[saving["policy"]])}
            for saving in savings(tally, None)
        ],
    }
