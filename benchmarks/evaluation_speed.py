"""The compiled loop against the whole-day MILP, and its time against the size of the problem.

python benchmarks/evaluation_speed.py
"""

import tracemalloc
from dataclasses import replace
from functools import partial

import numpy as np
from common import (
    SEARCHED,
    draw,
    load_system,
    make_plans,
    model_of,
    print_header,
    print_row,
    timed_in_turns,
)

from solvers.compiled.evaluation.evaluate import CompiledEvaluator
from solvers.milp.problems.whole_day import WholeDayEvaluator
from solvers.milp.settings import MipSettings
from solvers.model.system import SERIES

GROUPS = 20
PATHS = 2048


def loop(system, on, rules, paths):
    return partial(CompiledEvaluator(system, rules, paths).evaluate, on)


def time_ratio(longer, shorter):
    """The shorter is run ten times in each turn, so that both take about as long."""
    seconds = timed_in_turns([longer, lambda: [shorter() for _ in range(10)]], 9)
    return 10 * seconds[0] / seconds[1]


def against_milp(system, plan):
    paths = draw(model_of(system), plan.rules, PATHS)
    whole_day = WholeDayEvaluator(system, plan.rules, paths[:GROUPS], MipSettings())
    both = partial(whole_day.evaluate, plan.on), loop(system, plan.on, plan.rules, paths)
    milp_s, loop_s = timed_in_turns(both, 5) / (GROUPS, PATHS)
    print_header("Whole-day MILP", "Compiled loop", "Ratio")
    print_row(f"{milp_s * 1e3:.0f} ms", f"{loop_s * 1e6:.1f} µs", f"{milp_s / loop_s:,.0f}")


def scaling(system, plan):
    on, rules = plan.on, plan.rules
    paths = draw(model_of(system), rules, PATHS)
    base = loop(system, on, rules, paths)
    print_header("Ten times the", "Time, as a multiple")

    def report(name, *problem):
        print_row(name, f"{time_ratio(loop(*problem), base):.1f}")

    report("scenarios", system, on, rules, draw(model_of(system), rules, 10 * PATHS))

    units = [replace(unit, name=f"{unit.name}.{n}") for n in range(10) for unit in system.units]
    wide = replace(system, **{name: 10 * getattr(system, name) for name in SERIES})
    wide = replace(wide, units=tuple(units), wind_capacity_mw=10 * system.wind_capacity_mw)
    trigger = replace(rules.trigger, margin_mw=tuple(10 * mw for mw in rules.trigger.margin_mw))
    wide_rules = replace(rules, trigger=trigger)
    report("units", wide, np.tile(on, (10, 1)), wide_rules, draw(model_of(wide), rules, PATHS))


def loop_and_memory(system, plan):
    """Also the bytes of the evaluator's arrays at their peak."""
    paths = draw(model_of(system), plan.rules, PATHS)
    tracemalloc.start()
    CompiledEvaluator(system, plan.rules, paths).evaluate(plan.on)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return loop(system, plan.on, plan.rules, paths), peak


def ten_times_the_hours(system, plans):
    long = replace(system, **{name: np.tile(getattr(system, name), 10) for name in SERIES})
    print_header("Ten times the hours under", "Time, as a multiple", "Memory")
    for name, long_plan in make_plans(long, model_of(long), SEARCHED, workers=2).items():
        longer, more = loop_and_memory(long, long_plan)
        shorter, less = loop_and_memory(system, plans[name])
        print_row(f"`{name}`", f"{time_ratio(longer, shorter):.1f}", f"{more / less:.1f}")


if __name__ == "__main__":
    ieee118 = load_system("ieee118")
    searched = make_plans(ieee118, model_of(ieee118), SEARCHED, workers=2)
    against_milp(ieee118, searched["three_stage"])
    scaling(ieee118, searched["three_stage"])
    ten_times_the_hours(ieee118, searched)
