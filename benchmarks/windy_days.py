"""The searched policies on the windiest rts_gmlc days: spread over seeds, and gap to foresight.

python benchmarks/windy_days.py [DAY ...]
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial

import numpy as np
from common import (
    SEARCHED,
    confirmed_costs,
    draw,
    load_system,
    make_plans,
    model_of,
    print_header,
    print_row,
    with_interval,
)

from sim.results.statistics.estimates import estimate
from solvers.milp.problems.foresight import foresight_bound
from solvers.milp.settings import MipSettings
from solvers.model.quantities import WIND
from solvers.model.system import SERIES

DAYS = ("2020-11-25", "2020-01-27", "2020-10-27", "2020-12-23")
HOURS, SEEDS, SAMPLE, BOUNDED = 24, 3, 50_000, 20


def seed_costs(system, seed):
    """(policies, SAMPLE), on wind that all seeds share."""
    wind = model_of(system)
    plans = make_plans(system, wind, SEARCHED, seed=seed)
    return confirmed_costs(system, wind, list(plans.values()), SAMPLE), plans[SEARCHED[0]].rules


def measure(day, pool):
    system = load_system(f"rts_gmlc/{day}")
    system = replace(system, **{name: getattr(system, name)[:HOURS] for name in SERIES})
    costs, rules = zip(*pool.map(partial(seed_costs, system), range(SEEDS)), strict=True)
    winds_mw = draw(model_of(system), rules[0], BOUNDED, "confirm").actual_mw[WIND]
    bound = partial(foresight_bound, system, settings=MipSettings(0.1))  # within 0.5%
    bounds = np.array(list(pool.map(bound, winds_mw)))
    for index, name in enumerate(SEARCHED):
        own = np.array(costs)[:, index]
        means = own.mean(axis=1)
        gap = with_interval(estimate(own[:, :BOUNDED].mean(axis=0) - bounds), bounds.mean())
        spread = np.ptp(means) / means.mean()
        print_row(day, f"`{name}`", f"{means.mean():,.0f}", f"{spread:.3%}", gap)


if __name__ == "__main__":
    print_header("Day", "Policy", "Mean of the seeds, $", "Spread", "Above foresight")
    with ProcessPoolExecutor(SEEDS) as workers:
        for name in sys.argv[1:] or DAYS:
            measure(name, workers)
