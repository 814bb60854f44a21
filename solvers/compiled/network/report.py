"""The state of the buses and lines after a dispatch, read from the blocks' memory."""

from typing import Any

import numpy as np

from solvers.compiled.network.routing import ROUTED
from solvers.compiled.vector.records import Arrays
from solvers.model.arrays import Floats
from solvers.model.components.network import NetworkState
from solvers.model.engine import Dispatch
from solvers.model.quantities import LOAD, SOLAR, ByQuantity
from solvers.model.system import System


def _read(memory: Arrays, name: str, field: str, count: int) -> Any:
    return np.concatenate(memory[name][field].swapaxes(1, 2))[:count]


def _is_routed(memory: Arrays, count: int) -> Any:
    return memory["routes"]["state"].reshape(-1, 1)[:count] == ROUTED


def bus_prices(memory: Arrays, merit_price: Floats) -> Floats:
    """(realizations, buses). The merit order's price stands wherever its outputs did."""
    count = len(merit_price)
    routed = _read(memory, "buses", "price", count)
    return np.where(_is_routed(memory, count), routed, merit_price[:, None])


def one_bus_price(memory: Arrays, merit_price: Floats) -> Floats:
    """Curtailment, shedding and overgeneration set it, whatever the look-ahead would pay."""
    last_resorts = ("curtailed", "spilled", "unserved", "overgeneration")
    last_resort_mw = sum(memory["routes"][name].flatten() for name in last_resorts)
    is_set = np.asarray(last_resort_mw)[: len(merit_price)] > 0
    return np.where(is_set, merit_price, bus_prices(memory, merit_price)[:, 0])


def network_state(
    system: System,
    memory: Arrays,
    now: int,
    site_mw: Floats,
    actual_mw: ByQuantity,
    dispatch: Dispatch,
    price: Floats,
) -> NetworkState:
    network, count = system.network, len(site_mw)
    assert network is not None

    def read(name: str, field: str) -> Any:
        return _read(memory, name, field, count)

    wind_mw, curtailed_mw = network.at_buses(site_mw), read("buses", "curtailed")
    load_mw, solar_mw = (network.located_mw(q, now, actual_mw.get(q)) for q in (LOAD, SOLAR))
    profile_mw = network.profile_max_mw[now] + solar_mw - read("buses", "spilled")
    unserved_mw, overgeneration_mw = read("buses", "unserved"), read("buses", "overgeneration")
    injection_mw = wind_mw - curtailed_mw + profile_mw + unserved_mw - overgeneration_mw
    np.add.at(injection_mw.T, [unit.bus for unit in system.units], dispatch.mw.T)
    if dispatch.stores is not None:
        np.add.at(injection_mw.T, [store.bus for store in system.stores], dispatch.stores.mw.T)
    sheddable_mw = load_mw.clip(0) + np.zeros(unserved_mw.shape)
    np.add.at(sheddable_mw.T, [unit.bus for unit in system.units], (-dispatch.mw.T).clip(0))
    link_mw = read("lines", "link_mw")[:, network.topology.links]
    return NetworkState(
        price,
        wind_mw,
        np.minimum(curtailed_mw, wind_mw),
        np.maximum(profile_mw, network.profile_min_mw[now]),
        np.minimum(unserved_mw, sheddable_mw),
        overgeneration_mw,
        network.topology.flows(injection_mw - load_mw, link_mw),
        np.where(_is_routed(memory, count), read("lines", "shadow_price"), 0.0),
    )
