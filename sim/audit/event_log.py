"""The rows of events.parquet that must be there, each once and at its time."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from sim.audit.batch import STAGES, Batch
from sim.audit.findings import TOLERANCE_MW, Bools, Floats
from sim.audit.grid import lay_out
from sim.audit.policies import GATE_HOURS


def check_log(batch: Batch) -> None:
    """All but the intraday stage."""
    _check_times(batch)
    first_hours = np.isin(batch.site.hour, [day.hours.start for day in batch.policy.days])
    _by_hour(batch, "day_ahead", [], first_hours)
    wind_mw = _by_hour(batch, "dispatch", ["wind_mw"], True)["wind_mw"]
    rule = "the logged wind is not that of hours.parquet"
    batch.site.equal(rule, wind_mw, batch.hourly["wind_mw"], "MW", ~np.isnan(wind_mw))
    fleet, switching = batch.case.fleet, batch.switching
    axes = _axes(batch) | {"unit": range(len(fleet))}
    for stage, switched in (("fast_start", switching.starts), ("fast_stop", switching.stops)):
        rows = [batch.rows_of(stage)]
        lay_out(batch.unit_site, f"the log of '{stage}'", rows, axes, due=switched & fleet.fast)


def logged_checks(batch: Batch) -> dict[str, Floats]:
    """(realizations, hours) by the checked hour, with NaN where no check is logged."""
    policy, due = batch.policy, np.zeros(batch.hours, dtype=bool)
    for day in range(len(policy.days)):
        due[np.array(policy.check_times(day), dtype=int) + policy.lead_hours - 1] = True
    checks = _by_hour(batch, "check", ["passed", "margin_mw", "wind_mw"], due)
    rows, site = [batch.rows_of("check")], batch.site.unheard()  # null under a cost test
    more = ["undeliverable_mw", "line"] if batch.network else []
    checks |= lay_out(site, "", rows, _axes(batch), ["required_mw", *more])
    failed: Bools = checks["passed"] == 0
    checks |= _by_hour(batch, "uncovered", ["uncovered_mw"], np.False_, allowed=failed)
    rule = "a check has a verdict that is not true or false"
    batch.site.flag(
        rule, np.abs(checks["passed"] * (checks["passed"] - 1)) > TOLERANCE_MW, 1, "row"
    )
    return checks


def _axes(batch: Batch) -> dict[str, range]:
    return {"realization": range(batch.count), "hour": range(1, batch.hours + 1)}


def _by_hour(
    batch: Batch, stage: str, columns: list[str], due: Any, allowed: Any = False
) -> dict[str, Floats]:
    source, rows = f"the log of '{stage}'", [batch.rows_of(stage)]
    return lay_out(batch.site, source, rows, _axes(batch), columns, due, allowed)


def _check_times(batch: Batch) -> None:
    events, lead_hours = batch.events, batch.policy.lead_hours
    intraday = dict.fromkeys(("check", "adjustment", "uncovered"), lead_hours)
    notice_h: Mapping[str, int] = {"day_ahead": GATE_HOURS, **intraday}
    due_h = np.array([notice_h.get(stage, 0) for stage in STAGES])
    known = events["stage"] >= 0
    late_h = events["time"] - events["hour"] + due_h[np.maximum(events["stage"], 0)]
    if not known.all() or late_h.any():
        site = batch.site_of(events)
        site.flag("events.parquet has a row of an unknown stage", ~known, measure="row")
        site.flag("an event is logged at the wrong time", known & (late_h != 0), late_h)
