"""The audit of a run or a backtest, batch by batch."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from sim.audit.accounts.day_ahead import check_day_ahead, read_day_ahead
from sim.audit.accounts.settlement import Settlement
from sim.audit.accounts.summary import check_summary
from sim.audit.accounts.tables import check_accounts, check_policies
from sim.audit.accounts.totals import Totals, check_totals, read_totals
from sim.audit.decisions.batch import Batch, TraceFiles
from sim.audit.decisions.event_log import check_log
from sim.audit.decisions.forecasts import WIND
from sim.audit.decisions.intraday import Replay
from sim.audit.decisions.outages import MODES
from sim.audit.decisions.policies import read_policies, read_uncertain
from sim.audit.decisions.schedule import bound_to_stop, check_followed, check_left_out
from sim.audit.findings import Bools, Findings, Floats, Site
from sim.audit.physics import balance, buses, merit, prices, storage, units, usage
from sim.audit.reading.case import StoredCase, has_accounts, read_case
from sim.audit.reading.files import fields_of
from sim.audit.reading.quantities import check_came

UNIT_HOURS_PER_BATCH = 1_000_000


def audit_simulation(
    folder: Path, summary: Mapping[str, Any], findings: Findings, tell: Callable[[int, int], None]
) -> None:
    site, outages = Site(findings), summary.get("outages")
    backtest, by_milp = summary["kind"] == "backtest", summary.get("engine") != "compiled"
    with fields_of(folder / "summary.json"):
        hours, count = int(summary["hours"]), 1 if backtest else int(summary["realizations"])
        case = read_case(folder / "case.json", outages, max(hours, 1), backtest)
        names = {"policy": list(summary["policies"].keys()), "unit": list(case.fleet.name)}
        if not (names["policy"] and count > 0 and 0 < hours <= len(case.load_mw)):
            raise ValueError("it has no policies, no realizations, or hours that the case lacks")
        if outages not in (None, *MODES):
            raise ValueError(f"outages '{outages}' is unknown")
        given = {
            name for name, own in summary.get("own_policies", {}).items() if not own.get("plan")
        }
    days, totals = read_totals(site, folder / "realizations.csv", names, count, hours, case)
    policies = read_policies(site, folder, case, names, days, backtest)
    case = replace(
        case,
        uncertain=read_uncertain(site, folder / "rules.json", names),
        settled=has_accounts(summary),
    )
    size = max(1, UNIT_HOURS_PER_BATCH // (hours * _width(case)))
    with TraceFiles(folder, case, names, hours) as traces:
        traces.open(site, count)
        for code, policy in enumerate(policies):
            own, settlement = site.at(policy=policy.name), None
            if case.settled:
                ahead = read_day_ahead(own, folder, case, hours)
                check_day_ahead(own, case, ahead, policy.plan)
                settlement = Settlement(case, ahead, days)
            for first in range(0, count, size):
                tell(code * count + first, len(policies) * count)
                batch = traces.batch(site, code, policy, first, min(first + size, count))
                _check_batch(batch, totals[code], by_milp)
                if case.outages and backtest:
                    check_left_out(batch, own_plan=policy.name in given)
                if settlement:
                    settlement.add(batch.site, *_operated(batch))
                del batch  # before the next is read
            if settlement:
                entry = summary["policies"][policy.name]
                check_accounts(own, folder, case, entry, settlement.sums, count)
    if case.settled:
        check_policies(site, folder, names["policy"])
    check_summary(site, folder, summary, dict(zip(names["policy"], totals, strict=True)))


def _operated(batch: Batch) -> tuple[Any, ...]:
    return batch.switching, batch.mw, batch.hourly, batch.storage, batch.network


def _width(case: StoredCase) -> int:
    """The memory that an hour takes, in units."""
    width = max(len(case.fleet), 20) + 2 * len(case.stores)
    if case.network:
        width += 2 * len(case.network.topology.buses) + len(case.network.topology.lines)
    return width


def _check_batch(batch: Batch, totals: Totals, by_milp: bool) -> None:
    replay = Replay(batch)
    schedule = replay.run()
    check_followed(batch, schedule)
    check_log(batch)
    _check_wind(batch)
    _check_load_and_solar(batch)
    costs = _check_operation(batch, bound_to_stop(batch, schedule), by_milp)
    rule = "the hour's cost is wrong"
    batch.site.equal(rule, batch.hourly["cost"], sum(costs.values()), "$")
    check_totals(batch, totals, costs, replay.adjusted())


def _check_wind(batch: Batch) -> None:
    backtest = batch.case.backtest
    issued_mw = batch.forecasts[WIND][:, : batch.hours, batch.policy.lead_hours - 1]
    rule = "forecast_mw is not that of forecasts.parquet"
    batch.site.equal(rule, batch.hourly["forecast_mw"], issued_mw, "MW")
    if backtest and batch.case.wind_actual_mw is not None:
        blew_mw = batch.case.wind_actual_mw[: batch.hours]
        batch.site.equal(
            "wind_mw is not the wind that blew", batch.hourly["wind_mw"], blew_mw, "MW"
        )
    stored = batch.network
    if backtest and stored and stored.network.wind_actual_mw is not None:
        rule, blew_mw = "a bus's wind is not the wind that blew", stored.network.wind_actual_mw
        stored.bus_site.agree(rule, stored.buses["wind_mw"], blew_mw[: batch.hours])


def _check_load_and_solar(batch: Batch) -> None:
    case, hourly = batch.case, batch.hourly
    for name, quantity in case.quantities.items():
        check_came(batch.site, quantity, hourly[f"{name}_mw"], case.uncertain, case.backtest)
    if batch.network:
        buses.check_shared(batch.network, {name: hourly[f"{name}_mw"] for name in case.uncertain})


def _check_operation(batch: Batch, stops_next: Bools, by_milp: bool) -> dict[str, Floats]:
    """Gives the parts of the cost, each (realizations, hours)."""
    case, switching, mw, hourly = batch.case, batch.switching, batch.mw, batch.hourly
    units.check_switching(batch.unit_site, switching, held_off=batch.outages.held_off(switching))
    units.check_outputs(batch.unit_site, switching, mw, stops_next)
    storage.check_operation(batch.storage)
    store_mw = batch.storage.mw.sum(axis=2)
    batch.site.agree("storage_mw is not the stores' sum", hourly["storage_mw"], store_mw)
    lost_mw = batch.network.lost_mw if batch.network else 0
    balance.check_balance(batch.site, case, hourly, mw.sum(axis=2) + store_mw - lost_mw)
    spinning_mw = units.spinning_reserve_mw(switching, mw, stops_next & ~case.fleet.fast)
    spinning_mw += batch.storage.spinning_reserve_mw()
    balance.check_reserve(batch.site, case, hourly, spinning_mw)
    to_the_end = len(case.stores.name) > 0 and by_milp  # as the MILP engine looks
    looks_ahead = batch.policy.looks_ahead or to_the_end
    operated = (switching, mw, stops_next, spinning_mw, looks_ahead, by_milp)
    if batch.network:
        buses.check_power(batch.network, mw, batch.storage, case.source_costs)
        buses.check_sums(batch.network, hourly)
        prices.check_prices(batch.network, case.source_costs, case.penalties)
        prices.check_mean_price(batch.network, hourly["price"])
        merit.check_operated(batch.network, case, *operated)
    else:
        balance.check_last_resorts(batch.site, case, hourly)
        merit.check_against_sources(batch.unit_site, case, hourly, *operated)
    return (
        units.unit_costs(switching, mw)
        | balance.penalty_costs(case, hourly)
        | batch.storage.costs()
        | usage.usage_costs(case, hourly, batch.network)
    )
