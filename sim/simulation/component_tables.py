"""The rows of buses.parquet, flows.parquet and storage.parquet."""

from collections.abc import Mapping, Sequence

import numpy as np
import pyarrow as pa

from solvers.model.arrays import Floats
from solvers.model.components.network import Network, NetworkState
from solvers.model.components.storage import StorageHour, StorageUnit
from solvers.model.quantities import LOAD, SOLAR, ByQuantity

NETWORK_TABLES = ("buses", "flows")
_GRAIN = 2.0**-24  # the bits below this are noise, and would double the files


def network_tables(
    network: Network,
    state: NetworkState,
    hours: Sequence[int],
    policy: str,
    first: int,
    actual_mw: ByQuantity,
) -> dict[str, pa.Table]:
    """The state's arrays have realizations, from number `first` on, and then those hours."""
    load_mw = network.located_mw(LOAD, list(hours), actual_mw.get(LOAD))
    by_bus = {"price": _rounded(state.price), "load_mw": load_mw}
    for name in ("wind", "curtailed", "profile", "unserved", "overgeneration"):
        by_bus[f"{name}_mw"] = getattr(state, f"{name}_mw")
    by_bus |= solar_at_buses(network, state, hours, actual_mw)
    by_line = {"mw": _rounded(state.flow_mw), "shadow_price": _rounded(state.shadow_price)}
    realizations, topology = range(first, first + len(state.price)), network.topology
    lines = [line.name for line in topology.lines]
    return {
        "buses": _table(policy, realizations, hours, "bus", topology.buses, by_bus),
        "flows": _table(policy, realizations, hours, "line", lines, by_line),
    }


def storage_table(
    stores: Sequence[StorageUnit], state: StorageHour, hours: Sequence[int], policy: str, first: int
) -> pa.Table:
    """The state's arrays are (realizations, hours, stores)."""
    columns = {name: getattr(state, name) + 0.0 for name in ("mw", "mwh", "spilled_mwh")}
    realizations, names = range(first, first + len(state.mw)), [store.name for store in stores]
    return _table(policy, realizations, hours, "store", names, columns)


def solar_apart(used_mw: Floats, profile_max_mw: Floats, solar_mw: Floats) -> dict[str, Floats]:
    """The columns for what is used of the profile and solar together. Solar gives way first."""
    solar_mw = np.broadcast_to(solar_mw, used_mw.shape)
    curtailed_mw = (profile_max_mw + solar_mw - used_mw).clip(0, solar_mw)
    profile_mw = np.minimum(used_mw, profile_max_mw)
    curtailed_mw = np.where(curtailed_mw > _GRAIN, curtailed_mw, 0.0)
    return {"profile_mw": profile_mw, "solar_mw": solar_mw, "solar_curtailed_mw": curtailed_mw}


def solar_at_buses(
    network: Network, state: NetworkState, hours: Sequence[int], actual_mw: ByQuantity
) -> dict[str, Floats]:
    if network.solar_mw is None:
        return {}
    solar_mw = network.located_mw(SOLAR, list(hours), actual_mw.get(SOLAR))
    return solar_apart(state.profile_mw, network.profile_max_mw[list(hours)], solar_mw)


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
