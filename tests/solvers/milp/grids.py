"""Small networks for the MILP tests, and independent checks on voltage angles."""

import math
from dataclasses import replace

import numpy as np
from scipy.optimize import linprog

from solvers.model.components.network import Network
from solvers.model.components.topology import Line, Topology
from solvers.model.system import System
from tests.solvers.milp.fleets import random_system
from tests.systems.networks import on_network, random_topology


def line(start, end, limit=math.inf, reactance=0.1, **fields):
    fields = {"reverse_limit_mw": limit, **fields}
    return Line(f"{start}-{end}", start, end, reactance, limit, **fields)


def make_grid(units, lines, load, wind=0.0, profile_max=0.0):
    """The series are (hours, buses). Every bus with wind has 200 MW installed."""
    load = np.array(load, dtype=float)
    wind, profile_max, none = (np.zeros(load.shape) + mw for mw in (wind, profile_max, 0.0))
    sites = np.flatnonzero(wind.any(axis=0))
    topology = Topology(tuple(map(str, range(load.shape[1]))), tuple(lines))
    capacity = np.full(len(sites), 200.0)
    network = Network(topology, load, none, profile_max, sites, wind[:, sites], capacity)
    totals = (mw.sum(axis=1) for mw in (load, wind, none, none, profile_max))
    return System(tuple(units), *totals, capacity.sum(), network=network)


def with_load(system, load_mw):
    network = replace(system.network, load_mw=load_mw)
    return replace(system, load_mw=load_mw.sum(axis=1), network=network)


def with_lines(system, lines):
    topology = Topology(system.network.topology.buses, tuple(lines))
    return replace(system, network=replace(system.network, topology=topology))


def awkward_system(seed, start_times_h, hours):
    """Tight and one-sided limits, links, phase shifts, negative reactances and loads, islands."""
    rng = np.random.default_rng([seed, 7])
    system = random_system(seed, start_times_h, hours)
    system = replace(system, wind_capacity_mw=max(200.0, system.wind_mw.max()))
    system = on_network(rng, system, random_topology(rng, int(rng.integers(3, 8))))
    lines = []
    for each in system.network.topology.lines:
        limit, reverse = rng.choice([25.0, 50.0, 90.0, math.inf], 2)
        each = replace(each, limit_mw=limit, reverse_limit_mw=reverse)
        if each.reactance_pu and rng.random() < 0.3:
            each = replace(each, **[{"shift_deg": 0.4}, {"reactance_pu": -0.013}][rng.integers(2)])
        lines += [each] * (rng.random() < 0.93)
    load_mw = system.network.load_mw.copy()
    load_mw[::2, rng.integers(load_mw.shape[1])] = -8.0
    return with_load(with_lines(system, lines), load_mw)


def kirchhoff(topology):
    """Over (flows, angles): what leaves each bus, and the lines' equations and right sides."""
    lines, buses = len(topology.lines), len(topology.buses)
    leaving, laws, sides = np.zeros((buses, lines + buses)), [], []
    for index, each in enumerate(topology.lines):
        leaving[[each.from_bus, each.to_bus], index] = 1, -1
        if each.reactance_pu is not None:
            laws.append(np.zeros(lines + buses))
            columns = [index, lines + each.from_bus, lines + each.to_bus]
            laws[-1][columns] = each.reactance_pu, -1, 1  # angles in hundredths of a radian
            sides.append(-100 * math.radians(each.shift_deg))
    return leaving, np.reshape(laws, (-1, lines + buses)), np.array(sides)


def least_cost(topology, load_mw, offers):
    """Of one hour. An offer is (bus, least, most, price). Infinite if nothing fits."""
    leaving, laws, sides = kirchhoff(topology)
    buses, least, most, prices = zip(*offers, strict=True)
    supply = np.eye(len(load_mw))[:, buses]
    rows = np.block([[supply, -leaving], [np.zeros((len(laws), len(offers))), laws]])
    flows = [(-each.reverse_limit_mw, each.limit_mw) for each in topology.lines]
    bounds = [*zip(least, most, strict=True), *flows, *[(None, None)] * len(load_mw)]
    costs = np.append(prices, np.zeros(leaving.shape[1]))
    found = linprog(costs, A_eq=rows, b_eq=np.append(load_mw, sides), bounds=bounds)
    return found.fun if found.success else math.inf


def assert_physical(system, hour, mw, state):
    """One hour obeys both of Kirchhoff's laws and every limit."""
    network, topology = system.network, system.network.topology
    leaving, laws, sides = kirchhoff(topology)
    lines, load_mw = len(topology.lines), network.load_mw[hour]
    thermal_mw = np.bincount([unit.bus for unit in system.units], mw, len(load_mw))
    renewable_mw = state.wind_mw - state.curtailed_mw + state.profile_mw
    net_mw = thermal_mw + renewable_mw + state.unserved_mw - state.overgeneration_mw - load_mw
    assert np.allclose(net_mw, leaving[:, :lines] @ state.flow_mw, rtol=0, atol=2e-6)
    drops = sides - laws[:, :lines] @ state.flow_mw
    angles = np.linalg.lstsq(laws[:, lines:], drops)[0]
    assert np.allclose(laws[:, lines:] @ angles, drops, rtol=0, atol=1e-6)
    room_mw = np.minimum(*((state.flow_mw - topology.limits_mw) * [[1], [-1]]))
    assert np.all(room_mw > -2e-6)
    assert np.all((state.shadow_price == 0) | (room_mw < 2e-6))
    assert np.all((state.unserved_mw >= 0) & (state.unserved_mw <= load_mw.clip(0)))
    assert np.all((state.curtailed_mw >= 0) & (state.curtailed_mw <= state.wind_mw))
    assert np.all(state.profile_mw >= network.profile_min_mw[hour] - 1e-9)
    assert np.all(state.profile_mw <= network.profile_max_mw[hour])


def row_of(state, index):
    return type(state)(*(field[index] for field in state))
