"""A backtest of six hours on five buses, worked out by hand.

West, middle and east form a ring, with a phase shift, a negative reactance and a parallel line.
North hangs on a DC link, and the isle stands alone. `WE` takes 5/11 of a MW sent from the west to
the east, so at its limit 100 + 20 + (100 - SHIFT_MW) arrive. The wind blows in the west and north.

- Hour 1 is free of congestion. In hour 2 `WE` binds, and so does the link, in reverse.
- Hour 3 fails its test by the lines alone. `east` covers it, and `west` would not.
- Hour 4 cannot be covered, and sheds load in the east. The middle's price is capped.
- In hour 5 wind and profile are curtailed, and in hour 6 the isle has a surplus.
"""

import numpy as np
import pandas as pd

from tests.sim.audit.handmade import COST_TEST, line, reserve_test, unit, write

POLICIES = ("three_stage", "three_stage_tuned")
HOURS, BUSES = range(1, 7), list("WMENI")
SHIFT_MW, REQUIRED_MW = 10, 12
# The bus, Pmin, Pmax, start time, price, and the output in each hour (None: off).
UNITS = {
    "base": ("W", 0, 600, 8, 10, [80, 140, 140, 140, 0, 80]),
    "local": ("E", 0, 60, 8, 30, [0, 40, 60, 60, 0, 0]),
    "north": ("N", 0, 50, 8, 70, [0, 10, 0, 30, 0, 0]),
    "isle": ("I", 10, 50, 8, 25, [20, 20, 20, 20, 20, 10]),
    "west": ("W", 5, 100, 1, 15, [None] * 6),
    "east": ("E", 5, 50, 1, 40, [None, None, 40, 50, None, None]),
    "spare": ("E", 5, 20, 1, 60, [None, None, None, 20, None, None]),
}
# The ends, reactance, limit, flows and shadow prices.
LINES = {
    "WE": ("W", "E", 0.1, 100, [800 / 11, 100, 100, 100, 250 / 11, 800 / 11], [0, 44, 66, 6578]),
    "WM": ("W", "M", 0.15, 500, [690 / 11, 90, 90, 90, 140 / 11, 690 / 11], []),
    "EM": ("E", "M", -0.05, 500, [-690 / 11, -90, -90, -90, -140 / 11, -690 / 11], []),
    "WE2": ("W", "E", 0.5, None, [160 / 11, 20, 20, 20, 50 / 11, 160 / 11], []),
    "link": ("N", "E", None, 20, [0, -20, 0, 20, -10, 0], [0, 40, 0, 2930]),
}
AT_BUSES = {
    "price": {
        "W": [10, 10, 10, 10, 0, 10],
        "M": [10, 40, 55, 3000, 0, 10],
        "E": [10, 30, 40, 3000, 0, 10],
        "N": [10, 70, 40, 70, 0, 10],
        "I": [25, 25, 25, 25, 25, -3000],
    },
    "load_mw": {
        "E": [150, 230, 310, 420, 30, 150],
        "N": [10, 40, 10, 20, 10, 10],
        "I": [20, 20, 20, 20, 20, 5],
    },
    "wind_mw": {"W": [50] * 6, "N": [10] * 6},
    "curtailed_mw": {"W": [0, 0, 0, 0, 50, 0], "N": [0, 0, 0, 0, 10, 0]},
    "profile_mw": {"W": [20, 20, 20, 20, 40, 20]},
    "unserved_mw": {"E": [0, 0, 0, 60, 0, 0]},
    "overgeneration_mw": {"I": [0, 0, 0, 0, 0, 5]},
}
PROFILE_MAX_MW = [20, 20, 20, 20, 80, 20]
# The link can bring 20 MW, so the east can have 290 MW, and 360 with `east` and `spare`.
UNDELIVERABLE_MW, UNCOVERED_MW = {3: 20, 4: 130}, 60
PENALTIES = {"unserved": 3000, "overgeneration": 3000, "reserve_shortfall": 1000}


def case():
    units = [
        unit(name, pmin, pmax, start_h, 9 if start_h > 1 else -9, line(0, price), min_down_h=1)
        | {"bus": bus}
        for name, (bus, pmin, pmax, start_h, price, _) in UNITS.items()
    ]
    lines = [
        {"name": name, "from_bus": near, "to_bus": far, "reactance_pu": reactance}
        | {"limit_mw": limit, "reverse_limit_mw": limit, "shift_deg": 0}
        for name, (near, far, reactance, limit, _, _) in LINES.items()
    ]
    lines[1]["shift_deg"] = np.degrees(SHIFT_MW * 0.1 / 100)
    by_bus = {
        "load_mw": AT_BUSES["load_mw"],
        "wind_mw": {"W": 5 / 6, "N": 1 / 6},
        "wind_actual_mw": AT_BUSES["wind_mw"],
        "profile_min_mw": {},
        "profile_max_mw": {"W": 1},
    }
    network = {"buses": BUSES, "lines": lines, "series": by_bus}
    series = {
        "load_mw": np.sum(list(AT_BUSES["load_mw"].values()), axis=0).tolist(),
        "profile_max_mw": PROFILE_MAX_MW,
        **dict.fromkeys(("wind_mw", "wind_actual_mw"), [60] * 6),
        **dict.fromkeys(("reserve_mw", "profile_min_mw"), [0] * 6),
    }
    network["wind_capacity_mw"] = {"W": 100, "N": 20}
    whole = {"units": units, "series": series, "wind_capacity_mw": 120, "penalties": PENALTIES}
    return whole | {"network": network}


def tables():
    buses = pd.DataFrame(
        {"hour": hour, "bus": bus}
        | {name: float(of[bus][hour - 1]) if bus in of else 0.0 for name, of in AT_BUSES.items()}
        for hour in HOURS
        for bus in BUSES
    )
    flows = pd.DataFrame(
        {
            "hour": hour,
            "line": name,
            "mw": mw[hour - 1],
            "shadow_price": [*of, *[0.0] * 6][hour - 1],
        }
        for hour in HOURS
        for name, (*_, mw, of) in LINES.items()
    )
    dispatch = pd.DataFrame(
        {"hour": hour, "unit": name, "on": mw is not None, "mw": float(mw or 0), "price": price}
        for name, (*_, price, outputs) in UNITS.items()
        for hour, mw in zip(HOURS, outputs, strict=True)
    )
    hours = (
        buses.drop(columns="bus").assign(price=buses.price * buses.load_mw).groupby("hour").sum()
    )
    production = (dispatch.mw * dispatch.pop("price")).groupby(dispatch.hour).sum()
    hours = hours.assign(
        price=hours.price / hours.load_mw,
        cost=production + 3000 * (hours.unserved_mw + hours.overgeneration_mw),
        forecast_mw=60.0,
        reserve_shortfall_mw=0.0,
    )
    return {"buses": buses, "flows": flows, "dispatch": dispatch, "hours": hours.reset_index()}


def events(policy, load_mw):
    def row(stage, hour, notice=1, **facts):
        return {"policy": policy, "time": hour - notice, "stage": stage, "hour": hour, **facts}

    tuned = policy == "three_stage_tuned"
    rows = [row("day_ahead", 1, 12), *(row("dispatch", hour, 0, wind_mw=60) for hour in HOURS)]
    for hour in HOURS:
        failed = hour in UNDELIVERABLE_MW
        margin_mw = 760 + PROFILE_MAX_MW[hour - 1] + 60 - load_mw[hour - 1]
        facts = {"margin_mw": margin_mw, "wind_mw": 60, "line": "WE" if failed else None}
        if not tuned:
            facts |= {"required_mw": REQUIRED_MW, "undeliverable_mw": UNDELIVERABLE_MW.get(hour, 0)}
        rows.append(row("check", hour, passed=not failed, **facts))
    for name, hour in (("east", 3), ("east", 4), ("spare", 4)):
        facts = {"first_hour": hour, "last_hour": hour, "expected_saving": 1e4 if tuned else None}
        rows.append(row("adjustment", hour, unit=name, line="WE", **facts))
    return rows + [row("uncovered", 4, uncovered_mw=UNCOVERED_MW, line="WE")] * (not tuned)


def write_backtest(folder):
    def for_each_policy(rows):
        return pd.concat([rows.assign(policy=name, realization=0) for name in POLICIES])

    traces = tables()
    hours = traces["hours"]
    cost = hours.cost.sum()
    parts = dict.fromkeys(("start_cost", "shutdown_cost", "reserve_shortfall_cost"), 0)
    parts |= {"unserved_cost": 180_000, "overgeneration_cost": 15_000, "curtailed_mwh": 60}
    parts["production_cost"] = cost - 195_000
    day = {"total_cost": cost, "unserved_mwh": 60, "loss_of_load_hours": 1, "adjustments": 2}
    figures = {"expected_cost": cost, "cvar95": cost, "ci95": None, "eens_mwh": 60, "lolh": 1}
    figures |= parts | {"shedding_days": 1, "adjusted_share": 1}
    saving = {"policy": POLICIES[1], "baseline": POLICIES[0], "mean": 0, "share": 0, "ci95": None}
    plan = traces["dispatch"][["unit", "hour"]]
    plan = for_each_policy(plan.assign(on=[int(UNITS[name][3] > 1) for name in plan.unit]))
    cost_test = COST_TEST | {"weights": [[[0, 1, 0]]] * 2, "deviation_mw": [[0]] * 2}
    triggers = zip(POLICIES, (reserve_test([REQUIRED_MW]), cost_test), strict=True)
    log = pd.DataFrame([row for name in POLICIES for row in events(name, hours.load_mw)])
    forecasts = {"realization": 0, "time": range(6), "hour": HOURS, "forecast_mw": 60.0}
    for name, content in {
        "case.json": case(),
        "rules.json": {
            name: {"lead_hours": 1, "lookahead_hours": 0, "trigger": trigger}
            for name, trigger in triggers
        },
        "summary.json": {"kind": "backtest", "hours": 6, "engine": "compiled", "savings": [saving]}
        | {"policies": dict.fromkeys(POLICIES, figures)},
        "realizations.csv": for_each_policy(
            pd.DataFrame([day | parts | {"first_hour": 1, "last_hour": 6}])
        ),
        "commitment.csv": plan,
        "tails.csv": plan.assign(first_hour=1)[:0],
        "events.parquet": log.assign(realization=0),
        "forecasts.parquet": pd.DataFrame(forecasts),
        **{f"{name}.parquet": for_each_policy(rows) for name, rows in traces.items()},
    }.items():
        write(folder / name, content)
