"""Random networks under the realistic fleets: meshed or radial, with links and tight lines."""

from dataclasses import replace

import numpy as np

from solvers.model.components.network import Network
from solvers.model.components.topology import Line, Topology
from solvers.model.system import SERIES
from tests.systems.realistic import realistic_system


def random_topology(rng, count):
    """A tree with further lines, some of them parallel. Limits are still to be set."""
    pairs = [(int(rng.integers(max(0, bus - 4), bus)), bus) for bus in range(1, count)]
    for _ in range(int(count * rng.choice([0, 0.3, 0.6, 0.6]))):
        other = tuple(rng.choice(count, 2, replace=False).tolist())
        pairs.append(pairs[rng.integers(len(pairs))] if rng.random() < 0.2 else other)
    link_share = rng.choice([0, 0, 0.15])
    lines = [
        Line(f"L{n}", *pair, None if rng.random() < link_share else rng.choice([0.05, 0.1, 0.23]))
        for n, pair in enumerate(pairs, 1)
    ]
    return Topology(tuple(f"B{bus}" for bus in range(1, count + 1)), tuple(lines))


def shares(rng, count, holders):
    weights = np.zeros(count)
    weights[rng.choice(count, holders, replace=False)] = rng.uniform(0.3, 1, holders)
    return weights / weights.sum()


def on_network(rng, system, topology):
    """The system with its units, load, profile and wind at random buses."""
    count = len(topology.buses)
    load, profile = shares(rng, count, max(1, 2 * count // 3)), shares(rng, count, min(count, 2))
    wind = shares(rng, count, min(count, rng.integers(1, 4)))
    sites = np.flatnonzero(wind * system.wind_capacity_mw)
    network = Network(
        topology,
        np.outer(system.load_mw, load),
        np.outer(system.profile_min_mw, profile),
        np.outer(system.profile_max_mw, profile),
        sites,
        np.outer(system.wind_mw, wind[sites]),
        system.wind_capacity_mw * wind[sites],
    )
    units = tuple(replace(unit, bus=int(rng.integers(count))) for unit in system.units)
    return replace(system, units=units, network=network)


def with_limits(system, limits_mw):
    topology = system.network.topology
    limits_mw = np.broadcast_to(limits_mw, len(topology.lines)).tolist()
    lines = zip(topology.lines, limits_mw, strict=True)
    limited = tuple(replace(line, limit_mw=mw, reverse_limit_mw=mw) for line, mw in lines)
    network = replace(system.network, topology=Topology(topology.buses, limited))
    return replace(system, network=network)


def in_a_ring(system, copies):
    """Copies of a system of 80 buses or more, each tied to the next by two lines."""
    network, count = system.network, len(system.network.topology.buses)
    lines, units = [], []
    for first in range(0, copies * count, count):
        for line in network.topology.lines:
            ends = {"from_bus": first + line.from_bus, "to_bus": first + line.to_bus}
            lines.append(replace(line, name=f"{line.name}.{first}", **ends))
        for bus in (first + 29, first + 79):
            lines.append(Line(f"tie{bus}", bus, (bus + count) % (copies * count), 0.05, 300, 300))
        units += [replace(u, name=f"{u.name}.{first}", bus=first + u.bus) for u in system.units]
    series = network.load_mw, network.profile_min_mw, network.profile_max_mw
    ring = Network(
        Topology(tuple(map(str, range(copies * count))), tuple(lines)),
        *(np.tile(mw, copies) for mw in series),
        (count * np.arange(copies)[:, None] + network.sites).ravel(),
        *(np.tile(mw, copies) for mw in (network.wind_mw, network.wind_capacity_mw)),
    )
    totals = {name: copies * getattr(system, name) for name in (*SERIES, "wind_capacity_mw")}
    return replace(system, units=tuple(units), network=ring, **totals)


def networked_system(seed):
    """4 to 14 buses."""
    rng = np.random.default_rng([seed, 1978])
    topology = random_topology(rng, int(rng.integers(4, 15)))
    return with_room(rng, on_network(rng, realistic_system(seed), topology))


def with_room(rng, system):
    """The lines can carry the whole fleet in proportion, but not the merit order."""
    network, topology = system.network, system.network.topology
    capacity_mw = np.bincount(
        [unit.bus for unit in system.units], [u.pmax_mw for u in system.units], len(topology.buses)
    )
    lines = tuple(replace(line, reactance_pu=line.reactance_pu or 0.1) for line in topology.lines)
    thermal_mw = np.outer(system.load_mw, capacity_mw / capacity_mw.sum())
    no_links = np.zeros((system.hours, 0))
    flows_mw = Topology(topology.buses, lines).flows(thermal_mw - network.load_mw, no_links)
    room = rng.choice([1.05, 1.3, 2.0, 4.0], len(lines))
    return with_limits(system, (np.abs(flows_mw).max(axis=0) * room + 20).round())
