"""A backtest of two days of three hours, worked out by hand, with solar, load error and stores.

`cell` loses a tenth an hour, stores 0.8 of what it takes and gives half of what it draws.
`dam` cannot charge and loses half, so it must hold 20 MWh after hour 5 to end with its 10.

- In hour 1 the dam spills. In hour 2 all the wind and some solar are curtailed.
- In hour 4 the reserve is short although both stores offer some.
- The cell ends 2.13 MWh short, at `base`'s full-load price of 12 over 0.8.
"""

import numpy as np
import pandas as pd

from tests.sim.audit.handmade import COST_TEST, line, reserve_test, unit, write

POLICIES = ("three_stage", "three_stage_tuned")
HOURS, LEAD = np.arange(1, 7), 2
STORE = dict.fromkeys(("charge_efficiency", "discharge_efficiency"), 1) | {"cost_per_mwh": 0}
CELL = {"name": "cell", "power_mw": 20, "charge_mw": 25, "energy_mwh": 60, "min_mwh": 0}
CELL |= {"charge_efficiency": 0.8, "discharge_efficiency": 0.5, "loss_per_hour": 0.1}
CELL |= {"initial_mwh": 100 / 3, "final_mwh": 24, "cost_per_mwh": 2, "inflow_mw": [0] * 8}
DAM = {"name": "dam", "power_mw": 15, "charge_mw": 0, "energy_mwh": 50, "min_mwh": 10}
DAM |= {"loss_per_hour": 0.5, "initial_mwh": 40, "final_mwh": 10}
DAM |= {"inflow_mw": [50, 25, 25, 25, 15, 0, 0, 0]}
STORAGE = {
    "cell": {"mw": [0, -25, 6.15, 0, 0, 0], "mwh": [30, 47, 30, 27, 24.3, 21.87]},
    "dam": {"mw": [15, 0, 10, 5, 15, 0], "mwh": [50, 50, 40, 40, 20, 10]},
}
SPILLED_MWH = {"cell": 0, "dam": [5, 0, 0, 0, 0, 0]}
SERIES = {  # with a tail of two hours
    "load_mw": [100] * 8,
    "load_actual_mw": [110, 45, 100, 160, 100, 100, 100, 100],
    "solar_mw": [0, 40, 40, 20, 0, 0, 0, 0],
    "wind_mw": [30] * 8,
    "wind_actual_mw": [30] * 8,
    "reserve_mw": [0, 0, 0, 160, 0, 0, 0, 0],
    "profile_min_mw": [0] * 8,
    "profile_max_mw": [10] * 8,
}
SOLAR_MW, BASE_MW = [0, 50, 20, 10, 0, 0], np.array([55, 20, 23.85, 105, 45, 60])
CURTAILED = {"curtailed_mw": [0, 30, 0, 0, 0, 0], "solar_curtailed_mw": [0, 10, 0, 0, 0, 0]}
SHORT_MW = np.array([0, 0, 0, 160 - (200 - 105) - 13.5 - (15 - 5), 0, 0])
PARTS = {
    "production_cost": 10 * BASE_MW,
    "reserve_shortfall_cost": 1000 * SHORT_MW,
    "storage_cost": np.array([0, 0, 12.3, 0, 0, 0]),
    "storage_shortfall_cost": np.array([0, 0, 0, 0, 0, (24 - 21.87) * 12 / 0.8]),
    **dict.fromkeys(("start_cost", "shutdown_cost"), 0 * HOURS),
    **dict.fromkeys(("unserved_cost", "overgeneration_cost"), 0 * HOURS),
}
# What each could give and is to give in a checked hour, by the schedule that was then carried out.
OUTLOOK = {
    "cell": ([15, 13.5, 20, 13.5, 12.15, 10.935], STORAGE["cell"]["mw"]),
    "dam": ([15, 15, 15, 15, 15, 0], STORAGE["dam"]["mw"]),
}
LOAD_FORECAST_MW, SOLAR_FORECAST_MW = 104, [0, 44, 44, 6, 0, 0, 0, 0]
# Parts of 3 MW of wind, 4 of load, and 12 of solar, but in hour 4 only its forecast.
REQUIRED_MW = [5, 13, 13, 61**0.5, 5, 5]
# Load: 0.01 + half the news + a quarter of the last error. Solar: -1 MW + twice the last error.
ESTIMATES = {
    "load_mw": [103, 103, 103, 105.5, 89.25, 103],
    "solar_mw": [0, 39, 39, 19, 0, 0],
}


def events(policy):
    tuned, rows = policy == "three_stage_tuned", []

    def add(stage, hour, notice, **facts):
        rows.append({"time": hour - notice, "stage": stage, "hour": hour, **facts})

    for index, hour in enumerate(HOURS):
        facts = {"load_mw": LOAD_FORECAST_MW, "solar_mw": SOLAR_FORECAST_MW[index]}
        facts["required_mw"] = None if tuned else REQUIRED_MW[index]
        facts |= {name: mw[index] for name, mw in ESTIMATES.items() if tuned}
        margin_mw = 200 + 10 + 30 + facts["solar_mw"] + sum(mw[index] for mw, _ in OUTLOOK.values())
        margin_mw -= facts["load_mw"] + SERIES["reserve_mw"][index]
        add("check", hour, LEAD, passed=True, margin_mw=margin_mw, wind_mw=30, **facts)
        for name, (could_mw, mw) in OUTLOOK.items():
            add(
                "store", hour, LEAD, unit=name, deliverable_mw=could_mw[index], planned_mw=mw[index]
            )
        add("dispatch", hour, 0, wind_mw=30)
    for hour in (1, 4):
        add("day_ahead", hour, 12)
    unused = dict.fromkeys(("first_hour", "last_hour", "expected_saving", "uncovered_mw"), np.nan)
    return pd.DataFrame(rows).assign(policy=policy, realization=0, **unused)


def rules():
    def estimator(*weights):
        return {"weights": [[weights] * LEAD] * 2, "deviation_mw": [[0] * LEAD] * 2}

    others = {"load": estimator(0.01, 0.5, 0.25), "solar": estimator(-1, 0, 2)}
    triggers = (
        reserve_test([3]) | {"other_margins": {"load": [0.02, 0.04], "solar": [8, 12]}},
        COST_TEST | estimator(0, 1, 0) | {"other_estimators": others},
    )
    day = {"other_sd": {"load": 0.01, "solar": 3}}
    return {
        name: {"lead_hours": LEAD, "lookahead_hours": 0}
        | {"days": [day | {"first_hour": hour, "trigger": trigger} for hour in (1, 4)]}
        for name, trigger in zip(POLICIES, triggers, strict=True)
    }


def write_backtest(folder):
    def for_each_policy(*tables):
        rows = pd.concat(map(pd.DataFrame, tables))
        return pd.concat([rows.assign(policy=name, realization=0) for name in POLICIES])

    hours = {"hour": HOURS, "load_mw": SERIES["load_actual_mw"][:6], "solar_mw": SOLAR_MW}
    hours |= {"wind_mw": 30, "forecast_mw": 30, "profile_mw": 10, **CURTAILED}
    hours |= {"unserved_mw": 0, "overgeneration_mw": 0, "reserve_shortfall_mw": SHORT_MW}
    hours |= {"price": [10, 0, 10, 1010, 10, 10], "cost": sum(PARTS.values())}
    hours["storage_mw"] = np.add(*(store["mw"] for store in STORAGE.values()))
    days = pd.DataFrame(PARTS | {"total_cost": hours["cost"]}).groupby(HOURS > 3).sum()
    days = days.assign(first_hour=[1, 4], last_hour=[3, 6], curtailed_mwh=[30, 0])
    days = days.assign(unserved_mwh=0, loss_of_load_hours=0, adjustments=0)
    figures = days[[*PARTS, "curtailed_mwh"]].mean().to_dict() | {"ci95": None}
    figures |= dict.fromkeys(("eens_mwh", "lolh", "shedding_days", "adjusted_share"), 0)
    cost = days.total_cost
    figures |= {"expected_cost": cost.mean(), "cost_sd": cost.std(), "cvar95": cost.max()}
    saving = {"policy": POLICIES[1], "baseline": POLICIES[0], "mean": 0, "share": 0, "ci95": None}
    issues = [(hour - lead, hour) for hour in HOURS for lead in (1, 2)]
    forecasts = pd.DataFrame(issues, columns=["time", "hour"]).assign(realization=0, forecast_mw=30)
    forecasts["load_forecast_mw"] = LOAD_FORECAST_MW
    forecasts["solar_forecast_mw"] = np.take(SOLAR_FORECAST_MW, forecasts.hour - 1)
    case = {
        "units": [
            unit("base", 20, 200, 8, 9, line(0, 10), start_costs=[[1, 700]], shutdown_cost=100)
        ],
        "stores": [STORE | CELL, STORE | DAM],
        "series": SERIES,
        "penalties": {"unserved": 3000, "overgeneration": 3000, "reserve_shortfall": 1000},
    }
    plan = {"unit": "base", "hour": HOURS, "on": 1}
    tails = plan | {"hour": [4, 5, 7, 8], "first_hour": [1, 1, 4, 4]}
    stores = (
        {"hour": HOURS, "store": name, "spilled_mwh": SPILLED_MWH[name], **own}
        for name, own in STORAGE.items()
    )
    for name, content in {
        "case.json": case | {"wind_capacity_mw": 100, "solar_capacity_mw": 60},
        "rules.json": rules(),
        "summary.json": {"kind": "backtest", "hours": 6, "savings": [saving]}
        | {"policies": dict.fromkeys(POLICIES, figures)},
        "realizations.csv": for_each_policy(days),
        "commitment.csv": for_each_policy(plan),
        "tails.csv": for_each_policy(tails),
        "hours.parquet": for_each_policy(hours),
        "dispatch.parquet": for_each_policy(plan | {"mw": BASE_MW}),
        "storage.parquet": for_each_policy(*stores),
        "events.parquet": pd.concat(map(events, POLICIES)),
        "forecasts.parquet": forecasts,
    }.items():
        write(folder / name, content)
