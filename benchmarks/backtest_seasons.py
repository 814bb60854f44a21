"""Backtests of `three_stage` on three days of RTS-GMLC in each season, against a commit.

python benchmarks/backtest_seasons.py COMMIT

Each commit runs with its defaults. The times hold the audit and the report, but no start-up. The
working tree then follows that commit's plans, and at each gate makes its own from the same state.
It operates both on the same drawn days.
"""

import json
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from unittest import mock

import numpy as np
from common import checkout, confirmed_costs, print_header, print_row

import sim
from sim.policies.planner import Planner
from solvers.model.schedule import valid_plan

STARTS = "2020-02-10", "2020-05-12", "2020-08-11", "2020-11-10"
KEYS, DAYS = ("+case=rts_gmlc", "policies=[three_stage]", "workers=1"), 3
DRAWN = 2000
TIME_THEM = f"""
import json, tempfile, time, sim
from sim.policies.planner import Planner

def plans(self, *given, make=Planner.plans):
    made.append((found := make(self, *given))["three_stage"].on.tolist())
    return found

def seconds(start, days, *more):
    with tempfile.TemporaryDirectory() as folder:
        keys = f"start={{start}}", f"days={{days}}", f"hydra.run.dir={{folder}}/run"
        began = time.process_time()
        sim.backtest(*{KEYS}, *keys, *more, quiet=True)
        return time.process_time() - began

made, Planner.plans = [], plans
seconds("2020-07-05", 1, "search.effort=0.001")
print(json.dumps([[seconds(start, {DAYS}) for start in {STARTS}], made[1:]]))
"""


def timed_in(tree):
    """The seconds of each season, and the plan of each day."""
    return json.loads(subprocess.check_output([sys.executable, "-c", TIME_THEM], cwd=tree))


def costs_above(theirs):
    """The share by which each of the working tree's plans costs more than theirs."""
    shares, make = [], Planner.plans

    def plans(planner, *given):
        ours, system = make(planner, *given)["three_stage"], planner._system
        other = replace(ours, on=valid_plan(system, np.array(theirs[len(shares)])))
        new, old = confirmed_costs(system, planner._wind, [ours, other], DRAWN, 2).mean(axis=1)
        shares.append(new / old - 1)
        return {"three_stage": other}

    with tempfile.TemporaryDirectory() as folder, mock.patch.object(Planner, "plans", plans):
        for start in STARTS:
            keys = f"start={start}", f"days={DAYS}", f"hydra.run.dir={folder}/{start}"
            sim.backtest(*KEYS, *keys, quiet=True)
    return np.reshape(shares, (len(STARTS), DAYS))


def main(commit):
    with ThreadPoolExecutor(2) as pool:
        (old, theirs), (new, _) = pool.map(timed_in, [checkout(commit), Path(__file__).parents[1]])
    shares = costs_above(theirs)
    costs = [", ".join(f"{share:z.2%}" for share in days) for days in shares]
    total = "All", sum(old), sum(new), f"median {np.median(shares):z.2%}, worst {shares.max():z.2%}"
    print_header("From", f"{commit}, CPU s", "Now", "Times as fast", "Plans' cost above its")
    for start, before, now, cost in [*zip(STARTS, old, new, costs, strict=True), total]:
        print_row(start, f"{before:.1f}", f"{now:.1f}", f"{before / now:.1f}", cost)


if __name__ == "__main__":
    main(*sys.argv[1:])
