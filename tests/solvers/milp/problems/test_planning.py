import itertools

import numpy as np
import pytest

from solvers.milp.problems.planning import plan_commitment
from solvers.milp.settings import MipSettings
from solvers.model.quantities import WIND
from tests.solvers.milp.brute_force import best_cost, valid_rows
from tests.solvers.milp.fleets import make_system, make_unit, random_system

EXACT = MipSettings(gap=0.0)


def plan_on_forecast(system, **options):
    return plan_commitment(system, {WIND: system.wind_mw[None]}, np.ones(1), EXACT, **options)


@pytest.mark.parametrize("seed", range(8))
def test_two_stages_match_enumeration(seed):
    system = random_system(seed, [8, 2, 0], hours=3)
    wind_mw, probability = np.outer([0.2, 1.3], system.wind_mw), np.array([0.3, 0.7])
    slow, subfast, fast = (valid_rows(unit, 3) for unit in system.units)
    expected = {
        (a, b): probability @ [best_cost(system, mw, choices=[[a], [b], fast]) for mw in wind_mw]
        for a, b in itertools.product(slow, subfast)
    }
    result = plan_commitment(system, {WIND: wind_mw}, probability, EXACT)
    best = min(expected.values())
    assert (result.objective, result.bound) == pytest.approx((best, best))
    assert expected[tuple(result.on[0]), tuple(result.on[1])] == pytest.approx(best)
    assert not result.on[2].any()


def spare_system(*others):
    ramps = {"startup_ramp_mw": 10, "ramp_up_mw": 15, "shutdown_ramp_mw": 30}
    extra = make_unit("extra", price=50, fixed=5, initial_h=-9, **ramps)
    return make_system([make_unit("base"), extra, *others], [110] * 7, wind=20)


def test_spare_counts_what_the_ramps_deliver():
    # 10 MW are spare anyway. 35 more need the third hour of a run, which cannot be its last.
    result = plan_on_forecast(spare_system(), spare_mw=np.array([0, 0, 0, 45, 0, 0, 0]))
    assert result.on[1].tolist() == [0, 1, 1, 1, 1, 0, 0]
    assert result.objective == pytest.approx(7 * 900 + 4 * 5)


def test_spare_counts_fast_units_once_they_could_run():
    fast = make_unit("fast", price=90, fixed=1, start_time_h=0, initial_h=-1, min_down_h=3)
    result = plan_on_forecast(spare_system(fast), spare_mw=np.full(7, 15))
    assert result.on[1].tolist() == [1, 1, 0, 0, 0, 0, 0]


def test_impossible_spare_commits_everything_and_adds_no_penalty():
    result = plan_on_forecast(spare_system(), spare_mw=np.full(7, 1e4))
    assert result.on.all()
    assert result.objective == pytest.approx(7 * 905)
