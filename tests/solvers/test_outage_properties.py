"""Random fleets whose units fail several times a day."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from sim.simulation.timeline import simulate
from sim.uncertainty.scenarios.sampling import realizations
from solvers.compiled.evaluation.evaluate import CompiledEvaluator
from solvers.milp.engine.stages import MilpEngine
from solvers.milp.problems.foresight import foresight_bound
from solvers.milp.settings import MipSettings
from solvers.model.outages import Outages
from solvers.model.roster import Roster
from solvers.model.rules import Rules
from tests.systems.days import by_unit, model_of, through_clock
from tests.systems.fleets import system, unit
from tests.systems.networks import on_network, random_topology, with_limits
from tests.systems.outages import exact_adequacy, frail_day


def on_a_network(day, seed):
    rng = np.random.default_rng(seed)
    day = on_network(rng, day, random_topology(rng, int(rng.integers(2, 9))))
    return with_limits(day, 0.3 * day.load_mw.max())


def assert_fused_loop_is_the_clock(day, plan, rules, paths):
    traced = through_clock(day, plan, rules, paths).realizations("p").to_pandas()
    fused = CompiledEvaluator(day, rules, paths).evaluate(plan)
    assert fused.total_cost == approx(traced.total_cost.to_numpy(), rel=1e-9)
    assert fused.adjustments.tolist() == traced.adjustments.tolist()


@pytest.mark.parametrize("seed", range(60))
def test_the_fused_loop_is_the_clock(seed):
    assert_fused_loop_is_the_clock(*frail_day(seed, 35))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(40))
def test_the_fused_loop_is_the_clock_on_a_network(seed):
    day, *rest = frail_day(seed, 35)
    assert_fused_loop_is_the_clock(on_a_network(day, seed), *rest)


@pytest.mark.parametrize("seed", range(0, 120, 4))
def test_without_a_trigger_the_compiled_schedule_is_the_roster(seed):
    day, plan, rules, paths = frail_day(seed)
    roster = Roster(day, np.tile(plan, (len(paths), 1, 1)))
    for now in range(-12, day.hours):
        roster.update(now, paths.outages.available_at(now))
    trace, slow = through_clock(day, plan, rules, paths), [not u.is_fast for u in day.units]
    assert (by_unit(trace, "on")[:, slow] == roster.schedule[:, slow]).all()
    assert not by_unit(trace, "mw")[~by_unit(trace, "available")].any()


@pytest.mark.parametrize("seed", range(40))
def test_later_trips_and_repairs_change_no_earlier_decision(seed):
    day, plan, rules, paths = frail_day(seed)
    old, cut = paths.outages, day.hours // 2
    kept, stop = old.first < cut, np.where(old.stop >= cut, 999, old.stop)
    entries = (column[kept] for column in (old.path, old.unit, old.first, stop))
    other = replace(paths, outages=Outages(old.paths, old.units, *entries))
    ours, theirs = (through_clock(day, plan, rules, one).tables("p") for one in (paths, other))
    for name, clock in (("events", "time"), ("dispatch", "hour"), ("hours", "hour")):
        before = (t[name].to_pandas().query(f"{clock} <= {cut}") for t in (ours, theirs))
        pd.testing.assert_frame_equal(*(part.reset_index(drop=True) for part in before))


@pytest.mark.parametrize("seed", range(6))
def test_adequacy_is_that_of_the_exact_convolution(seed):
    rng = np.random.default_rng(seed)
    keys = {"start_time_h": 0, "initial_h": -9}
    units = [
        unit(f"G{g}", 0, int(mw), 10 + g, mttf_h=rng.uniform(30, 300), mttr_h=8.0 + g, **keys)
        for g, mw in enumerate(rng.integers(20, 200, rng.integers(2, 9)))
    ]
    day, rules = (
        system(units, sum(u.pmax_mw for u in units) * rng.uniform(0.4, 0.9, 12)),
        Rules(None),
    )
    paths = realizations(model_of(day, outages="steady"), seed, "x", 0, 10_000, 4, 8)
    days = CompiledEvaluator(day, rules, paths).evaluate(np.zeros((len(units), 12), bool))
    simulated = days.loss_of_load_hours, days.unserved_mwh
    for values, exact in zip(simulated, exact_adequacy(units, day.load_mw), strict=True):
        assert values.mean() == approx(exact, abs=3.5 * values.std() / 100)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [seed for seed in range(80) if seed % 4 != 3])
def test_neither_engine_beats_the_foresight_bound(seed):
    day, plan, rules, paths = frail_day(seed, 2)
    day = on_a_network(day, seed) if seed % 3 == 0 else day
    exact = simulate(day, rules, MilpEngine(day, plan, rules, 2, MipSettings()), paths)
    traces = exact, through_clock(day, plan, rules, paths)
    least = np.min([trace.realizations("p")["total_cost"].to_numpy() for trace in traces], axis=0)
    for path, cost in enumerate(least):
        outages = paths[path : path + 1].outages
        bound = foresight_bound(day, paths.day(path), MipSettings(), outages)
        assert bound <= cost + 1e-6 * max(abs(cost), 1)
