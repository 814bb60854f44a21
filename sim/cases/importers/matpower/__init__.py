"""Cases in MATPOWER's format: see docs/matpower.md."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from sim.cases.case_data import CaseData
from sim.cases.checks.network import with_a_branch
from sim.cases.importers.drafts import amend, finish
from sim.cases.importers.matpower.dc_lines import dc_lines
from sim.cases.importers.matpower.file import read_tables, resolve
from sim.cases.importers.matpower.generators import drafts_of
from sim.cases.importers.matpower.grid import FileBuses, branches_of
from sim.cases.importers.public_data import require_extra
from sim.cases.keys import CustomConfig, MatpowerConfig
from sim.cases.tables.cells import no_such
from sim.cases.tables.custom import Plant, with_series
from sim.cases.tables.network import BusTable, read_buses
from sim.cases.tables.placing import installed_wind
from sim.errors import InputError
from sim.inputs.faults import Faults
from sim.inputs.format import Format
from sim.inputs.limits import MAX_LINES, check_count
from sim.inputs.sources import NamedFrame
from solvers.model.arrays import Floats
from solvers.model.components.topology import Topology
from solvers.model.quantities import LOAD

# Interfaces, soft limits, switches and the DC grids of MatACDC and PowerModels.
OF_NETWORK: tuple[str, ...] = (
    "if",
    "softlims",
    "switch",
    "ne_branch",
    "dcpol",
    "dcbus",
    "dcconv",
    "dcbranch",
)
OF_NETWORK += ("busdc", "convdc", "branchdc")


def load_matpower(config: MatpowerConfig, gaps_allowed: bool = False) -> CaseData:
    require_extra("matpowercaseframes", "matpower")
    path, committed = resolve(config.path), config.series is not None
    faults, notes = Faults(path), [_what_it_is(path, committed)]
    left_out = ("storage",) * (config.storage is not None) + OF_NETWORK * (config.network is False)
    tables, base_mva = read_tables(path, left_out, notes)
    buses = FileBuses(tables["bus"], faults, notes)
    topology = Topology(buses.names, ())
    drafts, drawn_mw = drafts_of(tables, buses, committed, faults, notes)
    if config.network is not False:
        lines = branches_of(tables, base_mva, buses, faults, notes)
        links = dc_lines(tables, buses, config.symmetric_links, faults, notes)
        topology = Topology(buses.names, (*lines, *links.lines))
        check_count(len(topology.lines), MAX_LINES, "lines", path)
        topology = with_a_branch(topology, len(buses.names), notes)
        drafts, drawn_mw = drafts + links.drafts, drawn_mw + links.drawn_mw
    load_mw = max(float(buses.load_mw.sum()), 0.0)
    if not load_mw and not committed:  # they are no weights, so each is added as it is
        drawn_mw = drawn_mw + buses.load_mw
        bids = any(draft.figures["pmin_mw"] < 0 for draft in drafts)
        if drawn_mw.sum() < 0 or not (drawn_mw.sum() or bids):
            faults.add(f"its loads add up to {drawn_mw.sum():g} MW, and must be above 0.")
    if config.units is not None and not faults:
        notes += amend(drafts, config.units, config.format, config.headers(of_series=False))
    units = finish(drafts, config.fast_within_h, faults, notes)
    table = _bus_table(config, buses)
    capacity_mw = installed_wind(config.wind_capacity_mw, table)
    if not topology.lines:
        config = replace(config, network=False)
    keys = _as_custom(config, path, load_mw)
    plant = Plant(units, table, topology if keys.has_network else None, capacity_mw, notes)
    case = with_series(plant, keys, gaps_allowed)
    if not keys.has_network:
        case = replace(case, system=case.system.on_one_bus())
    return _with_more_load(case, drawn_mw)


def _what_it_is(path: Path, committed: bool) -> str:
    left_out = "Resistance, reactive power and voltages are left out, as in any DC model."
    if committed:
        return (
            f"The loads of {path.name} are the buses' weights. Unless case.units says otherwise, "
            f"its units start the day on and free to stop. {left_out}"
        )
    return f"Without case.series, {path.name} is one hour with every unit on. {left_out}"


def _bus_table(config: MatpowerConfig, buses: FileBuses) -> BusTable:
    """The user's table need list only some of the buses."""
    figures = {"load_share": buses.load_mw} if buses.load_mw.sum() > 0 else {}
    if config.buses is None:
        return BusTable(buses.names, figures)
    given, faults = read_buses(config.buses, config.format, buses.names), Faults(config.buses)
    position = {name: bus for bus, name in enumerate(buses.names)}
    for name in (name for name in given.names if name not in position):
        faults.add(no_such("bus", name, buses.names), "bus")
    faults.raise_if_any()
    for column, values in given.figures.items():
        figures[column] = np.bincount([position[n] for n in given.names], values, len(position))
    replaced = [f"{config.buses.name} replaces the file's loads."] * ("load_share" in given.figures)
    return BusTable(buses.names, figures, (*given.notes, *replaced))


def _as_custom(config: MatpowerConfig, path: Path, load_mw: float) -> CustomConfig:
    own = ("path", "fast_within_h", "symmetric_links")
    keys = {k: v for k, v in vars(config).items() if k not in own}
    if config.series is None:
        needing = ("buses", "wind_file", "storage", "wind_capacity_mw", "solar_capacity_mw")
        if key := next((key for key in needing if keys[key]), None):
            raise InputError(f"case.{key} needs case.series. Without it, the case is one hour.")
        hour = pd.DataFrame({"hour": [1], "load_mw": load_mw, "wind_mw": 0})
        keys |= {"series": NamedFrame(path.name, hour), "format": Format(), "columns": {}}
    keys.update(units=path, lines=path)
    return CustomConfig(**keys)


def _with_more_load(case: CaseData, bus_mw: Floats) -> CaseData:
    system, network = case.system, case.system.network
    network = network and replace(network, load_mw=network.load_mw + bus_mw)
    actual = {q: mw + bus_mw.sum() * (q == LOAD) for q, mw in case.others_actual_mw.items()}
    system = replace(system, load_mw=system.load_mw + bus_mw.sum(), network=network)
    return replace(case, system=system, others_actual_mw=actual)
