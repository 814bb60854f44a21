"""A day that is stopped at some hour, and taken up again from its operating state alone."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from sim.simulation.engines import COMPILED, milp_backend
from sim.simulation.resuming import ResumedEngine, simulate_from
from sim.simulation.timeline import Timeline
from sim.simulation.trace import Trace
from solvers.milp.settings import MipSettings
from solvers.model.state import OperatingState
from tests.systems.days import by_unit, checked_cost, random_day, through_clock
from tests.systems.stores import full_day

MILP = milp_backend(MipSettings())
SEEDS = [seed for seed in range(34) if random_day(seed, 1)[0].hours > 1]


def up_to(now, day, plan, rules, paths, backend):
    engine = ResumedEngine(day, np.array(plan, bool), rules, 0, None, backend, len(paths))
    trace = Trace(day, rules, len(paths))
    Timeline(lambda _: (engine, trace), [-12], paths, rules.lead_hours, -12, now, day.hours).run()
    if paths.outages:
        engine.update_availability(now, paths.outages.available_at(now))
    return trace, OperatingState.from_json(json.loads(json.dumps(engine.state().to_json())))


@pytest.mark.parametrize(
    ("seed", "before", "after"),
    [(seed, COMPILED, COMPILED) for seed in SEEDS]
    + [(1, COMPILED, MILP), (2, MILP, COMPILED), (3, MILP, MILP)],
)
def test_every_rule_holds_across_the_join_whichever_engine_goes_on(seed, before, after):
    day, plan, rules, paths = random_day(seed, count=1)
    now = np.random.default_rng(seed).integers(1, day.hours)
    first, state = up_to(now, day, plan, rules, paths, before)
    parts = first, simulate_from(state, now, day, rules, paths, after)
    on, mw = (
        np.hstack([x.dispatch("")[name].to_numpy().reshape(-1, len(day.units)).T for x in parts])
        for name in ("on", "mw")
    )
    hours = pd.concat([part.hours("").to_pandas() for part in parts], ignore_index=True)
    assert hours.cost.sum() == approx(checked_cost(day, on, mw, hours), rel=1e-9, abs=1e-3)


@pytest.mark.parametrize("seed", SEEDS)
def test_without_fast_units_the_day_goes_on_as_if_it_had_not_stopped(seed):
    day, plan, rules, paths = random_day(seed, count=1)
    slow = [g for g, unit in enumerate(day.units) if not unit.is_fast]
    if not slow:
        pytest.skip("every unit is fast")
    day, plan, now = (
        replace(day, units=tuple(day.units[g] for g in slow)),
        plan[slow],
        day.hours // 2,
    )
    rest = simulate_from(up_to(now, day, plan, rules, paths, COMPILED)[1], now, day, rules, paths)
    whole_mw = by_unit(through_clock(day, plan, rules, paths), "mw")[0]
    assert rest.dispatch("")["mw"].to_numpy() == approx(whole_mw[:, now:].T.ravel(), abs=1e-6)


@pytest.mark.parametrize("seed", SEEDS[:12])
def test_many_realizations_start_from_one_state_with_its_stores_and_outages(seed):
    day, plan, rules, paths = full_day(seed, count=3, networked=seed % 2)
    now = day.hours // 2
    state = up_to(now, day, plan, rules, paths[:1], COMPILED)[1]
    if paths.outages:
        paths = paths[:1]
    tables = simulate_from(state, now, day, rules, paths).tables("")
    rows = tables["dispatch"].to_pandas().query("hour == @now + 1")
    assert len(rows) == len(paths) * len(day.units)
    assert not state.available or not (rows.on & ~np.array(state.available)).any()
    for s, store in enumerate(day.stores):
        own = tables["storage"].to_pandas().query("hour == @now + 1 and store == @store.name")
        left_mwh = store.idle_mwh(now, state.stored_mwh[s]) - store.drawn_mwh(own.mw)
        assert left_mwh == approx((own.mwh + own.spilled_mwh).to_numpy(), abs=1e-6)
