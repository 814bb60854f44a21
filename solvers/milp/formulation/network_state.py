"""Reads the state of the network from a linear solve, by docs/network.md."""

import numpy as np

from solvers.milp.backend.outcome import Outcome
from solvers.milp.backend.program import Program
from solvers.milp.formulation.buses import BusBalance
from solvers.milp.formulation.network import AtBuses, Transmission, costly_links
from solvers.milp.formulation.renewables import beyond_noise, curtail, flexible_mw, unused_mw
from solvers.model.arrays import Floats
from solvers.model.components.network import NetworkState
from solvers.model.system import System


def read_network(
    outcome: Outcome,
    buses: BusBalance,
    system: System,
    mw: Floats,
    stored_mw: Floats | None,
    first: int = 0,
) -> NetworkState:
    """The model's hours from `first` on, which are those of `system`. Prices are not capped.

    `mw` is (units, hours), and `stored_mw` (hours, stores).
    """
    network, hours = system.network, slice(first, first + system.hours)
    assert network is not None
    wind_mw = network.at_buses(network.wind_mw)
    lacking_mw = buses.unserved.mw(outcome, hours) - buses.overgeneration.mw(outcome, hours)
    # A bus overgenerates only what it cannot curtail, and sheds only what they cannot give.
    kept_mw = sum(source.mw(outcome, hours) for source in buses.renewables) + lacking_mw
    surplus_mw = network.free_mw + wind_mw - kept_mw
    unserved_mw = np.minimum(beyond_noise(lacking_mw), beyond_noise(-surplus_mw))
    overgeneration_mw = beyond_noise(network.profile_min_mw - kept_mw)
    curtailed_mw, profile_mw = curtail(system, surplus_mw)

    given_mw = wind_mw - curtailed_mw + profile_mw + unserved_mw - overgeneration_mw
    np.add.at(given_mw.T, [unit.bus for unit in system.units], mw)
    if stored_mw is not None:
        np.add.at(given_mw.T, [store.bus for store in system.stores], stored_mw.T)
    flow_mw = network.topology.flows(given_mw - network.load_mw, buses.grid.link_mw(outcome)[hours])
    price, shadow_price = buses.grid.prices(outcome, hours)
    state = NetworkState(
        price,
        wind_mw,
        curtailed_mw,
        profile_mw,
        unserved_mw,
        overgeneration_mw,
        flow_mw,
        shadow_price,
    )
    return _with_wind_curtailed_first(system, state)


def _with_wind_curtailed_first(system: System, state: NetworkState) -> NetworkState:
    """Trade wind at some buses for spill or overgeneration at others, where that costs nothing.

    The variables are changes, so that no rounding in the state can make this infeasible.
    """
    network, prices = system.network, system.renewable_prices
    assert network is not None
    spilled_mw = network.free_mw - state.profile_mw
    used_mw = state.wind_mw - state.curtailed_mw
    tradable = spilled_mw.any(axis=1) & used_mw.any(axis=1)
    if not tradable.any() and not state.overgeneration_mw.any():
        return state
    program, topology, hours = Program(), network.topology, len(spilled_mw)
    wind, profiles = AtBuses(program, topology, network.sites, hours), []
    wind.bound(program, -used_mw, state.curtailed_mw)
    rooms_mw, spills_mw = [network.free_mw - network.profile_min_mw], [spilled_mw]
    if prices.any():  # solar and the profile then differ
        rooms_mw = flexible_mw(system)[1:]
        spills_mw = unused_mw(system, state.curtailed_mw, state.profile_mw)[1:]
    for room_mw, spill_mw in zip(rooms_mw, spills_mw, strict=True):
        profiles.append(AtBuses(program, topology, np.flatnonzero(room_mw.any(axis=0)), hours))
        profiles[-1].bound(program, np.minimum(spill_mw - room_mw, 0.0), spill_mw)
    for variable in wind.variables:
        program.pay(1.0, variable)
    spared = AtBuses(program, topology, np.flatnonzero(state.overgeneration_mw.any(axis=0)), hours)
    spared.bound(program, 0.0, state.overgeneration_mw)
    for variable in spared.variables:
        program.pay(-1.0, variable)
    sources = wind, *profiles, spared
    if prices.any():
        by_bus = *prices, np.full(len(topology.buses), -system.penalties.overgeneration)
        terms = [x for source, row in zip(sources, by_bus, strict=True) for x in source.priced(row)]
        program.require_sum("no dearer", terms, -np.inf, 0.0)
    injections = [injection for source in sources for injection in source.injections]
    grid = Transmission(program, network, injections, hours, np.zeros((2, len(topology.links))))
    room_mw = network.limits_mw - state.flow_mw
    room_mw[:, :, topology.links[costly_links(topology)]] = 0.0
    grid.set_room(program, np.minimum(room_mw[0], 0.0), np.maximum(room_mw[1], 0.0))
    outcome = program.solve_linear()
    wind_mw, spared_mw = wind.mw(outcome), spared.mw(outcome)
    profile_mw = sum(profile.mw(outcome) for profile in profiles)
    moved_mw = topology.flows(wind_mw + profile_mw + spared_mw, grid.link_mw(outcome))
    return state._replace(
        curtailed_mw=np.minimum(beyond_noise(state.curtailed_mw - wind_mw), state.wind_mw),
        profile_mw=(state.profile_mw + profile_mw).clip(network.profile_min_mw, network.free_mw),
        overgeneration_mw=beyond_noise(state.overgeneration_mw - spared_mw),
        flow_mw=state.flow_mw + moved_mw - topology.shift_flows_mw,
    )
