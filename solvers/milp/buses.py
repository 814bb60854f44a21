"""The balance on a network: what units, renewables, shedding and overgeneration do at each bus."""

from collections.abc import Sequence

import numpy as np

from solvers.milp.network import AtBuses, Injection, Transmission
from solvers.milp.output import Output
from solvers.milp.program import Program
from solvers.model.network import Network


class BusBalance:
    """It serves any `hours` hours of `network`. If `hard`, no bus may shed or overgenerate."""

    def __init__(
        self, program: Program, network: Network, outputs: Sequence[Output], hours: int, hard: bool
    ) -> None:
        topology = network.topology
        has_profile = network.profile_max_mw.any(axis=0) | network.profile_min_mw.any(axis=0)
        renewable = np.union1d(network.sites, np.flatnonzero(has_profile)).astype(np.int64)
        loaded = np.flatnonzero((network.load_mw > 0).any(axis=0) & (not hard))
        anywhere = np.arange(0 if hard else len(topology.buses))
        self.renewable = AtBuses(program, topology, renewable, hours)  # wind and profile together
        self.unserved = AtBuses(program, topology, loaded, hours)
        self.overgeneration = AtBuses(program, topology, anywhere, hours, sign=-1.0)
        injections = []
        for output in outputs:
            unit = output.status.unit
            injections.append(Injection(unit.bus, unit.pmin_mw, output.status.on))
            injections.append(Injection(unit.bus, 1.0, output.above_pmin))
        for quantity in (self.renewable, self.unserved, self.overgeneration):
            injections += quantity.injections
        self.grid = Transmission(program, topology, injections, hours)

    def set_demand(self, network: Network) -> None:
        most_mw = network.profile_max_mw + network.at_buses(network.wind_mw)
        self.renewable.bound(network.profile_min_mw, most_mw)
        self.unserved.bound(0.0, network.load_mw.clip(0))
        self.grid.set_load(network.load_mw)
