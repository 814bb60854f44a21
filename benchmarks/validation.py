"""The results against exact answers: the tables of docs/validation.md, but for the intervals."""

import math
from collections import defaultdict
from unittest import mock

import numpy as np
from common import (
    ALL_SEARCHED,
    SEARCHED,
    draw,
    load_system,
    make_plans,
    model_of,
    networked,
    print_header,
    print_row,
    rules_of,
    with_interval,
)

from sim.policies.plans import Plan
from sim.results.statistics.estimates import Estimate, estimate
from sim.simulation.engines import COMPILED, milp_backend
from sim.simulation.out_of_sample import LargeSample
from sim.simulation.sampling import Trial
from solvers.milp.backend.outcome import InfeasibleError
from solvers.milp.problems.commitment import solve_commitment
from solvers.milp.problems.starting import starting_plan
from solvers.milp.settings import MipSettings
from solvers.model.rules import Rules
from solvers.model.workers import Workers
from tests.accuracy import SITE_CORRELATION, above_milp_engine, above_optimum, nearly_certain_cost
from tests.sim.runs import reported, run_system
from tests.systems import fleets
from tests.systems.outages import exact_adequacy, frail
from tests.systems.realistic import realistic_system
from tests.systems.sunny import sunny_system

# From separately written models.
REFERENCES = {
    ("kazarlis", "1e-6"): "563,937.60 to 563,937.69",
    ("ten_unit", "1e-6"): "475,607.37 to 475,607.59",
    ("ieee118", "1e-5"): "1,204,800 to 1,204,807",
    ("ieee118 case.network=true", "1e-5"): "1,216,693 to 1,216,740",
}
FLEETS = [*range(29), *range(1000, 1031)]
FRAIL_FLEETS = range(2000, 2020)
NETWORKS = [*range(20), "ieee118", "2020-07-05", "2020-08-12", "2020-01-27"]
PGLIB_DAYS = "01-27 02-09 03-05 04-03 05-05 06-09 07-06 08-12 09-20 10-27 11-25 12-23"
PUBLIC_CASES = ["ten_unit", "ieee118", *(f"rts_gmlc/2020-{day}" for day in PGLIB_DAYS.split())]
RULES_ALONE = {"evaluation.verify": 0}


def known_optima(bench):
    print_header("Case", "`mip.gap`", "Cost, $", "Bound, $", "Reference, $", labels=2)
    for (case, gap), reference in REFERENCES.items():
        found = bench.call("solve", *f"+case={case}".split(), f"mip.gap={gap}").info
        print_row(
            f"`{case}`", gap, *(f"{found[x]:,.2f}" for x in ("objective", "bound")), reference
        )


def search_gap(bench):
    print_header("Systems", "Count", "Median", "Worst")
    for label, measure, systems in (
        ("random fleets", _fleet_above_bound, FLEETS),
        ("`ten_unit`, `ieee118` and RTS-GMLC days", _case_above_bound, PUBLIC_CASES),
        ("networks, with `search=quick`", _network_above_bound, NETWORKS),
    ):
        gaps = bench.map(measure, bench.some(systems))
        print_row(label, len(gaps), f"{np.median(gaps):z.3%}", f"{max(gaps):z.3%}")


def _fleet_above_bound(bench, seed):
    return above_optimum(bench.cut(realistic_system(seed)), bench.search("default"))


def _case_above_bound(bench, name):
    system, settings = bench.cut(load_system(name)), MipSettings(2e-3 if "/" in name else 1e-4, 90)
    cost = nearly_certain_cost(system, bench.search("default"))
    return cost / solve_commitment(system, settings).bound - 1


def _network_above_bound(bench, name):
    system = bench.cut(networked(name))
    cost = nearly_certain_cost(system, bench.search("quick"))
    return cost / solve_commitment(system, MipSettings(1e-3, 60)).bound - 1


def foresight(bench):
    bound = f"evaluation.bound={bench.size(100, 2)}"
    policies = bench.call("run", "+case=ieee118", ALL_SEARCHED, bound).info["policies"]
    print_header("Policy", "Above the foresight bound")
    for name, own in policies.items():
        gap = Estimate(own["foresight_gap"], own["foresight_gap_ci95"])
        print_row(f"`{name}`", with_interval(gap, ".3%"))


def windy_days(bench):
    print_header("Day of 2020", *(f"`{name}`" for name in SEARCHED))
    for day in bench.some(("01-27", "10-27", "11-25", "12-23")):
        costs = np.array(bench.map(_windy_costs, [(day, seed) for seed in range(bench.size(3, 2))]))
        print_row(day, *(f"{spread:.3%}" for spread in np.ptp(costs, axis=0) / costs.mean(axis=0)))


def _windy_costs(bench, day_and_seed):
    """Each policy's mean, on realizations that all seeds share."""
    day, seed = day_and_seed
    system = bench.cut(load_system(f"rts_gmlc/2020-{day}").window(0, 24))
    model = model_of(system)
    plans = make_plans(system, model, SEARCHED, seed=seed, search=bench.search("default"))
    sample = LargeSample(Trial(system, model, plans, 0), bench.size(50_000, 64), {})
    batches = [batch.plain for batch in sample.days(Workers(1))]
    return [np.hstack([batch[name].total_cost for batch in batches]).mean() for name in SEARCHED]


def engine_gap(bench):
    print_header("Systems", "Count", "Realizations of each", "Median", "Worst")
    for label, measure, systems, count in (
        ("random fleets", _fleet_above_exact, FLEETS, 8),
        ("networks", _network_above_exact, NETWORKS, 4),
        ("random fleets with about three trips a day", _frail_above_exact, FRAIL_FLEETS, 6),
    ):
        gaps = bench.map(measure, [(system, count) for system in bench.some(systems)])
        median, worst = np.median([gap.mean for gap in gaps]), max(gaps, key=lambda gap: gap.mean)
        print_row(label, len(gaps), count, f"{median:z.3%}", with_interval(worst, ".3%"))


def _fleet_above_exact(bench, job):
    seed, count = job
    return above_milp_engine(bench.cut(realistic_system(seed)), bench.search("quick"), count)[0]


def _network_above_exact(bench, job):
    name, count = job
    system = bench.cut(networked(name))
    model = model_of(system, site_correlation=SITE_CORRELATION)
    plan = Plan(starting_plan(system, system.wind_mw), rules_of(system, model))
    return _above_exact(system, model, plan, count)


def _frail_above_exact(bench, job):
    seed, count = job
    rng = np.random.default_rng(seed)
    system = bench.cut(frail(realistic_system(seed), rng, (100, 200), (3, 10, 40)))
    model = model_of(system, outages="from_gate")
    [plan] = make_plans(system, model, ["three_stage"], search=bench.search("quick")).values()
    return _above_exact(system, model, plan, count)


def _above_exact(system, model, plan, count):
    paths = draw(model, plan.rules, count)
    compiled, exact = (
        backend.evaluator(system, plan.rules, paths).evaluate(plan.on).total_cost
        for backend in (COMPILED, milp_backend(MipSettings()))
    )
    return estimate((compiled - exact) / exact.mean())


def storage_gap(bench):
    gaps = np.array(_over_sunny_systems(bench, _above_solve, 62))
    print_header("Above the optimum", "Systems", "Median", "Worst")
    labels = "What a default run reports", "The compiled rules alone"
    for label, own in zip(labels, gaps.T, strict=True):
        print_row(label, len(own), f"{np.median(own):z.2%}", f"{own.max():z.2%}")


def _above_solve(bench, system):
    best, certain = solve_commitment(system, MipSettings(2e-4, 60)), {"error_curve.scale": 0.001}
    runs = (_operated(bench, system, best.on, certain | keys) for keys in ({}, RULES_ALONE))
    return [cost / best.objective - 1 for cost, *_ in runs]


def storage_intervals(bench):
    rows = _over_sunny_systems(bench, _beside_fresh_days, 32)
    run_agrees, rules_agree, errors, widths = np.array(rows).T
    agreeing = "The run agrees on", "The rules alone on"
    print_header("Systems", *agreeing, "Median error", "Median interval", "Widest", labels=0)
    shares = (f"{share:.2%}" for share in (np.median(errors), np.median(widths), widths.max()))
    print_row(len(rows), int(run_agrees.sum()), int(rules_agree.sum()), *shares)


def _beside_fresh_days(bench, system):
    """On the first day. Fresh days by both engines, and many by the rules, give the exact cost."""
    system = system.window(0, min(system.hours, 24))
    on = solve_commitment(system, MipSettings(1e-3, 30)).on
    cost, half_width, _ = _operated(bench, system, on, {})
    fresh = RULES_ALONE | {"evaluation.seed": 1, "evaluation.realizations": bench.size(40, 4)}
    many, their_half_width, compiled = _operated(bench, system, on, fresh)
    exactly = fresh | {"evaluation.engine": "milp", "evaluation.confirm": 0}
    gaps = _operated(bench, system, on, exactly)[2] - compiled
    exact, error = many + gaps.mean(), math.hypot(their_half_width, 2 * gaps.sem())
    agree = abs(cost - exact) <= math.hypot(half_width, error), abs(gaps.mean()) <= error
    return *agree, abs(cost / exact - 1), half_width / exact


def _operated(bench, system, on, keys):
    """The cost that a run reports, half its interval, and the costs of its traced days."""
    few = {"evaluation.realizations": 4, "evaluation.confirm": 64, "evaluation.verify": 2}
    # The cost of congestion would operate every day again, and is not looked at.
    with mock.patch("sim.studies.run.study.congestion_costs", lambda *_: defaultdict(dict)):
        results = run_system(bench.folder(), system, on, workers=1, **bench.size({}, few) | keys)
    cost, interval = reported(results)
    return cost, np.ptp(interval) / 2, results.realizations.total_cost


def _over_sunny_systems(bench, measure, count):
    jobs = [(measure, seed) for seed in bench.some(range(1000, 1000 + count))]
    return [row for row in bench.map(_if_solvable, jobs) if row is not None]


def _if_solvable(bench, job):
    measure, seed = job
    try:
        return measure(bench, bench.cut(sunny_system(seed)))
    except InfeasibleError as error:
        if not str(error).startswith("Hour"):  # only `solve` explains itself so
            raise
    except ZeroDivisionError:  # wind, sun and storage serve it for nothing
        pass
    return None


def adequacy(bench):
    """The 1979 Reliability Test System, week by week, with every unit free to start."""
    from gen_adequacy import ieee_rts

    rts, rules = ieee_rts(), Rules(None, lead_hours=1, lookahead_hours=0)
    units = []
    for kind in rts.gen_list:
        times = {"mttf_h": 1 / kind.unit_fail_rate, "mttr_h": 1 / kind.unit_repair_rate}
        for n in range(len(units), len(units) + kind.unit_count):
            units += [fleets.unit(f"G{n}", 0, kind.unit_capacity, 10 + n, start_time_h=0, **times)]
    count = bench.size(2000, 16)
    years = np.zeros((2, count))
    for week, load_mw in enumerate(rts.load_profile.reshape(-1, 168)):
        system = fleets.system(units, load_mw)
        paths = draw(model_of(system, outages="steady"), rules, count, f"week {week}")
        outcomes = COMPILED.evaluator(system, rules, paths).evaluate(np.zeros((len(units), 168)))
        years += outcomes.loss_of_load_hours, outcomes.unserved_mwh
    lolh, eens_mwh = exact_adequacy(units, rts.load_profile)
    print_header("A year", "By exact convolution", "Simulated")
    print_row("Loss-of-load hours", f"{lolh:.4f}", with_interval(estimate(years[0]), ".2f"))
    print_row("Unserved MWh", f"{eens_mwh:,.1f}", with_interval(estimate(years[1])))
