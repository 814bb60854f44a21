"""A network under the hand-written folders, with flows and prices whose means are known."""

import json
from itertools import product

import pandas as pd

import sim
from tests.sim.report import folders

BUSES = ("North", "South", "East", "Isle")
# name, from, to, reactance, limit, reverse limit. Nothing joins the isle.
LINES = (
    ("tie", 0, 1, 0.1, 100, 80),
    ("twin", 1, 0, 0.1, None, None),
    ("link", 1, 2, None, 50, 0),
)
# (policy, day, hour, line) to (MW, shadow price). All others carry 5 MW.
BINDING = {
    ("two_stage", 0, 1, 0): (100, 7),
    ("three_stage", 0, 1, 0): (100, 10),
    ("three_stage", 1, 2, 0): (100, 20),
    ("three_stage", 3, 2, 0): (100, 60),
    ("three_stage", 3, 3, 0): (-80, 4),
    ("three_stage", 3, 3, 2): (0, 2),
}


def price(policy, day, hour, bus):
    return 10 * bus + hour + 2 * day + 100 * (policy == "two_stage")


def write(folder, kind="run", buses=BUSES, lines=LINES, binding=BINDING):
    """Coal and the wind are at the first bus, and the other units at the second."""
    folders.write(folder, kind)
    case = json.loads((folder / "case.json").read_text())
    for unit in case["units"]:
        unit["bus"] = buses[unit["name"] != "coal"]
    keys = ("name", "from_bus", "to_bus", "reactance_pu", "limit_mw", "reverse_limit_mw")
    named = [(name, buses[start], buses[end], *rest) for name, start, end, *rest in lines]
    series = {"load_mw": {buses[1]: 1}, "wind_mw": {buses[0]: 1}}
    case["network"] = {
        "buses": buses,
        "lines": [dict(zip(keys, line, strict=True)) for line in named],
        "wind_capacity_mw": {buses[0]: 150},
        "series": series | {"profile_min_mw": {}, "profile_max_mw": {}},
    }
    (folder / "case.json").write_text(json.dumps(case))
    _write_tables(folder, kind, buses, lines, binding)
    events = pd.read_parquet(folder / "events.parquet")
    is_last_day = (events["realization"] == 3) | (events["hour"] > 3 * folders.HOURS)
    events["line"] = pd.Series(lines[0][0], events.index).where(is_last_day)
    events.to_parquet(folder / "events.parquet")
    if kind == "run":
        summary = json.loads((folder / "summary.json").read_text())
        costs = ((1200, [1000, 1400]), (-30, [-80, 20]))
        for figures, (cost, interval) in zip(summary["policies"].values(), costs, strict=True):
            figures |= {"congestion_cost": cost, "congestion_ci95": interval}
        (folder / "summary.json").write_text(json.dumps(summary))
    return sim.load(folder)


def _write_tables(folder, kind, buses, lines, binding):
    tables = {"buses": [], "flows": []}
    for at in product(folders.POLICIES, range(4), range(1, folders.HOURS + 1)):
        policy, day, hour = at
        key = {"policy": policy, "realization": day, "hour": hour}
        if kind == "backtest":
            key |= {"realization": 0, "hour": day * folders.HOURS + hour}
        for bus, name in enumerate(buses):
            figures = {"price": float(price(*at, bus)), "unserved_mw": 0.0}
            tables["buses"].append(key | {"bus": name} | figures)
        for line, (name, *_) in enumerate(lines):
            mw, shadow_price = map(float, binding.get((*at, line), (5, 0)))
            tables["flows"].append(key | {"line": name, "mw": mw, "shadow_price": shadow_price})
    for name, rows in tables.items():
        pd.DataFrame(rows).to_parquet(folder / f"{name}.parquet", row_group_size=len(rows) // 7)
