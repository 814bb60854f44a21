"""What an hour costs and lacks by docs/rules.md, once the units' outputs are set."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from solvers.milp.formulation.renewables import beyond_noise
from solvers.milp.formulation.schedule import Known
from solvers.milp.formulation.totals import one_bus_totals
from solvers.model.arrays import Bools, Floats
from solvers.model.components.network import NetworkState
from solvers.model.components.unit import Unit
from solvers.model.engine import Dispatch
from solvers.model.system import System


def settle_one_bus(
    system: System, given_mw: float, marginal_price: float, least_price: float
) -> dict[str, Any]:
    """The fields of a `Dispatch` that follow from the balance, for one realization.

    The system is that hour alone, with what came. `given_mw` is from the units and the stores.
    Short of overgeneration, no surplus is priced below the cheapest source, `least_price`.
    """
    totals = one_bus_totals(system, np.array([given_mw]), np.array([marginal_price]))
    fields = {name: x[0] for name, x in totals._asdict().items() if name in Dispatch._fields}
    is_curtailed = fields["curtailed_mw"] or fields["profile_mw"] < system.free_mw[0]
    if is_curtailed and not fields["overgeneration_mw"]:
        fields["price"] = max(fields["price"], least_price)
    return fields


def settle_network(system: System, hour: int, state: NetworkState) -> dict[str, Any]:
    """As `settle_one_bus`, from the state of the network in that hour alone."""
    assert system.network is not None
    state = NetworkState(*(field[0] for field in state))
    price = state.price.clip(-system.penalties.overgeneration, system.penalties.unserved)
    totals = ("curtailed_mw", "profile_mw", "unserved_mw", "overgeneration_mw")
    return {name: getattr(state, name).sum() for name in totals} | {
        "price": system.network.mean_price(hour, price),
        "network": state._replace(price=price),
    }


def settle_units(
    system: System,
    hour: int,
    schedule: Bools,
    known: Sequence[Known],
    on: Bools,
    mw: Floats,
    reserve_mw: float,
) -> dict[str, Any]:
    """The other fields. `known` is the hour before, and `reserve_mw` what the stores hold."""
    production_cost = start_cost = shutdown_cost = 0.0
    for index, (unit, before) in enumerate(zip(system.units, known, strict=True)):
        if on[index]:
            reserve_mw += _available_mw(unit, schedule[index], hour, before) - mw[index]
            production_cost += float(unit.at(hour).cost(mw[index]))
            start_cost += unit.at(hour).start_cost(-before.held_h) if before.held_h < 0 else 0.0
        elif before.held_h > 0:
            shutdown_cost += unit.at(hour).shutdown_cost
    return {
        "on": on,
        "mw": mw,
        "reserve_shortfall_mw": _beyond_noise(system.reserve_mw[hour] - reserve_mw),
        "production_cost": production_cost,
        "start_cost": start_cost,
        "shutdown_cost": shutdown_cost,
    }


def _available_mw(unit: Unit, on: Bools, hour: int, before: Known) -> float:
    stops = hour + 1 < len(on) and not on[hour + 1] and not unit.is_out(hour + 1)
    unit = unit.at(hour)
    limits_mw = [unit.pmax_mw]
    if before.held_h < 0:
        limits_mw.append(unit.startup_ramp_mw)
    elif before.mw is not None:
        limits_mw.append(max(before.mw + unit.ramp_up_mw, unit.pmin_mw))
    if stops and not unit.is_fast:
        limits_mw.append(unit.shutdown_capacity_mw)
    return min(limits_mw)


def _beyond_noise(mw: float | np.floating) -> float:
    return float(beyond_noise(np.asarray(mw)))
