"""A two-day backtest with forced outages, worked out by hand. The lead is 3 hours.

- `mid` trips before the day, and its minimum down time keeps it off in hour 1. It trips again at
  its scheduled stop in hour 9, and what is left of its next run is too short to return. It trips
  within its minimum up time in hour 25, for good.
- `base` must run. It trips in hour 5, far above its shut-down ramp, and is ready in hour 11.
- `peak` starts for that, and trips in hour 6. The recheck of hour 7 finds no unit that can start
  in time, and that of hour 8 adds `spare`.
- `spare` is out at the second gate. `firm` cannot fail, and follows the load.
"""

import math

import pandas as pd

from tests.sim.audit.handmade import PARTS, line, reserve_test, summary, unit, write

POLICIES = ("three_stage", "three_stage_tuned")
HOURS, LEAD, MTTF_H, DEVIATIONS = range(1, 49), 3, 1000, 1.2
WIND_MARGIN_MW = {1: 10, 2: 15, 3: 20}
FAILS = {"mttf_h": MTTF_H, "mttr_h": 5}
BASE = {"must_run": True, "initial_mw": 100, "shutdown_ramp_mw": 60, "start_costs": [[1, 100]]}
MID = {"min_up_h": 4, "min_down_h": 3, "initial_mw": 80, "shutdown_ramp_mw": 40}
MID |= {"start_costs": [[1, 20], [3, 30], [4, 40], [14, 50]]}
UNITS = [
    unit("base", 50, 200, 3.5, 9, line(0, 10), shutdown_cost=9, **BASE, **FAILS),
    unit("mid", 20, 80, 1, 5, line(0, 20), shutdown_cost=7, **MID, **FAILS),
    unit("spare", 10, 60, 2, -9, line(0, 30), shutdown_cost=5, min_up_h=2, **FAILS),
    unit("peak", 5, 40, 0.5, -2, line(0, 50), shutdown_cost=3, **FAILS),
    unit("firm", 0, 100, 8, 9, line(0, 15), mttf_h=None),
]
OUTAGES = [  # the unit, its trip and its repair
    *(("mid", -1, 0), ("base", 5, 7), ("peak", 6, 7)),
    *(("mid", 9, 12), ("spare", 12, 30), ("mid", 25, math.inf)),
]


def span(first, last):
    return set(range(first, last + 1))


PLAN = {"base": HOURS, "mid": span(1, 8) | span(12, 15) | span(23, 28), "spare": (), "firm": HOURS}
# From each time on, the hours in which a unit can deliver.
COUNTED_ON = {
    "base": {-11: HOURS, 5: (), 7: span(11, 48)},
    "mid": {-11: PLAN["mid"], -1: (), 0: PLAN["mid"] - {1}, 9: (), 12: span(23, 28), 25: ()},
    "spare": {-11: (), 6: (9,)},  # hour 8 is added after its own recheck
    "peak": {-11: HOURS, 6: (), 7: span(8, 48)},
    "firm": {-11: HOURS},
}
LOAD_MW = dict.fromkeys(HOURS, 200) | {7: 225, 9: 150, 10: 150}
RESERVE_MW = dict.fromkeys(HOURS, 0) | {4: 200}  # half of it on base, which is about to trip
OUTPUT_MW = {
    "base": dict.fromkeys(span(1, 4) | span(11, 48), 100),
    "mid": dict.fromkeys((2, 3, 4, 23), 20) | {5: 40, 6: 50, 7: 75, 8: 40, 24: 45},
    "spare": {8: 10, 9: 10},
    "peak": {5: 10},
}
OUTPUT_MW["firm"] = {
    hour: LOAD_MW[hour] - 50 - sum(mw.get(hour, 0) for mw in OUTPUT_MW.values()) for hour in HOURS
}
COSTS = {name: {} for name in PARTS} | {
    "production_cost": {
        hour: sum(u["cost"]["linear"] * OUTPUT_MW[u["name"]].get(hour, 0) for u in UNITS)
        for hour in HOURS
    },
    "start_cost": {2: 30, 11: 100, 23: 50},
    "shutdown_cost": {10: 5},
}


def deliverable_mw(data, now, hour):
    counted = COUNTED_ON[data["name"]]
    hours = counted[max(time for time in counted if time <= now)]
    stops = data["name"] == "mid" and hour + 1 not in hours
    return (hour in hours) * (data["shutdown_ramp_mw"] if stops else data["pmax_mw"])


def figures(now, hour):
    """The margin, and the required one."""
    mw, chance = [deliverable_mw(u, now, hour) for u in UNITS], 1 - (1 - 1 / MTTF_H) ** (hour - now)
    deviation_mw = math.sqrt(chance * (1 - chance)) * math.hypot(*mw[:-1])
    required_mw = WIND_MARGIN_MW[hour - now] + chance * sum(mw[:-1]) + DEVIATIONS * deviation_mw
    return sum(mw) + 50 - LOAD_MW[hour] - RESERVE_MW[hour], required_mw


def events():
    def row(stage, time, hour, **facts):
        return {"time": time, "stage": stage, "hour": hour, **facts}

    rows = [row("day_ahead", hour - 12, hour) for hour in (1, 25)]
    checks = [(hour - LEAD, hour) for hour in HOURS]
    for name, trip, repair in OUTAGES:
        rows.append(row("trip", trip, trip, unit=name))
        rows += [row("repair", repair, repair, unit=name)] * (repair < math.inf)
        checks += [(trip, hour) for hour in (trip + 1, trip + 2) if hour >= 1]
    for check in checks:
        facts = dict(zip(("margin_mw", "required_mw"), figures(*check), strict=True))
        rows.append(row("check", *check, passed=check not in ((6, 7), (6, 8)), wind_mw=50, **facts))
    rows += [
        row("uncovered", 6, 7, uncovered_mw=figures(6, 7)[1] - 5),
        row("adjustment", 6, 8, unit="spare", first_hour=8, last_hour=9, expected_saving=None),
        row("fast_start", 5, 5, unit="peak"),
    ]
    return rows + [row("dispatch", hour, hour, wind_mw=50) for hour in HOURS]


def hour_row(hour):
    zeros = ("curtailed_mw", "profile_mw", "overgeneration_mw", "unserved_mw")
    return dict.fromkeys((*zeros, "reserve_shortfall_mw"), 0) | {
        **{"hour": hour, "load_mw": LOAD_MW[hour], "wind_mw": 50, "forecast_mw": 50, "price": 15},
        "cost": sum(part.get(hour, 0) for part in COSTS.values()),
    }


def day_row(first):
    hours = range(first, first + 24)
    parts = {name: sum(part.get(hour, 0) for hour in hours) for name, part in COSTS.items()}
    zeros = dict.fromkeys(("unserved_mwh", "loss_of_load_hours", "curtailed_mwh"), 0)
    day = {"first_hour": first, "last_hour": first + 23, "adjustments": int(first == 1)}
    return day | {"total_cost": sum(parts.values())} | parts | zeros


def dispatch_row(hour, name):
    out = any(own == name and trip <= hour < repair for own, trip, repair in OUTAGES)
    mw = OUTPUT_MW[name]
    state = {"on": hour in mw, "mw": float(mw.get(hour, 0)), "available": not out}
    return {"hour": hour, "unit": name, **state}


def plan_rows(hours, **more):
    return [{"unit": u, "hour": h, "on": int(h in PLAN[u]), **more} for u in PLAN for h in hours]


def write_backtest(folder):
    def table(rows, **keys):
        return pd.DataFrame([{"policy": p, **keys, **row} for p in POLICIES for row in rows])

    issues = [(hour - k, hour) for hour in HOURS for k in WIND_MARGIN_MW]
    forecasts = pd.DataFrame(issues, columns=["time", "hour"])
    days = table([day_row(1), day_row(25)], realization=0)
    totals = summary(days[:2]) | {"outages": "from_gate"}
    totals["policies"][POLICIES[0]].update(eens_mwh=0, lolh=0, shedding_days=0)
    series = {"load_mw": list(LOAD_MW.values()), "reserve_mw": list(RESERVE_MW.values())}
    series |= {"wind_mw": [50] * 48, "profile_min_mw": [0] * 48, "profile_max_mw": [0] * 48}
    penalties = {"unserved": 3000, "overgeneration": 3000, "reserve_shortfall": 1000}
    case = {"units": UNITS, "series": series, "wind_capacity_mw": 100, "penalties": penalties}
    trigger = reserve_test([20]) | {"nearer_margin_mw": [[10], [10, 20]]}
    rules = {"lead_hours": LEAD, "trigger": trigger | {"trip_deviations": DEVIATIONS}}
    outputs = [dispatch_row(hour, name) for hour in HOURS for name in OUTPUT_MW]
    for name, content in {
        "case.json": case,
        "rules.json": dict.fromkeys(POLICIES, rules),
        "summary.json": totals,
        "realizations.csv": days,
        "commitment.csv": table(plan_rows(HOURS)),
        "tails.csv": table(plan_rows(range(25, 31), first_hour=1)),
        "hours.parquet": table([hour_row(hour) for hour in HOURS], realization=0),
        "dispatch.parquet": table(outputs, realization=0),
        "events.parquet": table(events(), realization=0),
        "forecasts.parquet": forecasts.assign(realization=0, forecast_mw=50.0),
    }.items():
        write(folder / name, content)
