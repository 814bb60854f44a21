"""The search against the optimum, and the compiled engine against the MILP's, on random fleets.

python benchmarks/fleets.py [--realizations 8] [SEED ...]

The rules were developed on seeds below 60, and on 1027.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
from common import print_header, print_row, search_preset, with_interval

from tests.accuracy import above_milp_engine, above_optimum
from tests.systems.realistic import realistic_system

DEVELOPED_ON = {*range(60), 1027}
SEEDS = [*range(29), *range(1000, 1031)]


def measure(realizations, seed):
    system = realistic_system(seed)
    optimum = above_optimum(system, search_preset("default"))
    engines, *_ = above_milp_engine(system, search_preset("quick"), realizations)
    return len(system.units), sum(unit.is_fast for unit in system.units), optimum, engines


def main(seeds, realizations):
    headers = "Above the optimum", "Above the MILP engine"
    print_header("Seed", "Units", "Fast", *headers)
    gaps = {}
    with ProcessPoolExecutor() as pool:
        measured = pool.map(partial(measure, realizations), seeds)
        for seed, (*size, optimum, engines) in zip(seeds, measured, strict=True):
            print_row(seed, *size, f"{optimum:z.3%}", with_interval(engines, 1))
            gaps[seed] = optimum, engines.mean
    print_header("Fleets", *(f"{header}: {of}" for header in headers for of in ("median", "worst")))
    for label, new in (("developed on", False), ("new", True)):
        if rows := [gap for seed, gap in gaps.items() if (seed not in DEVELOPED_ON) == new]:
            figures = [f"{of(gap):z.3%}" for gap in np.array(rows).T for of in (np.median, np.max)]
            print_row(f"{len(rows)} {label}", *figures)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("seeds", nargs="*", type=int, default=SEEDS)
    parser.add_argument("--realizations", type=int, default=8)
    main(**vars(parser.parse_args()))
