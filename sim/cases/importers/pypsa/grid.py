"""A PyPSA network's branches and stores, as far as the keys leave them in. A link may be either."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from sim.cases.importers.links import Transfer
from sim.cases.importers.pypsa import library
from sim.cases.importers.pypsa.assets import Assets
from sim.cases.importers.pypsa.branches import PASSIVE, Branch, passive_lines, reactances
from sim.cases.importers.pypsa.links import cables, link_branches, links_of
from sim.cases.importers.pypsa.optimum import Optimum
from sim.cases.importers.pypsa.shedding import idle_shedding
from sim.cases.importers.pypsa.snapshots import Snapshots
from sim.cases.importers.pypsa.stores import Stored, plain_stores, storage_units
from sim.cases.keys import PypsaOptions
from sim.words import some
from solvers.model.arrays import Bools, Ints

STORES = ("storage_units", "stores")
ELECTRIC = ("AC", "DC", "")


class PypsaGrid(NamedTuple):
    branches: dict[str, list[Branch]]  # by PyPSA's kind
    transfers: list[Transfer]
    stored: list[Stored]
    busy: Ints  # the buses that hold more than stores and their links


def read_grid(
    model: Any,
    assets: Mapping[str, Assets],
    position: Mapping[str, int],
    optimum: Optimum,
    snapshots: Snapshots,
    options: PypsaOptions,
    source: str,
    notes: list[str],
) -> PypsaGrid:
    def at(name: str, *columns: str) -> Ints:
        return np.array([assets[name].buses(column, position) for column in columns])

    has_network, has_stores = options.network is not False, options.storage is not False
    for name in PASSIVE * (not has_network) + STORES * (not has_stores):
        assets[name].leave_out(True)
    passive_ends = np.hstack([at(name, "bus0", "bus1") for name in PASSIVE]).ravel()
    others = [passive_ends, *(at(name, "bus")[0] for name in ("loads", "storage_units"))]
    generators, generator_buses = assets["generators"], at("generators", "bus")[0]
    store_buses, link_ends = at("stores", "bus")[0], at("links", "bus0", "bus1")
    apart = np.setdiff1d(store_buses, np.concatenate(others))
    idle = idle_shedding(generators, generator_buses, apart, link_ends, options)
    if idle.any():
        notes.append(f"Left out, since a store's own bus has no load: {generators.listed(idle)}.")
    generators.leave_out(idle)
    busy = np.concatenate([*others, generator_buses[~idle]])
    own_buses, of_links = np.setdiff1d(store_buses, busy), assets["links"]
    dropped = _dead_ends(link_ends, own_buses) & (not has_stores)
    if not has_network:
        electric = model.buses["carrier"].isin(ELECTRIC).to_numpy(copy=True)
        electric[own_buses] = False
        dropped |= cables(of_links, electric, position)
    if dropped.any():
        notes.append(f"The links {of_links.listed(dropped)} go with what the keys leave out.")
    of_links.leave_out(dropped)
    lines: dict[str, list[Branch]] = {}
    if has_network and (passive_ends >= 0).all():
        grid = library.with_impedances(model, source)
        table = reactances(grid)
        for name in PASSIVE:
            lines[assets[name].kind] = passive_lines(assets[name], grid, table, position, optimum)
        if free := [repr(name) for _, name in table.index[table["is_free"]]]:
            notes.append(f"No reactance holds the flow on {some(free)}, so they are DC links.")
    for name in PASSIVE * (not lines):  # an unknown bus is a fault already
        assets[name].leave_out(True)
    links = links_of(of_links, position, optimum)
    stored, folded = plain_stores(assets["stores"], store_buses, links, busy, optimum, notes)
    stored += storage_units(assets["storage_units"], at("storage_units", "bus")[0], optimum)
    lines["Link"], transfers = link_branches(links, ~folded & ~dropped, snapshots, options, notes)
    if (folded := folded & ~dropped).any():
        notes.append(f"The links {of_links.listed(folded)} are parts of their stores.")
    stored = [one.hourly(snapshots) for one in stored if has_stores]
    return PypsaGrid(lines if has_network else {}, transfers, stored, busy)


def _dead_ends(ends: Ints, buses: Ints) -> Bools:
    """The links, of these (2, links) ends, that join one of the buses to its only neighbour."""
    found = np.zeros(ends.shape[1], dtype=bool)
    for bus in buses:
        touching = (ends == bus).any(axis=0)
        found |= touching & (len(np.unique(ends[:, touching])) == 2)
    return found
