"""Result folders written by hand, so that each figure's right answer is known."""

import base64
import json
import re
from xml.etree import ElementTree

import numpy as np
import pandas as pd
from matplotlib.colors import to_hex

import sim
from sim.cases.case_data import CaseData
from sim.cases.stored import to_json
from sim.results.writing.tables import commitment_frame, write_csv
from sim.simulation.event_log import SCHEMA
from solvers.model.components.costs import QuadraticCost
from solvers.model.components.unit import Unit
from solvers.model.system import System

NAMES = ("coal", "gas", "peaker")
POLICIES = ("two_stage", "three_stage")
HOURS = 4
HEADED = ("manifest.json", "summary.json")
# By realization or day. The load is 200 MW, and the forecast 50 MW.
WIND_MW = (50, 20, 120, 0)
GAS_HOURS = ((), (3,), (), (2, 3))  # added under three_stage; hour 4 is planned
PEAKER_HOURS = ((), (), (), (1,))
COSTS = {"two_stage": (1000, 1500, 800, 4000), "three_stage": (1010, 1300, 800, 3000)}


def write(folder, kind="run", names=NAMES, idle_units=0, title="by hand"):
    """Four realizations of four hours, or a backtest of those as four days in a row."""
    folder.mkdir(exist_ok=True)
    names = [*names, *(f"idle {number}" for number in range(idle_units))]
    span = HOURS * (4 if kind == "backtest" else 1)
    saving = {"policy": POLICIES[1], "baseline": POLICIES[0], "mean": 297.5, "ci95": [100, 495]}
    documents = {
        "manifest.json": {"status": "complete", "error": None, "identity": {}, "versions": {}},
        "case.json": _case(title, names, span),
        "rules.json": {
            "two_stage": {"lead_hours": 1, "trigger": None},
            "three_stage": {"lead_hours": 1, "trigger": {"kind": "reserve_test"}},
        },
        "summary.json": {
            "case": title,
            "hours": span,
            "realizations": 4 if kind == "run" else 1,
            "policies": {p: {"expected_cost": np.mean(c), "ci95": None} for p, c in COSTS.items()},
            "savings": [saving | {"share": 297.5 / 1825, "fragile": False}],
            "notes": [f"a note on {title}"],
        },
        "config.yaml": {"case": {"name": title}},
    }
    if kind == "backtest":
        for rules in documents["rules.json"].values():
            rules["days"] = [{"trigger": rules.pop("trigger")}] * 4
    for name, content in documents.items():
        header = {"format_version": 1, "kind": kind} if name in HEADED else {}
        (folder / name).write_text(json.dumps(header | content))
    plan = np.zeros((2, span), dtype=bool)
    plan[0], plan[1, HOURS - 1 :: HOURS] = True, True
    write_csv(folder / "commitment.csv", [commitment_frame(p, names[:2], plan) for p in POLICIES])
    _write_days(folder, kind, names)
    return sim.load(folder)


def _case(title, names, span):
    start_times = [8, 1, 0] + [8] * (len(names) - 3)
    cost = QuadraticCost(0, 10)
    units = tuple(Unit(n, 0, 160, cost, h, -1) for n, h in zip(names, start_times, strict=True))
    zeros = np.zeros(span)
    return to_json(
        CaseData(title, System(units, zeros + 200, zeros + 50, zeros, zeros, zeros, 150))
    )


def _write_days(folder, kind, names):
    tables = {"realizations": [], "hours": [], "dispatch": [], "events": []}
    for policy in POLICIES:
        for day in range(4):
            shift = day * HOURS if kind == "backtest" else 0
            key = {"policy": policy, "realization": 0 if kind == "backtest" else day}
            total = key | {"total_cost": COSTS[policy][day]}
            if kind == "backtest":
                total |= {"day": f"2020-07-0{day + 1}", "first_hour": shift + 1}
                total["last_hour"] = shift + HOURS
            tables["realizations"].append(total)
            for hour in range(1, HOURS + 1):
                for table, row in _hour(policy, day, hour, shift, names):
                    tables[table].append(key | {"hour": hour + shift} | row)
    write_csv(folder / "realizations.csv", [pd.DataFrame(tables.pop("realizations"))])
    for table, rows in tables.items():
        frame = pd.DataFrame(rows, columns=SCHEMA.names if table == "events" else None)
        options = {"schema": SCHEMA} if table == "events" else {}
        frame.to_parquet(
            folder / f"{table}.parquet", row_group_size=max(7, len(rows) // 9), **options
        )


def _hour(policy, day, hour, shift, names):
    added = policy == "three_stage" and hour in GAS_HOURS[day]
    gas, peaker = 30 * (added or hour == HOURS), 15 * (hour in PEAKER_HOURS[day])
    wanted = 200 - WIND_MW[day] - gas - peaker
    coal = min(max(wanted, 100), 160)
    hourly = {"load_mw": 200, "wind_mw": WIND_MW[day], "forecast_mw": WIND_MW[day] + 5}
    hourly |= {"curtailed_mw": max(coal - wanted, 0), "unserved_mw": max(wanted - coal, 0)}
    yield "hours", hourly | {"profile_mw": 0, "overgeneration_mw": 0, "reserve_shortfall_mw": 0}
    for name, mw in zip(names, [coal, gas, peaker] + [0] * (len(names) - 3), strict=True):
        yield "dispatch", {"unit": name, "on": mw > 0, "mw": float(mw)}
    time = {"time": shift + hour - 1}
    if policy == "three_stage":
        yield "events", time | {"stage": "check", "passed": not added, "required_mw": 10.0}
    if added:
        stretch = {"first_hour": shift + hour, "last_hour": shift + hour}
        yield "events", time | {"stage": "adjustment", "unit": names[1]} | stretch


def drawn_texts(html):
    """The texts of each figure in a page. Parsing also shows that each is valid XML."""
    drawings = re.findall(r'src="data:image/svg\+xml;base64,([^"]+)"', html)
    trees = (ElementTree.fromstring(base64.b64decode(drawing)) for drawing in drawings)
    return [[text.text for text in tree.findall(".//{*}text")] for tree in trees]


def steps(axes):
    return {patch.get_label(): patch.get_data() for patch in axes.patches}


def lines(axes):
    return {line.get_label(): line.get_xydata().T.tolist() for line in axes.lines}


def cells(figure):
    return [[to_hex(cell).upper() for cell in row] for row in figure.axes[0].images[0].get_array()]
