"""Whole runs against a plain solve of the two-stage MILP, the first compilation, and two workers.

python benchmarks/run_speed.py [runs] [compilation] [workers]

Run it on an idle machine, in a clone that has the first release's commit.
"""

import os
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from common import (
    checkout,
    draw,
    load_system,
    make_plans,
    model_of,
    networked,
    print_header,
    print_row,
    run_command,
    run_python,
    timed,
)

from sim.policies.context import REDUCED_STREAM
from sim.policies.policy import BUNDLED
from sim.uncertainty.scenarios.sampling import generator
from sim.uncertainty.scenarios.tree import reduced_actuals
from solvers.compiled.evaluation.evaluate import CompiledEvaluator
from solvers.milp.problems.planning import plan_commitment
from solvers.milp.settings import MipSettings
from solvers.search.settings import DRAWN

CLONE, FIRST_RELEASE = Path(__file__).parents[1], "2ac1457"
COMPILE = (
    "from sim.cases.loading import bundled; from solvers.compiled.warm_up import compile_kernels; "
    "compile_kernels(lambda *_: None, bundled('ieee118').system)"
)
COMPILE_FIRST = "from solvers.compiled.warm_up import *; compile_kernels(lambda *_: None)"
RUNS = {
    "the main job": ["+case=ieee118"],
    "`policies=[three_stage]`": ["+case=ieee118", "policies=[three_stage]"],
    "`ten_unit`, `search=quick`": ["+case=ten_unit", "search=quick"],
}
BACKTEST = "backtest", "+case=rts_gmlc", "start=2020-07-01", "days=3", "search.effort=0.02"


def runs(scratch):
    # Before the MILP, since a child process inherits its parent's peak memory.
    usage = {
        name: run_command("run", *words, f"hydra.run.dir={scratch}/{number}")
        for number, (name, words) in enumerate(RUNS.items())
    }
    system, count = load_system("ieee118"), BUNDLED["two_stage"].plan.scenarios
    days_mw, odds = reduced_actuals(model_of(system), generator(0, REDUCED_STREAM), count, DRAWN)
    milp_s = timed(lambda: plan_commitment(system, days_mw, odds, MipSettings(gap=1e-3)))
    print_header("Run", "Wall s", "Against the MILP", "Cores used", "Peak MB")
    print_row("two-stage MILP alone", f"{milp_s:.1f}", "1", "1", "")
    for name, used in usage.items():
        shares = f"{used.wall_s / milp_s:.2f}", f"{used.cpu_s / used.wall_s:.1f}"
        print_row(name, f"{used.wall_s:.1f}", *shares, f"{used.peak_mb:.0f}")


def compilation(scratch):
    uncached = os.environ | {"NUMBA_CACHE_DIR": str(scratch / "cache")}
    first, now = (
        run_python("-c", code, cwd=tree, env=uncached).wall_s
        for code, tree in ((COMPILE_FIRST, checkout(FIRST_RELEASE)), (COMPILE, CLONE))
    )
    print_header("The first release compiles in", "This one", "Ratio")
    print_row(f"{first:.1f} s", f"{now:.1f} s", f"{now / first:.2f}")


def workers(scratch):
    system = load_system("ieee118")
    wind = model_of(system)
    [plan] = make_plans(system, wind, ["three_stage"]).values()
    paths = draw(wind, plan.rules, 40_000)
    halves = [CompiledEvaluator(system, plan.rules, paths) for _ in range(2)]

    def unrelated(count):
        with ThreadPoolExecutor(count) as pool:
            list(pool.map(lambda evaluator: evaluator.evaluate(plan.on), halves))

    def search(day, count):
        make_plans(day, model_of(day), ["three_stage"], count)

    windy = networked("2020-04-15").on_one_bus()
    tasks = {
        "two unrelated evaluations: the most that the machine gives": (unrelated, 5),
        "the search of `three_stage`": (partial(search, system), 3),
        "the same on a windy day of RTS-GMLC": (partial(search, windy), 1),
        "a backtest of four policies": (
            lambda n: run_command(*BACKTEST, f"workers={n}", f"hydra.run.dir={scratch}/days{n}"),
            1,
        ),
    }
    print_header("", "One worker, s", "Two", "Ratio")
    for name, (task, repeats) in tasks.items():
        one, two = (timed(lambda task=task, n=n: task(n), repeats) for n in (1, 2))
        print_row(name, f"{one:.2f}", f"{two:.2f}", f"{one / two:.2f}")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (runs, compilation, workers)}
    run_python("-c", COMPILE, cwd=CLONE)
    with tempfile.TemporaryDirectory() as folder:
        for name in sys.argv[1:] or parts:
            parts[name](Path(folder))
