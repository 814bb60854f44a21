"""The working tree against a commit, on jobs of each kind. It fails if one is a sixth slower.

python benchmarks/speed.py COMMIT [JOB ...] [--nrel118 FOLDER]

The two run side by side on one worker each, so that the machine's slow spells hit both. The working
tree then operates both plans on the same days. FOLDER holds NREL-118 as units.csv and year.csv.
"""

import argparse
import io
import json
import subprocess
import tempfile
import zipfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
from common import ROOT, Bench, print_header, print_row, run_python

TOLERATED = 7 / 6
QUICK = "search=quick", "policies=[three_stage]", "evaluation.confirm=2000"
RULES_ALONE = "evaluation.verify=0", "evaluation.realizations=1", "evaluation.confirm=1000"
STORES = """name,power_mw,energy_mwh,charge_efficiency,discharge_efficiency
battery,150,600,0.94,0.94
pumped,220,1760,0.87,0.87
"""
COMPILE = "+case=ieee118", "hours=2", "outages=from_gate", *QUICK  # every kernel that a job calls
READ = "import sim; sim.load_case('custom', **{!r})"
LABELS = {
    "main": "the main job",
    "calm": "a calm day of RTS-GMLC",
    "windy": "a windy one",
    "network": "`ieee118` with its network",
    "stores": "`ieee118` with storage and outages",
    "nrel118": "a day of NREL-118",
    "reading": "reading a week of 200 buses",
}


def nrel118_day(folder):
    files = f"case.units={folder}/units.csv", f"case.series={folder}/year.csv"
    sizes = "case.wind_capacity_mw=1077.9", "case.solar_capacity_mw=3445.77"
    day = "start=2024-07-15", "hours=24", "load_error=base", "solar_error=base"
    return "+case=custom", *files, *sizes, *day


def runs(scratch, nrel118):
    """Each job's system, and its other keys."""
    rts = "+case=rts_gmlc", "hours=24"
    jobs = {
        "main": (["+case=ieee118"], []),
        "calm": ([*rts, "start=2020-07-05"], QUICK),
        "windy": ([*rts, "start=2020-01-27"], QUICK),
        "network": (["+case=ieee118", "case.network=true"], QUICK),
        "stores": (
            ["+case=ieee118", f"case.storage={scratch}/stores.csv", "outages=from_gate"],
            QUICK,
        ),
    }
    if nrel118:
        keys = "search=quick", "policies=[three_stage]", "evaluation.confirm=0"
        jobs["nrel118"] = nrel118_day(nrel118), [*keys, "search.effort=0.02"]
    return jobs


def wide_case(scratch, buses=200, hours=168):
    """A chain of buses, each with a column of load."""
    names = [f"b{number}" for number in range(buses)]
    load_mw = np.random.default_rng(0).uniform(5, 15, (hours, buses)).round(3)
    series = pd.DataFrame(load_mw, columns=[f"load_mw@{name}" for name in names])
    series.insert(0, "time", pd.date_range("2024-01-01", periods=hours, freq="h"))
    unit = {"name": "G", "pmin_mw": 0, "pmax_mw": 15 * buses, "cost_linear": 20, "start_time_h": 0}
    lines = {"name": names[1:], "from_bus": names[:-1], "to_bus": names[1:], "reactance_pu": 0.1}
    tables = {
        "units": pd.DataFrame([unit]).assign(bus=names[0]),
        "series": series.assign(**{"wind_mw@b0": 10.0}),
        "lines": pd.DataFrame(lines).assign(limit_mw=5000),
    }
    for name, table in tables.items():
        table.to_csv(scratch / f"{name}.csv", index=False)
    return {name: str(scratch / f"{name}.csv") for name in tables} | {"wind_capacity_mw": 50}


def checkout(commit):
    """That commit's files beside the working tree. Python that starts there imports them."""
    name = subprocess.check_output(["git", "rev-parse", "--short", commit], cwd=ROOT, text=True)
    folder = Path(tempfile.gettempdir(), f"birandom-uc-{name.strip()}")
    if not (folder / "pyproject.toml").exists():
        archive = subprocess.check_output(["git", "archive", "--format=zip", commit], cwd=ROOT)
        zipfile.ZipFile(io.BytesIO(archive)).extractall(folder)
    return folder


def fill_cache(bench, tree):
    """So that no timing holds a compilation."""
    for network in bench.size(("false", "true"), ()):
        bench.usage("run", *COMPILE, f"case.network={network}", "workers=1", tree=tree)


def side_by_side(bench, function, *pairs):
    with ThreadPoolExecutor(2) as pool:
        return list(bench.size(pool.map, map)(function, *pairs))


def total_cost(folder):
    policies = json.loads((folder / "summary.json").read_text())["policies"]
    # A stored plan comes without its tuned trigger.
    return sum(one["confirmed_cost"] for name, one in policies.items() if "tuned" not in name)


def compare_runs(bench, trees, system, keys):
    """Each tree's usage, and the ratio of the plans' costs."""

    def plan(tree, folder):
        return bench.usage("run", *system, *keys, "workers=1", folder=folder, tree=tree)

    def operate(planned):
        given = *system, *RULES_ALONE, f"plan={planned}", "workers=1"
        bench.usage("run", *given, folder=(folder := bench.folder()))
        return total_cost(folder)

    usage = side_by_side(bench, plan, trees, folders := [bench.folder(), bench.folder()])
    old, new = side_by_side(bench, operate, folders)
    return *usage, f"{new / old:.5f}"


def compare_reading(bench, trees):
    code = READ.format(wide_case(bench.folder()))
    return *side_by_side(bench, lambda tree: run_python("-c", code, tree=tree), trees), ""


def against_commit(bench, names=()):
    """Returns the jobs that are a sixth slower. A tiny run sets the working tree against itself."""
    (bench.scratch / "stores.csv").write_text(STORES)
    jobs, slower = runs(bench.scratch, bench.nrel118), []
    if unknown := set(names) - {*jobs, "reading"}:
        raise SystemExit(f"No job {', '.join(unknown)}. There are {', '.join(jobs)} and reading.")
    commit, trees = bench.size(bench.commit, "HEAD"), [ROOT, ROOT]
    if not bench.tiny:
        trees[0] = checkout(commit)
    side_by_side(bench, fill_cache, [bench] * 2, trees)
    print_header("Job", f"{commit}, CPU s", "Now", "Time", "Peak memory", "Plans' cost")
    for name in names or [*bench.size(jobs, ["calm", "stores"]), "reading"]:
        if name == "reading":
            old, new, cost = compare_reading(bench, trees)
        else:
            old, new, cost = compare_runs(bench, trees, *jobs[name])
        ratios = f"{new.cpu_s / old.cpu_s:.2f}", f"{new.peak_mb / old.peak_mb:.2f}"
        print_row(LABELS[name], f"{old.cpu_s:.1f}", f"{new.cpu_s:.1f}", *ratios, cost)
        slower += [name] * (new.cpu_s > TOLERATED * old.cpu_s)
    return slower


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit")
    parser.add_argument("jobs", nargs="*")
    parser.add_argument("--nrel118", type=lambda folder: Path(folder).resolve())
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder), commit=given.commit, nrel118=given.nrel118)
        if slower := against_commit(bench, given.jobs):
            raise SystemExit(f"A sixth slower: {', '.join(slower)}")


if __name__ == "__main__":
    main()
