"""Whole runs, with every default, of two large networks from other tools.

python benchmarks/large_networks.py [SCIGRID]

SCIGRID is PyPSA's example scigrid-de, as a folder or a netCDF file. Run it on an idle machine.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from common import load_system, print_header, print_row, run_command

from sim import load_case

PEGASE = "case1354_pegase"
PEAK_MW, SITES, SITE_MW = 73_000, 20, 500


def pegase(folder):
    """With the day of ieee118, scaled to about its own load, and wind at its largest loads."""
    network, day = load_system("matpower", path=PEGASE).network, load_system("ieee118")
    series = {
        "hour": range(1, day.hours + 1),
        "load_mw": PEAK_MW * day.load_mw / day.load_mw.max(),
        "wind_mw": SITES * SITE_MW * day.wind_mw / day.wind_capacity_mw,
    }
    sites = np.array(network.topology.buses)[np.argsort(-network.load_mw[0])[:SITES]]
    tables = {"series": series, "buses": {"bus": sites, "wind_capacity_mw": SITE_MW}}
    for name, columns in tables.items():
        pd.DataFrame(columns).round().to_csv(folder / f"{name}.csv", index=False)
    return [
        "+case=matpower",
        f"case.path={PEGASE}",
        *(f"case.{n}={folder / n}.csv" for n in tables),
    ]


def with_units_to_plan(folder):
    """The file has no minimum times, so all its units are fast. Here the larger ones are not."""
    units = load_case(
        "matpower", path=PEGASE, series=folder / "series.csv", buses=folder / "buses.csv"
    ).units
    units = units[~units.must_run]
    hours = np.select([units.pmax_mw >= 500, units.pmax_mw >= 150], [8, 3], 1)
    added = units[["name"]].assign(min_up_h=hours, min_down_h=hours, start_cost=30 * units.pmax_mw)
    added.to_csv(folder / "units.csv", index=False)
    return f"case.units={folder / 'units.csv'}"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        small = "policies=[deterministic]", "hours=1", "evaluation.confirm=0"
        run_command(
            "run", "+case=ieee118", "case.network=true", *small, f"hydra.run.dir={scratch}/0"
        )
        runs = {Path(path).stem: ["+case=pypsa", f"case.path={path}"] for path in sys.argv[1:]}
        runs[PEGASE] = pegase(Path(scratch))
        runs[f"{PEGASE}_planned"] = [*runs[PEGASE], with_units_to_plan(Path(scratch))]
        print_header("Run", "Wall s", "Cores used", "Peak MB")
        for name, words in runs.items():
            used = run_command("run", *words, f"hydra.run.dir={scratch}/{name}")
            cores = used.cpu_s / used.wall_s
            print_row(name, f"{used.wall_s:.0f}", f"{cores:.1f}", f"{used.peak_mb:.0f}")
