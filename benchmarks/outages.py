"""Forced outages: a known answer, the two engines, and a scenario-day's time.

python benchmarks/outages.py adequacy|speed
python benchmarks/outages.py engines [SEED ...]

`adequacy` needs the extra of that name. `engines` operates a searched plan of each random fleet by
both engines, with failures five to ten times as frequent as real ones, so that most days have one.
"""

import sys
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from common import (
    draw,
    load_system,
    make_plans,
    model_of,
    print_header,
    print_row,
    search_preset,
    timed,
)

from sim.simulation.engines import COMPILED, milp_backend
from solvers.compiled.evaluation.evaluate import CompiledEvaluator
from solvers.milp.settings import MipSettings
from solvers.model.rules import Rules
from tests.systems import fleets
from tests.systems.outages import exact_adequacy, frail
from tests.systems.realistic import realistic_system

YEARS = 2000
REALIZATIONS = 6
PATHS = 8192


def adequacy():
    """The 1979 Reliability Test System, week by week, with every unit free to start."""
    from gen_adequacy import ieee_rts

    rts, rules = ieee_rts(), Rules(None, lead_hours=1, lookahead_hours=0)
    kinds = [kind for kind in rts.gen_list for _ in range(kind.unit_count)]
    units = [
        fleets.unit(
            f"G{number}",
            0,
            kind.unit_capacity,
            price=10 + number,
            start_time_h=0,
            mttf_h=1 / kind.unit_fail_rate,
            mttr_h=1 / kind.unit_repair_rate,
        )
        for number, kind in enumerate(kinds)
    ]
    years = np.zeros((2, YEARS))
    for week, load_mw in enumerate(rts.load_profile.reshape(-1, 168)):
        system = fleets.system(units, load_mw)
        paths = draw(model_of(system, outages="steady"), rules, YEARS, f"week {week}")
        outcomes = CompiledEvaluator(system, rules, paths).evaluate(np.zeros((len(units), 168)))
        years += outcomes.loss_of_load_hours, outcomes.unserved_mwh
    print_header("A year", "Exact", f"Simulated, {YEARS:,} years")
    names, exact = ("Loss-of-load hours", "Unserved MWh"), exact_adequacy(units, rts.load_profile)
    for name, known, values in zip(names, exact, years, strict=True):
        half_width = 1.96 * values.std(ddof=1) / np.sqrt(YEARS)
        print_row(name, f"{known:,.4f}", f"{values.mean():,.2f} ± {half_width:.2f}")


def engine_gap(seed):
    system = frail(realistic_system(seed), np.random.default_rng(seed), (100, 200), (3, 10, 40))
    wind = model_of(system, outages="from_gate")
    keys = {"search": search_preset("quick"), "outages": "from_gate"}
    [plan] = make_plans(system, wind, ["three_stage"], **keys).values()
    paths = draw(wind, plan.rules, REALIZATIONS)
    compiled, exact = (
        backend.evaluator(system, plan.rules, paths).evaluate(plan.on)
        for backend in (COMPILED, milp_backend(MipSettings()))
    )
    unserved = (f"{one.unserved_mwh.mean():.2f}" for one in (compiled, exact))
    gap = compiled.total_cost.mean() / exact.total_cost.mean() - 1
    return gap, len(paths.outages.unit), *unserved


def engines(*seeds):
    seeds, gaps = [*map(int, seeds)] or range(2000, 2020), []
    print_header("Seed", "Compiled above MILP", "Trips", "Unserved MWh, compiled", "MILP")
    with ProcessPoolExecutor() as pool:
        for seed, (gap, *more) in zip(seeds, pool.map(engine_gap, seeds), strict=True):
            print_row(seed, f"{gap:z.3%}", *more)
            gaps.append(gap)
    print(f"\nMedian {np.median(gaps):z.3%}, worst {max(gaps):z.3%}")


def speed():
    """Each plan is searched for its own days."""
    system, evaluations = load_system("ieee118"), []
    for mode in ("none", "from_gate"):
        wind = model_of(system, outages=mode)
        [plan] = make_plans(system, wind, ["three_stage"], workers=2).values()
        evaluator = CompiledEvaluator(system, plan.rules, draw(wind, plan.rules, PATHS))
        evaluations.append(lambda evaluator=evaluator, on=plan.on: evaluator.evaluate(on))
    without, with_them = np.min([[*map(timed, evaluations)] for _ in range(9)], axis=0) / PATHS
    print_header("Without outages, µs", "With them", "Ratio")
    print_row(f"{without * 1e6:.1f}", f"{with_them * 1e6:.1f}", f"{with_them / without:.2f}")


if __name__ == "__main__":
    {"adequacy": adequacy, "engines": engines, "speed": speed}[sys.argv[1]](*sys.argv[2:])
