"""How far the search can be trusted, and what the tuned trigger saves. All on 100,000 common days.

python benchmarks/policy_quality.py [seeds] [grid] [windy]
"""

import sys

import numpy as np
from common import load_system, make_plans, print_header, print_row, wind_of, with_interval

from sim.statistics import estimate
from sim.study.job import usable_cores
from sim.wind.sampling import realizations
from solvers.compiled.evaluate import Evaluator
from solvers.workers import Workers

SEARCHED = ["two_stage_searched", "three_stage", "three_stage_tuned"]
WINDY = ("2020-01-27", "2020-10-27", "2020-11-25", "2020-12-23")  # the windiest four of the twelve
CONFIRM, BATCH = 100_000, 10_000


def confirmed_costs(system, wind, plans):
    """(plans, CONFIRM)"""
    rules, costs = plans[0].rules, []
    with Workers(usable_cores()) as pool:
        for first in range(0, CONFIRM, BATCH):
            paths = realizations(wind, 0, "confirm", first, BATCH, 4, rules.reach_hours)
            evaluator = Evaluator(system, rules, paths)
            costs.append([evaluator.evaluate(p.on, pool, p.rules).total_cost for p in plans])
    return np.hstack(costs)


def seeds():
    system = load_system("ieee118")
    wind = wind_of(system)
    plans = [make_plans(system, wind, SEARCHED, usable_cores(), seed=seed) for seed in range(5)]
    print_header("Policy", "Least of five seeds, $", "Most", "Spread")
    for name in SEARCHED:
        costs = confirmed_costs(system, wind, [own[name] for own in plans]).mean(axis=1)
        spread = np.ptp(costs) / costs.mean()
        print_row(name, f"{costs.min():,.0f}", f"{costs.max():,.0f}", f"{spread:.4%}")


def compare(labels, system, curve="base"):
    wind = wind_of(system, curve)
    plans = make_plans(system, wind, SEARCHED, usable_cores())
    searched, three_stage, tuned = confirmed_costs(system, wind, list(plans.values()))
    pairs = (searched, three_stage), (searched, tuned), (three_stage, tuned)
    savings = [with_interval(estimate(baseline - policy)) for baseline, policy in pairs]
    print_row(*labels, f"{searched.mean():,.0f}", *savings)


def header(*labels):
    savings = "`three_stage` saves", "Tuned saves", "Tuned saves over `three_stage`"
    print_header(*labels, "`two_stage_searched`, $", *savings)


def grid():
    header("Case", "Fast units", "Curve")
    for curve in ("base", "a", "b"):
        compare(["ten_unit", "G10", curve], load_system("ten_unit"), curve)
    for fast in ("none", "oil", "oil_gas"):
        for curve in ("base", "a", "b"):
            compare(["ieee118", fast, curve], load_system("ieee118", fast_units=fast), curve)


def windy():
    header("Day")
    for day in WINDY:
        compare([day], load_system(f"rts_gmlc/{day}"))


if __name__ == "__main__":
    parts = {"seeds": seeds, "grid": grid, "windy": windy}
    for part in sys.argv[1:] or parts:
        parts[part]()
