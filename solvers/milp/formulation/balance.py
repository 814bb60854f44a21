"""The constraints that tie the units together: the balance and the spinning reserve."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from solvers.milp.backend.outcome import Outcome
from solvers.milp.backend.program import Bounded, Program, Variable, columns_of, values_of
from solvers.milp.formulation.buses import BusBalance
from solvers.milp.formulation.limits import Output
from solvers.milp.formulation.renewables import beyond_noise, ranges_mw
from solvers.milp.formulation.schedule import forced_intake_mw
from solvers.milp.formulation.storage import Storage
from solvers.milp.formulation.storage_hours import forced_charges_mw
from solvers.model.arrays import Floats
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
    renewables: list[list[Variable]]  # on one bus, what is used of each if any is priced
    priced: list[tuple[float, Variable]]  # (dollars per MWh, what is used or sent)


def define_balance(
    program: Program,
    system: System,
    outputs: Sequence[Output],
    stores: Sequence[Storage],
    holds_reserve: Sequence[bool],
    hard: bool = False,
    weight: float = 1.0,
) -> Balance:
    """Paper (17), and the reserve. Unless they are `hard`, the system's penalties apply."""
    penalties = None if hard else system.penalties
    buses = BusBalance(program, system, outputs, stores, hard) if system.network else None
    balance = Balance([], [], [], [], buses, stores, [], buses.priced if buses else [])
    if not buses and system.renewable_prices.any():
        for dollars in system.renewable_prices.tolist():
            balance.renewables.append(program.variables(system.hours))
            balance.priced.extend((dollars, used) for used in balance.renewables[-1])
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
    for dollars, variable in balance.penalised + balance.priced:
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
    supply += sum(used[hour] for used in balance.renewables)
    if penalties is not None:
        unserved, overgeneration = program.variable(), program.variable()
        supply += unserved - overgeneration
        balance.unserved.append(unserved)
        balance.penalised.append((penalties.unserved, unserved))
        balance.penalised.append((penalties.overgeneration, overgeneration))
    program.require(BALANCE, supply - balance.net_load[hour] == 0)


def set_demand(
    bounds: Bounded,
    balance: Balance,
    system: System,
    first: int = 0,
    intake_mw: Floats | None = None,
) -> None:
    """To the system's series and its stores' initial energy, which hold from that hour on.

    `intake_mw` is each unit's `forced_intake_mw`, by default from its initial output.
    """
    hours, stores = slice(first, first + system.hours), [each.store for each in balance.stores]
    before_mwh = (store.initial_mwh for store in system.stores)
    forced_mw = forced_charges_mw(stores, range(hours.start, hours.stop), before_mwh)
    if intake_mw is None:
        intake_mw = np.zeros((len(system.units), system.hours))
        for row, unit in zip(intake_mw, system.units, strict=True):
            if unit.limits_mw(system.hours)[0].min() < 0:
                row[:] = forced_intake_mw(unit, range(system.hours), unit.initial_mw)

    def bound(variables: list[Variable], least: Floats | float, most: Floats) -> None:
        bounds.bound_columns(columns_of([variables[hours]])[0], least, most)

    bound(balance.reserve, system.reserve_mw, system.reserve_mw)
    if balance.buses:
        balance.buses.set_demand(bounds, system, np.vstack([forced_mw, intake_mw]), first)
        return
    if balance.renewables:
        bound(balance.net_load, system.load_mw, system.load_mw)
        for used, range_mw in zip(balance.renewables, ranges_mw(system), strict=True):
            bound(used, *range_mw)
    else:
        least_mw = system.load_mw - system.free_mw - system.wind_mw
        bound(balance.net_load, least_mw, system.load_mw - system.profile_min_mw)
    if stores and balance.unserved:  # else they could charge on energy that nobody goes without
        taken_mw = forced_mw.sum(axis=0) + intake_mw.sum(axis=0)
        bound(balance.unserved, 0.0, system.load_mw.clip(0) + taken_mw)


def read_balance_cost(outcome: Outcome, balance: Balance) -> float:
    """The penalties, and what renewables and links cost."""
    values = outcome.values
    penalties = sum(dollars * max(0.0, values[x.column]) for dollars, x in balance.penalised)
    return float(penalties + sum(dollars * values[x.column] for dollars, x in balance.priced))


def read_unserved_mw(outcome: Outcome, balance: Balance) -> Floats:
    """(hours,)."""
    if balance.buses:
        return beyond_noise(balance.buses.unserved.mw(outcome)).sum(axis=1)
    return values_of(outcome, balance.unserved)
