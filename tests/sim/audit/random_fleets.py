"""Fuels, carbon, hourly limits, exports, priced renewables and lossy links, for `random_cases`."""

import numpy as np
import pandas as pd

from tests.sim.audit.random_storage import load_of

FUELS = ("gas", "coal")
SOURCES = ("wind", "solar", "profile")


def some(rng, rows, share):
    return rows[rng.random(len(rows)) < share].itertuples()


def spells(rng, hours, usual, *others):
    """A value for each hour, in spells of one to four hours."""
    chances = [0.6, *[0.4 / len(others)] * len(others)]
    values = rng.choice([usual, *others], hours, p=chances)
    return np.repeat(values, rng.integers(1, 5, hours))[:hours].round(1)


def add_fuels(rng, units, series):
    """Gives the table of fuels. Some costs become curves."""
    units["fuel"], units["owner"] = (
        rng.choice(FUELS, len(units)),
        rng.choice(["A", "B"], len(units)),
    )
    for unit in units.itertuples():
        kind, row = rng.choice(["rate", "rate", "curve", "none"]), unit.Index
        if kind == "none":
            units.loc[row, ["fuel", "co2_t_per_mwh"]] = None, rng.choice([0, 0.4])
            continue
        rate, start = rng.uniform(5, 10), rng.choice([0, 50])
        units.loc[row, ["start_heat", "cold_start_heat"]] = start, start * rng.choice([1, 3])
        if kind == "rate" or unit.pmin_mw == unit.pmax_mw:
            units.loc[row, ["heat_rate", "no_load_heat"]] = rate, rng.choice([0, 40])
            continue
        for n, mw in enumerate(np.linspace(unit.pmin_mw, unit.pmax_mw, 3), 1):
            dollars = unit.cost_fixed + mw * (unit.cost_linear + unit.cost_quadratic * mw)
            point = [f"curve_{name}_{n}" for name in ("mw", "cost", "heat")]
            units.loc[row, point] = mw, dollars, 20 + rate * mw * (1 + 0.2 * mw / unit.pmax_mw)
        units.loc[row, ["cost_fixed", "cost_linear", "cost_quadratic"]] = np.nan
    if rng.random() < 0.6:
        series["fuel_price@gas"] = spells(rng, len(series), 3, 1, 8)
    return pd.DataFrame({"name": FUELS, "price": [3, 1.5], "co2_t": [0.053, 0.095]})


def add_limits(rng, units, series):
    """Gives the table of maintenance. A polynomial's limits may go beyond the table's."""
    hours = len(series)
    for unit in some(rng, units, 0.35):
        middle_mw, wider = (unit.pmin_mw + unit.pmax_mw) / 2, not np.isnan(unit.cost_linear)
        if rng.random() < 0.7:
            others = middle_mw, unit.pmin_mw / 2, unit.pmax_mw * (1.2 if wider else 1)
            series[f"pmax_mw@{unit.name}"] = spells(rng, hours, unit.pmax_mw, *others)
        if rng.random() < 0.6:
            others = middle_mw, unit.pmin_mw * (0.5 if wider else 1)
            series[f"pmin_mw@{unit.name}"] = spells(rng, hours, unit.pmin_mw, *others)
    rows = []
    for unit in units.sample(2 + hours // 10, replace=True, random_state=rng).itertuples():
        start, share = rng.integers(1, hours + 1), rng.choice([0, 0, 0.6])
        rows.append((unit.name, start, start + rng.choice([0, 1, 3, 9]), share * unit.pmax_mw))
    return pd.DataFrame(rows, columns=["unit", "start", "end", "available_mw"])


def with_export(rng, units, series):
    mw = round(load_of(series).mean() * rng.choice([0.05, 0.2]))
    export = {"name": "export", "pmin_mw": -mw, "pmax_mw": mw * rng.choice([0, 1])}
    export |= {"cost_linear": rng.choice([-8, 20, 45]), "start_time_h": rng.choice([0, 8])}
    export |= {"must_run": True, "initial_h": 9, "min_up_h": 1, "min_down_h": 1}
    export |= dict.fromkeys(("ramp_up_mw", "ramp_down_mw"), rng.choice([np.nan, np.nan, mw / 2]))
    if "bus" in units:
        export["bus"] = rng.choice(units.bus)
    if rng.random() < 0.5:
        series["pmin_mw@export"] = spells(rng, len(series), -mw, -mw / 2, 0)
    units = units.assign(must_run=units.get("must_run", False))
    return pd.concat([units, pd.DataFrame([export])], ignore_index=True)


def add_lines(rng, lines, series):
    """A line may become a link. No limit falls where a phase shift could overload it."""
    if lines.reactance_pu.notna().all() and rng.random() < 0.7:
        lines.loc[0, ["reactance_pu", "shift_deg"]] = np.nan, 0
        lines["shift_deg"], lines["reactance_pu"] = 0, lines.reactance_pu.abs()
    link = lines.reactance_pu.isna()
    lines["efficiency"] = np.where(link, rng.choice([0.8, 0.97, 1], len(lines)), np.nan)
    lines["cost_per_mwh"] = np.where(link, rng.choice([0, 0.01, 4], len(lines)), np.nan)
    share = 1 if lines.shift_deg.any() else 0.4
    for line in some(rng, lines[lines.limit_mw > 0], 0.4):
        mw = line.limit_mw
        series[f"limit_mw@{line.name}"] = spells(rng, len(series), mw, share * mw, 1.5 * mw)


def out_hours(unit, series, maintenance):
    pmin_mw, pmax_mw = (
        series.get(f"{name}@{unit.name}", getattr(unit, name)) for name in ("pmin_mw", "pmax_mw")
    )
    out = np.zeros(len(series), dtype=bool) | np.asarray(pmax_mw < pmin_mw)
    for row in maintenance[maintenance.unit == unit.name].itertuples():
        too_little = (row.available_mw < pmin_mw) | (row.available_mw == 0)
        out |= np.asarray(series.hour.between(row.start, row.end) & too_little)
    return out


def fitted_plan(plan, units, series, maintenance):
    """Each unit follows its plan as far as its out hours and its minimum times allow."""
    rows = []
    for unit in units[units.start_time_h >= 1].itertuples():
        wanted = plan.on[plan.unit == unit.name].tolist() or [1] * len(series)
        on, held_h = unit.initial_h > 0, abs(unit.initial_h)
        for index, out in enumerate(out_hours(unit, series, maintenance)):
            free = held_h >= (unit.min_up_h if on else unit.min_down_h)
            now_on = not out and bool(wanted[index] if free else on)
            on, held_h = now_on, held_h + 1 if now_on == on else 1
            rows.append((unit.name, index + 1, int(on)))
    return pd.DataFrame(rows, columns=["unit", "hour", "on"]).assign(policy="deterministic")


def add_terms(folder, seed):
    """Changes the files of a case in `folder`, and gives the further overrides. Call it last."""
    rng = np.random.default_rng([seed, 5])
    present = [
        name for name in ("units", "series", "lines", "buses") if (folder / f"{name}.csv").exists()
    ]
    tables = {name: pd.read_csv(folder / f"{name}.csv") for name in present}
    units, series = tables["units"].astype({"cost_fixed": float}), tables["series"]
    overrides, hours = [], len(series)
    if rng.random() < 0.8:
        tables["fuels"] = add_fuels(rng, units, series)
        overrides.append(f"case.carbon_price={rng.choice([0, 30])}")
        if rng.random() < 0.4:
            series["carbon_price"] = spells(rng, hours, 20, 0, 80)
    for unit in some(rng, units, 0.25):
        series[f"cost_linear@{unit.name}"] = spells(rng, hours, 10, -15, 0, 60)
    tables["maintenance"] = add_limits(rng, units, series)
    tables["units"] = with_export(rng, units, series) if rng.random() < 0.6 else units
    if "lines" in tables:
        add_lines(rng, tables["lines"], series)
    by_bus = "buses" in tables and rng.random() < 0.5
    for source in SOURCES:
        given = series.columns.str.startswith(source).any()
        if given and by_bus:
            tables["buses"][f"{source}_cost"] = rng.choice([-25, 0, 0.01, 30], len(tables["buses"]))
        elif given:
            overrides.append(f"case.{source}_cost={rng.choice([-25, 0, 4, 30])}")
    plan = pd.read_csv(folder / "plan.csv")
    if plan.hour.max() == hours:  # a backtest makes its own
        tables["plan"] = fitted_plan(plan, tables["units"], series, tables["maintenance"])
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False)
    files = [name for name in ("fuels", "maintenance") if name in tables]
    return [*overrides, *(f"case.{name}={folder / name}.csv" for name in files)]
