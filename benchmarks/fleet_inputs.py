"""Fuels, hourly limits, trade, priced wind and lossy links: their time, and their accuracy."""

import numpy as np
import pandas as pd
from common import ROOT, print_header, print_row
from run_times import saved
from speed import QUICK, fill_cache, side_by_side

import sim
from tests.systems.pypsa_networks import random_fleet

FUELS = pd.DataFrame({"name": ["coal", "gas"], "price": [1.0, 2.0], "co2_t": [0.095, 0.053]})


def with_all_inputs(case):
    """Its tables. Fuel is half of each unit's linear cost, so the day stays much the same."""
    units, series = case.units, case.series
    is_coal = units.pmax_mw >= 100
    half = units.cost_linear / 2
    units = units.assign(fuel=np.where(is_coal, "coal", "gas"), cost_linear=half, start_heat=5.0)
    units["heat_rate"] = half / np.where(is_coal, *FUELS.price)
    large = units.sort_values("pmax_mw", ascending=False, kind="stable")
    trade = {"name": ["import", "export"], "pmin_mw": [0, -100], "pmax_mw": [100, 0]}
    trade |= {"cost_linear": [16, 14], "start_time_h": 0, "must_run": True}
    trade |= {"bus": large.bus.iloc[0]} if "bus" in units else {}
    swing = np.sin(np.arange(len(series)) * np.pi / 12)
    hourly = {"fuel_price@gas": 2 + 0.2 * swing, "cost_linear@import": 16 - 4 * swing}
    hourly |= {
        f"pmax_mw@{u.name}": u.pmax_mw * (0.95 + 0.05 * swing) for u in large[:3].itertuples()
    }
    spells = {"start": [1, 9], "end": [12, 16], "available_mw": [0, 0.7 * large.pmax_mw.iloc[9]]}
    tables = {
        "units": pd.concat([units, pd.DataFrame(trade)]),
        "fuels": FUELS,
        "maintenance": pd.DataFrame({"unit": large.name.iloc[8:10].tolist(), **spells}),
    }
    if (lines := case.lines) is not None:
        hourly[f"limit_mw@{lines.name[0]}"] = lines.limit_mw[0] * (1 + 0.1 * swing)
        link = {"name": "link", "from_bus": lines.from_bus[0], "to_bus": lines.to_bus.iloc[-1]}
        link |= {"limit_mw": 50, "efficiency": 0.97, "cost_per_mwh": 0.5}
        tables |= {"lines": pd.concat([lines, pd.DataFrame([link])]), "buses": case.buses}
    return tables | {"series": series.assign(**hourly)}


def against_plain(bench):
    def seconds(keys):
        return bench.usage("run", *keys, "workers=1").cpu_s

    fill_cache(bench, ROOT)
    print_header("Job", "Plain, CPU s", "With all of them", "Ratio")
    for label, network, keys in bench.some(
        [("the main job", False, ()), ("`ieee118` with its network", True, QUICK)]
    ):
        case = sim.load_case("ieee118", network=network)
        prices = "case.carbon_price=5", "case.wind_cost=-10"
        own = "+case=custom", f"case.wind_capacity_mw={case.wind_capacity_mw}", *prices
        own += *saved(bench.folder(), with_all_inputs(case)), *keys
        plain = "+case=ieee118", f"case.network={network}", *keys
        plain_s, own_s = side_by_side(bench, seconds, [plain, own])
        print_row(label, f"{plain_s:.1f}", f"{own_s:.1f}", f"{own_s / plain_s:.2f}")


def imported_runs(bench):
    """Random PyPSA networks, run on the optimal plan with nearly certain forecasts."""
    gaps = []
    for seed in bench.some(range(100, 110)):
        case = sim.Case.from_pypsa(random_fleet(seed))
        solved = bench.call("solve", {"case": case, "mip.gap": 0})
        keys = {"case": case, "plan": solved.path, "error_curve.scale": 0.001, "workers": 1}
        [figures] = bench.call("run", keys).summary.itertuples()
        optimum = solved.info["objective"]
        gaps.append((figures.confirmed_cost - optimum) / abs(optimum))
    print_header("Networks", "Median", "Worst", labels=0)
    print_row(len(gaps), f"{np.median(gaps):+.3%}", f"{max(gaps, key=abs):+.3%}")
