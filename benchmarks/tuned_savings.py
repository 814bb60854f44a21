"""What each trigger saves, by fast fleet and error curve, on 100,000 common days.

python benchmarks/tuned_savings.py
"""

from common import (
    SEARCHED,
    confirmed_costs,
    load_system,
    make_plans,
    model_of,
    print_header,
    print_row,
    with_interval,
)

from sim.jobs.perform import usable_cores
from sim.results.statistics.estimates import estimate


def compare(labels, system, curve):
    wind, cores = model_of(system, curve), usable_cores()
    plans = list(make_plans(system, wind, SEARCHED, cores).values())
    searched, three_stage, tuned = confirmed_costs(system, wind, plans, workers=cores)
    pairs = (searched, three_stage), (searched, tuned), (three_stage, tuned)
    savings = [with_interval(estimate(baseline - policy)) for baseline, policy in pairs]
    print_row(*labels, curve, f"{searched.mean():,.0f}", *savings)


if __name__ == "__main__":
    headers = "`three_stage` saves", "Tuned saves", "Tuned saves over `three_stage`"
    print_header("Case", "Fast units", "Curve", "`two_stage_searched`, $", *headers)
    compare(["ten_unit", "G10"], load_system("ten_unit"), "base")
    for fast in ("none", "oil", "oil_gas"):
        for name in ("base", "a", "b") if fast == "oil" else ("base",):
            compare(["ieee118", fast], load_system("ieee118", fast_units=fast), name)
