"""The rows of events.parquet that must be there, each once and at its time."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from sim.audit.decisions.batch import INTRADAY_STAGES, STAGES, STORE_COLUMNS, Batch
from sim.audit.decisions.outages import FIRST_GATE
from sim.audit.decisions.policies import GATE_HOURS
from sim.audit.findings import TOLERANCE_MW, Bools, Floats
from sim.audit.reading.dense import lay_out
from sim.audit.reading.files import Rows, select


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
    for stage, switched in (("fast_start", switching.starts), ("fast_stop", switching.leaves)):
        rows = [batch.rows_of(stage)]
        lay_out(batch.unit_site, f"the log of '{stage}'", rows, axes, due=switched & fleet.fast)


def due_checks(batch: Batch) -> Bools:
    """(realizations, hours, leads): by the checked hour, and by how much nearer than usual."""
    policy, outages, lead_hours = batch.policy, batch.outages, batch.policy.lead_hours
    due = np.zeros((batch.count, batch.hours, batch.leads), dtype=bool)
    watched = np.zeros(outages.out.shape[1], dtype=bool)
    for index, day in enumerate(policy.days):
        due[:, np.array(policy.check_times(index), dtype=int) + lead_hours - 1, 0] = True
        watched[np.array(policy.times(index)) - FIRST_GATE] = day.trigger is not None
    if batch.leads > 1 and batch.case.fleet.subfast(lead_hours).any():
        row, step = np.nonzero(outages.trips.any(axis=2) & watched)
        for nearer in range(1, lead_hours):
            hour = FIRST_GATE + step + lead_hours - nearer
            inside = (hour >= 1) & (hour <= batch.hours)
            due[row[inside], hour[inside] - 1, nearer] = True
    return due


def logged_checks(batch: Batch, due: Bools) -> dict[str, Floats]:
    """In the shape of `due`, with NaN where no check is logged."""
    rows = {stage: batch.rows_of(stage) for stage in ("check", "uncovered")}
    layers = [
        _checks_at_one_lead(
            batch,
            {stage: select(own, own["nearer"] == nearer) for stage, own in rows.items()},
            due[..., nearer],
            "the log of rechecks" if nearer else "the log of 'check'",
        )
        for nearer in range(batch.leads)
    ]
    return {name: np.stack([layer[name] for layer in layers], axis=2) for name in layers[0]}


def logged_stores(batch: Batch, due: Bools) -> dict[str, Floats]:
    """(realizations, hours, leads, stores), where `due` are the checks."""
    stores, rows, layers = batch.case.stores, batch.store_events, []
    axes = _axes(batch) | {"store": range(len(stores))}
    for nearer in range(batch.leads):
        own = [select(rows | {"store": rows["unit"]}, rows["nearer"] == nearer)] if stores else []
        site, source = batch.storage.site, "the log of 'store'"
        layers.append(lay_out(site, source, own, axes, STORE_COLUMNS, due[..., [nearer]]))
    return {name: np.stack([layer[name] for layer in layers], axis=2) for name in STORE_COLUMNS}


def _checks_at_one_lead(
    batch: Batch, rows: Mapping[str, Rows], due: Bools, source: str
) -> dict[str, Floats]:
    site, axes = batch.site, _axes(batch)
    columns = ["passed", "margin_mw", *(f"{name}_mw" for name in ("wind", *batch.case.uncertain))]
    checks = lay_out(site, source, [rows["check"]], axes, columns, due)
    nullable = ["required_mw", *(["undeliverable_mw", "line"] if batch.network else [])]
    checks |= lay_out(site.unheard(), "", [rows["check"]], axes, nullable)
    source, failed = "the log of 'uncovered'", checks["passed"] == 0
    checks |= lay_out(site, source, [rows["uncovered"]], axes, ["uncovered_mw"], np.False_, failed)
    rule = "a check has a verdict that is not true or false"
    site.flag(rule, np.abs(checks["passed"] * (checks["passed"] - 1)) > TOLERANCE_MW, 1, "row")
    return checks


def _axes(batch: Batch) -> dict[str, range]:
    return {"realization": range(batch.count), "hour": range(1, batch.hours + 1)}


def _by_hour(batch: Batch, stage: str, columns: list[str], due: Any) -> dict[str, Floats]:
    source, rows = f"the log of '{stage}'", [batch.rows_of(stage)]
    return lay_out(batch.site, source, rows, _axes(batch), columns, due)


def _check_times(batch: Batch) -> None:
    events, lead_hours = batch.events, batch.policy.lead_hours
    intraday = dict.fromkeys(INTRADAY_STAGES, lead_hours)
    notice_h: Mapping[str, int] = {"day_ahead": GATE_HOURS, **intraday}
    due_h = np.array([notice_h.get(stage, 0) for stage in STAGES])
    known = events["stage"] >= 0
    late_h = events["time"] - events["hour"] + due_h[np.maximum(events["stage"], 0)]
    late_h -= events["nearer"]
    if not known.all() or late_h.any():
        site = batch.site_of(events)
        site.flag("events.parquet has a row of an unknown stage", ~known, measure="row")
        site.flag("an event is logged at the wrong time", known & (late_h != 0), late_h)
