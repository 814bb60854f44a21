"""Cases from PyPSA's networks: see docs/pypsa.md."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from sim.cases.case_data import CaseData
from sim.cases.checks.network import check_bus_hours, check_line, with_a_branch
from sim.cases.checks.units import check_names
from sim.cases.importers.drafts import amend, finish
from sim.cases.importers.pypsa import library
from sim.cases.importers.pypsa.assets import Assets, at_buses
from sim.cases.importers.pypsa.branches import PASSIVE
from sim.cases.importers.pypsa.constraints import refuse_constraints
from sim.cases.importers.pypsa.generators import RAMPS, PypsaGenerators, Renewables
from sim.cases.importers.pypsa.grid import STORES, read_grid
from sim.cases.importers.pypsa.optimum import Optimum
from sim.cases.importers.pypsa.snapshots import refuse_weights, times_of
from sim.cases.importers.pypsa.stores import Stored, with_ends
from sim.cases.keys import PypsaConfig, PypsaOptions
from sim.cases.shares import overall_shares
from sim.cases.tables.storage import check_store
from sim.errors import InputError
from sim.inputs.faults import Faults
from sim.inputs.limits import MAX_BUSES, MAX_LINES, MAX_STORES, check_count
from sim.inputs.tables.table import as_name
from sim.words import some
from solvers.model.arrays import Floats
from solvers.model.components.network import Network
from solvers.model.components.storage import StorageUnit
from solvers.model.components.topology import Line, Topology
from solvers.model.components.unit import Unit
from solvers.model.system import System

READ = ("generators", "loads", *STORES, *PASSIVE, "links")
AMPLE = 10  # times all that can be taken, so that an unlimited generator stays so if the load errs
HARMLESS = ("buses", "carriers", "line_types", "transformer_types", "shapes", "sub_networks")
TERMS = {  # the checks of units and stores speak of our columns
    "initial_mwh": "state_of_charge_initial or e_initial",
    "final_mwh": "the last state_of_charge_set or e_set",
    "min_mwh": "e_min_pu x e_nom",
    "energy_mwh": "max_hours x p_nom, or e_max_pu x e_nom",
    "power_mw": "p_max_pu x p_nom, of a storage unit or of the link out of a store",
    "initial_mw": "p_init",
    **{column: f"{name} x p_nom" for column, name in RAMPS.items()},
}
Named = TypeVar("Named", Line, StorageUnit)


def load_pypsa(config: PypsaConfig) -> CaseData:
    return from_network(library.read(config.path), config, str(config.path))


def from_network(model: Any, options: PypsaOptions, source: str = "The network") -> CaseData:
    try:
        return _converted(model, options, source)
    except InputError as error:
        said = re.findall(r"\w+", str(error))
        if terms := [f"{ours} is {theirs}" for ours, theirs in TERMS.items() if ours in said]:
            raise InputError(f"{error}\nIn PyPSA's terms, {'; '.join(terms)}.") from None
        raise


def _converted(model: Any, options: PypsaOptions, source: str) -> CaseData:
    faults, notes = Faults(source), list[str]()
    _refuse_other_problems(model, faults, notes)
    refuse_weights(model, "objective", faults)
    times, buses = times_of(model, options.format, faults), tuple(map(as_name, model.buses.index))
    check_count(len(buses), MAX_BUSES, "buses", source)
    check_bus_hours(len(model.snapshots), len(buses), source)
    check_names(buses, faults, "buses")
    position = {name: bus for bus, name in enumerate(buses)}
    assets = {name: Assets(model, name, faults, notes) for name in READ}
    optimum = Optimum(model, source, notes)
    at = {name: assets[name].buses("bus", position) for name in ("generators", "loads")}
    load_mw = at_buses(
        -assets["loads"].series("p_set") * assets["loads"].constant("sign"), at["loads"], len(buses)
    )
    for hour in np.flatnonzero(load_mw.sum(axis=1) < -1e-9):
        faults.add(f"the loads add up to less than 0 in snapshot {model.snapshots[hour]}.", "load")
    lines, stored, busy = read_grid(model, assets, position, optimum, options, source, notes)

    taken_mw = load_mw.clip(0).sum(axis=1).max() + sum(one.store.charge_mw for one in stored)
    generators = PypsaGenerators(
        assets["generators"], at["generators"], optimum, AMPLE * max(taken_mw, 1.0), options, notes
    )
    renewables, drafts = generators.renewables(len(buses)), generators.drafts()
    range_mwh = generators.range_mwh(model.snapshot_weightings["generators"].to_numpy(dtype=float))
    refuse_constraints(model, assets["generators"], range_mwh, faults, notes)
    for one in stored:
        renewables.profile_max_mw[:, one.store.bus] += one.river_mw
    if any(one.has_capacity or one.river_mw.any() for one in stored):
        refuse_weights(model, "stores", faults)
    for each in assets.values():
        each.refuse_the_rest()

    if options.units is not None and not faults:
        notes += amend(drafts, options.units, options.format, None)
    units = finish(drafts, options.fast_within_h, faults, notes)
    stores = _stores(stored, optimum, units, faults, notes)
    topology = Topology(buses, tuple(_named_apart(lines, (), notes)))
    check_count(len(topology.lines), MAX_LINES, "lines", source)
    for line in topology.lines:
        check_line(line, f"branch {line.name!r}", faults)
    faults.raise_if_any()
    if options.network is not False:
        holders = {*busy.tolist(), *(store.bus for store in stores)}  # not a store's own bus
        topology = with_a_branch(topology, len(holders), notes)
    system = _system(units, stores, topology, load_mw, renewables)
    shedding_units = generators.shedding_units(units)
    return CaseData(
        options.name,
        system if topology.lines else system.on_one_bus(),
        times,
        notes=tuple(notes),
        site_correlation=options.site_correlation,
        shedding_units=shedding_units,
    )


def _refuse_other_problems(model: Any, faults: Faults, notes: list[str]) -> None:
    with library.library(faults.source, "loading") as pypsa:
        if not isinstance(model, pypsa.Network):
            raise InputError(f"from_pypsa takes a pypsa.Network, not a {type(model).__name__}.")
    for has, cause in (
        (model.has_investment_periods, "investment periods cannot be represented."),
        (model.has_scenarios, "it has scenarios. Give one of them, as the forecast."),
        (model.buses.empty, "it has no buses."),
    ):
        if has:
            raise InputError(f"{faults.source}: {cause}")
    for component in model.components.values():
        name, static = component.list_name, component.static
        static = static[static["active"].astype(bool)] if "active" in static else static
        if name == "shunt_impedances" and len(static):
            notes.append("The shunt impedances are left out, as in PyPSA's optimisation.")
        elif name not in (*READ, *HARMLESS, "global_constraints") and len(static):
            faults.add(f"{name} {some(map(repr, static.index))} cannot be represented.")


def _stores(
    stored: Sequence[Stored],
    optimum: Optimum,
    units: Sequence[Unit],
    faults: Faults,
    notes: list[str],
) -> tuple[StorageUnit, ...]:
    sized = [one for one in stored if one.has_capacity]
    if rivers := [repr(one.store.name) for one in stored if one.river_mw.any()]:
        notes.append(f"{some(rivers)} can hold nothing, so their inflow is part of the profile.")
    if empty := [repr(x.store.name) for x in stored if not (x.has_capacity or x.river_mw.any())]:
        notes.append(f"Left out, since they have no capacity: {some(empty)}.")
    check_count(len(sized), MAX_STORES, "stores", faults.source)
    kinds: dict[str, list[StorageUnit]] = {}
    for one, store in zip(sized, with_ends(sized, optimum, notes), strict=True):
        check_store(store, f"{one.assets.list_name} {store.name!r}", faults)
        kinds.setdefault(one.assets.kind, []).append(store)
    return tuple(_named_apart(kinds, [unit.name for unit in units], notes))


def _named_apart(
    kinds: Mapping[str, list[Named]], taken: Sequence[str], notes: list[str]
) -> list[Named]:
    """PyPSA's names are unique only within a component, so a repeated one gains its kind."""
    seen, named = set(taken), []
    for kind, items in kinds.items():
        if repeated := [item.name for item in items if item.name in seen]:
            notes.append(
                f"To tell them from others, '{kind}' stands before {some(map(repr, repeated))}."
            )
        named += [replace(x, name=f"{kind} {x.name}") if x.name in seen else x for x in items]
        seen.update(item.name for item in items)
    return named


def _system(
    units: tuple[Unit, ...],
    stores: tuple[StorageUnit, ...],
    topology: Topology,
    load_mw: Floats,
    free: Renewables,
) -> System:
    sites, solar_mw = np.flatnonzero(free.wind_capacity_mw), free.solar_mw
    network = Network(
        topology,
        load_mw,
        free.profile_min_mw,
        free.profile_max_mw,
        sites,
        free.wind_mw.take(sites, axis=1),
        free.wind_capacity_mw[sites],
        *((solar_mw, overall_shares(solar_mw)) if solar_mw.any() else ()),
    )
    return System(
        units=units,
        load_mw=load_mw.sum(axis=1).clip(0),
        wind_mw=free.wind_mw.sum(axis=1),
        reserve_mw=np.zeros(len(load_mw)),
        profile_min_mw=free.profile_min_mw.sum(axis=1),
        profile_max_mw=free.profile_max_mw.sum(axis=1),
        wind_capacity_mw=float(free.wind_capacity_mw.sum()),
        network=network,
        solar_mw=solar_mw.sum(axis=1) if solar_mw.any() else None,
        solar_capacity_mw=float(free.solar_capacity_mw.sum()),
        stores=stores,
    )
