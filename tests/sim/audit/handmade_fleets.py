"""Twelve hours on one bus, with fuels and hourly limits, worked out by hand. The lead is 3 hours.

- Gas with its carbon costs $3 to hour 6, $5 to hour 9, and then $6.
- `base` must run. It is derated in hours 3 and 4, and out in 6 and 7. It rests in hour 8, and then
  follows a Pmin that moves faster than its ramps.
- `mid` is added for hours 7 and 8, less than its minimum up time, as it is out in hour 9.
- `peak` is fast. It goes out in hour 3, and could run again from hour 6.
- The profile costs $12, and is curtailed from hour 11. The wind earns $10, and follows in hour 12.
"""

import numpy as np
import pandas as pd

from tests.sim.audit.handmade import COST_TEST, PARTS, line, reserve_test, unit, write

POLICIES = ("three_stage", "three_stage_tuned")
PENALTIES = {"unserved": 3000, "overgeneration": 3000, "reserve_shortfall": 1000}
BASE = {"must_run": True, "initial_mw": 150, "min_down_h": 3, "start_costs": [[1, 100]]}
BASE |= {"ramp_up_mw": 20, "ramp_down_mw": 20, "startup_ramp_mw": 50, "shutdown_ramp_mw": 50}
MID = {"heat": {"mw": [20, 40, 80], "heat": [200, 340, 700]}, "start_heats": [10, 30]}
MID |= {"start_costs": [[1, 20], [5, 50]], "min_up_h": 4, "shutdown_ramp_mw": 30}
PEAK = {"heat": {"fixed": 10, "linear": 10}, "start_heats": [], "initial_mw": 10}
PEAK |= {"startup_ramp_mw": 10, "ramp_up_mw": 10, "min_up_h": 9, "min_down_h": 3}
CURVE = {"mw": [20, 80], "dollars": [100, 400]}
UNITS = [
    unit(
        "base", 50, 200, 8, 9, line(0, 10), fuel="coal", co2_t_per_mwh=0.5, shutdown_cost=9, **BASE
    ),
    unit("mid", 20, 80, 1, -9, CURVE, fuel="gas", ramp_down_mw=10, shutdown_cost=7, **MID),
    unit("peak", 5, 40, 0, 5, line(0, 3), fuel="gas", shutdown_cost=3, **PEAK),
    unit("export", -30, 0, 8, 9, line(0, 15), must_run=True),
]
MAINTENANCE = [("base", 3, 4, 100), ("base", 3, 3, 120), ("base", 6, 7, 0), ("peak", 3, 3, 0)]
MAINTENANCE += [("mid", 12, 99, 70)]


def hours_of(usual, **others):
    return [others.get(f"h{hour}", usual) for hour in range(1, 13)]


HOURLY = {
    "fuel_price@gas": [2] * 6 + [4] * 6,
    "carbon_price": [20] * 9 + [40] * 3,
    "pmin_mw@base": hours_of(50, h9=60, h10=95),
    "pmax_mw@mid": hours_of(80, h9=10),
    "cost_linear@mid": hours_of(0, h8=1),
    "cost_linear@peak": hours_of(3, h2=4),
    "cost_linear@export": hours_of(15, h1=11),
}
OUTPUT_MW = {  # None: off
    "base": [150, 160, 100, 100, 120, None, None, None, 60, 95, 50, 50],
    "mid": hours_of(None, h7=40, h8=60),
    "peak": hours_of(None, h1=10, h2=20),
    "export": hours_of(0, h11=-30, h12=-30),
}
LOAD_MW = [230, 250, 170, 170, 190, 70, 110, 130, 130, 165, 75, 60]
RESERVE_MW = hours_of(0, h8=20, h10=5)
DELIVERABLE_MW = [
    [170, 190, 100, 100, 200, 0, 0, 0, 60, 95, 90, 110],
    hours_of(0, h8=80),  # hour 7 is added after its check
    [20, 30, 0, 0, 0, 10, 20, 30, 40, 40, 40, 40],
]
COSTS = {
    "production_cost": np.sum(
        [
            [3000, 3200, 2000, 2000, 2400, 0, 0, 0, 1200, 2850, 1500, 1500],
            hours_of(0, h7=200 + 340 * 5, h8=300 + 60 + 520 * 5),
            hours_of(0, h1=30 + 110 * 3, h2=80 + 210 * 3),
            hours_of(0, h11=-450, h12=-450),
        ],
        axis=0,
    ),
    "start_cost": hours_of(0, h7=50 + 30 * 5, h9=100),
    "renewable_cost": hours_of(240 - 500, h11=60 - 500, h12=-400),
    "reserve_shortfall_cost": hours_of(0, h10=5000),
}
STAKE = (100 + 200 * 5) + (120 + 200 * 5) + 200


def case(reserve_mw):
    series = {"load_mw": LOAD_MW, "reserve_mw": reserve_mw, "wind_mw": hours_of(50)}
    keys = ("unit", "start", "end", "available_mw")
    return {
        "units": UNITS,
        "series": series | {"profile_min_mw": hours_of(0), "profile_max_mw": hours_of(20)},
        "wind_capacity_mw": 100,
        "penalties": PENALTIES,
        "fuels": [{"name": "gas", "price": 99, "co2_t": 0.05}],
        "carbon_price": 99,
        "maintenance": [dict(zip(keys, row, strict=True)) for row in MAINTENANCE],
        "renewable_costs": {"wind": -10, "solar": 0, "profile": 12},
        "hourly": HOURLY,
    }


def dispatch(output_mw):
    return pd.DataFrame(
        {"hour": hour, "unit": name, "on": mw is not None, "mw": float(mw or 0)}
        for name, outputs in output_mw.items()
        for hour, mw in enumerate(outputs, 1)
    )


def event(stage, hour, notice=0, **facts):
    return {"time": hour - notice, "stage": stage, "hour": hour, **facts}


def events(policy):
    tuned = policy == "three_stage_tuned"
    margin_mw = np.sum(DELIVERABLE_MW, axis=0) + 70 - LOAD_MW - RESERVE_MW
    facts = {"wind_mw": 50, "required_mw": None if tuned else 0}
    added = {"first_hour": 7, "last_hour": 8, "expected_saving": 1.5 * STAKE if tuned else None}
    return [
        *(
            event("check", hour, 3, passed=hour != 7, margin_mw=mw, **facts)
            for hour, mw in enumerate(margin_mw, 1)
        ),
        event("adjustment", 7, 3, unit="mid", **added),
        event("fast_stop", 3, unit="peak"),
    ]


def write_day(folder, case, tables, costs, plan, log, triggers, lead):
    """A backtest of one day, in which every policy operates alike."""

    def for_each_policy(rows):
        return pd.concat([rows.assign(policy=name, realization=0) for name in triggers])

    hours = tables["hours"]
    hours = hours.assign(cost=np.sum(list(costs.values()), axis=0), forecast_mw=hours.wind_mw)
    parts = dict.fromkeys(PARTS, 0) | {name: float(np.sum(part)) for name, part in costs.items()}
    cost, shed_mwh = sum(parts.values()), float(hours.unserved_mw.sum())
    parts["curtailed_mwh"], shed_h = float(hours.curtailed_mw.sum()), int(shed_mwh > 0)
    common = [event("day_ahead", 1, 12)]
    common += [event("dispatch", row.hour, wind_mw=row.wind_mw) for row in hours.itertuples()]
    rows = pd.DataFrame({"policy": name, **row} for name in triggers for row in common + log(name))
    for name in ("unit", "first_hour", "last_hour", "expected_saving", "uncovered_mw"):
        rows[name] = rows.get(name, np.nan)
    added = int((rows.stage == "adjustment").any())
    day = {"total_cost": cost, "unserved_mwh": shed_mwh, "loss_of_load_hours": shed_h}
    day |= {"adjustments": added, "first_hour": 1, "last_hour": len(hours)}
    figures = {"expected_cost": cost, "cvar95": cost, "ci95": None, "eens_mwh": shed_mwh}
    figures |= parts | {"lolh": shed_h, "shedding_days": shed_h, "adjusted_share": added}
    first, *others = triggers
    savings = [
        {"policy": p, "baseline": first, "mean": 0, "share": 0, "ci95": None} for p in others
    ]
    forecasts = [
        {"realization": 0, "time": row.hour - k, "hour": row.hour, "forecast_mw": row.wind_mw}
        for row in hours.itertuples()
        for k in range(1, lead + 1)
    ]
    plan = for_each_policy(plan.astype({"on": int}))
    for name, content in {
        "case.json": case,
        "rules.json": {
            name: {"lead_hours": lead, "lookahead_hours": 0, "trigger": trigger}
            for name, trigger in triggers.items()
        },
        "summary.json": {"kind": "backtest", "hours": len(hours), "engine": "compiled"}
        | {"policies": dict.fromkeys(triggers, figures), "savings": savings},
        "realizations.csv": for_each_policy(pd.DataFrame([day | parts])),
        "commitment.csv": plan,
        "tails.csv": plan.assign(first_hour=1)[:0],
        "events.parquet": rows.assign(realization=0),
        "forecasts.parquet": pd.DataFrame(forecasts),
        **{f"{n}.parquet": for_each_policy(x) for n, x in (tables | {"hours": hours}).items()},
    }.items():
        write(folder / name, content)


def write_solved(folder, case, tables, cost):
    tables = {name: x.assign(policy="deterministic", realization=0) for name, x in tables.items()}
    for name, content in {
        "case.json": case,
        "summary.json": {"kind": "solve", "objective": cost, "bound": cost, "gap": 0},
        "commitment.csv": tables["dispatch"].astype({"on": int}),
        **{f"{name}.parquet": rows for name, rows in tables.items()},
    }.items():
        write(folder / name, content)


def write_backtest(folder):
    hours = pd.DataFrame(
        {"hour": range(1, 13), "load_mw": LOAD_MW, "wind_mw": 50}
        | {"curtailed_mw": hours_of(0, h12=10), "profile_mw": hours_of(20, h11=5, h12=0)}
        | {"unserved_mw": 0, "overgeneration_mw": 0, "reserve_shortfall_mw": hours_of(0, h10=5)}
        | {"price": hours_of(20, h11=12, h12=-10)}
    )
    plan = dispatch(OUTPUT_MW | {"mid": hours_of(None), "peak": []})
    cost_test = COST_TEST | {"weights": [[[0, 1, 0]] * 3] * 2, "deviation_mw": [[0] * 3] * 2}
    triggers = dict(zip(POLICIES, (reserve_test([0]), cost_test), strict=True))
    tables = {"hours": hours, "dispatch": dispatch(OUTPUT_MW)}
    write_day(folder, case(RESERVE_MW), tables, COSTS, plan, events, triggers, lead=3)


def write_solve(folder):
    cost = sum(int(np.sum(COSTS[name])) for name in COSTS if name != "reserve_shortfall_cost")
    write_solved(folder, case(hours_of(0, h8=20)), {"dispatch": dispatch(OUTPUT_MW)}, cost)
