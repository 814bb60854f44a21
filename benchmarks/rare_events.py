"""Unserved energy from plain days and from tilted ones, against ten million plain days.

python benchmarks/rare_events.py [none|from_gate] [CASE] [MILLIONS]

The case is ieee118, ten_unit, or the seed of a random fleet. Each estimate has its own seed and its
own pilots, and their time is counted.
"""

import sys
import time
from dataclasses import replace

import numpy as np
from common import load_system, make_plans, print_header, print_row, wind_of

from sim.results.statistics import Moments
from sim.simulation.out_of_sample import out_of_sample, tilted_sample
from sim.simulation.sampling import Trial
from sim.uncertainty.outages import with_outages
from solvers.model.progress import silent
from solvers.model.workers import Workers
from tests.outages import frail
from tests.realistic import realistic_system

POLICIES = ["two_stage_searched", "three_stage"]
DAYS, TILTED, REPEATS = 40_000, 10_000, 100


def unserved(trial, days, tilted_days):
    """Each policy's moments, and the processor's time."""
    began, pool, moments = time.process_time(), Workers(1), [Moments() for _ in POLICIES]
    tilted = tilted_sample(trial, days, tilted_days, pool)
    for batch in out_of_sample(trial, days, tilted, pool, silent):
        for own, outcomes in zip(moments, batch.weighed.values(), strict=True):
            own.add(outcomes.unserved_mwh)
    return moments, time.process_time() - began


def trial_of(outages, case):
    if case.isdigit():
        system = realistic_system(int(case))
        system = frail(system, np.random.default_rng(int(case)), (500, 2000), (20, 60))
    else:
        system = load_system(case)
    wind = with_outages(wind_of(system), system, outages)
    return Trial(system, wind, make_plans(system, wind, POLICIES, outages=outages), 0)


def main(outages="none", case="ieee118", millions="10"):
    trial = trial_of(outages, case)
    plain, plain_s = unserved(trial, round(float(millions) * 1e6), 0)
    runs = [unserved(replace(trial, seed=1 + seed), DAYS, TILTED) for seed in range(REPEATS)]
    seconds = np.mean([seconds for _, seconds in runs])
    print_header("Policy", "Plain, MWh", "Tilted, MWh", "Covers", "Less variance for the time")
    for index, (name, truth) in enumerate(zip(POLICIES, plain, strict=True)):
        estimates = [moments[index].estimate() for moments, _ in runs]
        means, errors = np.array([(x.mean, np.ptp(x.ci95) / 2) for x in estimates]).T
        doubt = np.ptp(truth.estimate().ci95) / 2
        # Of the mean of all runs, which is more exact than the plain days are.
        covers = np.mean(np.abs(means - means.mean()) <= errors)
        gain = truth.sd**2 / truth.count * plain_s / (means.var(ddof=1) * seconds)
        pooled = f"{means.mean():.5f} ± {1.96 * means.std(ddof=1) / np.sqrt(REPEATS):.5f}"
        print_row(name, f"{truth.mean:.5f} ± {doubt:.5f}", pooled, f"{covers:.0%}", f"{gain:.0f}")


if __name__ == "__main__":
    main(*sys.argv[1:])
