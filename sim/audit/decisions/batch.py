"""A few realizations of one policy, as stored. The audit holds one batch at a time."""

from collections.abc import Mapping
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from sim.audit.decisions.forecasts import forecast_columns, read_forecasts
from sim.audit.decisions.outages import (
    StoredOutages,
    check_available,
    check_common,
    no_outages,
    read_outages,
)
from sim.audit.decisions.policies import StoredPolicy
from sim.audit.findings import Floats, Ints, Site
from sim.audit.physics.balance import HOURLY, Hourly
from sim.audit.physics.storage import StorageFile, StoredStorage
from sim.audit.physics.units import Switching
from sim.audit.reading.case import StoredCase
from sim.audit.reading.dense import as_switch, lay_out, site_of_rows
from sim.audit.reading.files import UNKNOWN, Names, ParquetRows, Rows, select
from sim.audit.reading.network_files import NetworkFiles, NetworkHours, network_names
from sim.audit.reading.quantities import SOLAR_MW

INTRADAY_STAGES = ("check", "store", "adjustment", "uncovered")
OUTAGE_STAGES = ("trip", "repair")
STAGES = ("day_ahead", *INTRADAY_STAGES, "fast_start", "fast_stop", "dispatch", *OUTAGE_STAGES)
STORE_COLUMNS = ("deliverable_mw", "planned_mw")
EVENT_COLUMNS = (
    *("time", "stage", "passed", "margin_mw", "required_mw", "wind_mw", "unit"),
    *("first_hour", "last_hour", "expected_saving", "uncovered_mw"),
)


@dataclass(frozen=True, eq=False)
class Batch:
    case: StoredCase
    policy: StoredPolicy
    site: Site  # of (realizations, hours) arrays
    switching: Switching
    mw: Floats  # (realizations, hours, units)
    hourly: Hourly
    forecasts: Mapping[str, Floats]  # by quantity: (realizations, hours, lead less 1)
    events: Rows  # with `nearer`: by how many hours a recheck's lead is shorter, or else 0
    store_events: Rows  # those of the stage `store`, whose `unit` is a store
    storage: StoredStorage
    outages: StoredOutages
    network: NetworkHours | None
    realizations: int  # of the policy, in all batches

    @property
    def count(self) -> int:
        return self.mw.shape[0]

    @property
    def hours(self) -> int:
        return self.mw.shape[1]

    @property
    def leads(self) -> int:
        """At how many leads an hour can be checked."""
        return self.policy.lead_hours if self.case.outages else 1

    @property
    def unit_site(self) -> Site:
        return by_unit(self.site, self.case)

    def rows_of(self, stage: str) -> Rows:
        return _of_stage(self.events, stage)

    def site_of(self, rows: Rows) -> Site:
        return site_of_rows(self.site, rows, self.case.fleet.name)


def by_unit(site: Site, case: StoredCase) -> Site:
    """From labels of (realizations, hours) to those of (realizations, hours, units)."""
    return site.along(unit=case.fleet.name)


def _of_stage(events: Rows, stage: str) -> Rows:
    return select(events, events["stage"] == STAGES.index(stage))


def _nearer(events: Rows, lead_hours: int, rechecks: bool) -> Ints:
    ahead_h = events["hour"] - events["time"]
    intraday = np.isin(events["stage"], [STAGES.index(stage) for stage in INTRADAY_STAGES])
    recheck = intraday & (ahead_h >= 1) & (ahead_h < lead_hours) & rechecks
    return np.where(recheck, lead_hours - ahead_h, 0)


class TraceFiles(ExitStack):
    """The Parquet files of a folder."""

    def __init__(self, folder: Path, case: StoredCase, names: Names, hours: int) -> None:
        super().__init__()
        self._folder, self._case, self._hours = folder, case, range(1, hours + 1)
        self._names = {**names, "stage": STAGES, "store": list(case.stores.name)}
        self._names |= network_names(case.network)
        absent = [*(() if case.outages else OUTAGE_STAGES), *(() if case.stores else ["store"])]
        self._absent_stages = [STAGES.index(stage) for stage in absent]
        self._unit_columns = ["on", "mw", "available"] if case.outages else ["on", "mw"]
        self._hour_columns = [*HOURLY, *(SOLAR_MW if case.has_solar else ())]
        self._hour_columns += ["storage_mw"] if case.stores else []
        self._hour_columns += ["day_ahead_price"] * case.settled
        self._uncertain_mw = [f"{name}_mw" for name in case.uncertain]
        self._drawn_mw = ["wind_mw", *(x for x in self._uncertain_mw if x in self._hour_columns)]

    def open(self, site: Site, realizations: int) -> None:
        def table(name: str, *columns: str, heard: bool = True, **names: list[str]) -> ParquetRows:
            keys = ["realization", "hour", *columns]
            rows = ParquetRows(self._folder / name, keys, self._names | names)
            self.enter_context(closing(rows)).index(site if heard else site.unheard(), realizations)
            return rows

        self._hourly = table("hours.parquet", "policy", *self._hour_columns)
        self._first_hours = table("hours.parquet", "policy", *self._drawn_mw, heard=False)
        self._dispatch = table("dispatch.parquet", "policy", "unit", *self._unit_columns)
        network, self._realizations = self._case.network, realizations
        more = [*self._uncertain_mw, *(("undeliverable_mw", "line") if network else ())]
        self._events = table("events.parquet", "policy", *EVENT_COLUMNS, *more)
        if self._case.outages:
            self._first_events = table("events.parquet", "policy", "stage", "unit", heard=False)
        self._network = NetworkFiles(network, table, self._case.settled) if network else None
        self._storage = StorageFile(self._case.stores, table)
        if self._case.stores:
            columns, stores = ("time", "stage", "unit", *STORE_COLUMNS), list(self._names["store"])
            self._store_rows = table("events.parquet", "policy", *columns, heard=False, unit=stores)
        forecasts = forecast_columns(self._case.uncertain).values()
        self._forecasts = table("forecasts.parquet", "time", *forecasts)

    def batch(self, site: Site, code: int, policy: StoredPolicy, first: int, stop: int) -> Batch:
        """Realizations first..stop-1 of the policy at position `code`."""
        case, realization = self._case, np.arange(first, stop)[:, None]
        site = site.at(policy=policy.name, realization=realization, hour=np.array(self._hours))
        axes = {"realization": range(stop - first), "hour": self._hours}
        pieces = self._hourly.pieces(code, first, stop)
        hourly = lay_out(site, "hours.parquet", pieces, axes, self._hour_columns)
        hourly = dict.fromkeys((*SOLAR_MW, "storage_mw"), np.zeros_like(hourly["cost"])) | hourly
        if code > 0:
            pieces = self._first_hours.pieces(0, first, stop)
            for name, mw in lay_out(site.unheard(), "", pieces, axes, self._drawn_mw).items():
                site.equal(f"{name} is not the first policy's", hourly[name], mw, "MW")
        units, pieces = by_unit(site, case), self._dispatch.pieces(code, first, stop)
        axes["unit"] = range(len(case.fleet))
        dispatch = lay_out(units, "dispatch.parquet", pieces, axes, self._unit_columns)
        on = as_switch(units, "dispatch.parquet", dispatch.pop("on"))
        events = self._events.rows(code, first, stop)
        events["stage"][np.isin(events["stage"], self._absent_stages)] = UNKNOWN
        events["nearer"] = _nearer(events, policy.lead_hours, bool(case.outages))
        store_events = {}
        if case.stores:
            store_events = _of_stage(self._store_rows.rows(code, first, stop), "store")
            store_events["nearer"] = _nearer(store_events, policy.lead_hours, bool(case.outages))
        outages = self._outages(site, events)
        if case.outages:
            check_available(units, outages, dispatch.pop("available"), on)
        if case.outages and code > 0:
            common = self._outages(site.unheard(), self._first_events.rows(0, first, stop))
            check_common(site, outages, common)
        return Batch(
            case,
            policy,
            site,
            outages.switching(on),
            dispatch["mw"],
            hourly,
            read_forecasts(site, case, policy, self._forecasts.rows(0, first, stop)),
            events,
            store_events,
            self._storage.read(site, code, first, stop, self._hours),
            outages,
            self._network.read(site, code, first, stop, self._hours) if self._network else None,
            self._realizations,
        )

    def _outages(self, site: Site, events: Rows) -> StoredOutages:
        fleet, mode = self._case.fleet, self._case.outages
        if mode is None:
            return no_outages(fleet, len(site.realization), len(self._hours))
        rows = {stage: _of_stage(events, stage) for stage in OUTAGE_STAGES}
        return read_outages(site, fleet, rows, mode)
