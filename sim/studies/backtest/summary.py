"""A backtest's summary: means per day, with intervals that allow for runs of similar days."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from sim.results.statistics.estimates import serial_interval
from sim.results.statistics.tally import Tally, policy_figures, savings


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
