"""How closely counted work follows the rules' time, and the weights that would fit it best.

python benchmarks/evidence.py effort
"""

from dataclasses import replace
from functools import partial
from unittest.mock import patch

import numpy as np
from common import cpu_seconds, draw, model_of, networked, print_header, print_row, rules_of
from scipy.optimize import nnls

from solvers.compiled.evaluation import evaluate, work
from solvers.compiled.planning.descent import merit_order_plans
from solvers.model.schedule import everything_on
from tests.systems.networks import networked_system
from tests.systems.realistic import realistic_system
from tests.systems.sunny import sunny_system

SEEDS = range(100, 110)  # not those that the weights were fitted on


def kinds(bench):
    seeds = bench.some(SEEDS)
    real = [*map(networked, bench.some(("ieee118", "2020-01-27", "2020-04-15", "2020-07-05")))]
    return {
        "ieee118 and RTS-GMLC": [replace(system, network=None) for system in real],
        "with their networks": real,
        "random fleets": [*map(realistic_system, seeds)],
        "random networks": [*map(networked_system, seeds)],
        "sun and storage": [sunny_system(seed).window(0, 24) for seed in seeds],
    }


def measured(system, plan, least_s):
    """Seconds, and what was counted in them."""
    rules, paths = rules_of(system, model := model_of(system)), 32
    while True:
        evaluator = evaluate.CompiledEvaluator(system, rules, draw(model, rules, paths))
        evaluator.evaluate(plan)
        with patch.object(evaluate, "unit_hours", wraps=work.unit_hours) as weighing:
            seconds = cpu_seconds(partial(evaluator.evaluate, plan))
        if seconds > least_s:
            return seconds, *(weighing.call_args.args[0][name] for name in work.WEIGHTS)
        paths *= 4


def time_for_work(bench):
    print_header("Nanoseconds for a unit-hour", "Least", "Median", "Most")
    tables = []
    for kind, systems in kinds(bench).items():
        rows = []
        for system in map(bench.cut, systems):
            [sparse] = merit_order_plans(system, [0.02 * system.load_mw])
            plans = sparse, everything_on(system)
            rows += [measured(system, plan, bench.size(0.03, 0)) for plan in plans]
        tables.append(table := np.array(rows))
        each_ns = 1e9 * table[:, 0] / (table[:, 1:] @ [*work.WEIGHTS.values()])
        print_row(kind, *(f"{ns:.1f}" for ns in np.quantile(each_ns, [0, 0.5, 1])))
    table = np.vstack(tables)
    best_ns = 1e9 * nnls(table[:, 1:] / table[:, :1], np.ones(len(table)))[0]
    print_header("Counted", "Weight", "Nanoseconds, as fitted")
    for (name, weight), ns in zip(work.WEIGHTS.items(), best_ns, strict=True):
        print_row(name, weight, f"{ns:.2f}")
