"""The hand-made folders, with errors in load and solar and with stores written into them."""

import json
from itertools import product

import numpy as np
import pandas as pd

import sim
from sim.results.writing.tables import read_csv, write_csv
from tests.sim.report import folders

SOLAR_MW = (0, 20, 20, 0)  # the day-ahead forecast, by hour
SUN = (1, 0.5, 1.5, 2)  # what came, as a multiple, by day
LOST_MW = 6  # of solar, in hour 3 of day 2
BATTERY = {"name": "battery", "power_mw": 10, "charge_mw": 10, "energy_mwh": 40, "min_mwh": 8}
BATTERY |= {"initial_mwh": 20, "final_mwh": 20, "discharge_efficiency": 0.8, "cost_per_mwh": 2}
LAKE = {"name": "lake", "power_mw": 5, "charge_mw": 0, "energy_mwh": 100, "min_mwh": 0}
LAKE |= {"initial_mwh": 100, "final_mwh": 90, "discharge_efficiency": 1, "cost_per_mwh": 0}
INFLOW_MW = {"battery": 0, "lake": 1}
# By day and hour, under three_stage. Under two_stage the stores stand idle.
OUTPUT_MW = {
    "battery": ((-10, 0, 8, 0), (0, 0, 0, 0), (-10, -10, 8, 8), (4, 0, 0, 4)),
    "lake": ((3, 0, 0, 0), (0, 0, 0, 0), (0, 0, 0, 0), (0, 0, 0, 5)),
}


def write(folder, kind="run", stores=(BATTERY, LAKE), base=folders):
    """The load that came is whatever balances the hour."""
    base.write(folder, kind)
    storage = pd.DataFrame(list(_rows(kind, stores)))
    storage.to_parquet(folder / "storage.parquet", row_group_size=len(storage) // 5)
    hours = pd.read_parquet(folder / "hours.parquet")
    day, hour = np.divmod(np.arange(len(hours)) % (4 * folders.HOURS), folders.HOURS)
    hours["solar_mw"] = np.take(SUN, day) * np.take(SOLAR_MW, hour)
    hours["solar_curtailed_mw"] = LOST_MW * ((day == 2) & (hour == 2)).astype(float)
    hours["storage_mw"] = storage["mw"].to_numpy().reshape(len(hours), -1).sum(axis=1)
    hours["load_mw"] += hours["solar_mw"] - hours["solar_curtailed_mw"] + hours["storage_mw"]
    hours.to_parquet(folder / "hours.parquet")
    forecasts = hours[4 * folders.HOURS :][["realization", "hour", "forecast_mw"]].assign(
        time=hours["hour"] - 1,
        load_forecast_mw=hours["load_mw"] + 3,
        solar_forecast_mw=hours["solar_mw"] / 2,
    )
    stale = forecasts.assign(time=forecasts["time"] - 1, load_forecast_mw=1, solar_forecast_mw=1)
    pd.concat([stale, forecasts]).to_parquet(folder / "forecasts.parquet", index=False)
    _write_events(folder, stores)
    _write_documents(folder, kind, stores)
    days = read_csv(folder / "realizations.csv")
    write_csv(folder / "realizations.csv", [days.assign(storage_cost=7, storage_shortfall_cost=0)])
    return sim.load(folder)


def _rows(kind, stores):
    for policy, day, hour in product(folders.POLICIES, range(4), range(folders.HOURS)):
        if hour == 0 and (day == 0 or kind == "run"):
            held = {store["name"]: store["initial_mwh"] for store in stores}
        key = {"policy": policy, "realization": day, "hour": hour + 1}
        if kind == "backtest":
            key |= {"realization": 0, "hour": day * folders.HOURS + hour + 1}
        for store in stores:
            name, like = store["name"], store["name"].split()[0]
            mw = float(OUTPUT_MW[like][day][hour] * (policy == "three_stage"))
            mwh = held[name] + INFLOW_MW[like] - max(mw, mw / store["discharge_efficiency"])
            held[name] = min(mwh, store["energy_mwh"])
            spilled = mwh - held[name]
            yield key | {"store": name, "mw": mw, "mwh": held[name], "spilled_mwh": spilled}


def _write_events(folder, stores):
    rows = []
    events, hours = (pd.read_parquet(folder / f"{name}.parquet") for name in ("events", "hours"))
    dispatches = hours[["policy", "realization", "hour"]].assign(
        time=hours["hour"], stage="dispatch"
    )
    events = pd.concat([dispatches, events]).sort_values("time", kind="stable")
    expected = {"margin_mw": 30, "wind_mw": 50, "load_mw": 210, "solar_mw": 15}
    for event in events.to_dict("records"):
        is_check = event["stage"] == "check"
        rows.append(event | expected if is_check else event)
        key = {name: event[name] for name in ("policy", "realization", "time", "hour")}
        for store in stores if is_check else ():
            outlook = {"deliverable_mw": store["power_mw"], "planned_mw": -store["charge_mw"] / 2}
            rows.append(key | {"stage": "store", "unit": store["name"]} | outlook)
    pd.DataFrame(rows).to_parquet(folder / "events.parquet")


def _curve(*sd_percent):
    points = {"lead_hours": [1, 12], "sd_percent": sd_percent}
    return points | {"scale": 1, "fit": points | {"a": 0.9, "b": 0, "sigma_percent": sd_percent[0]}}


def _write_documents(folder, kind, stores):
    case, rules, summary = (
        json.loads((folder / f"{name}.json").read_text()) for name in ("case", "rules", "summary")
    )
    days = 4 if kind == "backtest" else 1
    case["series"]["solar_mw"], case["solar_capacity_mw"] = SOLAR_MW * days, 40
    lossless = {"charge_efficiency": 1, "loss_per_hour": 0}
    case["stores"] = [
        store | lossless | {"inflow_mw": [INFLOW_MW[store["name"].split()[0]]] * 4 * days}
        for store in stores
    ]
    if network := case.get("network"):
        buses = network["buses"]
        network["series"]["solar_mw"] = {buses[2]: 1}
        network["solar_share"] = [float(bus == buses[2]) for bus in buses]
        case["stores"] = [store | {"bus": buses[1]} for store in case["stores"]]
    for own in rules.values():
        for day in own.get("days", [own]):
            day["other_sd"] = {"load": 0.01, "solar": 1.0}
    for figures in summary["policies"].values():
        figures |= {"storage_cost": 7, "storage_shortfall_cost": 0}
    wind = _curve(4, 9) | {"load": _curve(1, 2), "solar": _curve(3, 6)}
    for name, content in {"case": case, "rules": rules, "summary": summary, "wind": wind}.items():
        (folder / f"{name}.json").write_text(json.dumps(content))
