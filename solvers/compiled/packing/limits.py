"""The limits that a dispatch must keep, with the likeliest overloads first."""

from typing import Any, NamedTuple

import numpy as np

from solvers.model.arrays import Bools, Floats, Ints
from solvers.model.components.network import NO_LINE, Network
from solvers.model.system import System

_NEAR_MW = 1e-3


class LimitTable(NamedTuple):
    lines: Ints  # which line each is, or NO_LINE for a balance
    ptdf: Floats  # (limits, buses)
    least_mw: Floats  # (hours or 1, limits)
    most_mw: Floats
    shift_mw: Floats  # the flow of the phase shifts
    reachable: int  # the later ones can bind only if load is shed or output dumped


def distinct_limits_mw(network: Network) -> Floats:
    """(2, hours or 1, lines)"""
    return network.limits_mw[:, : 1 if network.hourly_limits_mw is None else None]


def limits_of(system: System, network: Network, may_all_bind: bool) -> LimitTable:
    """If load, limits or losses vary, or stores add to the load, any line may come to its limit."""
    topology, limits_mw = network.topology, distinct_limits_mw(network)
    balances: Any = topology.islands == np.arange(topology.islands.max() + 1)[:, None]
    balances[0] = True
    limited: Any = np.isfinite(limits_mw).any(axis=(0, 1))
    limited[topology.links] = False
    lines, reachable = (
        np.flatnonzero(limited),
        limited & (may_all_bind or _reachable(system, network)),
    )
    lines = lines[np.lexsort((-_loading(system, network)[lines], ~reachable[lines]))]
    least, most = np.pad(limits_mw[:, :, lines], ((0, 0), (0, 0), (len(balances), 0)))
    shift_mw = np.pad(topology.shift_flows_mw[lines], (len(balances), 0))
    numbers = np.append(np.full(len(balances), NO_LINE), lines)
    ptdf = np.vstack([balances, topology.ptdf[lines]])
    return LimitTable(numbers, ptdf, least, most, shift_mw, len(balances) + reachable.sum())


def _reachable(system: System, network: Network) -> Bools:
    """(lines,): whether some supply of some hour's whole load would bring each to its limit.

    The worst supply takes the buses in the order of their PTDFs.
    """
    topology, load_mw = network.topology, network.load_mw.clip(0)
    most_mw = network.free_mw + load_mw - network.load_mw
    most_mw += network.at_buses(network.wind_capacity_mw)
    np.add.at(most_mw.T, [u.bus for u in system.units], [[u.pmax_mw] for u in system.units])
    supplying = np.flatnonzero(most_mw.any(axis=0))
    base_mw = topology.shift_flows_mw - load_mw @ topology.ptdf.T
    link_mw = np.abs(topology.limits_mw[:, topology.links]).max(axis=0).clip(None, 1e12)
    linked_mw = np.abs(topology.ptdf @ topology.link_injections.T) @ link_mw
    reachable = np.zeros(len(topology.lines), bool)
    for sign, limit_mw in zip((-1, 1), topology.limits_mw, strict=True):
        buses = supplying[np.argsort(-sign * topology.ptdf[:, supplying], axis=1)]
        ptdf = np.take_along_axis(topology.ptdf, buses, axis=1)
        for hour in np.argsort(-load_mw.sum(axis=1)):
            left = np.flatnonzero(~reachable)
            mw = most_mw[hour, buses[left]]
            mw = (load_mw[hour].sum() + mw - mw.cumsum(axis=1)).clip(0, mw)
            flow_mw = base_mw[hour, left] + (ptdf[left] * mw).sum(axis=1)
            reachable[left] = sign * (flow_mw - limit_mw[left]) + linked_mw[left] > -_NEAR_MW
    return reachable


def _loading(system: System, network: Network) -> Floats:
    """(lines,): the highest share of its limit that each carries under a plain merit order."""
    topology, worst = network.topology, np.zeros(len(network.topology.lines))
    units = sorted(system.units, key=lambda unit: unit.full_load_price)
    pmax_mw = np.array([unit.pmax_mw for unit in units])
    for share in (0.5, 1.0, 1.5):
        injection_mw = network.at_buses(share * network.wind_mw) + network.free_mw
        injection_mw -= network.load_mw
        left_mw: Any = -injection_mw.sum(axis=1, keepdims=True) - (np.cumsum(pmax_mw) - pmax_mw)
        np.add.at(injection_mw.T, [unit.bus for unit in units], left_mw.clip(0, pmax_mw).T)
        flow_mw = topology.flows(injection_mw, np.zeros((system.hours, len(topology.links))))
        limit_mw = np.where(flow_mw > 0, topology.limits_mw[1], -topology.limits_mw[0])
        worst = np.maximum(worst, (np.abs(flow_mw) / limit_mw.clip(1e-9)).max(axis=0))
    return worst
