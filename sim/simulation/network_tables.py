"""The rows of buses.parquet and flows.parquet."""

from collections.abc import Mapping, Sequence

import numpy as np
import pyarrow as pa

from solvers.model.arrays import Floats
from solvers.model.network import Network, NetworkState

NETWORK_TABLES = ("buses", "flows")
_GRAIN = 2.0**-24  # the bits below this are noise, and would double the files


def network_tables(
    network: Network, state: NetworkState, hours: Sequence[int], policy: str, first: int
) -> dict[str, pa.Table]:
    """The state's arrays have realizations, from number `first` on, and then those hours."""
    by_bus = {"price": _rounded(state.price), "load_mw": network.load_mw[list(hours)]}
    for name in ("wind", "curtailed", "profile", "unserved", "overgeneration"):
        by_bus[f"{name}_mw"] = getattr(state, f"{name}_mw")
    by_line = {"mw": _rounded(state.flow_mw), "shadow_price": _rounded(state.shadow_price)}
    realizations, topology = range(first, first + len(state.price)), network.topology
    lines = [line.name for line in topology.lines]
    return {
        "buses": _table(policy, realizations, hours, "bus", topology.buses, by_bus),
        "flows": _table(policy, realizations, hours, "line", lines, by_line),
    }


def _rounded(values: Floats) -> Floats:
    return np.round(values / _GRAIN) * _GRAIN + 0.0


def _table(
    policy: str,
    realizations: range,
    hours: Sequence[int],
    kind: str,
    names: Sequence[str],
    columns: Mapping[str, Floats],
) -> pa.Table:
    shape = len(realizations), len(hours), len(names)
    realization, hour, place = np.indices(shape, np.int32).reshape(3, -1)
    keys = {
        "policy": pa.repeat(policy, len(place)),
        "realization": realization + np.int32(realizations.start),
        "hour": np.array(hours, np.int32)[hour] + np.int32(1),
        kind: pa.array(names, pa.string()).take(place),
    }
    return pa.table(keys | {name: np.broadcast_to(x, shape).ravel() for name, x in columns.items()})
