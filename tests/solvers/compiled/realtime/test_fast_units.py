"""Fast units that ramp, or that cost much to start: in both engines, against known optima."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from sim.simulation.timeline import simulate
from solvers.compiled.data.fleet import Fleet
from solvers.compiled.data.horizon import Stage
from solvers.compiled.engine import CompiledEngine
from solvers.compiled.packing.fleet import pack_fleet
from solvers.compiled.physics.runs import OPENING, best_runs
from solvers.compiled.vector.records import opened, records, zeros
from solvers.milp.engine.stages import MilpEngine
from solvers.milp.formulation.schedule import transition_cost
from solvers.milp.settings import MipSettings
from solvers.model.quantities import WIND
from solvers.model.rules import Rules, commitment_hours, ramp_margin
from solvers.model.schedule import row_faults
from tests.systems.days import by_unit
from tests.systems.fleets import perfect_paths, system, unit

ENGINES = {"compiled": CompiledEngine, "milp": lambda *a: MilpEngine(*a, MipSettings())}


@pytest.fixture(params=ENGINES)
def operate(request):
    def outputs_and_cost(units, load, wind=0.0, forecast=None, **rules):
        day, rules = system(units, load, wind), Rules(None, **rules)
        engine = ENGINES[request.param](day, np.ones((len(units), len(load)), bool), rules, 1)
        trace = simulate(day, rules, engine, perfect_paths(day.wind_mw, rules, forecast))
        return by_unit(trace, "mw")[0], trace.realizations("")["total_cost"][0].as_py()

    return outputs_and_cost


def fast(name, pmin, pmax, price, initial_h=-9, ramp=None, **more):
    if ramp:
        edge = max(pmin, ramp)
        more |= {"ramp_up_mw": ramp, "ramp_down_mw": ramp}
        more |= {"startup_ramp_mw": edge, "shutdown_ramp_mw": edge}
    return unit(name, pmin, pmax, price, start_time_h=0.5, initial_h=initial_h, **more)


def test_a_cheap_unit_that_ramps_is_not_wound_down_for_an_expensive_one(operate):
    cheap = fast("cheap", 160, 400, 20, 10, ramp=120, start=3000, initial_mw=300)
    assert operate([cheap, fast("other", 60, 100, 60, start=3000)], [300] * 12)[1] == approx(72_000)


@pytest.mark.parametrize(("hours", "cost"), [(12, 12 * 2000 + 9000), (8, 8 * 3000)])
def test_a_start_is_made_if_it_pays_beyond_the_look_ahead_and_only_then(operate, hours, cost):
    units = [unit("a", 0, 100, 30), fast("cheaper", 50, 100, 20, start=9000)]
    assert operate(units, [100] * hours)[1] == approx(cost)


@pytest.mark.parametrize(("start", "between"), [(4000, 40), (2000, 0)])
def test_a_valley_longer_than_the_look_ahead_is_bridged_if_that_costs_less(operate, start, between):
    units = [unit("a", 0, 100, 10), fast("f", 40, 100, 20, 9, start=start)]
    mw, _ = operate(units, [150, *[80] * 7, 150])  # seven idle hours cost 2,800
    assert mw[1] == approx([50, *[between] * 7, 50])


def test_a_long_minimum_run_is_weighed_whole(operate):
    long, short = fast("long", 40, 50, 20, min_up_h=12), fast("short", 10, 50, 45)
    mw, _ = operate([unit("a", 0, 100, 10), long, short], [140] * 2 + [60] * 12)
    assert mw[1:].sum(axis=1) == approx([0, 80])


def test_a_unit_starts_in_time_to_ramp_to_the_peak(operate):
    mw, _ = operate([unit("a", 0, 100, 10), fast("f", 20, 100, 30, ramp=25)], [90] * 5 + [175])
    assert mw[1] == approx([0, 0, 0, 25, 50, 75])


def test_a_small_unit_bridges_the_hours_before_a_large_one_is_needed(operate):
    large, small = fast("large", 100, 200, 20, start=2000), fast("small", 5, 20, 50, start=20)
    mw, _ = operate([unit("a", 0, 200, 10), large, small], [205, 205, 350, 350])
    assert mw[1:] == approx(np.array([[0, 0, 150, 150], [5, 5, 0, 0]]))


def test_small_units_take_over_from_a_large_one_that_would_curtail_wind(operate):
    large = fast("large", 100, 300, 30, 9, start=7000, initial_mw=100)
    engines = [fast(name, 5, 25, 60, start=20) for name in "ab"]
    units = [large, fast("turbine", 40, 100, 70, start=1000), *engines]
    assert operate(units, [400], [357])[1] == approx(43 * 60 + 2 * 20)  # not 3,000 at Pmin


def test_a_must_run_unit_that_was_off_starts_in_the_first_hour(operate):
    turbine = fast("turbine", 10, 50, 65, -6, must_run=True)
    assert operate([unit("coal", 100, 400, 20), turbine], [300] * 3)[0][1] == approx([10] * 3)


@pytest.mark.parametrize(("sd_mw", "unserved"), [(0, 1), (1, 0)])
def test_the_ramp_margin_meets_a_wind_that_falls_short(operate, sd_mw, unserved):
    units = [unit("a", 0, 100, 10), unit("b", 0, 100, 12, ramp_up_mw=30, initial_mw=0)]
    mw, _ = operate(units, [100, 160], [0, 19], [0, 20], next_hour_sd_mw=sd_mw)
    assert 160 - 19 - mw[:, 1].sum() == approx(unserved, abs=1e-4)


def test_the_ramp_margin_is_the_newsvendors_quantile():
    day = system([unit("a", 0, 100, 10)], [50])
    margins, price = ramp_margin(day, Rules(None, next_hour_sd_mw=2))
    margin_mw = margins[WIND]
    assert (margin_mw, price) == approx((2 * 2.935, 5), abs=0.002)  # a chance of 5 in 3,000


def test_only_what_lasts_is_committed_beyond_the_look_ahead():
    engine, cycle = fast("e", 5, 20, 60, start=12), fast("c", 50, 100, 30, start=3000)
    assert [commitment_hours(one, 3) for one in (engine, cycle)] == [3, 12]
    assert commitment_hours(replace(engine, min_down_h=40), 3) == 24
    assert commitment_hours(cycle, 0) == 0


@given(
    savings=st.lists(st.integers(-9, 9), min_size=1, max_size=7),
    minimum_h=st.tuples(st.integers(1, 4), st.integers(1, 4)),
    initial_h=st.sampled_from([-5, -1, 1, 5]),
    hot=st.integers(0, 9),
    cold_after_h=st.integers(2, 5),
)
def test_the_best_runs_are_those_of_enumeration(savings, minimum_h, initial_h, hot, cold_after_h):
    limits = {"min_up_h": minimum_h[0], "min_down_h": minimum_h[1], "shutdown_cost": 1.0}
    one = fast("f", 1, 2, 1, initial_h, start_costs=((1, hot), (cold_after_h, 12)), **limits)
    hours, fleet = len(savings), opened(Fleet(**pack_fleet(system([one], [1]), Rules(None))))
    stages = zeros((hours + 1,), Stage)
    stages["sum_before"][1:] = stages["opening_sum"][1:] = np.cumsum(savings)
    stop = best_runs(fleet, fleet.units[0], records(stages), hours, initial_h, one.hours_held_on)
    found = np.zeros(hours, bool)
    while stop != OPENING:
        start = stages["start_before"][stop]
        found[max(start, 0) : stop] = True
        stop = OPENING if start == OPENING else stages["stop_before"][start]
    rows = [np.array(row) for row in product([False, True], repeat=hours)]
    best = max(r @ savings - transition_cost(one, r) for r in rows if not row_faults(one, r))
    assert row_faults(one, found) == []
    assert found @ savings - transition_cost(one, found) == best
