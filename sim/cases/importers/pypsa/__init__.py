"""Cases from PyPSA's networks: see docs/pypsa.md."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any, TypeVar

import numpy as np

from sim.cases.case_data import CaseData
from sim.cases.checks.network import check_bus_hours, check_line, with_a_branch
from sim.cases.checks.units import check_names
from sim.cases.importers.drafts import amend, finish
from sim.cases.importers.pypsa import library
from sim.cases.importers.pypsa.assets import Assets, at_buses
from sim.cases.importers.pypsa.branches import PASSIVE
from sim.cases.importers.pypsa.constraints import binding_constraints, carbon_price_of
from sim.cases.importers.pypsa.fuels import Carriers
from sim.cases.importers.pypsa.generators import RAMPS, PypsaGenerators
from sim.cases.importers.pypsa.grid import STORES, read_grid
from sim.cases.importers.pypsa.optimum import Optimum
from sim.cases.importers.pypsa.parts import chosen_part
from sim.cases.importers.pypsa.renewables import PROFILE, PypsaRenewable, place, with_renewables
from sim.cases.importers.pypsa.shedding import shedding_units
from sim.cases.importers.pypsa.snapshots import Snapshots
from sim.cases.importers.pypsa.stores import Stored, with_ends
from sim.cases.keys import PypsaConfig, PypsaOptions
from sim.cases.tables.storage import check_store
from sim.errors import InputError
from sim.inputs.faults import Faults
from sim.inputs.limits import MAX_BUSES, MAX_LINES, MAX_STORES, check_count
from sim.inputs.tables.table import as_name
from sim.words import Caveat, some
from solvers.model.components.storage import StorageUnit
from solvers.model.components.topology import Line, Topology
from solvers.model.components.unit import Unit
from solvers.model.terms import Terms

READ = ("generators", "loads", *STORES, *PASSIVE, "links")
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
        lines = [str(error)]
        if "represented" in said:
            lines.append("docs/pypsa.md says what to do about each refusal.")
        if terms := [f"{ours} is {theirs}" for ours, theirs in TERMS.items() if ours in said]:
            lines.append(f"In PyPSA's terms, {'; '.join(terms)}.")
        raise InputError("\n".join(lines)) from None


def _converted(whole: Any, options: PypsaOptions, source: str) -> CaseData:
    faults, notes = Faults(source), list[str]()
    part = chosen_part(whole, options, source, notes)
    model, optimum = part.network, Optimum(part, source, notes)
    _refuse_other_components(model, faults, notes)
    snapshots = Snapshots(model, options, faults, notes)
    buses = tuple(map(as_name, model.buses.index))
    check_count(len(buses), MAX_BUSES, "buses", source)
    check_bus_hours(snapshots.hours, len(buses), source)
    check_names(buses, faults, "buses")
    position = {name: bus for bus, name in enumerate(buses)}
    assets = {name: Assets(model, name, faults, notes) for name in READ}
    at = {name: assets[name].buses("bus", position) for name in ("generators", "loads")}
    load_mw = at_buses(
        -assets["loads"].series("p_set") * assets["loads"].constant("sign"), at["loads"], len(buses)
    )
    for hour in np.flatnonzero(load_mw.sum(axis=1) < -1e-9):
        faults.add(f"the loads add up to less than 0 in snapshot {model.snapshots[hour]}.", "load")
    load_mw = snapshots.hourly(load_mw)
    branches, transfers, stored, busy = read_grid(
        model, assets, position, optimum, snapshots, options, source, notes
    )
    for transfer in transfers:
        load_mw[:, transfer.load_bus] += transfer.load_mw

    taken_mw = load_mw.clip(0).sum(axis=1).max() + sum(one.store.charge_mw for one in stored)
    plants, carriers = assets["generators"], Carriers(model, assets["generators"])
    generators = PypsaGenerators(
        plants, at["generators"], optimum, carriers, snapshots, taken_mw, options, notes
    )
    load_mw += at_buses(generators.drawn_mw, at["generators"], len(buses))
    range_mwh = generators.range_mwh(model.snapshot_weightings["generators"].to_numpy(dtype=float))
    limits = binding_constraints(model, plants, range_mwh, faults, notes)
    price = carbon_price_of(limits, model, plants, optimum, options.carbon_price, faults, notes)
    if any(one.has_capacity or one.river_mw.any() for one in stored):
        snapshots.refuse_other_hours_of_stores()
    for each in assets.values():
        each.refuse_the_rest()
    faults.raise_if_any()

    drafts, renewables = generators.drafts(price), [*generators.renewables(), *_rivers(stored)]
    placed = place(renewables, drafts, load_mw.sum(axis=1), buses, options, notes)
    drafts += [*placed.drafts, *(transfer.draft for transfer in transfers)]
    fuels = carriers.fuels(drafts)
    if options.units is not None:
        notes += amend(drafts, options.units, options.format, None)
    units = finish(drafts, options.fast_within_h, faults, notes)
    stores = _stores(stored, optimum, units, faults, notes)
    if snapshots.are_held and (leaking := [repr(x.name) for x in stores if x.loss_per_hour]):
        lose = f"The stores {some(leaking)} lose energy by the hour, and in PyPSA by the snapshot"
        notes.append(Caveat(f"{lose}, so costs differ a little."))
    kinds = {kind: [x.line for x in some_kind] for kind, some_kind in branches.items()}
    lines = _named_apart(kinds | {"Feeder": placed.feeders}, (), notes)
    series = {f"{column}@{d.name}": values for d in drafts for column, values in d.series.items()}
    for line, branch in zip(lines, chain(*branches.values()), strict=False):
        if branch.limit_mw is not None:
            series[f"limit_mw@{line.name}"] = snapshots.hourly(branch.limit_mw)
    topology = Topology(placed.buses, tuple(lines))
    check_count(len(topology.buses), MAX_BUSES, "buses", source)
    check_count(len(topology.lines), MAX_LINES, "lines", source)
    for line in topology.lines:
        check_line(line, f"branch {line.name!r}", faults)
    faults.raise_if_any()
    if options.network is not False:
        holders = {*busy.tolist(), *(store.bus for store in stores)}  # not a store's own bus
        topology = with_a_branch(topology, len(holders), notes)
    system = with_renewables(units, topology, load_mw, placed.renewables)
    system = replace(system, stores=stores, terms=Terms(fuels, price, series=series))
    sheds = [plants.names[index] for index in np.flatnonzero(generators.sheds)]
    shedding = shedding_units(units, sheds, series, notes)
    return CaseData(
        options.name,
        system if topology.lines else system.on_one_bus(),
        snapshots.times,
        notes=tuple(notes),
        site_correlation=options.site_correlation,
        shedding_units=shedding,
    )


def _refuse_other_components(model: Any, faults: Faults, notes: list[str]) -> None:
    if model.buses.empty:
        raise InputError(f"{faults.source}: it has no buses.")
    for component in model.components.values():
        name, static = component.list_name, component.static
        static = static[static["active"].astype(bool)] if "active" in static else static
        if name == "shunt_impedances" and len(static):
            notes.append("The shunt impedances are left out, as in PyPSA's optimisation.")
        elif name not in (*READ, *HARMLESS, "global_constraints") and len(static):
            faults.add(f"{name} {some(map(repr, static.index))} cannot be represented.")


def _rivers(stored: Sequence[Stored]) -> list[PypsaRenewable]:
    flowing = ((one.store, one.river_mw) for one in stored if one.river_mw.any())
    return [
        PypsaRenewable(x.name, "", PROFILE, x.bus, 0 * mw, mw, x.power_mw, x.cost_per_mwh)
        for x, mw in flowing
    ]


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
