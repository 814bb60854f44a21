"""Stores: against `solve`, against the MILP engine, whether one can do harm, and their time.

python benchmarks/storage.py certain|engines|harm [CASE ...]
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
    print_header,
    print_row,
    search_preset,
    timed_in_turns,
    wind_of,
    with_interval,
    with_load_and_sun,
)

from sim.jobs.perform import usable_cores
from sim.results.statistics import estimate
from sim.simulation.engines import COMPILED, milp_backend
from sim.uncertainty.outages import with_outages
from solvers.compiled.evaluate import CompiledEvaluator
from solvers.milp.commitment import solve_commitment
from solvers.milp.outcome import InfeasibleError
from solvers.milp.settings import MipSettings
from tests.networks import networked_system
from tests.outages import frail
from tests.realistic import realistic_system
from tests.stores import battery, with_solar, with_stores

CASES = [*map(str, range(3100, 3109)), *(f"{seed}n" for seed in range(3109, 3112))]
# The rules were developed on those, and on 3210n, the worst that is known.
NEW_CASES = [*map(str, range(3200, 3209)), *(f"{seed}n" for seed in range(3212, 3215)), "3210n"]
SEARCH = replace(search_preset("quick"), effort=0.04)
REALIZATIONS = 32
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


def against_solve(case):
    """The share of the saving that `solve` finds, and the cost above its own."""
    stored = system_of(case)
    systems = replace(stored, stores=()), stored
    try:
        before, after = (solve_commitment(s, MipSettings(5e-4)).objective for s in systems)
    except InfeasibleError:
        return None
    costs = [searched_costs(s, wind_of(s, scale=0.001), 64).total_cost.mean() for s in systems]
    return (costs[0] - costs[1]) / (before - after), costs[1] / after - 1, 1 - after / before


def certain(cases):
    print_header("Case", "Share of the saving", "Above solve", "The saving in solve")
    rows = each(against_solve, cases, "{:.1%}", "{:z.3%}", "{:.2%}")
    print(f"\nShare: median {np.median(rows[:, 0]):.1%}, worst {rows[:, 0].min():.1%}.")
    print(f"Above solve: median {np.median(rows[:, 1]):.3%}, worst {rows[:, 1].max():.3%}.")


def engine_gap(case):
    """With failures five to ten times as frequent as real ones, and errors of load and sun."""
    rng = np.random.default_rng(int(case.removesuffix("n")))
    system = with_solar(rng, frail(system_of(case), rng, (100, 200), (3, 10, 40)), 0.15)
    wind = with_outages(with_load_and_sun(wind_of(system), system), system, "from_gate")
    [plan] = make_plans(system, wind, ["three_stage"], search=SEARCH, outages="from_gate").values()
    paths = draw(wind, plan.rules, REALIZATIONS)
    compiled, exact = (
        backend.evaluator(system, plan.rules, paths).evaluate(plan.on)
        for backend in (COMPILED, milp_backend(MipSettings()))
    )
    gap = estimate((compiled.total_cost - exact.total_cost) / exact.total_cost.mean())
    median = np.median(compiled.total_cost / exact.total_cost - 1)
    return (
        gap.mean,
        gap.ci95[1] - gap.mean,
        median,
        compiled.unserved_mwh.mean(),
        exact.unserved_mwh.mean(),
    )


def engines(cases):
    print_header("Case", "Compiled above MILP", "±", "Median day", "Unserved MWh, compiled", "MILP")
    gaps = each(engine_gap, cases or NEW_CASES, *["{:z.3%}"] * 3, "{:.2f}", "{:.2f}")[:, 0]
    print(f"\nMedian {np.median(gaps):z.3%}, worst {gaps.max():z.3%}")


def saving_under_base(case):
    stored = system_of(case)
    without, with_them = (
        searched_costs(s, wind_of(s), 2048).total_cost for s in (replace(stored, stores=()), stored)
    )
    return (with_interval(estimate(without - with_them), without.mean()),)


def harm(cases):
    print_header("Case", "The stores save")
    each(saving_under_base, cases, "{}")


def each(measure, cases, *forms):
    cases, rows = cases or CASES, []
    with ProcessPoolExecutor(usable_cores()) as pool:
        for case, row in zip(cases, pool.map(measure, cases), strict=True):
            if row is None:
                print_row(case, "solve finds no schedule")
            else:
                print_row(case, *(form.format(x) for form, x in zip(forms, row, strict=True)))
                rows.append(row)
    return np.array(rows)


def speed(_):
    """Each plan is searched for its own days."""
    plain, evaluations = load_system("ieee118"), []
    sunny = with_solar(np.random.default_rng(0), plain, 0.15)
    for system, mode in (
        (plain, "none"),
        (sunny, "from_gate"),
        (with_two_stores(sunny), "from_gate"),
    ):
        wind = wind_of(system) if system is plain else with_load_and_sun(wind_of(system), system)
        wind = with_outages(wind, system, mode)
        [plan] = make_plans(
            system, wind, ["three_stage"], search=search_preset("quick"), outages=mode
        ).values()
        evaluator = CompiledEvaluator(system, plan.rules, draw(wind, plan.rules, PATHS))
        evaluations.append(lambda evaluator=evaluator, on=plan.on: evaluator.evaluate(on))
    seconds = timed_in_turns(evaluations, 9) / PATHS
    print_header("Wind alone, µs", "With outages and both errors", "And two stores")
    print_row(*(f"{each * 1e6:.1f} ({each / seconds[0]:.2f})" for each in seconds))


if __name__ == "__main__":
    modes = {"certain": certain, "engines": engines, "harm": harm, "speed": speed}
    modes[sys.argv[1]](sys.argv[2:])
