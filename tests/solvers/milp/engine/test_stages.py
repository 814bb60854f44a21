import numpy as np
import pytest

from solvers.milp.engine.stages import MilpEngine
from solvers.milp.problems.planning import plan_commitment
from solvers.milp.settings import MipSettings
from solvers.model.engine import Dispatch
from solvers.model.quantities import WIND
from solvers.model.rules import Rules
from solvers.model.triggers import CostTest, ReserveTest
from tests.solvers.milp.brute_force import (
    best_cost,
    keeps_minimum_times,
    switching_cost,
    valid_rows,
)
from tests.solvers.milp.fleets import make_paths, make_system, make_unit, random_system

EXACT = MipSettings(gap=0.0)
PLAIN_TEST = ReserveTest((0.0,))


def operate(system, plan, rules, paths):
    """The day, with hours on the last axis; the checks by hour; and [(now, addition)]."""
    engine = MilpEngine(system, np.array(plan, dtype=bool), rules, len(paths), EXACT)
    hours, checks, additions = [], [], []
    for now in range(-rules.lead_hours, system.hours):
        engine.receive(now, paths.observed(now).forecast_mw)
        if rules.trigger and now + rules.lead_hours < system.hours:
            checks.append(engine.check(now))
            if not checks[-1].passed.all():
                additions += [(now, one) for one in zip(*engine.adjust(now).additions, strict=True)]
        if now >= 0:
            hours.append(engine.dispatch(now, paths.observed(now).actual_mw))
    day = Dispatch(*(np.stack(field, axis=-1) for field in zip(*hours, strict=True)))
    return day, checks, additions


def operate_calm(system, plan, rules):
    return operate(system, plan, rules, make_paths(system.wind_mw, rules))


def total_cost(day):
    penalties = 3000 * (day.unserved_mw + day.overgeneration_mw) + 1000 * day.reserve_shortfall_mw
    return (day.production_cost + day.start_cost + day.shutdown_cost + penalties).sum(axis=-1)


def plan_for(system, wind_mw):
    return plan_commitment(system, {WIND: wind_mw[None]}, np.ones(1), MipSettings(0.05)).on


def assert_obeys_limits(unit, on, mw):
    assert keeps_minimum_times(unit, on)
    assert np.all((mw >= unit.pmin_mw * on) & (mw <= unit.pmax_mw * on))
    was_on, before = unit.initial_h > 0, unit.initial_mw
    for running, given in zip(on, mw, strict=True):
        if running and not was_on:
            assert given <= unit.startup_ramp_mw + 1e-6
        elif was_on and before is not None and running:
            assert -unit.ramp_down_mw - 1e-6 <= given - before <= unit.ramp_up_mw + 1e-6
        elif was_on and before is not None:
            assert before <= unit.shutdown_ramp_mw + 1e-6
        was_on, before = running, given


@pytest.mark.parametrize("seed", range(15))
def test_looking_to_the_end_on_true_forecasts_is_optimal(seed):
    system = random_system(seed, [8, 8, 0], hours=5)
    plan = plan_for(system, system.wind_mw[::-1])
    day, _, _ = operate_calm(system, plan, Rules(None, lookahead_hours=6))
    choices = [[plan[0]], [plan[1]], valid_rows(system.units[2], 5)]
    assert total_cost(day)[0] == pytest.approx(best_cost(system, system.wind_mw, choices=choices))


@pytest.mark.parametrize(
    "seed", [*range(10), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(10, 60))]
)
def test_random_days_obey_the_rules(seed):
    system = random_system(seed, [8, 1, 2, 3, 0], hours=10)
    rules = Rules(ReserveTest((40.0,), seed % 2 == 0), lead_hours=3, lookahead_hours=seed % 4)
    plan = plan_for(system, 1.5 * system.wind_mw)
    paths = make_paths(np.outer([0.2, 1.0], system.wind_mw), rules, noise_mw=20, seed=seed)
    day, checks, additions = operate(system, plan, rules, paths)

    schedule = np.tile(plan, (2, 1, 1))
    for now, (path, index, first, last, _) in additions:
        unit, row = system.units[index], schedule[path, index]
        assert unit.is_subfast(3)
        assert not checks[now + 3].passed[path]
        assert not row[first : last + 1].any()
        continues = row[first - 1] if first else unit.initial_h > 0
        assert first >= max(0, now if continues else now + unit.start_time_h)
        row[first : last + 1] = True
    assert np.array_equal(day.on[:, :4], schedule[:, :4])
    renewable_mw = paths.actual_mw[WIND] - day.curtailed_mw + day.profile_mw
    supply_mw = day.mw.sum(axis=1) + renewable_mw + day.unserved_mw - day.overgeneration_mw
    assert np.allclose(supply_mw, system.load_mw, rtol=0, atol=1e-6)
    for path in range(2):
        cost = 0.0
        for unit, on, mw in zip(system.units, day.on[path], day.mw[path], strict=True):
            assert_obeys_limits(unit, on, mw)
            cost += unit.cost(mw)[on].sum() + switching_cost(unit, on)
        paid = day.production_cost + day.start_cost + day.shutdown_cost
        assert paid[path].sum() == pytest.approx(cost)
    alone, _, _ = operate(system, plan, rules, paths[1:])
    assert np.array_equal(alone.mw[0], day.mw[1])


def test_a_stop_far_beyond_the_window_stays_within_reach():
    cheap = make_unit(pmin=10, ramp_down_mw=20, shutdown_ramp_mw=15)
    system = make_system([cheap, make_unit(price=50)], [100] * 7)
    day, _, _ = operate_calm(system, [[1] * 6 + [0], [1] * 7], Rules(None, lookahead_hours=0))
    assert day.mw[0, 0] == pytest.approx([100, 95, 75, 55, 35, 15, 0])


def test_price_is_the_marginal_cost_or_the_penalty():
    fast = make_unit(pmin=5, pmax=50, price=70, fixed=9, start_time_h=0, initial_h=-1)
    system = make_system([make_unit(pmin=20), fast], [50, 120, 170, 50, 10], wind=[0, 0, 0, 60, 5])
    day, _, _ = operate_calm(system, [[1] * 5, [0] * 5], Rules(None))
    assert day.price[0] == pytest.approx([10, 70, 3000, 0, -3000])
    assert day.curtailed_mw[0] == pytest.approx([0, 0, 0, 30, 5])


def test_check_counts_deliverable_capacity():
    slow = make_unit(initial_mw=20, ramp_up_mw=10)
    starting = make_unit(initial_h=-5, startup_ramp_mw=15, ramp_up_mw=5)
    fast = make_unit(start_time_h=0, initial_h=-1, min_down_h=2, startup_ramp_mw=7, ramp_up_mw=1)
    system = make_system([slow, starting, fast], [10] * 3, [4, 50, 100], reserve=1, profile_max=2)
    rules = Rules(ReserveTest((10.0, 30.0)), lead_hours=3)
    _, checks, _ = operate_calm(system, [[1, 1, 1], [0, 1, 1], [0, 0, 0]], rules)
    capacity_mw = np.array([30, 40 + 15 + 7, 50 + 20 + 8])
    assert [c.margin_mw[0] for c in checks] == pytest.approx(capacity_mw + system.wind_mw - 9)
    assert [c.required_mw[0] for c in checks] == pytest.approx([4, 15, 20])


def subfast(pmax, fixed, **fields):
    fields = {"start_time_h": 2, "initial_h": -9, "price": 20, **fields}
    return make_unit(pmax=pmax, fixed=fixed, **fields)


def added(units, rows, load):
    """(unit, first, last) of what is added to a 100 MW base unit and these subfast ones."""
    system = make_system([*units, make_unit("base")], load)
    _, _, additions = operate_calm(system, [*rows, [1] * len(load)], Rules(PLAIN_TEST, 2))
    return [addition[1:4] for _, addition in additions]


PEAK = [90, 90, 90, 130, 90, 90, 90, 90]
OFF = [0] * 8


def test_the_cheapest_cover_may_be_two_small_units():
    units = [subfast(40, 100), subfast(20, 30), subfast(15, 30), subfast(10, 5)]
    assert added(units, [OFF] * 4, PEAK) == [(1, 3, 3), (3, 3, 3)]


def test_cost_counts_the_whole_run_and_the_start():
    units = [
        subfast(40, 20, min_up_h=4),
        subfast(40, 10, start_costs=((1, 65.0),)),
        subfast(40, 70),
    ]
    assert added(units, [OFF] * 3, PEAK) == [(2, 3, 3)]


def test_shortage_in_other_hours_is_no_reason_to_add():
    units = [subfast(40, 10, min_up_h=2), subfast(40, 20, min_up_h=2)]
    load = [90, 90, 90, 130, 175, 90, 90, 90]
    assert added(units, [OFF] * 2, load) == [(0, 3, 4), (1, 4, 5)]


def test_a_short_rest_is_bridged():
    assert added([subfast(40, 10, min_down_h=3)], [[0] * 6 + [1, 1]], PEAK) == [(0, 3, 5)]


def test_a_unit_is_kept_on_only_if_its_stop_is_an_hour_away():
    unit = subfast(40, 10, initial_h=9, min_down_h=4)
    assert added([unit], [[1, 1] + [0] * 6], PEAK) == [(0, 2, 3)]
    assert added([unit], [[1] + [0] * 7], PEAK) == []
    assert added([unit], [OFF], [*PEAK[1:], 90]) == [(0, 0, 2)]
    assert added([unit], [OFF], PEAK) == []


def test_a_stop_is_put_off_just_as_far_as_needed():
    unit = subfast(90, 0, price=1, initial_h=9, shutdown_ramp_mw=5, ramp_down_mw=15)
    assert added([unit], [[1] * 4 + [0] * 4], PEAK) == [(0, 4, 5)]


@pytest.mark.parametrize(("start_time_h", "expected"), [(1, [(0, 2, 2)]), (1.5, [])])
def test_a_start_is_brought_forward_within_its_start_time(start_time_h, expected):
    unit = subfast(90, 10, start_time_h=start_time_h, startup_ramp_mw=5, ramp_up_mw=15)
    assert added([unit], [[0] * 3 + [1] * 5], PEAK) == expected


@pytest.mark.parametrize(("excess_mw", "needed"), [(2e-6, 1), (5e-4, 1), (40, 1), (40 + 3e-6, 2)])
def test_a_deficit_of_a_hair_is_covered(excess_mw, needed):
    units = [subfast(40, 10), subfast(40, 20)]
    assert len(added(units, [[0]] * 2, [100 + excess_mw])) == needed


def test_what_cannot_be_covered_is_recorded():
    system = make_system([make_unit(), subfast(10, 5), subfast(15, 5)], [160])
    engine = MilpEngine(system, np.array([[1], [0], [0]]), Rules(PLAIN_TEST, 2), 1, EXACT)
    engine.receive(-2, {WIND: np.zeros((1, 6))})
    engine.check(-2)
    adjustment = engine.adjust(-2)
    assert adjustment.additions.unit.tolist() == [1, 2]
    assert adjustment.uncovered_mw == pytest.approx([35])


def test_it_leaves_the_cost_test_to_the_weighing_engine():
    system, plan = make_system([make_unit()], [50] * 3), np.ones((1, 3), dtype=bool)
    with pytest.raises(ValueError, match="cost_test decides from outside"):
        MilpEngine(system, plan, Rules(CostTest(None)), 1, EXACT)
