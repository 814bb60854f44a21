"""The network's part of the reserve test: the least load that must be shed in one hour."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from solvers.milp.backend.outcome import InfeasibleError
from solvers.milp.backend.program import Program
from solvers.milp.formulation.network import PRICE_NOISE, AtBuses, Transmission, most_sent_mw
from solvers.milp.formulation.schedule import must_run_hours
from solvers.model.arrays import Floats
from solvers.model.components.network import NO_LINE
from solvers.model.quantities import LOAD, SOLAR
from solvers.model.system import System

UNDELIVERABLE_MW = 1e-4  # the most with which the test passes


class Shortage(NamedTuple):
    mw: float
    line: int  # with the highest shadow price, or NO_LINE if the lines add nothing
    relief: Floats  # (units,): no MW more of a unit lowers `mw` by more than this


class Delivery:
    """A linear program that is built once. Each question only changes its bounds."""

    def __init__(self, system: System) -> None:
        assert system.network is not None
        self._network, self._program = system.network, Program()
        self._unit_buses = np.array([unit.bus for unit in system.units])
        self._store_buses = np.array([store.bus for store in system.stores], dtype=int)
        topology = system.network.topology
        self._groups = topology.joined_by(np.arange(len(topology.lines)))
        everywhere = np.arange(len(topology.buses))
        self._supply = AtBuses(self._program, topology, everywhere, 1)
        self._shed = AtBuses(self._program, topology, everywhere, 1)
        for variable in self._shed.variables:
            self._program.pay(1.0, variable)
        injections = self._supply.injections + self._shed.injections
        self._grid = Transmission(self._program, self._network, injections, 1, most_sent_mw(system))
        # (hours, buses): what exports may take
        self._least_mw = np.zeros(self._network.load_mw.shape)
        for unit in system.units:
            on = must_run_hours(unit, unit.initial_h, range(system.hours))
            self._least_mw[:, unit.bus] += unit.limits_mw(system.hours)[0].clip(None, 0) * on

    def shortage(
        self,
        hour: int,
        site_mw: Floats,
        capacity_mw: Floats,
        stored_mw: Floats,
        total_mw: Mapping[str, Any],
    ) -> Shortage:
        """With up to (sites,) of wind, (units,) and (stores,), and any totals of load and solar."""
        network = self._network
        taken_mw, solar_mw = (network.located_mw(q, hour, total_mw.get(q)) for q in (LOAD, SOLAR))
        load_mw = taken_mw.clip(0)
        most_mw = network.at_buses(site_mw) + network.profile_max_mw[hour] + solar_mw
        most_mw += (-taken_mw).clip(0)
        most_mw += np.bincount(self._store_buses, stored_mw.clip(0), len(load_mw))
        most_mw += np.bincount(self._unit_buses, capacity_mw, len(load_mw))
        self._supply.bound(self._program, self._least_mw[hour], most_mw[None])
        # What an export cannot help taking is shed as load is.
        forced_mw = np.bincount(self._unit_buses, (-capacity_mw).clip(0), len(load_mw))
        self._shed.bound(self._program, 0.0, (load_mw + forced_mw)[None])
        limits_mw = network.limits_mw[:, hour, None]
        self._grid.set_load(self._program, load_mw[None], limits_mw)
        try:
            outcome = self._program.solve_linear()
        except InfeasibleError:
            raise InfeasibleError(
                f"Hour {hour + 1}: the phase shifts overload a line, whatever load is shed."
            ) from None
        shed_mw = outcome.objective if outcome.objective > PRICE_NOISE else 0.0
        [price], [shadow_price] = self._grid.prices(outcome, tested_mw=limits_mw)
        without_limits_mw = np.bincount(self._groups, load_mw - most_mw).clip(0).sum()
        lines_add = shed_mw > without_limits_mw + UNDELIVERABLE_MW and shadow_price.any()
        # Rounded, so that the first of lines that tie is named.
        line = int(shadow_price.round(9).argmax()) if lines_add else NO_LINE
        return Shortage(shed_mw, line, np.where(price > PRICE_NOISE, price, 0.0)[self._unit_buses])
