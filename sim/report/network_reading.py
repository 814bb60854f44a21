"""What the report needs of a network's tables, which are streamed and never held whole."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow.dataset as ds

from sim.errors import InputError
from sim.report import reading, streaming
from sim.report.reading import sample_shape
from sim.results.load import Results
from solvers.model.arrays import Floats
from solvers.model.components.network import Network

FORWARD, REVERSE = range(2)


@dataclass(frozen=True)
class Congestion:
    """Of one policy. Arrays are (lines, 2): FORWARD and REVERSE."""

    share: Floats  # of the hours, in which the line binds that way
    shadow_price: Floats  # the mean over those hours, or 0
    congested_share: float  # of the hours, in which any line binds


def network_of(results: Results) -> Network:
    reading.require(results, *reading.SIMULATED, "solve")
    if (network := reading.system_of(results).network) is None:
        raise InputError(f"This figure is drawn for a network, and {results.path} has one bus.")
    return network


@reading.once
def congestion_of(results: Results) -> dict[str, Congestion]:
    """By policy."""
    return {policy: _congestion(results, policy) for policy in reading.policies_of(results)}


def _congestion(results: Results, policy: str) -> Congestion:
    topology = network_of(results).topology
    names = pd.Index([line.name for line in topology.lines])
    hours, dollars = np.zeros((2, 2 * len(names)))
    congested = np.zeros(sample_shape(results), dtype=bool)
    wanted = (ds.field("policy") == policy) & (ds.field("shadow_price") > 0)
    columns = ["realization", "hour", "line", "mw", "shadow_price"]
    for batch in streaming.batches(results, "flows", columns, wanted):
        line, mw = streaming.positions(results, batch, "line", names), batch["mw"].to_numpy()
        least_mw, most_mw = topology.limits_mw[:, line]
        # The nearer limit, not the sign: a one-way link binds in reverse at 0 MW.
        cell = 2 * line + (mw - least_mw < most_mw - mw) * (least_mw < most_mw)
        hours += np.bincount(cell, minlength=len(hours))
        dollars += np.bincount(cell, batch["shadow_price"].to_numpy(), len(hours))
        congested[batch["realization"].to_numpy(), batch["hour"].to_numpy() - 1] = True
    share, shadow_price = hours / congested.size, dollars / hours.clip(1)
    return Congestion(share.reshape(-1, 2), shadow_price.reshape(-1, 2), float(congested.mean()))


def mean_prices(results: Results, policy: str, first_hour: int, last_hour: int) -> Floats:
    """(buses, hours): the mean over the traced realizations."""
    names, hours = pd.Index(network_of(results).topology.buses), last_hour - first_hour + 1
    total = np.zeros(len(names) * hours)
    wanted = (ds.field("policy") == policy) & streaming.within(first_hour, last_hour)
    for batch in streaming.batches(results, "buses", ["hour", "bus", "price"], wanted):
        bus = streaming.positions(results, batch, "bus", names)
        cell = bus * hours + batch["hour"].to_numpy() - first_hour
        total += np.bincount(cell, batch["price"].to_numpy(), len(total))
    return total.reshape(-1, hours) / sample_shape(results)[0]


def added_units(results: Results, policy: str) -> pd.DataFrame:
    """A row for each unit added intraday, the most frequent first.

    `unit`, `bus` (its number), `share` of the realizations or days, the `line` that most often
    failed the check, and the `line_share` in which it did. Both are NaN if none did.
    """
    if results.kind == "solve":
        return pd.DataFrame(columns=["unit", "bus", "share", "line", "line_share"])
    count, hours = sample_shape(results)
    columns = ["realization", "hour", "stage", "unit", "line"]
    events = streaming.rows_of(results, "events", policy, columns=columns)
    events = events[(events["stage"] == "adjustment") & (events["hour"] <= hours)]
    if results.kind == "backtest":
        ends = reading.backtest_days(results)["last_hour"]
        events, count = events.assign(realization=ends.searchsorted(events["hour"])), len(ends)
    events = events.astype({"unit": object, "line": object})
    added = pd.DataFrame({"share": events.groupby("unit")["realization"].nunique() / count})
    by_line = events.groupby(["unit", "line"])["realization"].nunique() / count
    lines = by_line.sort_values(ascending=False, kind="stable").reset_index(name="line_share")
    added = added.join(lines.drop_duplicates("unit").set_index("unit")).rename_axis("unit")
    units = reading.system_of(results).units
    added["bus"] = [units[unit].bus for unit in streaming.unit_positions(results, added.index)]
    return added.sort_values("share", ascending=False, kind="stable").reset_index()
