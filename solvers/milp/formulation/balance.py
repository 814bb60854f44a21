"""The constraints that tie the units together: the balance and the spinning reserve."""

from collections.abc import Sequence
from dataclasses import dataclass

from solvers.milp.backend.outcome import Outcome
from solvers.milp.backend.program import Bounded, Program, Variable, columns_of, values_of
from solvers.milp.formulation.buses import BusBalance
from solvers.milp.formulation.network_state import beyond_noise
from solvers.milp.formulation.output import Output
from solvers.milp.formulation.storage import Storage
from solvers.milp.formulation.storage_hours import forced_charges_mw
from solvers.model.arrays import Floats
from solvers.model.components.network import Network
from solvers.model.system import Penalties, System

BALANCE = "balance"  # the rows whose duals are the prices on one bus
RESERVE = "reserve"


@dataclass(frozen=True, eq=False)
class Balance:
    """Each list has an entry an hour. `set_demand` bounds the first two.

    On a network, `buses` stands in for `net_load` and `unserved`.
    """

    net_load: list[Variable]  # what renewables leave: a range, since they may be curtailed
    reserve: list[Variable]
    unserved: list[Variable]  # empty when the balance is hard
    penalised: list[tuple[float, Variable]]  # (dollars per MWh, shortfall)
    buses: BusBalance | None
    stores: Sequence[Storage]


def define_balance(
    program: Program,
    outputs: Sequence[Output],
    stores: Sequence[Storage],
    holds_reserve: Sequence[bool],
    penalties: Penalties | None,
    network: Network | None,
    weight: float = 1.0,
) -> Balance:
    """Paper (17), and the reserve. Both are hard without `penalties`."""
    hours, hard = len(holds_reserve), penalties is None
    buses = BusBalance(program, network, outputs, stores, hours, hard) if network else None
    balance = Balance([], [], [], [], buses, stores)
    if buses and penalties is not None:
        balance.penalised.extend((penalties.unserved, x) for x in buses.unserved.variables)
        surpluses = buses.overgeneration.variables
        balance.penalised.extend((penalties.overgeneration, x) for x in surpluses)
    for hour, holds in program.hourly(holds_reserve):
        if not buses:
            balance.net_load.append(program.variable())
        balance.reserve.append(program.variable())
        if not buses:
            _define_one_bus(program, balance, outputs, hour, penalties)
        reserves: list[Variable] = [output.reserve[hour] for output in outputs]
        held = sum(reserve for reserve in reserves if reserve is not None)
        if holds:
            held += sum(store.available_discharge(hour) - store.mw(hour) for store in stores)
        if penalties is not None:
            shortfall = program.variable()
            held += shortfall
            balance.penalised.append((penalties.reserve_shortfall, shortfall))
        program.require(RESERVE, held - balance.reserve[hour] >= 0)
    for dollars, variable in balance.penalised:
        program.pay(weight * dollars, variable)
    return balance


def _define_one_bus(
    program: Program,
    balance: Balance,
    outputs: Sequence[Output],
    hour: int,
    penalties: Penalties | None,
) -> None:
    supply = sum(output.mw(hour) for output in outputs)
    supply += sum(store.mw(hour) for store in balance.stores)
    if penalties is not None:
        unserved, overgeneration = program.variable(), program.variable()
        supply += unserved - overgeneration
        balance.unserved.append(unserved)
        balance.penalised.append((penalties.unserved, unserved))
        balance.penalised.append((penalties.overgeneration, overgeneration))
    program.require(BALANCE, supply - balance.net_load[hour] == 0)


def set_demand(bounds: Bounded, balance: Balance, system: System, first: int = 0) -> None:
    """To the system's series and its stores' initial energy, which hold from that hour on."""
    hours, stores = slice(first, first + system.hours), [each.store for each in balance.stores]
    before_mwh = (store.initial_mwh for store in system.stores)
    forced_mw = forced_charges_mw(stores, range(hours.start, hours.stop), before_mwh)

    def bound(variables: list[Variable], least: Floats | float, most: Floats) -> None:
        bounds.bound_columns(columns_of([variables[hours]])[0], least, most)

    bound(balance.reserve, system.reserve_mw, system.reserve_mw)
    if balance.buses:
        assert system.network is not None
        balance.buses.set_demand(bounds, system.network, forced_mw, first)
        return
    least_mw = system.load_mw - system.free_mw - system.wind_mw
    bound(balance.net_load, least_mw, system.load_mw - system.profile_min_mw)
    if stores and balance.unserved:  # else they could charge on energy that nobody goes without
        bound(balance.unserved, 0.0, system.load_mw.clip(0) + forced_mw.sum(axis=0))


def read_unserved_mw(outcome: Outcome, balance: Balance) -> Floats:
    """(hours,)."""
    if balance.buses:
        return beyond_noise(balance.buses.unserved.mw(outcome)).sum(axis=1)
    return values_of(outcome, balance.unserved)
