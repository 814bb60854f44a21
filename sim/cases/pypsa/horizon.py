"""A PyPSA network's snapshots, and the energy that its stores have at either end of them."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from sim.cases.network_checks import check_count
from sim.cases.pypsa.library import solved_copy
from sim.cases.pypsa.stores import Stored
from sim.inputs.faults import Faults
from sim.inputs.limits import MAX_HOURS, MAX_PLAN_HOURS
from sim.inputs.table import as_name
from sim.words import Caveat, some
from solvers.model.storage import Store

LEVELS = {"storage_units": "state_of_charge", "stores": "e"}


def times_of(network: Any, faults: Faults) -> pd.DatetimeIndex | None:
    """None if the snapshots are only numbered or named."""
    snapshots, weights = network.snapshots, network.snapshot_weightings
    check_count(len(snapshots), MAX_HOURS, "snapshots", faults.source)
    for column in weights.columns[(weights != 1).any()]:
        first = weights.index[weights[column] != 1][0]
        faults.add(
            f"snapshots must be hours, but the weighting {column!r} is "
            f"{weights.at[first, column]} at {first}."
        )
    if not isinstance(snapshots, pd.DatetimeIndex):
        return None
    for at in np.flatnonzero(snapshots[1:] - snapshots[:-1] != pd.Timedelta(hours=1))[:1]:
        faults.add(
            f"snapshots must be consecutive hours, but {snapshots[at + 1]} follows {snapshots[at]}."
        )
    return pd.DatetimeIndex(snapshots, freq=None, name=None).as_unit("us")


def with_ends(stored: Sequence[Stored], network: Any, source: str, notes: list[str]) -> list[Store]:
    """A cyclic store's level is for PyPSA to choose, and a case must give it."""
    solved = cache(lambda: solved_copy(network, source))
    origins: dict[str, list[str]] = {}

    def cyclic_mwh(one: Stored) -> float:
        mwh, origin = _last_mwh(network, one), "at their last level in the stored solution"
        if np.isnan(mwh) and len(network.snapshots) <= MAX_PLAN_HOURS:
            mwh, origin = _last_mwh(solved(), one), "at the level that PyPSA, just run, finds best"
        if np.isnan(mwh):
            mwh, origin = one.store.energy_mwh / 2, "half full"
        origins.setdefault(origin, []).append(repr(one.store.name))
        return mwh

    stores = [one.settled(cyclic_mwh) for one in stored]
    for origin, names in origins.items():
        note = f"The cyclic stores {some(names)} start and end {origin}."
        notes.append(
            Caveat(f"{note} PyPSA may find a better level.") if origin == "half full" else note
        )
    if stores:
        notes.append(
            "Unlike PyPSA's, a store never charges and discharges in one hour, spills only when "
            "full, and may end above its final level. With a surplus to burn, costs can differ."
        )
    return stores


def _last_mwh(network: Any, one: Stored) -> float:
    levels = network.components[one.assets.list_name].dynamic[LEVELS[one.assets.list_name]]
    return float(levels.rename(columns=as_name).iloc[-1].get(one.store.name, np.nan))
