"""A two-day backtest worked out by hand, and tools to damage a folder.

`base` gives 150 of its 160 MW and the wind 50 MW, so with `peak` the usual margin is 40 MW.

- Hour 1 fails its test with no unit free to start, and sheds 10 MW.
- Hour 15 fails. `long` is added up to the first tail's run at hour 28. The second plan drops that,
  and keeps only hours 25 and 26 to finish the minimum up time.
- Hour 24 fails after the second gate, and `=mid` is added across midnight.
"""

import json

import pandas as pd

POLICIES = ("three_stage", "three_stage_tuned")
HOURS, SERIES_HOURS, LEAD = range(1, 49), range(1, 55), 4
DEFAULTS = {
    "initial_mw": None,
    "min_up_h": 1,
    "min_down_h": 2,
    "start_costs": [[1, 0]],
    "shutdown_cost": 0,
    "must_run": False,
} | dict.fromkeys(("ramp_up_mw", "ramp_down_mw", "startup_ramp_mw", "shutdown_ramp_mw"))


def unit(name, pmin, pmax, start_time_h, initial_h, cost, **more):
    own = {"name": name, "pmin_mw": pmin, "pmax_mw": pmax, "start_time_h": start_time_h}
    return DEFAULTS | own | {"initial_h": initial_h, "cost": cost} | more


def line(fixed, linear):
    return {"fixed": fixed, "linear": linear, "quadratic": 0}


KINKED = {"mw": [20, 40, 80], "dollars": [500, 900, 1900]}
SLOW_DOWN = {"ramp_up_mw": 8, "ramp_down_mw": 5, "shutdown_ramp_mw": 50, "initial_mw": 150}
RAMPS_OF_40 = {key: 40 for key in DEFAULTS if "ramp" in key}
UNITS = [
    unit("base", 50, 160, 8, 9, line(0, 10), **SLOW_DOWN),
    unit("=mid", 20, 80, 2, -1, KINKED, min_up_h=3, start_costs=[[2, 20], [24, 50]], **RAMPS_OF_40),
    unit("long", 10, 30, 4, -1, line(0, 15), min_up_h=12, shutdown_cost=7),
    unit("peak", 5, 30, 0, -2, line(0, 50), start_costs=[[1, 10]]),
]
OUTPUT_MW = {
    "base": dict.fromkeys(HOURS, 150) | {24: 154},
    "=mid": dict.fromkeys((24, 25, 26), 40),
    "long": dict.fromkeys(range(15, 27), 30),
    "peak": {1: 30},
}
LOAD_MW = dict.fromkeys(SERIES_HOURS, 200) | dict.fromkeys(range(15, 24), 230)
LOAD_MW |= {1: 240, 24: 270, 25: 270, 26: 270}
WIND_MW = dict.fromkeys(SERIES_HOURS, 50) | {24: 46}
RESERVE_MW = dict.fromkeys(SERIES_HOURS, 0) | {8: 10}  # base can rise only 8 MW
MARGIN_MW = dict.fromkeys(HOURS, 40) | {1: -2, 8: 30, 15: 10, 24: 0, 25: 80}
PARTS = {
    "production_cost": {
        hour: 10 * OUTPUT_MW["base"][hour] + 900 * (24 <= hour <= 26) + 450 * (15 <= hour <= 26)
        for hour in HOURS
    }
    | {1: 3000},
    "start_cost": {1: 10, 24: 50},
    "shutdown_cost": {27: 7},
    "unserved_cost": {1: 30000},
    "overgeneration_cost": {},
    "reserve_shortfall_cost": {8: 2000},
}
# In each of three hours, 30 MW of =mid at $700 replace peak at $1,505. The start costs $50.
SAVING, STAKE = 3 * (1505 - 700) - 50, 3 * 500 + 50
COST_TEST = {
    "kind": "cost_test",
    "spread": 1,
    "hurdle": 1.5,
    "later_price": None,
    "weights": [[[0, 0.5, 0.25]] * 8] * 2,
    "deviation_mw": [[0] * 8] * 2,
}


def reserve_test(margin_mw):
    return {"kind": "reserve_test", "margin_mw": margin_mw, "count_fast": True}


def events(policy):
    def row(stage, hour, notice=0, **facts):
        return {"time": hour - notice, "stage": stage, "hour": hour, **facts}

    tuned = policy == "three_stage_tuned"
    rows = [row("day_ahead", hour, 12) for hour in (1, 25)]
    for hour, margin in MARGIN_MW.items():
        second_day = hour - LEAD >= 13
        required = 20 if not second_day else None if tuned else 25
        wind = 49 if tuned and hour == 29 else 50  # a quarter of the error of hour 24
        facts = {"margin_mw": margin + wind - 50, "required_mw": required, "wind_mw": wind}
        rows.append(row("check", hour, LEAD, passed=hour not in (1, 15, 24), **facts))
    saving = {"expected_saving": SAVING if tuned else None}
    rows += [
        row("uncovered", 1, LEAD, uncovered_mw=22),
        row("adjustment", 15, LEAD, unit="long", first_hour=15, last_hour=27),
        row("adjustment", 24, LEAD, unit="=mid", first_hour=24, last_hour=26, **saving),
        row("fast_start", 1, unit="peak"),
        row("fast_stop", 2, unit="peak"),
    ]
    return rows + [row("dispatch", hour, wind_mw=WIND_MW[hour]) for hour in HOURS]


def hour_row(hour):
    return {
        "hour": hour,
        "load_mw": LOAD_MW[hour],
        "wind_mw": WIND_MW[hour],
        "forecast_mw": 50,
        **dict.fromkeys(("curtailed_mw", "profile_mw", "overgeneration_mw"), 0),
        "unserved_mw": 10 * (hour == 1),
        "reserve_shortfall_mw": 2 * (hour == 8),
        "price": 3000 if hour == 1 else 10,
        "cost": sum(part.get(hour, 0) for part in PARTS.values()),
    }


def day_row(first):
    hours = range(first, first + 24)
    parts = {name: sum(part.get(hour, 0) for hour in hours) for name, part in PARTS.items()}
    opening = int(first == 1)
    counts = {"unserved_mwh": 10 * opening, "loss_of_load_hours": opening, "curtailed_mwh": 0}
    span = {"first_hour": first, "last_hour": first + 23, "adjustments": 2 * opening}
    return span | {"total_cost": sum(parts.values())} | parts | counts


def plan_rows(hours, long_on, **more):
    on = {"base": hours, "'=mid": (), "long": long_on}
    return [{"unit": u, "hour": h, "on": int(h in on[u]), **more} for u in on for h in hours]


def summary(days):
    figures = {name: days[name].mean() for name in PARTS} | {
        "expected_cost": days.total_cost.mean(),
        "cost_sd": days.total_cost.std(),
        "cvar95": float(days.total_cost.max()),
        "ci95": None,
        "eens_mwh": 5,
        "lolh": 0.5,
        "curtailed_mwh": 0,
        "shedding_days": 1,
        "adjusted_share": 0.5,
    }
    saving = {"policy": POLICIES[1], "baseline": POLICIES[0], "mean": 0, "share": 0, "ci95": [0, 0]}
    policies = dict.fromkeys(POLICIES, figures)
    return {"kind": "backtest", "hours": 48, "policies": policies, "savings": [saving]}


def write_backtest(folder):
    def table(rows_of, **keys):
        return pd.DataFrame([{"policy": p, **keys, **row} for p in POLICIES for row in rows_of(p)])

    outputs = [
        {"hour": hour, "unit": name, "on": hour in mw, "mw": float(mw.get(hour, 0))}
        for hour in HOURS
        for name, mw in OUTPUT_MW.items()
    ]
    issues = [(time, time + k) for time in range(-3, 49) for k in range(1, 9) if 0 < time + k < 55]
    forecasts = pd.DataFrame(issues, columns=["time", "hour"])
    tails = plan_rows(range(25, 31), (28, 29, 30), first_hour=1)
    tails += plan_rows(range(49, 55), (), first_hour=25)
    days = table(lambda _: map(day_row, (1, 25)), realization=0)
    series = {"load_mw": LOAD_MW, "reserve_mw": RESERVE_MW, "wind_actual_mw": WIND_MW}
    series = {name: list(values.values()) for name, values in series.items()}
    series |= {"wind_mw": [50] * 54, "profile_min_mw": [0] * 54, "profile_max_mw": [0] * 54}
    penalties = {"unserved": 3000, "overgeneration": 3000, "reserve_shortfall": 1000}
    rules = {
        policy: {
            "lead_hours": LEAD,
            "days": [
                {"first_hour": 1, "trigger": reserve_test([20])},
                {"first_hour": 25, "trigger": trigger},
            ],
        }
        for policy, trigger in zip(POLICIES, (reserve_test([10, 40]), COST_TEST), strict=True)
    }
    case = {"units": UNITS, "series": series, "wind_capacity_mw": 100, "penalties": penalties}
    for name, content in {
        "case.json": case,
        "rules.json": rules,
        "summary.json": summary(days[:2]),
        "realizations.csv": days,
        "commitment.csv": table(lambda _: plan_rows(HOURS, (25, 26))),
        "tails.csv": table(lambda _: tails),
        "hours.parquet": table(lambda _: map(hour_row, HOURS), realization=0),
        "dispatch.parquet": table(lambda _: outputs, realization=0),
        "events.parquet": table(events, realization=0),
        "forecasts.parquet": forecasts.assign(realization=0, forecast_mw=50.0),
    }.items():
        write(folder / name, content)


def read(path):
    if path.suffix == ".json":
        return json.loads(path.read_text())
    return pd.read_csv(path) if path.suffix == ".csv" else pd.read_parquet(path)


def write(path, content):
    if path.suffix == ".json":
        path.write_text(json.dumps(content))
    elif path.suffix == ".csv":
        content.to_csv(path, index=False)
    else:
        content.to_parquet(path, index=False)


def edit(name, change):
    return lambda folder: write(folder / name, change(read(folder / name)))


def put(name, query, **values):
    def change(rows):
        chosen = rows.eval(query)
        assert chosen.any()
        for column, value in values.items():
            cells = rows[column].astype(object).where(~chosen, value)
            rows[column] = cells.infer_objects()
        return rows

    return edit(name, change)


def drop(name, query):
    return edit(name, lambda rows: rows[~rows.eval(query)])


def copy(name, query, **values):
    return edit(name, lambda rows: pd.concat([rows, rows.query(query).assign(**values)]))


def set_key(name, *path, to):
    def change(content):
        inner = content
        for key in path[:-1]:
            inner = inner[key]
        inner[path[-1]] = to(inner[path[-1]]) if callable(to) else to
        return content

    return edit(name, change)
