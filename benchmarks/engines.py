"""The compiled engine against the MILP engine, on the same plan and the same 50 realizations.

python benchmarks/engines.py [CASE ...]
"""

import sys

from common import load_system, make_plans, print_header, print_row, wind_of, with_interval

from sim.statistics import estimate
from sim.timeline import simulate
from sim.wind.sampling import realizations
from solvers.compiled.engine import CompiledEngine
from solvers.milp.engine import MilpEngine
from solvers.milp.settings import MipSettings

CASES = ("ten_unit", "ieee118", "rts_gmlc/2020-01-27", "rts_gmlc/2020-11-25")
COUNT = 50


def compare(name):
    system = load_system(name)
    wind = wind_of(system)
    plan = make_plans(system, wind, ["three_stage"])["three_stage"]
    rules = plan.rules
    paths = realizations(wind, 0, "evaluation", 0, COUNT, rules.lead_hours, rules.reach_hours)
    engines = (
        MilpEngine(system, plan.on, rules, COUNT, MipSettings()),
        CompiledEngine(system, plan.on, rules, COUNT),
    )
    exact, compiled = (
        simulate(system, rules, e, paths).realizations("").to_pandas() for e in engines
    )
    cost = exact.total_cost.mean()
    excess = with_interval(estimate(compiled.total_cost - exact.total_cost), cost)
    shed = (f"{days.unserved_mwh.mean():.4f}" for days in (exact, compiled))
    print_row(name, f"{cost:,.0f}", excess, *shed)


if __name__ == "__main__":
    print_header(
        "Case", "MILP engine, $", "Compiled, above it", "MILP sheds, MWh", "Compiled sheds"
    )
    for case in sys.argv[1:] or CASES:
        compare(case)
