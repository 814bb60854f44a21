"""What the report needs of storage.parquet, which is streamed and never held whole."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow.dataset as ds

from sim.errors import InputError
from sim.report import reading, streaming
from sim.results.load import Results
from solvers.model.arrays import Floats
from solvers.model.components.storage import Store


@dataclass(frozen=True)
class StoreUse:
    """Under one policy, on the traced realizations."""

    mw: Floats  # (realizations, hours): the stores' net output
    mwh: Floats  # (realizations, hours): what they hold at each hour's end
    mean_mwh: Floats  # (stores, hours)
    # A row for each store: the MWh `discharged`, `charged`, `spilled` and `drawn` in a realization
    # or a backtest's day, those `short` of final_mwh at the end, and those `usable`.
    by_store: pd.DataFrame


def stores_of(results: Results) -> tuple[Store, ...]:
    reading.require(results, *reading.SIMULATED, "solve")
    if not (stores := reading.system_of(results).stores):
        raise InputError(f"This figure is drawn for stores, and {results.path} has none.")
    return stores


@reading.once
def use_by_policy(results: Results) -> dict[str, StoreUse]:
    return {policy: read_use(results, policy) for policy in reading.policies_of(results)}


def read_use(results: Results, policy: str, only: str | None = None) -> StoreUse:
    """Of all stores, or of the one that is named."""
    stores = [store for store in stores_of(results) if only in (None, store.name)]
    names, (count, hours) = pd.Index([s.name for s in stores]), reading.sample_shape(results)
    final_mwh = np.array([store.final_mwh for store in stores])
    net_mw, held_mwh = np.zeros((2, count * hours))
    each_mwh = np.zeros(len(stores) * hours)
    sums = {key: np.zeros(len(stores)) for key in ("discharged", "charged", "spilled", "short")}
    wanted = ds.field("policy") == policy
    columns = ["realization", "hour", "mw", "mwh", "spilled_mwh"]
    if only is not None:
        wanted &= ds.field("store") == only
    for batch in streaming.batches(results, "storage", [*columns, "store"], wanted):
        realization, hour, mw, mwh, spilled = (batch[column].to_numpy() for column in columns)
        store = np.zeros_like(hour) if only else streaming.positions(results, batch, "store", names)
        net_mw += np.bincount(realization * hours + hour - 1, mw, len(net_mw))
        held_mwh += np.bincount(realization * hours + hour - 1, mwh, len(held_mwh))
        each_mwh += np.bincount(store * hours + hour - 1, mwh, len(each_mwh))
        short = (final_mwh[store] - mwh).clip(0) * (hour == hours)
        for key, values in zip(sums, (mw.clip(0), (-mw).clip(0), spilled, short), strict=True):
            sums[key] += np.bincount(store, values, len(stores))
    days = len(reading.backtest_days(results)) if results.kind == "backtest" else 1
    by_store = pd.DataFrame(sums, names) / count
    by_store[["discharged", "charged", "spilled"]] /= days
    by_store["drawn"] = by_store["discharged"] / [store.discharge_efficiency for store in stores]
    by_store["usable"] = [store.energy_mwh - store.min_mwh for store in stores]
    by_hour = net_mw.reshape(-1, hours), held_mwh.reshape(-1, hours)
    return StoreUse(*by_hour, each_mwh.reshape(-1, hours) / count, by_store)
