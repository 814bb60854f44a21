"""CPU time of runs on harder systems beside the main job's, and of reading beside pandas'.

python benchmarks/real_systems.py [JOB ...] [--nrel118 FOLDER]

Each run has one worker, and every default that is not named here.
"""

import argparse
import tempfile
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from common import SEARCHED, load_system, print_header, print_row, run_python, timed_in_turns
from speed import COMPILE, ONE_THREAD, nrel118_day, run_into, wide_case

import sim
from sim.cases.case import case_of
from sim.cases.case_data import CaseData
from tests.systems.networks import on_network, random_topology, with_room
from tests.systems.stores import with_stores

MAIN, THREE = ("+case=ieee118",), f"policies=[{','.join(SEARCHED)}]"
ON_NINE_BUSES = "import real_systems, sys; real_systems.on_nine_buses(sys.argv[1])"


def on_nine_buses(folder):
    rng = np.random.default_rng(0)
    system = with_room(rng, on_network(rng, load_system("ten_unit"), random_topology(rng, 9)))
    case = case_of(CaseData("nine buses", with_stores(rng, system)))
    sim.run({"hydra.run.dir": folder}, case=case, search="quick", workers=1, quiet=True)


@cache
def seconds(*keys):
    with tempfile.TemporaryDirectory() as folder:
        if keys:
            return run_python(*run_into(f"{folder}/run", *keys), env=ONE_THREAD).cpu_s
        here = Path(__file__).parent
        return run_python("-c", ON_NINE_BUSES, f"{folder}/run", cwd=here, env=ONE_THREAD).cpu_s


def reading():
    """A year in 234 columns."""
    with tempfile.TemporaryDirectory() as folder:
        keys = wide_case(Path(folder), buses=232, hours=8784)
        readers = lambda: sim.load_case("custom", **keys), lambda: pd.read_csv(keys["series"])
        return timed_in_turns(readers, repeats=5)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("jobs", nargs="*")
    parser.add_argument("--nrel118", type=lambda folder: Path(folder).resolve())
    given = parser.parse_args()
    networked = *MAIN, "case.network=true", THREE
    jobs = {
        "reading": ("`pandas.read_csv`", reading),
        "network": ("one bus", lambda: (seconds(*networked), seconds(*MAIN, THREE))),
        "nine_buses": ("the main job", lambda: (seconds(), seconds(*MAIN))),
    }
    if given.nrel118:
        day = *nrel118_day(given.nrel118), THREE
        jobs["nrel118"] = "the main job", lambda: (seconds(*day), seconds(*MAIN))
    for network in ("false", "true") if given.jobs != ["reading"] else ():
        seconds(*COMPILE, f"case.network={network}")
    print_header("Job", "CPU s", "Beside", "CPU s", "Ratio")
    for name in given.jobs or jobs:
        beside, measure = jobs[name]
        own, other = measure()
        print_row(name, f"{own:.3g}", beside, f"{other:.3g}", f"{own / other:.1f}")


if __name__ == "__main__":
    main()
