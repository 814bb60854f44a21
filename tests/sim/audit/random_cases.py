"""Small awkward systems, as the overrides that operate a random plan on them."""

import numpy as np
import pandas as pd


def random_unit(rng, name):
    pmax = float(rng.integers(20, 200))
    pmin = round(pmax * rng.choice([0, 0.2, 0.5, 1], p=[0.1, 0.45, 0.35, 0.1]), 1)
    ramp = rng.choice([np.nan, 0.15 * pmax, 0.5 * pmax])
    start_cost = rng.choice([0, 100, 1000])
    initial_h = rng.choice([-9, -2, -1, 1, 2, 9])
    return {
        "name": name,
        "pmin_mw": pmin,
        "pmax_mw": pmax,
        "cost_fixed": rng.choice([0, 100, 500]),
        "cost_linear": rng.uniform(5, 50) * rng.choice([1, 8], p=[0.85, 0.15]),
        "cost_quadratic": rng.choice([0, 0.01, 0.1]),
        "start_time_h": rng.choice([0, 1, 1.5, 2, 3, 4, 8]),
        "initial_h": initial_h,
        "initial_mw": rng.choice([np.nan, pmin, pmax]) if initial_h > 0 else np.nan,
        "min_up_h": rng.choice([1, 2, 3, 5, 30], p=[0.3, 0.25, 0.2, 0.2, 0.05]),
        "min_down_h": rng.choice([1, 2, 3, 5]),
        "ramp_up_mw": ramp,
        "ramp_down_mw": ramp,
        "start_cost": start_cost,
        "cold_start_cost": 2 * start_cost,
        "cold_after_h": 6,
        "shutdown_cost": rng.choice([0, 50]),
    }


def random_plan(rng, units, hours):
    rows = []
    for unit in units[units.start_time_h >= 1].itertuples():
        on = unit.initial_h > 0
        hours_to_ramp_down = 7 * (unit.initial_mw > 0)
        least = max((unit.min_up_h if on else unit.min_down_h) - abs(unit.initial_h), 0)
        states = [on] * (max(least, hours_to_ramp_down) + rng.integers(6))
        while len(states) < hours:
            on = not on
            states += [on] * ((unit.min_up_h if on else unit.min_down_h) + rng.integers(8))
        rows += [(unit.name, hour + 1, int(states[hour])) for hour in range(hours)]
    return pd.DataFrame(rows, columns=["unit", "hour", "on"]).assign(policy="deterministic")


def random_case(folder, seed):
    rng = np.random.default_rng(seed)
    units = pd.DataFrame([random_unit(rng, f"U{n}") for n in range(rng.integers(4, 14))])
    hours, capacity = int(rng.choice([5, 12, 24])), units.pmax_mw.sum()
    load = capacity * rng.uniform(0.4, 0.7) * (1 + 0.35 * np.sin(np.arange(hours) / 2 + seed))
    wind_capacity = capacity * rng.uniform(0.2, 0.9)
    series = {
        "hour": np.arange(1, hours + 1),
        "load_mw": load.round(1),
        "wind_mw": (wind_capacity * rng.uniform(0.1, 0.7, hours)).round(1),
        "reserve_mw": (load * rng.choice([0, 0.05])).round(1),
    }
    folder.mkdir(parents=True, exist_ok=True)
    units.to_csv(folder / "units.csv", index=False)
    pd.DataFrame(series).to_csv(folder / "series.csv", index=False)
    random_plan(rng, units, hours).to_csv(folder / "plan.csv", index=False)
    return [
        f"plan={folder / 'plan.csv'}",
        "plan_policy=deterministic",
        "case=custom",
        f"case.units={folder / 'units.csv'}",
        f"case.series={folder / 'series.csv'}",
        f"case.wind_capacity_mw={wind_capacity:.1f}",
        f"intraday.lead_hours={rng.choice([1, 2, 4, 4, 6, 12])}",
        f"intraday.count_fast={rng.choice(['true', 'false'])}",
        f"dispatch.lookahead_hours={rng.choice([0, 3])}",
    ]


def random_backtest(folder, seed):
    """Four days and a few hours of the same system, with the wind that blew."""
    overrides = [word for word in random_case(folder, seed) if not word.startswith("plan")]
    capacity_mw = float(dict(word.split("=", 1) for word in overrides)["case.wind_capacity_mw"])
    rng, series = np.random.default_rng(seed), pd.read_csv(folder / "series.csv")
    hours = np.arange(96 + rng.choice([0, 3, 20]))
    series = series.iloc[hours % len(series)].assign(hour=hours + 1)
    error = np.convolve(rng.normal(size=len(hours) + 5), np.full(6, 0.06), "valid")
    series["wind_actual_mw"] = np.clip(series.wind_mw + capacity_mw * error, 0, capacity_mw)
    series.round(1).to_csv(folder / "series.csv", index=False)
    engine = "milp" if seed % 5 in (0, 4) else "compiled"  # which is several times as quick
    return [
        *overrides,
        f"tail_hours={rng.choice([0, 4, 12, 12, 24])}",
        f"evaluation.engine={engine}",
        f"leg_days={1 if seed % 3 == 2 else 'null'}",
    ]


def add_outages(folder, seed):
    """Makes most units of the case in `folder` fail within a day or so, and some must-run."""
    rng, units = np.random.default_rng([seed, 2]), pd.read_csv(folder / "units.csv")
    count = len(units)
    fails = np.where((rng.random(count) < 0.8) | (units.index == 0), 1, np.nan)
    units["mttf_h"] = fails * rng.choice([3, 8, 20, 60], count)
    units["mttr_h"] = fails * rng.choice([1, 2, 5, 20], count)
    units["must_run"] = (units.initial_h > 0) & (rng.random(count) < 0.35)
    units.to_csv(folder / "units.csv", index=False)
    plan = pd.read_csv(folder / "plan.csv")
    plan.loc[plan.unit.isin(units.name[units.must_run]), "on"] = 1
    plan.to_csv(folder / "plan.csv", index=False)
    return [f"outages={('from_gate', 'steady')[seed % 2]}"]
