"""Says in which hour, and why, a case has no schedule with a hard balance and reserve."""

from dataclasses import replace

import numpy as np

from solvers.milp.backend.outcome import InfeasibleError, TimeLimitError
from solvers.milp.backend.program import Program
from solvers.milp.formulation.balance import define_balance, set_demand
from solvers.milp.formulation.delivery import UNDELIVERABLE_MW, Delivery
from solvers.milp.formulation.output import define_output, initial_output
from solvers.milp.formulation.schedule import limits_vary, utmost_capacities_mw
from solvers.milp.formulation.status import define_minimum_times, define_status, hold_opening_hours
from solvers.milp.formulation.storage import define_stores
from solvers.milp.formulation.storage_hours import fullest_mwh, utmost_storage_mw
from solvers.milp.settings import MipSettings
from solvers.model.arrays import Floats
from solvers.model.components.network import NO_LINE
from solvers.model.rules import TOLERANCE_MW
from solvers.model.system import System


def check_capacity(system: System) -> None:
    """Refuse, without a solve, an hour that the whole fleet cannot cover, or a store's end."""
    for store in system.stores:
        if (most_mwh := fullest_mwh(store, system.hours)[-1]) < store.final_mwh - TOLERANCE_MW:
            raise InfeasibleError(
                f"Store {store.name} cannot end with its final_mwh of {store.final_mwh:g}. If it "
                f"charges all that it can, it ends with {most_mwh:g} MWh."
            )
    stored_mw = utmost_storage_mw(system.stores, system.hours).sum(axis=0)
    firm_mw = _most_outputs_mw(system).sum(axis=0) + stored_mw
    renewable_mw = system.wind_mw + system.free_mw
    # A store or an export that takes a surplus offers that as reserve too.
    exported_mw = sum(unit.limits_mw(system.hours)[0].clip(None, 0) for unit in system.units)
    least_mw = exported_mw - sum(store.charge_mw for store in system.stores)
    net_load_mw = np.maximum(system.load_mw - renewable_mw, least_mw)
    for hour in np.flatnonzero(net_load_mw + system.reserve_mw > firm_mw + TOLERANCE_MW):
        spare_mw = firm_mw[hour] - net_load_mw[hour]
        if spare_mw < -TOLERANCE_MW:
            raise InfeasibleError(
                f"Hour {hour + 1}: the load of {system.load_mw[hour]:g} MW is more than the "
                f"{firm_mw[hour] + renewable_mw[hour]:g} MW that can be delivered."
            )
        raise InfeasibleError(
            f"Hour {hour + 1}: the fleet cannot hold the reserve of {system.reserve_mw[hour]:g} "
            f"MW. At most {spare_mw:g} MW is left once the load is served."
        )


def _most_outputs_mw(system: System) -> Floats:
    """(units, hours). Steps of Pmin can carry a unit beyond what the table's ramps deliver."""
    most_mw = utmost_capacities_mw(system)
    for row, unit in zip(most_mw, system.units, strict=True):
        if limits_vary(unit):
            row[unit.hours_held_off :] = unit.limits_mw(system.hours)[1][unit.hours_held_off :]
    return np.where([[unit.hourly is None] for unit in system.units], most_mw, most_mw.clip(0))


def explain_infeasibility(system: System, settings: MipSettings) -> str:
    """Find, by bisection, the first hour that no schedule gets through."""
    feasible_h, infeasible_h = 0, system.hours
    try:
        if system.stores and _is_feasible(_opening(system, system.hours), settings):
            return _unmet_ends_in_words(system, settings)
        while infeasible_h - feasible_h > 1:
            middle_h = (feasible_h + infeasible_h) // 2
            if _is_feasible(_opening(system, middle_h), settings):
                feasible_h = middle_h
            else:
                infeasible_h = middle_h
        opening = _opening(system, infeasible_h)
        without_reserve = replace(opening, reserve_mw=np.append(opening.reserve_mw[:-1], 0.0))
        reserve_at_fault = opening.reserve_mw[-1] > 0 and _is_feasible(without_reserve, settings)
        network_at_fault = bool(system.network) and _is_feasible(opening.on_one_bus(), settings)
    except TimeLimitError:
        return f"No schedule meets the load and reserve of hours 1 to {infeasible_h}."
    if reserve_at_fault:
        cause = f"the fleet cannot hold the reserve of {opening.reserve_mw[-1]:g} MW"
    else:
        cause = f"no schedule matches the load of {opening.load_mw[-1]:g} MW"
    if network_at_fault:
        if undeliverable := _undeliverable_in_words(opening):
            return f"Hour {infeasible_h}: {undeliverable}"
        cause += " on this network, though on one bus it can be done"
    stores = "the stores' energy and limits, " if system.stores else ""
    hourly = "hourly limits, maintenance, " if any(map(limits_vary, system.units)) else ""
    return (
        f"Hour {infeasible_h}: {cause}, given the units' {hourly}minimum outputs, ramps, "
        f"minimum times and initial state, {stores}and the hours before."
    )


def _opening(system: System, hours: int) -> System:
    """The first hours, after which a store need only be at its floor."""
    opening = system.window(0, hours)
    stores = tuple(
        replace(part, final_mwh=0.0, kept_mwh=whole.least_mwh[part.hours])
        for part, whole in zip(opening.stores, system.stores, strict=True)
    )
    return replace(opening, stores=stores)


def _unmet_ends_in_words(system: System, settings: MipSettings) -> str:
    """Name the first store that cannot reach its end even if the others need not."""
    free, who = (
        _opening(system, system.hours).stores,
        "the stores cannot all end with their final_mwh",
    )
    for index, store in enumerate(system.stores):
        alone = replace(system, stores=(*free[:index], store, *free[index + 1 :]))
        if store.final_mwh > store.least_mwh[-1] and not _is_feasible(alone, settings):
            who = f"store {store.name} cannot end with its final_mwh of {store.final_mwh:g}"
            break
    return f"Hour {system.hours}: {who}, though the load and reserve can be met with less."


def _undeliverable_in_words(system: System) -> str:
    """What the network keeps from the load of the last hour, whichever units run. May be empty."""
    network, capacity_mw = system.network, _most_outputs_mw(system)[:, -1]
    assert network is not None
    stored_mw = utmost_storage_mw(system.stores, system.hours)[:, -1]
    shortage = Delivery(system).shortage(
        system.hours - 1, network.wind_mw[-1], capacity_mw, stored_mw, {}
    )
    if shortage.mw <= UNDELIVERABLE_MW:
        return ""
    if shortage.line == NO_LINE:
        why = "An island has too little supply of its own."
        if any(line.efficiency < 1 for line in network.topology.lines):
            why = "An island has too little supply, once the links' losses are met."
    else:
        why = f"The limit of line {network.topology.lines[shortage.line].name} matters most."
    return f"the network cannot deliver {shortage.mw:g} MW of the load, whichever units run. {why}"


def _is_feasible(system: System, settings: MipSettings) -> bool:
    program = Program(settings.solver)
    holds_reserve = (system.reserve_mw > 0).tolist()
    outputs = []
    for unit in system.units:
        status = define_status(program, unit, system.hours, int(unit.initial_h > 0))
        define_minimum_times(program, status)
        hold_opening_hours(program, status, unit)
        outputs.append(define_output(program, status, holds_reserve, initial_output(status)))
    stores = define_stores(program, system, hard=True)
    balance = define_balance(program, system, outputs, stores, holds_reserve, hard=True, weight=0.0)
    set_demand(program, balance, system)
    try:
        program.solve(settings.gap, settings.time_limit_s)
    except InfeasibleError:
        return False
    return True
