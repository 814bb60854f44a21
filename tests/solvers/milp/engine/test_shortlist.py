from unittest import mock

import numpy as np
import pytest
from pytest import approx

from solvers.milp.engine import stages as engine
from solvers.milp.settings import MipSettings
from solvers.model.rules import Rules
from solvers.model.triggers import ReserveTest
from tests.solvers.milp.engine.test_stages import total_cost
from tests.systems.fleets import perfect_paths, system, unit


def day_cost(day, plan):
    rules = Rules(ReserveTest((0.0,)))
    paths, cost = perfect_paths(day.wind_mw, rules), 0.0
    exact = engine.MilpEngine(day, plan, rules, 1, MipSettings())
    for now in range(-rules.lead_hours, day.hours):
        exact.receive(now, paths.observed(now).forecast_mw)
        if now + rules.lead_hours < day.hours and not exact.check(now).passed.all():
            exact.adjust(now)
        if now >= 0:
            cost += total_cost(exact.dispatch(now, paths.observed(now).actual_mw))
    return cost


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_of_ninety_units_the_shortlist_covers_as_cheaply_as_all(seed):
    rng = np.random.default_rng(seed)
    ranges = (5, 120), (20, 60), (0, 500), (0, 2000)
    subfast = [
        unit(f"S{g}", 0, *(rng.uniform(*x) for x in ranges), start_time_h=2, initial_h=-9)
        for g in range(90)
    ]
    ramps = {"ramp_up_mw": 40, "ramp_down_mw": 40}
    base = [unit(f"B{g}", 10, 100, rng.uniform(10, 70), **ramps) for g in range(30)]
    day = system([*base, *subfast], 3000 + rng.uniform(-100, 400, 3), capacity=1)
    plan = np.tile(np.arange(120)[:, None] < 30, 3)
    with mock.patch.object(engine, "choose_options", wraps=engine.choose_options) as choosing:
        shortlisted = day_cost(day, plan)
    assert 20 <= len(choosing.call_args.args[5]) < 45
    with mock.patch.object(engine, "MOST_UNITS", 90):
        assert shortlisted == approx(day_cost(day, plan), rel=2e-3)
