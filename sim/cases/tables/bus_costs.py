"""What wind, solar and the profile cost at each bus, from the buses' table."""

from dataclasses import replace

import numpy as np

from sim.cases.keys import TablesConfig
from sim.cases.tables.network import BusTable, read_buses
from sim.errors import InputError
from sim.words import Caveat, some
from solvers.model.components.renewables import RENEWABLES
from solvers.model.system import System


def with_bus_costs(
    system: System, buses: BusTable, config: TablesConfig, notes: list[str]
) -> System:
    """A bus without a figure takes the key's."""
    if buses.costs is None and config.buses is not None:
        try:
            buses = read_buses(config.buses, config.format, buses.names)
        except InputError as error:  # one bus has no other use for the table
            notes.append(Caveat(f"No costs are taken from case.buses. {error}"))
    if not buses.costs:
        return system
    keys = [getattr(config, f"{kind}_cost") for kind in RENEWABLES]
    if system.network is None:
        costs = (_on_one_bus(buses, kind, config, notes) for kind in RENEWABLES)
        return replace(system, renewable_costs=tuple(costs))
    rows = []
    for kind, key in zip(RENEWABLES, keys, strict=True):
        own = buses.costs.get(f"{kind}_cost", {})
        rows.append([own.get(bus, key or 0.0) for bus in system.buses])
        if own and key is not None:
            notes.append(
                Caveat(
                    f"case.{kind}_cost does not hold at bus {some(own)}: case.buses gives theirs."
                )
            )
    return replace(system, network=replace(system.network, renewable_costs=np.array(rows, float)))


def _on_one_bus(buses: BusTable, kind: str, config: TablesConfig, notes: list[str]) -> float:
    own, key = (buses.costs or {}).get(f"{kind}_cost", {}), getattr(config, f"{kind}_cost")
    if own and key is not None:
        notes.append(f"On one bus, case.{kind}_cost takes the place of the buses' {kind}_cost.")
    if key is not None or not own:
        return key or 0.0
    weights = buses.figures.get(f"{kind}_capacity_mw", buses.figures.get(f"{kind}_share"))
    holders = own if weights is None else np.compress(weights > 0, buses.names).tolist()
    if len(costs := {own.get(bus, 0.0) for bus in holders}) > 1:
        raise InputError(
            f"{config.buses}: column '{kind}_cost' differs among the buses, from {min(costs):g} to "
            f"{max(costs):g}, and the case is on one bus. Set case.{kind}_cost."
        )
    return min(costs, default=0.0)
