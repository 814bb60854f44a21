"""The compiled rules and the search on networks, against the MILPs.

python benchmarks/network_accuracy.py engines|search [NAME ...]

A name is ieee118, a day of RTS-GMLC such as 2020-07-05, or the seed of a random network.
`engines` operates a rounded MILP's plan under the reserve test by both engines. `search` sets
`three_stage` with search=quick at error_curve.scale=0.001 against the deterministic MILP.
"""

import sys
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from common import draw, model_of, networked, print_header, print_row, rules_of, search_preset

from sim.simulation.engines import COMPILED, milp_backend
from solvers.milp.problems.commitment import solve_commitment
from solvers.milp.problems.starting import starting_plan
from solvers.milp.settings import MipSettings
from tests.accuracy import SITE_CORRELATION, nearly_certain_cost

NAMES = ["ieee118", "2020-07-05", "2020-08-12", "2020-01-27", *map(str, range(20))]
REALIZATIONS = 4


def engines(name):
    system = networked(name)
    wind = model_of(system, site_correlation=SITE_CORRELATION)
    plan, rules = starting_plan(system, system.wind_mw), rules_of(system, wind)
    compiled, exact = (
        backend.evaluator(system, rules, draw(wind, rules, REALIZATIONS)).evaluate(plan)
        for backend in (COMPILED, milp_backend(MipSettings()))
    )
    unserved = (f"{one.unserved_mwh.mean():.2f}" for one in (compiled, exact))
    return compiled.total_cost.mean() / exact.total_cost.mean() - 1, *unserved


def search(name):
    system = networked(name)
    milp = solve_commitment(system, MipSettings(0.001, time_limit_s=60))
    cost = nearly_certain_cost(system, search_preset("quick"))
    return cost / milp.bound - 1, f"{cost / milp.objective - 1:z.3%}"


HEADERS = {
    engines: ("Compiled above MILP", "Unserved MWh, compiled", "MILP"),
    search: ("Above the MILP's bound", "Above its schedule"),
}


def main(measure, names):
    print_header("Case", *HEADERS[measure])
    gaps = []
    with ProcessPoolExecutor() as pool:
        for name, (gap, *more) in zip(names, pool.map(measure, names), strict=True):
            print_row(name, f"{gap:z.3%}", *more)
            gaps.append(gap)
    print(f"\nMedian {np.median(gaps):z.3%}, worst {max(gaps):z.3%}")


if __name__ == "__main__":
    main({"engines": engines, "search": search}[sys.argv[1]], sys.argv[2:] or NAMES)
