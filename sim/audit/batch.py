"""A few realizations of one policy, as stored. The audit holds one batch at a time."""

from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from sim.audit.balance import HOURLY, Hourly
from sim.audit.case import StoredCase
from sim.audit.files import UNKNOWN, Names, ParquetRows, Rows, select
from sim.audit.findings import Floats, Ints, Site
from sim.audit.grid import as_switch, lay_out, site_of_rows
from sim.audit.network_files import NetworkFiles, NetworkHours, network_names
from sim.audit.outages import StoredOutages, check_available, check_common, no_outages, read_outages
from sim.audit.policies import StoredCostTest, StoredPolicy
from sim.audit.units import Switching

INTRADAY_STAGES = ("check", "adjustment", "uncovered")
USUAL_STAGES = ("day_ahead", *INTRADAY_STAGES, "fast_start", "fast_stop", "dispatch")
OUTAGE_STAGES = ("trip", "repair")
STAGES = USUAL_STAGES + OUTAGE_STAGES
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
    forecast_mw: Floats  # (realizations, hours, k): issued k + 1 hours before the hour
    events: Rows  # with `nearer`: by how many hours a recheck's lead is shorter, or else 0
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
        stages = STAGES if case.outages else USUAL_STAGES
        self._names = {**names, "stage": stages, **network_names(case.network)}
        self._unit_columns = ["on", "mw", "available"] if case.outages else ["on", "mw"]

    def open(self, site: Site, realizations: int) -> None:
        def table(name: str, *columns: str, heard: bool = True) -> ParquetRows:
            rows = ParquetRows(self._folder / name, ["realization", "hour", *columns], self._names)
            self.enter_context(closing(rows)).index(site if heard else site.unheard(), realizations)
            return rows

        self._hourly = table("hours.parquet", "policy", *HOURLY)
        self._first_wind = table("hours.parquet", "policy", "wind_mw", heard=False)
        self._dispatch = table("dispatch.parquet", "policy", "unit", *self._unit_columns)
        network, self._realizations = self._case.network, realizations
        more = ("undeliverable_mw", "line") if network else ()
        self._events = table("events.parquet", "policy", *EVENT_COLUMNS, *more)
        if self._case.outages:
            self._first_events = table("events.parquet", "policy", "stage", "unit", heard=False)
        self._network = NetworkFiles(network, table) if network else None
        self._forecasts = table("forecasts.parquet", "time", "forecast_mw")

    def batch(self, site: Site, code: int, policy: StoredPolicy, first: int, stop: int) -> Batch:
        """Realizations first..stop-1 of the policy at position `code`."""
        case, realization = self._case, np.arange(first, stop)[:, None]
        site = site.at(policy=policy.name, realization=realization, hour=np.array(self._hours))
        axes = {"realization": range(stop - first), "hour": self._hours}
        pieces = self._hourly.pieces(code, first, stop)
        hourly = lay_out(site, "hours.parquet", pieces, axes, HOURLY)
        if code > 0:
            pieces = self._first_wind.pieces(0, first, stop)
            common_mw = lay_out(site.unheard(), "", pieces, axes, ["wind_mw"])["wind_mw"]
            site.equal("wind_mw is not the first policy's", hourly["wind_mw"], common_mw, "MW")
        units, pieces = by_unit(site, case), self._dispatch.pieces(code, first, stop)
        axes["unit"] = range(len(case.fleet))
        dispatch = lay_out(units, "dispatch.parquet", pieces, axes, self._unit_columns)
        on = as_switch(units, "dispatch.parquet", dispatch.pop("on"))
        events = self._events.rows(code, first, stop)
        events["nearer"] = _nearer(events, policy.lead_hours, bool(case.outages))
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
            self._forecast_mw(site, policy, first, stop),
            events,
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

    def _forecast_mw(self, site: Site, policy: StoredPolicy, first: int, stop: int) -> Floats:
        """Every forecast within the policy's reach is due, from the time of the first check."""
        rows = self._forecasts.rows(0, first, stop)
        rows["lead"] = rows["hour"] - rows["time"]
        tests = [day.trigger for day in policy.days if isinstance(day.trigger, StoredCostTest)]
        reach = max([policy.lead_hours, *(test.weights.shape[1] for test in tests)])
        hours, leads = range(1, len(self._case.load_mw) + 1), range(1, reach + 1)
        hour, lead = np.array(hours)[:, None], np.array(leads)
        site = site.at(realization=site.realization[..., None], hour=hour)
        axes = {"realization": range(stop - first), "hour": hours, "lead": leads}
        due = (hour - lead > -policy.lead_hours) & (hour < self._hours.stop)
        rows = select(rows, (rows["lead"] <= reach) | (rows["time"] == UNKNOWN))
        forecast_mw = lay_out(site, "forecasts.parquet", [rows], axes, ["forecast_mw"], due, True)[
            "forecast_mw"
        ]
        outside_mw = np.maximum(-forecast_mw, forecast_mw - self._case.wind_capacity_mw)
        site.at_most("a forecast is negative or above the installed capacity", outside_mw, 0)
        return forecast_mw
