"""The compiled loop against the whole-day MILP, and its time against the size of the problem.

python benchmarks/evaluation_speed.py
"""

import tracemalloc
from dataclasses import replace

import numpy as np
from common import SEARCHED, draw, load_system, make_plans, print_header, print_row, timed, wind_of

from solvers.compiled.evaluate import CompiledEvaluator
from solvers.milp.settings import MipSettings
from solvers.milp.whole_day import WholeDayEvaluator
from solvers.model.system import SERIES

GROUPS = 20
PATHS = 2048


def loop_seconds(system, on, rules, paths):
    evaluator = CompiledEvaluator(system, rules, paths)
    return timed(lambda: evaluator.evaluate(on), repeats=7)


def against_milp(system, plan):
    paths = draw(wind_of(system), plan.rules, PATHS)
    whole_day = WholeDayEvaluator(system, plan.rules, paths[:GROUPS], MipSettings())
    milp_s = timed(lambda: whole_day.evaluate(plan.on)) / GROUPS
    loop_s = loop_seconds(system, plan.on, plan.rules, paths) / PATHS
    print_header("Whole-day MILP", "Compiled loop", "Ratio")
    print_row(f"{milp_s * 1e3:.0f} ms", f"{loop_s * 1e6:.1f} µs", f"{milp_s / loop_s:,.0f}")


def scaling(system, plan):
    on, rules = plan.on, plan.rules
    paths = draw(wind_of(system), rules, PATHS)
    base_s = loop_seconds(system, on, rules, paths)
    print_header("Ten times the", "Time, as a multiple")

    def report(name, *problem):
        print_row(name, f"{loop_seconds(*problem) / base_s:.1f}")

    report("scenarios", system, on, rules, draw(wind_of(system), rules, 10 * PATHS))

    units = [replace(unit, name=f"{unit.name}.{n}") for n in range(10) for unit in system.units]
    wide = replace(system, **{name: 10 * getattr(system, name) for name in SERIES})
    wide = replace(wide, units=tuple(units), wind_capacity_mw=10 * system.wind_capacity_mw)
    trigger = replace(rules.trigger, margin_mw=tuple(10 * mw for mw in rules.trigger.margin_mw))
    wide_rules = replace(rules, trigger=trigger)
    report("units", wide, np.tile(on, (10, 1)), wide_rules, draw(wind_of(wide), rules, PATHS))


def time_and_memory(system, plan):
    """Seconds, and the bytes of the evaluator's arrays at their peak."""
    paths = draw(wind_of(system), plan.rules, PATHS)
    tracemalloc.start()
    CompiledEvaluator(system, plan.rules, paths).evaluate(plan.on)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return np.array([loop_seconds(system, plan.on, plan.rules, paths), peak])


def ten_times_the_hours(system, plans):
    long = replace(system, **{name: np.tile(getattr(system, name), 10) for name in SERIES})
    print_header("Ten times the hours under", "Time, as a multiple", "Memory")
    for name, long_plan in make_plans(long, wind_of(long), SEARCHED, workers=2).items():
        ratios = time_and_memory(long, long_plan) / time_and_memory(system, plans[name])
        print_row(f"`{name}`", *(f"{ratio:.1f}" for ratio in ratios))


if __name__ == "__main__":
    ieee118 = load_system("ieee118")
    searched = make_plans(ieee118, wind_of(ieee118), SEARCHED, workers=2)
    against_milp(ieee118, searched["three_stage"])
    scaling(ieee118, searched["three_stage"])
    ten_times_the_hours(ieee118, searched)
