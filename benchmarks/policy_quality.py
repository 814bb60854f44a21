"""How far the search can be trusted, and what the tuned trigger saves. All on 100,000 common days.

python benchmarks/policy_quality.py [seeds] [grid]
"""

import sys

import numpy as np
from common import (
    SEARCHED,
    confirmed_costs,
    load_system,
    make_plans,
    print_header,
    print_row,
    wind_of,
    with_interval,
)

from sim.statistics import estimate
from sim.study.job import usable_cores


def seeds():
    system = load_system("ieee118")
    wind = wind_of(system)
    plans = [make_plans(system, wind, SEARCHED, usable_cores(), seed=seed) for seed in range(5)]
    print_header("Policy", "Least of five seeds, $", "Most", "Spread")
    for name in SEARCHED:
        costs = confirmed_costs(system, wind, [own[name] for own in plans]).mean(axis=1)
        spread = np.ptp(costs) / costs.mean()
        print_row(name, f"{costs.min():,.0f}", f"{costs.max():,.0f}", f"{spread:.4%}")


def compare(labels, system, curve):
    wind = wind_of(system, curve)
    plans = make_plans(system, wind, SEARCHED, usable_cores())
    searched, three_stage, tuned = confirmed_costs(system, wind, list(plans.values()))
    pairs = (searched, three_stage), (searched, tuned), (three_stage, tuned)
    savings = [with_interval(estimate(baseline - policy)) for baseline, policy in pairs]
    print_row(*labels, f"{searched.mean():,.0f}", *savings)


def grid():
    savings = "`three_stage` saves", "Tuned saves", "Tuned saves over `three_stage`"
    print_header("Case", "Fast units", "Curve", "`two_stage_searched`, $", *savings)
    for curve in ("base", "a", "b"):
        compare(["ten_unit", "G10", curve], load_system("ten_unit"), curve)
    for fast in ("none", "oil", "oil_gas"):
        for curve in ("base", "a", "b"):
            compare(["ieee118", fast, curve], load_system("ieee118", fast_units=fast), curve)


if __name__ == "__main__":
    parts = {"seeds": seeds, "grid": grid}
    for part in sys.argv[1:] or parts:
        parts[part]()
