"""Random fleets with awkward stores, solar, errors of load and sun, and outages."""

from copy import deepcopy
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from solvers.compiled.evaluation.evaluate import CompiledEvaluator
from solvers.milp.problems.foresight import foresight_bound
from solvers.milp.settings import MipSettings
from solvers.model.schedule import everything_on
from tests.systems.days import by_unit, through_clock
from tests.systems.stores import full_day

DAYS = [
    *((seed, False) for seed in range(40)),
    *(pytest.param(seed, True, marks=pytest.mark.slow) for seed in range(40, 100)),
]


def assert_stores_keep_their_books(day, tables):
    rows = tables["storage"].to_pandas()
    for store in day.stores:
        own = rows[rows.store == store.name]
        mw, mwh, spilled = (own[x].to_numpy().reshape(-1, day.hours) for x in own.columns[-3:])
        before = np.hstack([np.full((len(mw), 1), store.initial_mwh), mwh[:, :-1]])
        moved = mw.clip(None, 0) * store.charge_efficiency + mw.clip(0) / store.discharge_efficiency
        kept = before * (1 - store.loss_per_hour) + store.inflow_mw
        assert mwh == approx(kept - moved - spilled, abs=1e-6)
        assert (-store.charge_mw <= mw).all() and (mw <= store.power_mw).all()
        assert (store.min_mwh <= mwh).all() and (mwh <= store.energy_mwh).all()
        assert not spilled[(mwh < store.energy_mwh) | (mw < 0)].any()


@pytest.mark.parametrize(("seed", "networked"), DAYS)
def test_every_hour_balances_and_the_fused_loop_is_the_clock(seed, networked):
    day, plan, rules, paths = full_day(seed, 35, networked)
    trace = through_clock(day, plan, rules, paths)
    tables = trace.tables("p")
    hours = tables["hours"].to_pandas()
    supplied = hours.wind_mw - hours.curtailed_mw + hours.profile_mw + hours.get("storage_mw", 0)
    supplied += hours.solar_mw - hours.solar_curtailed_mw + by_unit(trace, "mw").sum(axis=1).ravel()
    supplied += hours.unserved_mw - hours.overgeneration_mw
    assert supplied.to_numpy() == approx(hours.load_mw.to_numpy(), abs=1e-4)
    if day.stores:
        assert_stores_keep_their_books(day, tables)
    if networked:
        flow_mw = tables["flows"]["mw"].to_numpy()
        assert np.abs(flow_mw).max() <= day.network.topology.limits_mw.max() + 1e-4
    fused = CompiledEvaluator(day, rules, paths).evaluate(plan)
    for column, values in trace.realizations("p").to_pandas().iloc[:, 2:].items():
        assert getattr(fused, column) == approx(values.to_numpy(), rel=1e-9, abs=1e-6)
    alone = CompiledEvaluator(day, rules, paths[20:21]).evaluate(plan)
    assert alone.total_cost == approx(fused.total_cost[20:21], rel=1e-9)


@pytest.mark.parametrize("seed", range(20))
def test_so_too_by_the_rules_of_a_large_fleet(seed, monkeypatch):
    monkeypatch.setattr("solvers.compiled.network.one_bus._MOST_UNITS", -1)
    test_every_hour_balances_and_the_fused_loop_is_the_clock(seed, networked=False)


def changed_from(paths, cut, other):
    """What comes from that hour on, and the forecasts issued after it, are the other paths'."""
    changed, issue = deepcopy(paths), cut + paths.lead_hours
    for name in paths.actual_mw:
        changed.actual_mw[name][:, cut:] = other.actual_mw[name][:, cut:]
        changed.forecast_mw[name][:, issue:] = other.forecast_mw[name][:, issue:]
    return changed


@pytest.mark.parametrize(("seed", "networked"), DAYS[::2])
def test_later_wind_load_and_sun_change_no_earlier_decision(seed, networked):
    day, plan, rules, paths = full_day(seed, 19, networked)
    cut = day.hours // 2
    other = changed_from(paths, cut, paths[::-1])
    ours, theirs = (through_clock(day, plan, rules, one).tables("p") for one in (paths, other))
    assert not ours["hours"].equals(theirs["hours"])
    for name in ours:
        clock = "time" if name == "events" else "hour"
        before = (t[name].to_pandas().query(f"{clock} <= {cut}") for t in (ours, theirs))
        pd.testing.assert_frame_equal(*(part.reset_index(drop=True) for part in before))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(60))
def test_no_operation_beats_the_foresight_bound(seed):
    day, plan, rules, paths = full_day(seed, 1, networked=seed % 4 == 1)
    [cost] = CompiledEvaluator(day, rules, paths).evaluate(plan).total_cost
    bound = foresight_bound(day, paths.day(0), MipSettings(), paths.outages)
    assert bound <= cost + 1e-6 * max(abs(cost), 1)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(40, 52))
def test_kept_supply_curves_give_what_fresh_ones_give(seed):
    day, plan, rules, paths = full_day(seed, 35, networked=True)
    evaluator = CompiledEvaluator(day, rules, paths)
    for on in (plan, everything_on(day), plan, everything_on(day)):
        unseen = CompiledEvaluator(replace(day), rules, paths)
        assert (evaluator.evaluate(on).total_cost == unseen.evaluate(on).total_cost).all()


@pytest.mark.parametrize(("seed", "networked"), DAYS[:70])
def test_a_trigger_that_adds_nothing_changes_nothing(seed, networked):
    day, plan, rules, paths = full_day(seed, 35, networked)
    evaluator, untouched = CompiledEvaluator(day, rules, paths), replace(rules, trigger=None)
    checked, plain = evaluator.evaluate(plan), evaluator.evaluate(plan, rules=untouched)
    alike = checked.adjustments == 0
    assert checked.total_cost[alike] == approx(plain.total_cost[alike], rel=1e-10)
