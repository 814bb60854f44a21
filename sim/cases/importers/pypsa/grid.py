"""A PyPSA network's branches and stores, as far as the keys leave them in. A link may be either."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from sim.cases.importers.pypsa import library
from sim.cases.importers.pypsa.assets import Assets
from sim.cases.importers.pypsa.branches import (
    PASSIVE,
    cables,
    link_lines,
    links_of,
    passive_lines,
    reactances,
)
from sim.cases.importers.pypsa.optimum import Optimum
from sim.cases.importers.pypsa.stores import Stored, plain_stores, storage_units
from sim.cases.keys import PypsaOptions
from sim.words import some
from solvers.model.arrays import Bools, Ints
from solvers.model.components.topology import Line

STORES = ("storage_units", "stores")
ELECTRIC = ("AC", "DC", "")


class PypsaGrid(NamedTuple):
    lines: dict[str, list[Line]]  # by PyPSA's kind
    stored: list[Stored]
    busy: Ints  # the buses that hold more than stores and their links


def read_grid(
    model: Any,
    assets: Mapping[str, Assets],
    position: Mapping[str, int],
    optimum: Optimum,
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
    others = (at(name, "bus")[0] for name in ("generators", "loads", "storage_units"))
    busy, store_buses = np.concatenate([passive_ends, *others]), at("stores", "bus")[0]
    own_buses, of_links = np.setdiff1d(store_buses, busy), assets["links"]
    dropped = _dead_ends(at("links", "bus0", "bus1"), own_buses) & (not has_stores)
    if not has_network:
        electric = model.buses["carrier"].isin(ELECTRIC).to_numpy(copy=True)
        electric[own_buses] = False
        dropped |= cables(of_links, electric, position)
    if dropped.any():
        notes.append(f"The links {of_links.listed(dropped)} go with what the keys leave out.")
    of_links.leave_out(dropped)
    lines: dict[str, list[Line]] = {}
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
    stored, folded = plain_stores(assets["stores"], store_buses, links, busy, optimum)
    stored += storage_units(assets["storage_units"], at("storage_units", "bus")[0], optimum)
    lines["Link"] = link_lines(links, ~folded & ~dropped)
    if (folded := folded & ~dropped).any():
        notes.append(f"The links {of_links.listed(folded)} are parts of their stores.")
    return PypsaGrid(lines if has_network else {}, stored if has_stores else [], busy)


def _dead_ends(ends: Ints, buses: Ints) -> Bools:
    """The links, of these (2, links) ends, that join one of the buses to its only neighbour."""
    found = np.zeros(ends.shape[1], dtype=bool)
    for bus in buses:
        touching = (ends == bus).any(axis=0)
        found |= touching & (len(np.unique(ends[:, touching])) == 2)
    return found
