"""Unserved energy from plain days and from tilted ones, against ten million plain days.

python benchmarks/rare_events.py [none|from_gate] [CASE] [MILLIONS]

The case is ieee118, ten_unit, or the seed of a random fleet. Each estimate has its own seed and its
own pilots, and their time is counted.
"""

import sys
import time
from dataclasses import replace

import numpy as np
from common import load_system, make_plans, model_of, print_header, print_row

from sim.results.statistics.estimates import Moments, estimate
from sim.simulation.out_of_sample import LargeSample, tilted_samples
from sim.simulation.sampling import Trial
from solvers.model.workers import Workers
from tests.systems.outages import frail
from tests.systems.realistic import realistic_system

POLICY = "three_stage"
DAYS, TILTED, REPEATS = 40_000, 10_000, 100


def operate(trial, days, tilted_days, moments):
    """Adds their unserved energy to `moments`, and returns the processor's time."""
    began, pool = time.process_time(), Workers(1)
    tilted = tilted_samples(trial, days, tilted_days, pool)
    for batch in LargeSample(trial, days, tilted).days(pool):
        moments.add(batch.weighed[POLICY].unserved_mwh)
    return time.process_time() - began


def trial_of(outages, case):
    if case.isdigit():
        system = realistic_system(int(case))
        system = frail(system, np.random.default_rng(int(case)), (500, 2000), (20, 60))
    else:
        system = load_system(case)
    wind = model_of(system, outages=outages)
    return Trial(system, wind, make_plans(system, wind, [POLICY]), 0)


def main(outages="none", case="ieee118", millions="10"):
    trial = trial_of(outages, case)
    plain_days, plain, plain_s, seconds = round(float(millions) * 1e6 / REPEATS), Moments(), 0, 0
    runs = [Moments() for _ in range(REPEATS)]
    for seed, run in enumerate(runs, 1):  # in turns, so that a slow spell falls on both
        plain_s += operate(replace(trial, seed=REPEATS + seed), plain_days, 0, plain)
        seconds += operate(replace(trial, seed=seed), DAYS, TILTED, run) / REPEATS
    estimates = [run.estimate() for run in runs]
    means, errors = np.array([(x.mean, np.ptp(x.ci95) / 2) for x in estimates]).T
    # Of the mean of all runs, which is more exact than the plain days are.
    covers = np.mean(np.abs(means - means.mean()) <= errors)
    gain = plain.sd**2 / plain.count * plain_s / (means.var(ddof=1) * seconds)
    found = (
        f"{x.mean:.5f} ± {np.ptp(x.ci95) / 2:.5f}" for x in (plain.estimate(), estimate(means))
    )
    print_header("Plain, MWh", "Tilted, MWh", "Covers", "Less variance for the time")
    print_row(*found, f"{covers:.0%}", f"{gain:.1f}")


if __name__ == "__main__":
    main(*sys.argv[1:])
