"""The balance on a network: what units, stores, renewables and the penalties do at each bus."""

from collections.abc import Sequence

import numpy as np

from solvers.milp.backend.program import Bounded, Program
from solvers.milp.formulation.network import AtBuses, Injection, Transmission
from solvers.milp.formulation.output import Output
from solvers.milp.formulation.storage import Storage
from solvers.model.arrays import Floats
from solvers.model.components.network import Network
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

    def set_demand(self, bounds: Bounded, network: Network, forced_mw: Floats, first: int) -> None:
        most_mw = network.free_mw + network.at_buses(network.wind_mw)
        self.renewable.bound(bounds, network.profile_min_mw, most_mw, first)
        # With what a store must take, so that no hour is infeasible.
        sheddable_mw = network.load_mw.clip(0).astype(float)
        np.add.at(sheddable_mw.T, [each.store.bus for each in self._stores], forced_mw)
        self.unserved.bound(bounds, 0.0, sheddable_mw, first)
        self.grid.set_load(bounds, network.load_mw, first)
