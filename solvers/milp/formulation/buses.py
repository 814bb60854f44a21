"""The balance on a network: what units, stores, renewables and the penalties do at each bus."""

from collections.abc import Sequence

import numpy as np

from solvers.milp.backend.program import Bounded, Program
from solvers.milp.formulation.limits import Output
from solvers.milp.formulation.network import AtBuses, Injection, Transmission, most_sent_mw
from solvers.milp.formulation.renewables import ranges_mw
from solvers.milp.formulation.storage import Storage
from solvers.model.arrays import Bools, Floats
from solvers.model.quantities import LOAD, SOLAR
from solvers.model.system import System


class BusBalance:
    """If `hard`, no bus may shed or overgenerate."""

    def __init__(
        self,
        program: Program,
        system: System,
        outputs: Sequence[Output],
        stores: Sequence[Storage],
        hard: bool,
    ) -> None:
        network, hours, prices = system.network, system.hours, system.renewable_prices
        assert network is not None
        topology = network.topology
        has: Bools = np.zeros(prices.shape, dtype=bool)  # wind, solar and profile
        has[0, network.sites] = True
        has[1] = network.solar_mw is not None and network.shares(SOLAR).any(axis=0)
        has[2] = network.profile_max_mw.any(axis=0) | network.profile_min_mw.any(axis=0)
        if not prices.any():  # so they are one source
            has = np.array([has.any(axis=0)])
        has_load = network.shares(LOAD).sum(axis=0) > 0
        has_load[[each.store.bus for each in stores]] = True
        has_load[[each.status.unit.bus for each in outputs if min(each.pmin_mw) < 0]] = True
        loaded = np.flatnonzero(has_load & (not hard))
        anywhere = np.arange(0 if hard else len(topology.buses))
        self.renewables = [AtBuses(program, topology, np.flatnonzero(x), hours) for x in has]
        self.unserved = AtBuses(program, topology, loaded, hours)
        self.overgeneration = AtBuses(program, topology, anywhere, hours, sign=-1.0)
        injections = []
        for output in outputs:
            injections.append(_at_pmin(program, output))
            injections.append(Injection(output.status.unit.bus, 1.0, output.above_pmin))
        for each in stores:
            injections.append(Injection(each.store.bus, 1.0, each.discharge))
            injections.append(Injection(each.store.bus, -1.0, each.charge))
        for quantity in (*self.renewables, self.unserved, self.overgeneration):
            injections += quantity.injections
        self.grid = Transmission(program, network, injections, hours, most_sent_mw(system))
        self.priced = self.grid.priced()
        for source, by_bus in zip(self.renewables, prices, strict=False):
            self.priced += source.priced(by_bus)

    def set_demand(self, bounds: Bounded, system: System, forced_mw: Floats, first: int) -> None:
        """`forced_mw` has a row for each store, and then for each unit."""
        network = system.network
        assert network is not None
        ranges = ranges_mw(system)
        if len(self.renewables) == 1:
            ranges = [(network.profile_min_mw, network.free_mw + ranges[0][1])]
        for source, range_mw in zip(self.renewables, ranges, strict=True):
            source.bound(bounds, *range_mw, first)
        # With what a store or an export must take, so that no hour is infeasible.
        sheddable_mw = network.load_mw.clip(0).astype(float)
        buses = [store.bus for store in system.stores] + [unit.bus for unit in system.units]
        np.add.at(sheddable_mw.T, buses, forced_mw)
        self.unserved.bound(bounds, 0.0, sheddable_mw, first)
        self.grid.set_load(bounds, network.load_mw, network.limits_mw, first)


def _at_pmin(program: Program, output: Output) -> Injection:
    """The rows of the lines have the same coefficients in every hour, which Pmin may not."""
    status, bus = output.status, output.status.unit.bus
    if len(levels_mw := set(output.pmin_mw)) == 1:
        return Injection(bus, levels_mw.pop(), status.on)
    given = []
    for hour, mw in program.hourly(output.pmin_mw):
        given.append(program.variable(status.count * min(mw, 0.0), status.count * max(mw, 0.0)))
        program.require_sum("output at Pmin", [(1.0, given[-1]), (-mw, status.on[hour])], 0.0, 0.0)
    return Injection(bus, 1.0, given)
