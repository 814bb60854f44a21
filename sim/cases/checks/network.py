"""What the solvers assume of a network, checked for every source of cases."""

from collections.abc import Iterator

import numpy as np

from sim.errors import InputError
from sim.inputs.faults import Faults
from sim.inputs.limits import MAX_BUS_HOURS
from sim.words import Caveat, some
from solvers.model.components.network import Network
from solvers.model.components.topology import Line, Topology
from solvers.model.system import System

LARGEST_FACTOR = 1000  # MW on a line for a MW injected; with positive reactances it is at most 1
LARGEST_IMBALANCE = 1e-8  # MW that rounding loses at a bus, for a MW injected


def check_bus_hours(hours: int, buses: int, source: object) -> None:
    if hours * buses > MAX_BUS_HOURS:
        raise InputError(
            f"{source} has {hours:,} hours, and the network {buses:,} buses. Hours times buses "
            f"may be at most {MAX_BUS_HOURS:,}, so shorten the series."
        )


def with_a_branch(topology: Topology, buses_in_use: int, notes: list[str]) -> Topology:
    """Another tool's model may have several buses and no branch, and our table needs a row."""
    if topology.lines or buses_in_use <= 1:
        return topology
    notes.append("No branch joins the buses, so each serves itself. The link 'none' has 0 MW.")
    return Topology(topology.buses, (Line("none", 0, 1, None, 0.0, 0.0),))


def check_line(line: Line, place: str, faults: Faults) -> None:
    is_link = line.reactance_pu is None
    for cause, applies in {
        "it runs from a bus to itself.": line.from_bus == line.to_bus >= 0,
        "its reactance is 0. Give its true one, however small.": line.reactance_pu == 0,
        "it has shift_deg, but without a reactance it is a DC link.": is_link and line.shift_deg,
        "its efficiency must be above 0, and at most 1. If it is in percent, add (%) to its "
        "header.": not 0 < line.efficiency <= 1,
        "it has a reactance, and only a DC link can have an efficiency or a cost_per_mwh. Leave "
        "them blank.": not is_link and (line.efficiency != 1 or line.cost_per_mwh),
    }.items():
        if applies:
            faults.add(f"{place}: {cause}", cause)


def check_flows(topology: Topology, source: object) -> None:
    """Injections must settle the flows."""
    if not _is_determined(topology):
        raise InputError(f"{source}: the reactances leave the flows undetermined. {_why(topology)}")


def check_shifts(network: Network, source: object) -> None:
    """Operation needs a dispatch for every hour, so every limit must hold with nothing injected."""
    topology = network.topology
    if not any(line.shift_deg for line in topology.lines):
        return
    faults, flows_mw = Faults(source), topology.shift_flows_mw
    least_mw, most_mw = np.fmax.reduce(network.limits_mw[0]), np.fmin.reduce(network.limits_mw[1])
    shifted = some(line.name for line in topology.lines if line.shift_deg)
    for at in np.flatnonzero((flows_mw > most_mw + 1e-9) | (flows_mw < least_mw - 1e-9)):
        limit_mw = most_mw[at] if flows_mw[at] > 0 else -least_mw[at]
        faults.add(
            f"with nothing injected, the phase shift on {shifted} drives {abs(flows_mw[at]):,.1f} "
            f"MW over line {topology.lines[at].name!r}, whose limit is {limit_mw:g} MW. "
            "An hour short of supply would then have no dispatch, so only solve takes this case.",
            "shift",
        )
    faults.raise_if_any()


def islands(system: System) -> Iterator[str]:
    """Notes on the parts that neither lines nor links join."""
    if (network := system.network) is None:
        return
    topology = network.topology
    parts = topology.joined_by(np.arange(len(topology.lines)))
    if not parts.any():
        return
    names = np.array(topology.buses, dtype=object)
    apart = names[parts != np.bincount(parts).argmax()]
    yield f"The network is in {parts.max() + 1:,} parts. Outside the largest are {some(apart)}."
    supplies = np.asarray(((network.free_mw > 0) | (network.load_mw < 0)).any(axis=0))
    supplies[[*network.sites, *(unit.bus for unit in system.units)]] = True
    supplies[[store.bus for store in system.stores]] = True
    for part in np.setdiff1d(parts[(network.load_mw > 0).any(axis=0)], parts[supplies]):
        peak_mw = np.nansum(network.load_mw[:, parts == part], axis=1).max()
        yield Caveat(
            f"The island of bus {some(names[parts == part])} has up to {peak_mw:,.1f} MW of load "
            "and no supply, so none of it can be served."
        )


def _is_determined(topology: Topology) -> bool:
    from scipy.sparse import coo_array  # SciPy is slow to import

    try:
        with np.errstate(all="ignore"):
            factors = topology.ptdf
    except np.linalg.LinAlgError:
        return False
    if not np.abs(factors).max(initial=0) <= LARGEST_FACTOR:
        return False
    # Rounding shows as a breach of the balance: a MW must leave its bus and reach the reference.
    lines, buses = (np.arange(count) for count in factors.shape)
    signs = np.repeat([1.0, -1.0], len(lines))
    leaving = coo_array((signs, (topology.ends.ravel(), np.tile(lines, 2))), factors.shape[::-1])
    lost = leaving.tocsr() @ factors
    references = np.unique(topology.islands, return_index=True)[1]
    lost[buses, buses] -= 1
    lost[references[topology.islands], buses] += 1
    return bool(np.abs(lost).max() <= LARGEST_IMBALANCE)


def _why(topology: Topology) -> str:
    reactances = {x.name: x.reactance_pu for x in topology.lines if x.reactance_pu is not None}
    by_size = sorted(reactances, key=lambda name: abs(reactances[name]))
    least, most = (f"{reactances[name]:g} on {name}" for name in (by_size[0], by_size[-1]))
    if negative := [name for name, reactance in reactances.items() if reactance < 0]:
        return (
            f"The negative ones, on {some(negative)}, may cancel the others round a loop, or "
            f"nearly so. Their sizes run from {least} to {most}."
        )
    return f"They are too far apart, from {least} to {most}. Merge the buses of the smallest."
