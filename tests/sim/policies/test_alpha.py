"""One hour's load is a little above the base unit, and a slow unit is the plan's only remedy."""

from dataclasses import replace

import pytest

from tests.days import wind_of
from tests.fleets import system, unit
from tests.sim.policies.test_planner import named, planner


def searched(excess_mw, slow_start, unserved=3000.0):
    units = [
        unit("base", 0, 100, 10),
        unit("slow", 0, 50, 10, fixed=1, start=slow_start, start_time_h=8, initial_h=-4),
        unit("fast", 0, 5, 20, start=100, start_time_h=0, initial_h=-4),
    ]
    day = system(units, load=[50, 100 + excess_mw, 50], wind=[0, 0, 0], capacity=1)
    day = replace(day, penalties=replace(day.penalties, unserved=unserved))
    return planner(day, wind_of(day, scale=0)).plans(named("three_stage"))["three_stage"]


def test_the_run_warns_when_a_trace_of_shedding_rules_out_a_much_cheaper_plan():
    plan = searched(0.01, slow_start=1000)
    assert plan.objective == pytest.approx(2000.1 + 1001)
    (warning,) = plan.warnings  # against 2,000 $ of fuel and 30 $ of shedding
    assert "costs 32.4% less" in warning and "shedding 0.01 MWh" in warning


def test_a_higher_penalty_then_gives_the_cheaper_plan():
    plan = searched(0.01, slow_start=1000, unserved=30_000.0)
    assert plan.objective == pytest.approx(2000.2 + 100) and not plan.warnings


@pytest.mark.parametrize(("excess_mw", "slow_start"), [(0.0001, 5), (0.03, 500)])
def test_it_does_not_warn_if_the_saving_is_small_or_the_shedding_is_not(excess_mw, slow_start):
    plan = searched(excess_mw, slow_start)
    assert plan.on[1].any() and not plan.warnings
