"""The audit of a deterministic commitment: one schedule, with every unit in it."""

from collections.abc import Mapping
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from sim.audit.accounts.day_ahead import check_day_ahead, read_day_ahead
from sim.audit.accounts.settlement import Settlement
from sim.audit.accounts.tables import check_accounts, check_policies
from sim.audit.decisions.batch import by_unit
from sim.audit.findings import TOLERANCE_DOLLARS, Bools, Findings, Floats, Site
from sim.audit.physics import balance, buses, merit, prices, storage, units, usage
from sim.audit.reading.case import StoredCase, has_accounts, read_case
from sim.audit.reading.dense import as_switch, lay_out
from sim.audit.reading.files import ParquetRows, fields_of, figure, parquet_pieces, read_csv
from sim.audit.reading.network_files import BUS_MW, NetworkFiles, NetworkHours, network_names
from sim.audit.reading.quantities import SOLAR, SOLAR_MW

POLICY = "deterministic"


def audit_solve(folder: Path, summary: Mapping[str, Any], findings: Findings) -> None:
    case = replace(read_case(folder / "case.json"), settled=has_accounts(summary))
    fleet, hours = case.fleet, len(case.load_mw)
    site = Site(findings, POLICY, np.zeros((1, 1), dtype=int), hour=np.arange(1, hours + 1))
    on, mw = _read_schedule(by_unit(site, case), folder, case)
    switching = units.Switching(fleet, on, fleet.initial_h)
    stops_next = units.before_stops(switching)
    units.check_switching(by_unit(site, case), switching)
    units.check_outputs(by_unit(site, case), switching, mw, stops_next)

    in_stores, stored = _read_components(site, folder, case)
    storage.check_operation(in_stores)
    storage.check_final(in_stores)

    left_mw = case.load_mw - mw.sum(axis=2) - in_stores.mw.sum(axis=2)
    left_mw += stored.lost_mw if stored else 0
    free_mw = case.wind_mw + case.quantities[SOLAR].day_ahead_mw + case.profile_max_mw
    site.at_most("load is not served", left_mw, free_mw)
    site.at_most("more is generated than the load takes", case.profile_min_mw, left_mw)
    spinning_mw = units.spinning_reserve_mw(switching, mw, stops_next)
    spinning_mw += in_stores.spinning_reserve_mw()
    site.at_most("spinning reserve is short", case.reserve_mw, spinning_mw)
    if stored:
        _check_given(stored, case)
        buses.check_shared(stored, {})
        buses.check_power(stored, mw, in_stores, case.source_costs)
        prices.check_prices(stored, case.source_costs, penalties=None)
        merit.check_solved(stored, case, switching, mw, stops_next, spinning_mw)

    parts = units.unit_costs(switching, mw) | in_stores.costs()
    parts |= usage.usage_costs(case, {} if stored else usage.cheapest_use(case, left_mw), stored)
    parts.pop("storage_shortfall_cost", None)
    cost = sum(dollars.sum() for dollars in parts.values())
    with fields_of(folder / "summary.json"):
        _check_figures(Site(findings, POLICY), summary, cost)
    if not case.settled:
        return
    hourly, own = _read_hours(site, folder, case), Site(findings, POLICY)
    _check_hours(site, case, hourly, case.load_mw - left_mw, stored)
    site.agree("the hour's cost is wrong", hourly["cost"], sum(parts.values()), "$")
    site.agree("storage_mw is not the stores' sum", hourly["storage_mw"], in_stores.mw.sum(axis=2))
    ahead = read_day_ahead(own, folder, case, hours)
    check_day_ahead(own, case, ahead, on[0])
    by_unit(site, case).agree("day-ahead output is not the dispatch", mw, ahead["unit"])
    settlement = Settlement(case, ahead, [range(1, hours + 1)])
    settlement.add(site, switching, mw, hourly, in_stores, stored)
    check_accounts(own, folder, case, summary, settlement.sums, 1)
    check_policies(Site(findings), folder, [POLICY])


def _read_hours(site: Site, folder: Path, case: StoredCase) -> balance.Hourly:
    columns = [*BUS_MW, "price", "day_ahead_price", "cost"]
    columns += [*SOLAR_MW * case.has_solar, *["storage_mw"] * bool(case.stores)]
    axes = {"realization": range(1), "hour": range(1, len(case.load_mw) + 1)}
    pieces = parquet_pieces(folder / "hours.parquet", [*axes, *columns], {}, POLICY)
    hourly = lay_out(site, "hours.parquet", pieces, axes, columns)
    return dict.fromkeys((*SOLAR_MW, "storage_mw"), np.zeros_like(hourly["cost"])) | hourly


def _check_hours(
    site: Site,
    case: StoredCase,
    hourly: balance.Hourly,
    output_mw: Floats,
    stored: NetworkHours | None,
) -> None:
    balance.check_balance(site, case, hourly, output_mw)
    forecasts = {name: quantity.day_ahead_mw for name, quantity in case.quantities.items()}
    for name, mw in (forecasts | {"wind": case.wind_mw}).items():
        site.agree(f"{name}_mw is not the case's", hourly[f"{name}_mw"], mw)
    at, columns = (stored.bus_site, stored.buses) if stored else (site, hourly)
    rule = "day_ahead_price is not the price"
    at.agree(rule, columns["day_ahead_price"], columns["price"], prices.PRICE)
    if stored:
        buses.check_sums(stored, hourly)
        prices.check_mean_price(stored, hourly["price"])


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


def _read_components(
    site: Site, folder: Path, case: StoredCase
) -> tuple[storage.StoredStorage, NetworkHours | None]:
    names = {"policy": [POLICY], "store": list(case.stores.name), **network_names(case.network)}
    with ExitStack() as stack:

        def table(name: str, *columns: str, heard: bool = True) -> ParquetRows:
            rows = ParquetRows(folder / name, ["realization", "hour", *columns], names)
            findings = site.findings if heard else Findings()
            stack.enter_context(closing(rows)).index(Site(findings), realizations=1)
            return rows

        whole = site, 0, 0, 1, range(1, len(case.load_mw) + 1)
        files = NetworkFiles(case.network, table, case.settled) if case.network else None
        network = files.read(*whole) if files else None
        return storage.StorageFile(case.stores, table).read(*whole), network


def _check_given(stored: NetworkHours, case: StoredCase) -> None:
    """The wind is the forecast, and there are no last resorts."""
    site, at_bus = stored.bus_site, stored.buses
    site.agree("a bus's wind is not the case's", at_bus["wind_mw"], stored.network.wind_mw)
    for name in ("unserved_mw", "overgeneration_mw"):
        site.at_most(f"a solved schedule has {name}", at_bus[name], 0)
    totals = {f"{name}_mw": quantity.day_ahead_mw for name, quantity in case.quantities.items()}
    for name, total_mw in (totals | {"wind_mw": case.wind_mw}).items():
        rule = f"the buses' {name} does not add up to the case's"
        stored.site.agree(rule, at_bus[name].sum(axis=2), total_mw)


def _check_figures(site: Site, summary: Mapping[str, Any], cost: float) -> None:
    objective, bound, gap = (figure(summary[key]) for key in ("objective", "bound", "gap"))
    site.equal("objective in summary.json is wrong", objective, cost, "$")
    site.flag("the bound is above the cost", bound > cost + TOLERANCE_DOLLARS, bound - cost, "$")
    if cost:
        site.equal("gap in summary.json is wrong", gap, (cost - bound) / abs(cost), "")
