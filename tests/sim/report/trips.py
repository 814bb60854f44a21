"""The hand-made folders, with outages written into them."""

import json

import pandas as pd

import sim
from sim.results.writing.tables import read_csv, write_csv
from sim.simulation.event_log import SCHEMA
from tests.sim.report import folders

LEAD_HOURS = 2
# (day, unit, trip, repair). Each unit has 160 MW, and coal needs 8 h to start.
SPELLS = (
    (0, "peaker", -3, 2),  # off, before the day
    (1, "gas", 2, 3),  # off; it still runs in hour 3 if added, and in hour 4 as planned
    (3, "coal", 2, 4),  # running, and not back in hour 4
    (3, "gas", 3, None),  # running only under three_stage
)
UNSERVED_MWH = (0, 2, 0, 300)


def write(folder, kind="run", spells=SPELLS, **keys):
    """Coal's trip brings a recheck, which adds gas in hour 3. Other checks have the usual lead."""
    folders.write(folder, kind, **keys)
    rules = json.loads((folder / "rules.json").read_text())
    rules = {policy: own | {"lead_hours": LEAD_HOURS} for policy, own in rules.items()}
    (folder / "rules.json").write_text(json.dumps(rules))
    days = read_csv(folder / "realizations.csv").assign(unserved_mwh=UNSERVED_MWH * 2)
    write_csv(folder / "realizations.csv", [days])
    dispatch = pd.read_parquet(folder / "dispatch.parquet").assign(available=True)
    events = pd.read_parquet(folder / "events.parquet")
    rows = events.assign(time=events["hour"] - LEAD_HOURS).to_dict("records")
    for day, unit, trip, repair in spells:
        shift, realization = (day * folders.HOURS, 0) if kind == "backtest" else (0, day)
        own = (dispatch["realization"] == realization) & (dispatch["unit"] == unit)
        since = own & (dispatch["hour"] >= shift + trip)
        out = since & (dispatch["hour"] < shift + (repair or 99))
        dispatch.loc[out, "available"] = False
        dispatch.loc[since if unit == "coal" else out, ["on", "mw"]] = False, 0.0
        for policy in folders.POLICIES:
            for stage, time in (("trip", trip), ("repair", repair))[: 1 + (repair is not None)]:
                at = {"realization": realization, "time": shift + time, "hour": shift + time}
                rows.insert(0, at | {"policy": policy, "stage": stage, "unit": unit})
        if unit == "coal":
            rows += _recheck(realization, shift + trip)
    dispatch.to_parquet(folder / "dispatch.parquet", row_group_size=7)
    events = pd.DataFrame(rows, columns=SCHEMA.names)
    events = events.sort_values(["policy", "realization", "time"], kind="stable")
    events.to_parquet(folder / "events.parquet", schema=SCHEMA, index=False)
    return sim.load(folder)


def _recheck(realization, time):
    at = {"policy": "three_stage", "realization": realization, "time": time, "hour": time + 1}
    return [
        at | {"stage": "check", "passed": False, "margin_mw": 0, "required_mw": 9, "wind_mw": 0},
        at | {"stage": "adjustment", "unit": "gas", "first_hour": time + 1, "last_hour": time + 1},
        at | {"stage": "uncovered", "uncovered_mw": 4},
    ]
