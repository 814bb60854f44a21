"""Reads the state of the network from a linear solve, by docs/network.md."""

import numpy as np

from solvers.milp.backend.outcome import Outcome
from solvers.milp.backend.program import Program
from solvers.milp.formulation.buses import BusBalance
from solvers.milp.formulation.network import AtBuses, Transmission
from solvers.model.arrays import Floats
from solvers.model.components.network import Network, NetworkState
from solvers.model.rules import TOLERANCE_MW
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
    unserved_mw = beyond_noise(lacking_mw)
    # A bus overgenerates only what it cannot curtail, even where that is free.
    kept_mw = buses.renewable.mw(outcome, hours) + np.minimum(lacking_mw, 0.0)
    overgeneration_mw = beyond_noise(network.profile_min_mw - kept_mw)
    unused_mw = network.free_mw + wind_mw - kept_mw
    curtailed_mw = np.minimum(beyond_noise(unused_mw), wind_mw)
    flexible_mw = network.free_mw - network.profile_min_mw
    profile_mw = network.free_mw - np.minimum(beyond_noise(unused_mw - wind_mw), flexible_mw)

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
    return _with_wind_curtailed_first(network, state)


def beyond_noise(mw: Floats) -> Floats:
    """A solver's rounding must not count as lost load."""
    return np.where(mw > TOLERANCE_MW / 2, mw, 0.0)


def _with_wind_curtailed_first(network: Network, state: NetworkState) -> NetworkState:
    """Trade wind at some buses for spill or overgeneration at others, as far as the lines allow.

    The variables are changes, so that no rounding in the state can make this infeasible.
    """
    spilled_mw = network.free_mw - state.profile_mw
    used_mw = state.wind_mw - state.curtailed_mw
    tradable = spilled_mw.any(axis=1) & used_mw.any(axis=1)
    if not tradable.any() and not state.overgeneration_mw.any():
        return state
    program, topology, hours = Program(), network.topology, len(spilled_mw)
    flexible = np.flatnonzero((network.free_mw > network.profile_min_mw).any(axis=0))
    wind, profile = (AtBuses(program, topology, at, hours) for at in (network.sites, flexible))
    wind.bound(program, -used_mw, state.curtailed_mw)
    profile.bound(program, np.minimum(network.profile_min_mw - state.profile_mw, 0.0), spilled_mw)
    for variable in wind.variables:
        program.pay(1.0, variable)
    spared = AtBuses(program, topology, np.flatnonzero(state.overgeneration_mw.any(axis=0)), hours)
    spared.bound(program, 0.0, state.overgeneration_mw)
    for variable in spared.variables:
        program.pay(-1.0, variable)
    injections = wind.injections + profile.injections + spared.injections
    grid = Transmission(program, topology, injections, hours)
    least_mw, most_mw = (limit_mw - state.flow_mw for limit_mw in topology.limits_mw)
    grid.set_room(program, np.minimum(least_mw, 0.0), np.maximum(most_mw, 0.0))
    outcome = program.solve_linear()
    wind_mw, profile_mw, spared_mw = wind.mw(outcome), profile.mw(outcome), spared.mw(outcome)
    moved_mw = topology.flows(wind_mw + profile_mw + spared_mw, grid.link_mw(outcome))
    return state._replace(
        curtailed_mw=np.minimum(beyond_noise(state.curtailed_mw - wind_mw), state.wind_mw),
        profile_mw=(state.profile_mw + profile_mw).clip(network.profile_min_mw, network.free_mw),
        overgeneration_mw=beyond_noise(state.overgeneration_mw - spared_mw),
        flow_mw=state.flow_mw + moved_mw - topology.shift_flows_mw,
    )
