"""A user's vectorised rule against a bundled policy, on 100,000 realizations of ieee118.

python benchmarks/own_policy.py

Each is evaluated as a run does it, with the drawing of the wind. Memory is the traced peak.
"""

import tracemalloc

from common import load_system, model_of, print_header, print_row, search_preset, timed

import sim
from sim.jobs.perform import usable_cores
from sim.policies.planner import Planner
from sim.policies.policy import BUNDLED
from sim.policies.settings import PlanningSettings
from sim.simulation.out_of_sample import LargeSample
from sim.simulation.sampling import Trial
from solvers.model.workers import Workers
from tests.test_docs import how_to_function

SAMPLE = 100_000
POLICIES = [
    BUNDLED["three_stage"],
    sim.Policy("hold_200", "three_stage", lambda view: 200 - view.margin_mw),
    sim.Policy("recommit", "three_stage", how_to_function("recommit")),
]


def evaluate(trial, count, workers):
    with Workers(workers) as pool:
        for _ in LargeSample(trial, count, {}).days(pool):
            pass


def peak_mb(trial, count):
    tracemalloc.start()
    evaluate(trial, count, 1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return f"{peak / 1e6:,.0f}"


if __name__ == "__main__":
    system = load_system("ieee118")
    wind, settings = model_of(system), PlanningSettings(search=search_preset("quick"))
    plans = Planner(system, wind, settings, Workers(1), {}).plans(POLICIES)
    trials = {name: Trial(system, wind, {name: plan}, 0) for name, plan in plans.items()}
    print_header("Policy", "Workers", "Seconds", "Ratio", "MB at 20,000", "MB at 100,000")
    for workers in sorted({1, usable_cores()}):
        seconds = {
            name: timed(lambda t=trial, w=workers: evaluate(t, SAMPLE, w), repeats=2)
            for name, trial in trials.items()
        }
        for name, trial in trials.items():
            memory = [peak_mb(trial, n) if workers == 1 else "" for n in (SAMPLE // 5, SAMPLE)]
            ratio = seconds[name] / seconds["three_stage"]
            print_row(f"`{name}`", workers, f"{seconds[name]:.1f}", f"{ratio:.1f}", *memory)
