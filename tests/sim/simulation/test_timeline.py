import numpy as np
import pytest
from pytest import approx

from solvers.compiled.evaluation.evaluate import CompiledEvaluator
from solvers.model.quantities import WIND
from solvers.model.rules import Rules
from solvers.model.scenarios import Scenarios
from solvers.model.triggers import ReserveTest
from tests.systems.days import by_unit, checked_cost, random_day, through_clock
from tests.systems.fleets import perfect_paths, system, unit


@pytest.mark.parametrize("seed", range(160))
def test_a_random_day_is_feasible_and_costs_the_same_on_the_clock_and_in_the_loop(seed):
    day, plan, rules, paths = random_day(seed)
    trace = through_clock(day, plan, rules, paths)
    on, mw, hours = by_unit(trace, "on"), by_unit(trace, "mw"), trace.hours("p").to_pandas()
    totals = trace.realizations("p").to_pandas()
    for r in range(0, len(paths), 3):
        cost = checked_cost(day, on[r], mw[r], hours[hours.realization == r])
        assert totals.total_cost[r] == approx(cost, rel=1e-9, abs=1e-3)
    assert (on >= plan).all()
    fixed = [
        not one.is_fast and (rules.trigger is None or not one.is_subfast(rules.lead_hours))
        for one in day.units
    ]
    assert (on[:, fixed] == plan[fixed]).all()
    fused = CompiledEvaluator(day, rules, paths).evaluate(plan)
    for column in totals.columns[2:]:
        assert getattr(fused, column) == approx(totals[column].to_numpy(), rel=1e-12, abs=1e-9)


@pytest.mark.parametrize("seed", range(60))
def test_a_realization_does_not_depend_on_those_simulated_beside_it(seed):
    day, plan, rules, paths = random_day(seed, count=40)
    together = CompiledEvaluator(day, rules, paths).evaluate(plan).total_cost
    for r in range(0, 40, 5):
        assert (
            CompiledEvaluator(day, rules, paths[r : r + 1]).evaluate(plan).total_cost[0]
            == together[r]
        )


@pytest.mark.parametrize("seed", range(60))
def test_later_wind_and_later_forecasts_change_no_earlier_decision(seed):
    day, plan, rules, paths = random_day(seed)
    cut = day.hours // 2
    actual, forecast = paths.actual_mw[WIND].copy(), paths.forecast_mw[WIND].copy()
    actual[:, cut:] = actual[::-1, cut:] / 2
    forecast[:, rules.lead_hours + cut + 1 :] = 0
    before, after = (
        through_clock(day, plan, rules, p).events("p").to_pandas()
        for p in (paths, Scenarios({WIND: actual}, {WIND: forecast}))
    )

    def earlier(events):  # the check at the cut comes before that hour's wind is known
        intraday = events.stage.isin(["check", "adjustment", "uncovered"])
        return events[events.time <= cut + intraday].reset_index(drop=True)

    assert earlier(before).equals(earlier(after))
    outputs = [
        by_unit(through_clock(day, plan, rules, p), "mw")[:, :, :cut]
        for p in (paths, Scenarios({WIND: actual}, {WIND: forecast}))
    ]
    assert np.array_equal(*outputs)


def test_a_failed_test_triggers_the_adjustment_between_the_check_and_real_time():
    units = [unit("base", 0, 100, 10), unit("spare", 0, 50, 20, start_time_h=2, initial_h=-9)]
    day, rules = system(units, [90, 90, 90, 120]), Rules(ReserveTest((0.0,)), lead_hours=2)
    trace = through_clock(day, [[1] * 4, [0] * 4], rules, perfect_paths([0] * 4, rules))
    events = trace.events("p").to_pandas()
    assert list(zip(events.time, events.stage, events.hour, strict=True)) == [
        (-11, "day_ahead", 1),
        (-1, "check", 1),
        (0, "check", 2),
        (1, "check", 3),
        (1, "dispatch", 1),
        (2, "check", 4),
        (2, "adjustment", 4),
        (2, "dispatch", 2),
        (3, "dispatch", 3),
        (4, "dispatch", 4),
    ]
    assert events.margin_mw.dropna().tolist() == [10, 10, 10, -20]
