"""`three_stage` at error_curve.scale=0.001, against the deterministic MILP.

python benchmarks/nearly_certain.py [CASE ...]

The MILP stops at its gap or its time limit, so its schedule depends on the machine.
"""

import sys
from concurrent.futures import ProcessPoolExecutor

from common import load_system, print_header, print_row, search_preset

from solvers.milp.problems.commitment import solve_commitment
from solvers.milp.settings import MipSettings
from tests.accuracy import nearly_certain_cost

DAYS = "01-27 02-09 03-05 04-03 05-05 06-09 07-06 08-12 09-20 10-27 11-25 12-23"
CASES = ["ten_unit", "ieee118", *(f"rts_gmlc/2020-{day}" for day in DAYS.split())]


def measure(name):
    system = load_system(name)
    milp = solve_commitment(system, MipSettings(0.002 if "/" in name else 1e-4, time_limit_s=90))
    return nearly_certain_cost(system, search_preset("default")), milp.objective, milp.bound


def main(names):
    print_header("Case", "`three_stage`, $", "Above the MILP's schedule", "Above its bound")
    with ProcessPoolExecutor() as pool:
        for name, (cost, *exact) in zip(names, pool.map(measure, names), strict=True):
            print_row(name, f"{cost:,.0f}", *(f"{cost / one - 1:z.3%}" for one in exact))


if __name__ == "__main__":
    main(sys.argv[1:] or CASES)
