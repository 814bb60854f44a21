"""The constraints that tie the units together: the balance and the spinning reserve."""

from collections.abc import Sequence
from dataclasses import dataclass

from solvers.milp.output import Output
from solvers.milp.program import Program, Variable
from solvers.model.arrays import Floats
from solvers.model.system import Penalties, System

BALANCE = "balance"  # the rows whose duals are the prices


@dataclass(frozen=True, eq=False)
class Balance:
    """Each list has an entry an hour. `set_demand` bounds the first two."""

    net_load: list[Variable]  # what renewables leave: a range, since they may be curtailed
    reserve: list[Variable]
    unserved: list[Variable]  # empty when the balance is hard
    penalised: list[tuple[float, Variable]]  # (dollars per MWh, shortfall)


def define_balance(
    program: Program,
    outputs: Sequence[Output],
    hours: int,
    penalties: Penalties | None,
    weight: float = 1.0,
) -> Balance:
    """Paper (17), and the reserve. Both are hard without `penalties`."""
    balance = Balance([], [], [], [])
    for hour in range(hours):
        balance.net_load.append(program.variable())
        balance.reserve.append(program.variable())
        supply = sum(output.mw(hour) for output in outputs)
        reserves: list[Variable] = [output.reserve[hour] for output in outputs]
        held = sum(reserve for reserve in reserves if reserve is not None)
        if penalties is not None:
            unserved, overgeneration, shortfall = (program.variable() for _ in range(3))
            supply += unserved - overgeneration
            held += shortfall
            balance.unserved.append(unserved)
            balance.penalised.append((penalties.unserved, unserved))
            balance.penalised.append((penalties.overgeneration, overgeneration))
            balance.penalised.append((penalties.reserve_shortfall, shortfall))
        program.require(BALANCE, supply - balance.net_load[hour] == 0)
        program.require("reserve", held - balance.reserve[hour] >= 0)
    for dollars, variable in balance.penalised:
        program.pay(weight * dollars, variable)
    return balance


def set_demand(program: Program, balance: Balance, system: System, wind_mw: Floats) -> None:
    least_mw = system.load_mw - system.profile_max_mw - wind_mw
    most_mw = system.load_mw - system.profile_min_mw
    for net_load, least, most in zip(balance.net_load, least_mw, most_mw, strict=True):
        program.bound(net_load, least, most)
    program.fix(balance.reserve, system.reserve_mw)
