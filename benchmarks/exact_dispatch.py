"""What a run reports on the systems of tests/systems/sunny.py: sun, storage and slow ramps.

python benchmarks/exact_dispatch.py optimum|coverage|equivalents [FIRST_SEED COUNT]
python benchmarks/exact_dispatch.py day COMMIT
"""

import json
import math
import subprocess
import sys
import tempfile
from collections import defaultdict
from pathlib import Path
from unittest import mock

import numpy as np
from common import checkout, print_header, print_row
from joblib import Parallel, delayed

from sim.cases.loading import bundled
from sim.cases.window import window
from solvers.milp.backend.outcome import InfeasibleError
from solvers.milp.problems.commitment import solve_commitment
from solvers.milp.problems.starting import starting_plan
from solvers.milp.settings import MipSettings
from tests.sim.runs import reported, run_system
from tests.systems.equivalents import CHANGES, plan_for
from tests.systems.sunny import kind_of, sunny_system

CERTAIN = {"error_curve__scale": 0.001}
ALONE = {"evaluation__verify": 0}
FRESH_DAYS = 40
# It runs in either commit, so it uses only what both have.
TIME_A_DAY = """
import json, sys, time
sys.path[:0] = [".", "benchmarks"]
from common import draw, rules_of, model_of
from sim.cases.loading import bundled
from sim.cases.window import window
from sim.simulation.engines import milp_backend
from solvers.milp.settings import MipSettings
import numpy as np
system = window(bundled("rts_gmlc"), sys.argv[1], 24).system
rules = rules_of(system, wind := model_of(system))
backend, paths, began = milp_backend(MipSettings()), draw(wind, rules, 4), time.process_time()
costs = backend.evaluator(system, rules, paths).evaluate(np.load(sys.argv[2])).total_cost
print(json.dumps([(time.process_time() - began) / 4, costs.mean()]))
"""


def run(system, on, **keys):
    """The cost, its interval, the exact days, and the costs of the traced days."""
    # The cost of congestion would operate every day again, and is not looked at.
    unpriced = mock.patch("sim.studies.run.study.congestion_costs", lambda *_: defaultdict(dict))
    with tempfile.TemporaryDirectory() as folder, unpriced:
        results = run_system(folder, system, on, workers=1, **keys)
        return *reported(results), results.info["verify"], results.realizations.total_cost


def optimum(seed):
    system = sunny_system(seed)
    best = solve_commitment(system, MipSettings(2e-4, 60))
    costs = [run(system, best.on, **CERTAIN, **keys)[0] for keys in ({}, ALONE)]
    return [cost / best.objective - 1 for cost in costs]


def coverage(seed):
    """On the first day. Fresh days by both engines, and many by the rules, give the exact cost."""
    system = sunny_system(seed).window(0, 24)
    on = solve_commitment(system, MipSettings(1e-3, 30)).on
    cost, interval, _, _ = run(system, on)
    fresh = ALONE | {"evaluation__seed": 1, "evaluation__realizations": FRESH_DAYS}
    many, wide, _, compiled = run(system, on, **fresh)
    gaps = run(system, on, **fresh, evaluation__engine="milp", evaluation__confirm=0)[3] - compiled
    exact, error = many + gaps.mean(), math.hypot(np.ptp(wide) / 2, 2 * gaps.sem())
    half_width = np.ptp(interval) / 2
    holds = [abs(cost - exact) <= math.hypot(half_width, error), abs(gaps.mean()) <= error]
    return [cost / exact - 1, half_width / exact, error / exact, *map(float, holds)]


def equivalents(seed):
    system = sunny_system(seed).window(0, 24)
    on, costs = solve_commitment(system, MipSettings(1e-3, 30)).on, []
    keys = CERTAIN | {"evaluation__confirm": 0, "evaluation__realizations": 4}
    for change in CHANGES.values():
        changed, factor = change(system)
        costs.append(run(changed, plan_for(changed, system, on), **keys)[0] / factor)
    return list(np.abs(np.array(costs) / run(system, on, **keys)[0] - 1))


MODES = {
    optimum: (60, ["A default run, above the optimum", "The compiled rules alone"]),
    coverage: (40, ["Above exact", "Its interval", "Error of exact", "Holds", "Rules agree"]),
    equivalents: (12, list(CHANGES)),
}


def if_solvable(measure, seed):
    try:
        return measure(seed)
    except InfeasibleError as error:
        if not str(error).startswith("Hour"):  # only `solve` explains itself so
            raise
        return "solve finds no schedule"
    except ZeroDivisionError:
        return "wind, sun and stores serve it for nothing"


def over_seeds(measure, first=1000, count=None):
    seeds, columns = range(first, first + (count or MODES[measure][0])), MODES[measure][1]
    print_header("Seed", "Kind", *columns)
    rows = []
    tasks = (delayed(lambda seed: (seed, if_solvable(measure, seed)))(seed) for seed in seeds)
    for seed, row in Parallel(-1, return_as="generator_unordered")(tasks):
        if isinstance(row, str):
            print_row(seed, kind_of(seed), row)
            continue
        print_row(seed, kind_of(seed), *(f"{x:.3%}" for x in row))
        rows.append(row)
    for name, statistic in {"Median": np.median, "Mean": np.mean, "Worst": np.max}.items():
        print_row(name, "", *(f"{x:.3%}" for x in statistic(rows, axis=0)))


def day(commit):
    print_header("RTS-GMLC", f"{commit}, CPU s", "Now", "Times as fast", "Cost above")
    for date in ("2020-02-12", "2020-05-20", "2020-08-19", "2020-11-11"):
        system = window(bundled("rts_gmlc"), date, 24).system
        with tempfile.TemporaryDirectory() as folder:
            np.save(plan := Path(folder, "plan.npy"), starting_plan(system, system.wind_mw))
            command = [sys.executable, "-c", TIME_A_DAY, date, plan]
            trees = checkout(commit), Path(__file__).parents[1]
            old, new = (json.loads(subprocess.check_output(command, cwd=tree)) for tree in trees)
        ratios = f"{old[0] / new[0]:.1f}", f"{new[1] / old[1] - 1:z.3%}"
        print_row(date, f"{old[0]:.1f}", f"{new[0]:.2f}", *ratios)


if __name__ == "__main__":
    mode, *more = sys.argv[1:]
    if mode == "day":
        day(*more)
    else:
        over_seeds({measure.__name__: measure for measure in MODES}[mode], *map(int, more))
