"""The audit of a deterministic commitment: one schedule, with every unit in it."""

from collections.abc import Mapping
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

import numpy as np

from sim.audit import buses, merit, prices, units
from sim.audit.batch import by_unit
from sim.audit.case import StoredCase, read_case
from sim.audit.files import ParquetRows, fields_of, figure, read_csv
from sim.audit.findings import TOLERANCE_DOLLARS, Bools, Findings, Floats, Site
from sim.audit.grid import as_switch, lay_out
from sim.audit.network import StoredNetwork, checked_network
from sim.audit.network_files import NetworkFiles, NetworkHours, network_names

POLICY = "deterministic"


def audit_solve(folder: Path, summary: Mapping[str, Any], findings: Findings) -> str:
    """Gives a sentence on what was checked."""
    case = read_case(folder / "case.json")
    fleet, hours = case.fleet, len(case.load_mw)
    site = Site(findings, POLICY, np.zeros((1, 1), dtype=int), hour=np.arange(1, hours + 1))
    on, mw = _read_schedule(by_unit(site, case), folder, case)
    switching, stops_next = (
        units.Switching(fleet, on, fleet.initial_h),
        units.last_hours_of_runs(on),
    )
    units.check_switching(by_unit(site, case), switching)
    units.check_outputs(by_unit(site, case), switching, mw, stops_next)

    left_mw = case.load_mw - mw.sum(axis=2)
    site.at_most("load is not served", left_mw, case.wind_mw + case.profile_max_mw)
    site.at_most("more is generated than the load takes", case.profile_min_mw, left_mw)
    spinning_mw = units.spinning_reserve_mw(switching, mw, stops_next)
    site.at_most("spinning reserve is short", case.reserve_mw, spinning_mw)
    if case.network:
        stored = _read_network(site, folder, case.network)
        _check_given(stored, case)
        buses.check_power(stored, mw)
        prices.check_prices(stored, penalties=None)
        merit.check_solved(stored, case, switching, mw, stops_next, spinning_mw)

    cost = sum(dollars.sum() for dollars in units.unit_costs(switching, mw).values())
    with fields_of(folder / "summary.json"):
        _check_figures(Site(findings, POLICY), summary, cost)
    return (
        f"Checked the limits, balance, reserve and cost of {len(fleet):,} units over {hours:,} h"
        f"{checked_network(case.network)}."
    )


def _read_schedule(site: Site, folder: Path, case: StoredCase) -> tuple[Bools, Floats]:
    names = {"policy": [POLICY], "unit": list(case.fleet.name)}
    axes = {"policy": range(1), "hour": range(1, len(case.load_mw) + 1)}
    axes["unit"] = range(len(case.fleet))
    columns = ["realization", *axes, "on", "mw"]
    with closing(ParquetRows(folder / "dispatch.parquet", columns, names)) as rows:
        rows.index(Site(site.findings), realizations=1)
        dispatch = lay_out(site, "dispatch.parquet", rows.pieces(0, 0, 1), axes, ["on", "mw"])
    plan = read_csv(folder / "commitment.csv", [*axes, "on"], names)
    planned = lay_out(site, "commitment.csv", [plan], axes, ["on"])["on"]
    site.flag("dispatch.parquet does not follow commitment.csv", abs(planned - dispatch["on"]) > 0)
    return as_switch(site, "dispatch.parquet", dispatch["on"]), dispatch["mw"]


def _read_network(site: Site, folder: Path, network: StoredNetwork) -> NetworkHours:
    names = {"policy": [POLICY], **network_names(network)}
    with ExitStack() as stack:

        def table(name: str, *columns: str, heard: bool = True) -> ParquetRows:
            rows = ParquetRows(folder / name, ["realization", "hour", *columns], names)
            findings = site.findings if heard else Findings()
            stack.enter_context(closing(rows)).index(Site(findings), realizations=1)
            return rows

        return NetworkFiles(network, table).read(site, 0, 0, 1, range(1, len(network.load_mw) + 1))


def _check_given(stored: NetworkHours, case: StoredCase) -> None:
    """The wind is the forecast, and there are no last resorts."""
    site, at_bus = stored.bus_site, stored.buses
    site.agree("a bus's wind is not the case's", at_bus["wind_mw"], stored.network.wind_mw)
    for name in ("unserved_mw", "overgeneration_mw"):
        site.at_most(f"a solved schedule has {name}", at_bus[name], 0)
    for name, total_mw in (("load_mw", case.load_mw), ("wind_mw", case.wind_mw)):
        rule = f"the buses' {name} does not add up to the case's"
        stored.site.agree(rule, at_bus[name].sum(axis=2), total_mw)


def _check_figures(site: Site, summary: Mapping[str, Any], cost: float) -> None:
    objective, bound, gap = (figure(summary[key]) for key in ("objective", "bound", "gap"))
    site.equal("objective in summary.json is wrong", objective, cost, "$")
    site.flag("the bound is above the cost", bound > cost + TOLERANCE_DOLLARS, bound - cost, "$")
    if cost:
        site.equal("gap in summary.json is wrong", gap, (cost - bound) / abs(cost), "")
