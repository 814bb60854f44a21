"""The cost of the searched plans of `three_stage` above those of a commit, on generated systems.

python benchmarks/plans_against.py COMMIT [FIRST_SEED]

The working tree operates both plans on the same days.
"""

import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from common import checkout, confirmed_costs, model_of, print_header, print_row, rules_of

from sim.policies.plans import Plan
from tests.systems.networks import networked_system
from tests.systems.realistic import realistic_system

KINDS = {
    "random fleets, `default`": (realistic_system, "default", 20),
    "random networks, `quick`": (networked_system, "quick", 12),
}
DRAWN = 4000
# It runs in either commit, so it uses only what both have.
PLAN_THEM = """
import json, sys, time
sys.path[:0] = [".", "benchmarks"]
from common import make_plans, search_preset, model_of
from tests.systems.networks import networked_system
from tests.systems.realistic import realistic_system
make, preset, *seeds = sys.argv[1:]

def plan(seed):
    system = globals()[make](int(seed))
    plans = make_plans(system, model_of(system), ["three_stage"], search=search_preset(preset))
    return plans["three_stage"].on.tolist()

plan(seeds[0])
began = time.process_time()
print(json.dumps([[*map(plan, seeds)], time.process_time() - began]))
"""


def share_above(system, old, new):
    rules = rules_of(system, wind := model_of(system))
    plans = [Plan(np.array(on), rules) for on in (old, new)]
    before, now = confirmed_costs(system, wind, plans, DRAWN, 2).mean(axis=1)
    return now / before - 1


def main(commit, first=2000):
    print_header("", "Systems", f"{commit}, CPU s", "Now", "Median above", "Worst", "Best")
    for label, (make, preset, count) in KINDS.items():
        seeds = range(int(first), int(first) + count)
        command = [sys.executable, "-c", PLAN_THEM, make.__name__, preset, *map(str, seeds)]
        with ThreadPoolExecutor(2) as pool:
            trees = checkout(commit), Path(__file__).parents[1]
            runs = [pool.submit(subprocess.check_output, command, cwd=tree) for tree in trees]
        (old, old_s), (new, new_s) = (json.loads(run.result()) for run in runs)
        shares = [*map(share_above, map(make, seeds), old, new)]
        figures = (f"{of(shares):z.3%}" for of in (np.median, max, min))
        print_row(label, count, f"{old_s:.0f}", f"{new_s:.0f}", *figures)


if __name__ == "__main__":
    main(*sys.argv[1:])
