"""The balance on a network: what units, stores, renewables and the penalties do at each bus."""

from collections.abc import Sequence

import numpy as np

from solvers.milp.network import AtBuses, Injection, Transmission
from solvers.milp.output import Output
from solvers.milp.program import Program
from solvers.milp.storage import Storage
from solvers.model.arrays import Floats
from solvers.model.network import Network
from solvers.model.quantities import LOAD, SOLAR


class BusBalance:
    """It serves any `hours` hours of `network`. If `hard`, no bus may shed or overgenerate."""

    def __init__(
        self,
        program: Program,
        network: Network,
        outputs: Sequence[Output],
        stores: Sequence[Storage],
        hours: int,
        hard: bool,
    ) -> None:
        topology, self._stores = network.topology, stores
        has_profile = network.profile_max_mw.any(axis=0) | network.profile_min_mw.any(axis=0)
        if network.solar_mw is not None:
            has_profile |= network.shares(SOLAR).any(axis=0)
        renewable = np.union1d(network.sites, np.flatnonzero(has_profile)).astype(np.int64)
        has_load = network.shares(LOAD).sum(axis=0) > 0
        has_load[[each.store.bus for each in stores]] = True
        loaded = np.flatnonzero(has_load & (not hard))
        anywhere = np.arange(0 if hard else len(topology.buses))
        self.renewable = AtBuses(program, topology, renewable, hours)  # wind, solar and profile
        self.unserved = AtBuses(program, topology, loaded, hours)
        self.overgeneration = AtBuses(program, topology, anywhere, hours, sign=-1.0)
        injections = []
        for output in outputs:
            unit = output.status.unit
            injections.append(Injection(unit.bus, unit.pmin_mw, output.status.on))
            injections.append(Injection(unit.bus, 1.0, output.above_pmin))
        for each in stores:
            injections.append(Injection(each.store.bus, 1.0, each.discharge))
            injections.append(Injection(each.store.bus, -1.0, each.charge))
        for quantity in (self.renewable, self.unserved, self.overgeneration):
            injections += quantity.injections
        self.grid = Transmission(program, topology, injections, hours)

    def set_demand(self, network: Network) -> None:
        most_mw = network.free_mw + network.at_buses(network.wind_mw)
        self.renewable.bound(network.profile_min_mw, most_mw)
        self.unserved.bound(0.0, self.sheddable_mw(network))
        self.grid.set_load(network.load_mw)

    def sheddable_mw(self, network: Network) -> Floats:
        """(hours, buses): the load, and what a store must take, so that no hour is infeasible."""
        mw = network.load_mw.clip(0).astype(float)
        for each in self._stores:
            mw[:, each.store.bus] += each.forced_mw[: len(mw)]
        return mw
