import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq
from scipy.stats import norm

from solvers.compiled.physics.units import expected_excess
from solvers.model.rules import Rules
from tests.systems.days import by_unit, through_clock
from tests.systems.fleets import perfect_paths, system, unit


def operate(units, load, wind=0.0, plan=None, reserve=0.0, lookahead=3):
    day, rules = system(units, load, wind, reserve), Rules(None, lookahead_hours=lookahead)
    plan = np.ones((len(units), len(load))) if plan is None else plan
    trace = through_clock(day, plan, rules, perfect_paths(day.wind_mw, rules))
    return by_unit(trace, "mw")[0], trace.hours("p").to_pandas()


def fast(name, pmin, pmax, price, **more):
    return unit(name, pmin, pmax, price, start_time_h=0, initial_h=-9, **more)


@pytest.mark.parametrize("seed", range(30))
def test_outputs_and_price_are_those_of_equal_marginal_cost(seed):
    rng = np.random.default_rng(seed)
    linear, quadratic, before, ramp = rng.uniform([10, 0.01, 20, 5], [20, 0.1, 100, 60], (5, 4)).T
    limits = [
        {"initial_mw": b, "ramp_up_mw": r, "ramp_down_mw": r}
        for b, r in zip(before, ramp, strict=True)
    ]
    units = [
        unit(f"G{g}", 20, 100, linear[g], quadratic=quadratic[g], **limits[g]) for g in range(5)
    ]
    low, high = np.maximum(20, before - ramp), np.minimum(100, before + ramp)
    load = rng.uniform(low.sum(), high.sum())

    def outputs(price):
        return np.clip((price - linear) / (2 * quadratic), low, high)

    price = brentq(lambda p: outputs(p).sum() - load, 0, 100)
    mw, hours = operate(units, [load])
    assert mw[:, 0] == approx(outputs(price), abs=2e-3)
    assert hours.price[0] == approx(price, abs=1e-3)


def test_prices_of_curtailment_overgeneration_reserve_shortfall_and_shedding():
    _, hours = operate(
        [unit("a", 50, 100, 10)], [80, 40, 80, 95, 130], [60, 5, 0, 0, 0], reserve=10
    )
    assert hours.price.tolist() == approx([0, -3000, 10, 1010, 3000], abs=1e-5)
    assert hours.curtailed_mw.tolist() == approx([30, 5, 0, 0, 0])
    assert hours.cost.tolist() == approx([500, 30_500, 800, 5950, 101_000])


def test_a_unit_ramps_down_for_a_stop_far_beyond_the_look_ahead():
    slow = unit("slow", 10, 100, 10, ramp_down_mw=15, shutdown_ramp_mw=10)
    mw, _ = operate([slow, unit("b", 0, 100, 20)], [100] * 9, plan=[[1] * 8 + [0], [1] * 9])
    assert mw[0] == approx([100, 100, 85, 70, 55, 40, 25, 10, 0])


def test_an_expensive_unit_is_raised_early_to_meet_a_steep_rise():
    units = [unit("cheap", 0, 100, 10), unit("costly", 0, 100, 20, ramp_up_mw=30, initial_mw=0)]
    mw, hours = operate(units, [100, 100, 100, 170])
    assert mw[1] == approx([0, 10, 40, 70], abs=1e-3)
    assert hours.unserved_mw.sum() == 0
    assert operate(units, [100, 100, 100, 170], lookahead=0)[1].unserved_mw.sum() == approx(40)


def test_a_cheap_unit_is_held_down_ahead_of_a_steep_fall():
    units = [unit("cheap", 0, 100, 10, ramp_down_mw=30), unit("costly", 0, 100, 20)]
    mw, hours = operate(units, [100, 100, 20])
    assert mw[0] == approx([80, 50, 20], abs=1e-3)
    assert hours.overgeneration_mw.sum() == 0


def test_only_as_many_fast_units_start_as_are_cheaper():
    units = [unit("costly", 0, 200, 100), *(fast(f"f{i}", 10, 60, 10, fixed=200) for i in range(5))]
    mw, _ = operate(units, [100, 100, 100])
    assert mw[0] == approx(0)
    assert (mw[1:] > 0).sum(axis=0).tolist() == [2, 2, 2]


def test_a_small_shortage_takes_the_small_unit():
    units = [unit("a", 0, 100, 10), fast("big", 40, 80, 20, start=300), fast("small", 1, 10, 50)]
    assert operate(units, [105])[0][:, 0] == approx([100, 0, 5])


def test_a_fast_unit_starts_an_hour_early_if_its_first_hour_is_limited():
    peaker = fast("peaker", 10, 50, 40, startup_ramp_mw=10, shutdown_ramp_mw=10)
    mw, _ = operate([unit("a", 0, 100, 10), peaker], [50, 50, 140, 50, 50])
    assert mw[1] == approx([0, 10, 40, 10, 0])


@pytest.mark.parametrize(("start", "between"), [(1000, 10), (10, 0)])
def test_a_fast_unit_idles_between_two_peaks_only_if_a_restart_costs_more(start, between):
    mw, _ = operate([unit("a", 0, 100, 10), fast("f", 10, 50, 40, start=start)], [120, 50, 120])
    assert mw[1] == approx([20, between, 20])


def test_the_fitted_normal_tail_is_within_its_stated_error():
    for z in np.linspace(-4.5, 4.5, 91):
        exact = 7 * (norm.pdf(z) + z * norm.cdf(z))
        assert expected_excess.py_func(7 * z, 7.0) == approx(exact, rel=0.003)


@pytest.mark.parametrize("short_mw", [1e-5, 5e-4, 0.01])
def test_the_price_is_exact_for_a_unit_just_below_its_ramp(short_mw):
    held = unit("held", 0, 100, 10, quadratic=0.1, initial_mw=20, ramp_up_mw=10)
    _, hours = operate([held, unit("costly", 0, 100, 50)], [30 - short_mw])
    assert hours.price[0] == approx(10 + 0.2 * (30 - short_mw), abs=1e-3)
