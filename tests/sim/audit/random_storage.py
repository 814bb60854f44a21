"""Solar, errors of load and solar, and awkward stores, for the cases of `random_cases`."""

import numpy as np
import pandas as pd


def load_of(series):
    return series.filter(regex="^load_mw").sum(axis=1)


def add_load_and_solar(folder, seed):
    """Changes the files of a case in `folder`, and gives the further overrides."""
    rng, series = np.random.default_rng([seed, 3]), pd.read_csv(folder / "series.csv")
    load_mw, hours = load_of(series), len(series)
    capacity_mw = round(load_mw.mean() * rng.choice([0.3, 1.2]))
    sun = np.sin(np.arange(hours) * np.pi / 6 + rng.uniform(-1, 1)).clip(0)
    solar_mw = (capacity_mw * sun * rng.uniform(0.3, 1, hours)).round(1)
    series["solar_mw"] = solar_mw
    if "profile_max_mw" not in series and rng.random() < 0.5:
        series["profile_max_mw"] = (load_mw * 0.2).round(1)
        series["profile_min_mw"] = (load_mw * rng.choice([0, 0.1])).round(1)
    if (folder / "buses.csv").exists():
        buses = pd.read_csv(folder / "buses.csv")
        buses["solar_share"] = (rng.random(len(buses)) < 0.4) * 2 + (buses.index == 1)
        buses.loc[buses.index == 0, "profile_share"] += 1
        if rng.random() < 0.5:
            east = rng.random(hours).round(1)
            series["solar_mw@B0"], series["solar_mw@B1"] = solar_mw * east, solar_mw * (1 - east)
            del series["solar_mw"], buses["solar_share"]
        buses.to_csv(folder / "buses.csv", index=False)
    if "wind_actual_mw" in series:
        if rng.random() < 0.6:
            series["load_actual_mw"] = (load_mw * rng.normal(1, 0.08, hours)).round(1)
        if rng.random() < 0.6:  # some of it comes in hours for which none is forecast
            actual_mw = solar_mw + capacity_mw * rng.normal(0, 0.15, hours)
            series["solar_actual_mw"] = actual_mw.clip(0, capacity_mw).round(1)
    series.to_csv(folder / "series.csv", index=False)
    overrides = [f"case.solar_capacity_mw={capacity_mw}"]
    for name in [("load", "solar"), ("load",), ("load", "solar"), ("solar",), ()][seed % 5]:
        forecasts = rng.choice(["independent", "conditional_mean"])
        overrides += [f"{name}_error=base", f"{name}_error.scale={rng.choice([1, 4, 12])}"]
        overrides.append(f"{name}_error.forecasts={forecasts}")
    return overrides


def random_store(rng, name, scale_mw):
    power_mw = round(scale_mw * rng.choice([0.03, 0.1, 0.4]), 1)
    energy_mwh = power_mw * rng.choice([0.5, 2, 4, 30])
    charge_mw = power_mw * rng.choice([0, 0.3, 1, 1])
    min_mwh, initial_mwh, final_mwh = (
        energy_mwh
        * rng.permutation(
            [[0, 0, 0], [0, 0.5, 0.5], [0.2, 1, 0.2], [0.1, 0.6, 0.9], [0.3, 0.3, 0.3]]
        )[0]
    )
    # A reservoir must be able to hold its least energy for days without any inflow.
    loss = rng.choice([0, 0.01, 0.1]) if charge_mw or not min_mwh else 0
    if loss * min_mwh > 0.7 * charge_mw:
        loss, initial_mwh = 0.75 * charge_mw / min_mwh, energy_mwh
    return {
        "name": name,
        "power_mw": power_mw,
        "energy_mwh": energy_mwh,
        "charge_mw": charge_mw,
        "charge_efficiency": rng.choice([0.7, 0.9, 1]),
        "discharge_efficiency": rng.choice([0.6, 0.9, 1]),
        "initial_mwh": initial_mwh,
        "final_mwh": final_mwh,
        "min_mwh": min_mwh,
        "loss_per_hour": loss,
        "cost_per_mwh": rng.choice([0, 0, 3, 40]),
    }


def add_stores(folder, seed):
    """Changes the files of a case in `folder`, and gives the further overrides."""
    rng, series = np.random.default_rng([seed, 4]), pd.read_csv(folder / "series.csv")
    scale_mw, hours = load_of(series).mean(), len(series)
    stores = pd.DataFrame(random_store(rng, f"S{n}", scale_mw) for n in range(rng.integers(1, 4)))
    for store in stores.itertuples():
        if not store.charge_mw or rng.random() < 0.25:
            shares = rng.choice([0, 0, 0.3, 1.5], hours)
            series[f"inflow_mw@{store.name}"] = (store.power_mw * shares).round(1)
    if (folder / "buses.csv").exists():
        stores["bus"] = rng.choice(pd.read_csv(folder / "units.csv").bus, len(stores))
    stores.to_csv(folder / "stores.csv", index=False)
    series.to_csv(folder / "series.csv", index=False)
    price = [f"penalties.storage_shortfall={rng.choice([0, 25, 5000])}"] * (rng.random() < 0.4)
    return [f"case.storage={folder / 'stores.csv'}", *price]
