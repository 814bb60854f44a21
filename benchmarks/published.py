"""RTS-GMLC beside the published answers of PLEXOS and Prescient: see docs/published.md.

    python benchmarks/published.py plexos|prescient_year FOLDER

does as evidence.py does, but keeps its runs in FOLDER. It goes on with those that are unfinished,
and only reads the others.
"""

import argparse
import calendar
import contextlib
import json
from importlib.resources import files
from pathlib import Path

import pandas as pd
from common import Bench, print_header, print_row

import sim

DATA = "dispatches_data.packages.rts_gmlc"
COSTS = ["production_cost", "start_cost", "shutdown_cost"]

# Dollars, GWh of LARGE_FUELS, and starts: sums of the solution files in GridMod/RTS-GMLC.
PLEXOS = {
    "One bus": (26_905_935, 571.5, 441.5, 134.2, 38),
    "Network": (27_012_409, 570.3, 442.9, 134.2, 37),
}
LARGE_FUELS = "Coal", "Gas CC", "Nuclear"
OFF_AT_FIRST = "115_STEAM_[12]|315_STEAM|213_CC|218_CC|318_CC"  # of the units that are not fast
FORTNIGHT = {
    "backtest": ("start=2020-07-05", "days=14"),
    "solve": ("start=2020-07-05", "hours=336", "mip.gap=0.003"),
}

# Millions of dollars: sums of trial_0826/base_case_pcm_test/daily_summary.csv in ylu283/RTS-GMLC.
PRESCIENT = 30.85, 33.65, 34.09, 32.94, 41.67, 51.94, 69.86, 67.81, 52.27, 40.12, 27.32, 39.96
PRESCIENT_KEYS = (
    "tail_hours=12",
    "mip.gap=0.02",  # its own is 0.01, which takes half as long again
    "search.milp_effort=0.01",  # it rounds the relaxation, and spares the full search
    "intraday.alpha=0.5",  # no spare capacity beyond the reserve
    "calibration=none",
    "dispatch.lookahead_hours=0",
    "leg_days=null",
)

KEYS = {"backtest": ("policies=[deterministic]", "workers=1"), "solve": ()}
TINY_KEYS = {"backtest": ("days=1", "tail_hours=0", "mip.gap=0.5"), "solve": ("hours=4",)}


def finished(bench, command, case, folder, *keys):
    """The folder, once that run is in it."""
    manifest = folder / "manifest.json"
    if not manifest.exists() or json.loads(manifest.read_text())["status"] != "complete":
        keys = *KEYS[command], *keys, *bench.size((), TINY_KEYS[command])
        getattr(sim, command)(*keys, f"hydra.run.dir={folder}", case=case, quiet=True)
    return folder


def days_of(folder):
    days = pd.read_csv(folder / "realizations.csv", index_col="day", parse_dates=True)
    return days.assign(cost=days[COSTS].sum(axis=1))


def generators():
    return pd.read_csv(files(DATA) / "SourceData" / "gen.csv", index_col="GEN UID")


def series_file(name):
    table = pd.read_csv(files(DATA) / "timeseries_data_files" / f"{name}.csv")
    return table.drop(columns=["Year", "Month", "Day", "Period"], errors="ignore")


def on_the_day_ahead_wind(network):
    case = sim.load_case("rts_gmlc", network=network)
    series = case.series
    for name in series.filter(like="wind_mw"):
        series[name.replace("wind_mw", "wind_actual_mw")] = series[name]
    return case.replace(series=series)


def as_plexos_has_it(case, with_its_starts=True):
    units = case.units
    units["initial_h"] = units.initial_h.mask(units.name.str.match(OFF_AT_FIRST), -units.min_down_h)
    if with_its_starts:
        given = generators().loc[units.name]
        cold = (given["Start Heat Cold MBTU"] * given["Fuel Price $/MMBTU"]).to_numpy()
        units = units.drop(columns=units.filter(regex="^(cold_|start_(category|cost|heat))"))
        units = units.assign(start_cost=cold, shutdown_cost=cold)
    return case.replace(units=units, series=case.series.assign(reserve_mw=0.0))


def fortnight_figures(command, folder):
    """As in PLEXOS, whose first hour has no start."""
    if command == "solve":
        cost = json.loads((folder / "summary.json").read_text())["objective"]
    else:
        cost = days_of(folder).cost.sum()
    dispatch = pd.read_parquet(folder / "dispatch.parquet").astype({"unit": str, "on": int})
    gwh = dispatch.mw.groupby(dispatch.unit.map(generators().Category)).sum() / 1e3
    starts = (dispatch.sort_values("hour").groupby("unit").on.diff() > 0).sum()
    return cost, *gwh[list(LARGE_FUELS)], starts


def plexos(bench, folder=None):
    folder = folder or bench.folder()
    print_header(
        *("Grid", "Run", "Cost, $ million", "Coal, GWh", "Combined cycles, GWh", "Nuclear, GWh"),
        "Starts",
        labels=2,
    )
    for grid, theirs in bench.some(PLEXOS.items()):
        ours = on_the_day_ahead_wind(grid == "Network")
        matched = as_plexos_has_it(ours)
        runs = {"default": ("`backtest`, default", "backtest", ours)}
        if grid == "One bus" and not bench.tiny:
            free_stops = as_plexos_has_it(ours, with_its_starts=False)
            runs |= {
                "short_tail": ("`backtest`, `tail_hours=12`", "backtest", ours, "tail_hours=12"),
                "matched_days": ("`backtest`, matched", "backtest", matched),
                "free_stops": ("`solve`, matched but for starts and stops", "solve", free_stops),
            }
        runs["matched"] = "`solve`, matched", "solve", matched
        print_row(grid, "PLEXOS", f"{theirs[0] / 1e6:.3f}", *theirs[1:])
        for name, (label, command, case, *keys) in runs.items():
            place = folder / f"{grid.split()[-1].lower()}_{name}"
            finished(bench, command, case, place, *FORTNIGHT[command], *keys)
            cost, *gwh, starts = fortnight_figures(command, place)
            cells = [f"{cost / 1e6:.3f} ({cost / theirs[0] - 1:+z.2%})"]
            for own, other in zip(gwh, theirs[1:-1], strict=True):
                cells.append(f"{own:.1f} ({own / other - 1:+z.1%})")
            print_row("", label, *cells, starts)


def on_the_hour(name):
    """Prescient takes each hour's first five minutes."""
    return series_file(name).iloc[::12].reset_index(drop=True)


def as_prescient_has_it():
    case = sim.load_case("rts_gmlc", network=True, solar=True)
    units, series = case.units, case.series
    units["start_time_h"] = units.start_time_h.clip(lower=1)  # none is started in real time
    units["startup_ramp_mw"] = units["shutdown_ramp_mw"] = units.pmin_mw
    units["initial_h"], units["initial_mw"] = units.min_up_h, units.pmin_mw

    # Its upward products each take capacity of their own. These files have a row for each day.
    series["reserve_mw"] += 0.1 * series.load_mw
    for product in ("Reg_Up", "Flex_Up"):
        series["reserve_mw"] += series_file(f"Reserves/DAY_AHEAD_regional_{product}").stack().array

    wind_mw = on_the_hour("WIND/REAL_TIME_wind")
    series["wind_actual_mw"] = wind_mw.sum(axis=1)
    for plant, mw in wind_mw.items():
        series[f"wind_actual_mw@{plant.split('_')[0]}"] = mw
    series["solar_actual_mw"] = on_the_hour("PV/REAL_TIME_pv").sum(axis=1)
    # A profile has no error, so those of rooftop solar and hydro go into the load's.
    came_mw = sum(
        on_the_hour(name).sum(axis=1) for name in ("RTPV/REAL_TIME_rtpv", "Hydro/REAL_TIME_hydro")
    )
    load_mw = on_the_hour("Load/REAL_TIME_regional_Load").sum(axis=1)
    series["load_actual_mw"] = load_mw - (came_mw - series.profile_max_mw)
    return case.replace(units=units, series=series)


def prescient_year(bench, folder=None):
    def row(label, theirs, ours, spec=".2f"):
        print_row(label, f"{theirs:{spec}}", f"{ours:{spec}}", f"{ours / theirs - 1:+z.1%}")

    folder = (folder or bench.folder()) / "run"
    days = days_of(finished(bench, "backtest", as_prescient_has_it(), folder, *PRESCIENT_KEYS))
    print_header("2020", "Prescient", "`backtest`", "Difference")
    for month, cost in days.cost.groupby(days.index.month).sum().items():
        row(f"{calendar.month_name[month]}, $ million", PRESCIENT[month - 1], cost / 1e6)
    row("The year, $ million", 522.480774, days.cost.sum() / 1e6)
    row("Load shed, MWh", 41_500, days.unserved_mwh.sum(), ",.0f")
    row("Days with load shed", 53, (days.unserved_mwh > 1e-6).sum(), "d")
    row("Curtailed, GWh", 1688.576, days.curtailed_mwh.sum() / 1e3, ",.0f")


def main():
    import evidence  # which imports this

    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("name", choices=["plexos", "prescient_year"])
    parser.add_argument("folder", type=Path)
    given = parser.parse_args()
    folder = given.folder.resolve()
    folder.mkdir(parents=True, exist_ok=True)
    if not (origin := folder / "origin.txt").exists():
        origin.write_text(evidence.commit_and_processor())
    with contextlib.redirect_stdout(evidence.Echo()) as printed:
        evidence.BENCHMARKS[given.name](Bench(folder), folder)
    tables = evidence.TABLE.findall(printed.getvalue())
    evidence.write_tables(given.name, tables, origin.read_text())


if __name__ == "__main__":
    main()
