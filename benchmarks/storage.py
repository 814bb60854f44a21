"""Stores: whether one can do harm, and their time.

python benchmarks/storage.py harm [CASE ...]
python benchmarks/storage.py speed

A case is ieee118, the seed of a random fleet, or that seed with an n for a random network under it.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

import numpy as np
from common import (
    draw,
    load_system,
    make_plans,
    model_of,
    print_header,
    print_row,
    search_preset,
    timed_in_turns,
    with_interval,
)

from sim.jobs.perform import usable_cores
from sim.results.statistics.estimates import estimate
from solvers.compiled.evaluation.evaluate import CompiledEvaluator
from tests.systems.networks import networked_system
from tests.systems.realistic import realistic_system
from tests.systems.stores import battery, with_solar, with_stores

CASES = [*map(str, range(3100, 3109)), *(f"{seed}n" for seed in range(3109, 3112))]
SEARCH = replace(search_preset("quick"), effort=0.04)
PATHS = 8192


def with_two_stores(system):
    """A battery and a pumped-storage plant, of 4% and 6% of the peak load."""
    peak_mw, hours = system.load_mw.max(), system.hours
    lossy = [dict.fromkeys(("charge_efficiency", "discharge_efficiency"), x) for x in (0.94, 0.87)]
    first = battery(hours, 0.04 * peak_mw, 0.16 * peak_mw, "battery", **lossy[0])
    second = battery(hours, 0.06 * peak_mw, 0.48 * peak_mw, "pumped", **lossy[1])
    return replace(system, stores=(first, second))


def system_of(case):
    if case == "ieee118":
        return with_two_stores(load_system(case))
    seed = int(case.removesuffix("n"))
    system = networked_system(seed) if case.endswith("n") else realistic_system(seed)
    return with_stores(np.random.default_rng(seed), system)


def searched_costs(system, wind, count):
    [plan] = make_plans(system, wind, ["three_stage"], search=SEARCH).values()
    return CompiledEvaluator(system, plan.rules, draw(wind, plan.rules, count)).evaluate(plan.on)


def saving_under_base(case):
    stored = system_of(case)
    without, with_them = (
        searched_costs(s, model_of(s), 2048).total_cost
        for s in (replace(stored, stores=()), stored)
    )
    return with_interval(estimate(without - with_them), without.mean())


def harm(cases):
    print_header("Case", "The stores save")
    with ProcessPoolExecutor(usable_cores()) as pool:
        for row in zip(cases or CASES, pool.map(saving_under_base, cases or CASES), strict=True):
            print_row(*row)


def speed(_):
    """Each plan is searched for its own days."""
    plain, evaluations = load_system("ieee118"), []
    sunny = with_solar(np.random.default_rng(0), plain, 0.15)
    for system, mode in (
        (plain, "none"),
        (sunny, "from_gate"),
        (with_two_stores(sunny), "from_gate"),
    ):
        others = () if system is plain else ("load", "solar")
        wind = model_of(system, outages=mode, others=others)
        [plan] = make_plans(system, wind, ["three_stage"], search=search_preset("quick")).values()
        evaluator = CompiledEvaluator(system, plan.rules, draw(wind, plan.rules, PATHS))
        evaluations.append(lambda evaluator=evaluator, on=plan.on: evaluator.evaluate(on))
    seconds = timed_in_turns(evaluations, 9) / PATHS
    print_header("Wind alone, µs", "With outages and both errors", "And two stores")
    print_row(*(f"{each * 1e6:.1f} ({each / seconds[0]:.2f})" for each in seconds))


if __name__ == "__main__":
    modes = {"harm": harm, "speed": speed}
    modes[sys.argv[1]](sys.argv[2:])
