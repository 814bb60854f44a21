from itertools import product

import numpy as np
import pytest
from pytest import approx
from scipy.special import ndtri

from solvers.model.rules import Rules
from solvers.model.triggers import CostTest, Estimator, ReserveTest
from tests.systems.days import by_unit, through_clock
from tests.systems.fleets import perfect_paths, system, unit

BASE = unit("base", 0, 100, 10)
ON_THE_FORECAST = ReserveTest((0.0,))


def subfast(name="s", pmax=50, initial_h=-9, start_time_h=2, fixed=100, **more):
    return unit(name, 0, pmax, 20, fixed, start_time_h=start_time_h, initial_h=initial_h, **more)


def adjusted(units, load, plan=None, trigger=ON_THE_FORECAST, wind=0.0):
    """The final schedule of each unit but the base, as text, and the events."""
    day, rules = system([BASE, *units], load, wind), Rules(trigger, lead_hours=2)
    rows = ["1" * len(load), *(plan or ["0" * len(load)] * len(units))]
    on = [[digit == "1" for digit in row] for row in rows]
    trace = through_clock(day, on, rules, perfect_paths(day.wind_mw, rules))
    final = ["".join(map(str, row.astype(int))) for row in by_unit(trace, "on")[0, 1:]]
    return final, trace.events("p").to_pandas()


def peaks(pattern, high=130):
    return [high if mark == "^" else 50 for mark in pattern]


@pytest.mark.parametrize(
    ("more", "load", "planned", "final"),
    [
        ({"min_up_h": 3}, "...^....", "00000000", "00011100"),
        ({}, "...^^^..", "00000000", "00011100"),
        ({"min_down_h": 3}, "...^....", "00000011", "00011111"),
        ({"min_down_h": 2}, "...^....", "00000011", "00010011"),
        ({"start": 900}, "...^....", "00000011", "00011111"),
        ({"start": 900, "initial_h": 5}, "....^...", "11100000", "11111000"),
        ({"start": 50, "initial_h": 5}, "....^...", "11100000", "11101000"),
        ({"min_down_h": 12}, "..^^....", "00000000", "00010000"),
        ({"shutdown_ramp_mw": 10}, "...^....", "00000000", "00011000"),
        ({"startup_ramp_mw": 10, "start_time_h": 1}, "...^....", "00000000", "00110000"),
        ({"start_time_h": 3}, "...^....", "00000000", "00000000"),
    ],
)
def test_what_a_failed_test_adds(more, load, planned, final):
    assert adjusted([subfast(**more)], peaks(load), [planned])[0] == [final]


def test_a_deficit_that_cannot_be_covered_takes_all_that_helps_and_is_recorded():
    final, events = adjusted([subfast("a"), subfast("b")], peaks("..^", high=230))
    assert final == ["001", "001"]
    assert events.uncovered_mw.dropna().tolist() == approx([30])


def test_the_margin_asked_is_never_more_than_the_forecast():
    _, events = adjusted([subfast()], [100] * 2, trigger=ReserveTest((40.0,)), wind=[25, 60])
    assert events.required_mw.dropna().tolist() == [25, 40]


@pytest.mark.parametrize("seed", range(40))
def test_the_cover_is_the_cheapest_that_enumeration_finds(seed):
    rng = np.random.default_rng(seed)
    sizes, costs = rng.integers(10, 80, 6), rng.integers(50, 900, 6)
    deficit = float(rng.integers(1, sizes.sum()))
    units = [subfast(f"s{g}", float(sizes[g]), fixed=float(costs[g])) for g in range(6)]
    final, _ = adjusted(units, [100 + deficit])
    covers = [pick for pick in product([0, 1], repeat=6) if sizes @ pick >= deficit]
    assert costs @ [int(row) for row in final] == min(costs @ pick for pick in covers)


@pytest.mark.parametrize(
    ("fixed", "hurdle", "starts"), [(7000, 0, 1), (7900, 0, 0), (7000, 0.3, 0)]
)
def test_the_cost_test_starts_a_unit_only_if_the_expected_shedding_costs_more(
    fixed, hurdle, starts
):
    # The net load is normal(80, 30), so E[max(0, it - 100)] is 4.53 MW, and 0.10 MW beyond 150.
    # The unit would save 4.43 MW x (3000 - 20) $/MWh = 13,200 $; its start costs 5,800 $.
    weights = np.broadcast_to([0.0, 1.0, 0.0], (2, 6, 3))
    trigger = CostTest(Estimator(weights, np.full((2, 6), 30.0)), hurdle=hurdle)
    final, events = adjusted([subfast(fixed=fixed, start=5800)], [380], trigger=trigger, wind=300)
    assert final == [str(starts)]
    assert events.expected_saving.dropna().tolist() == approx([400] * starts, abs=60)


@pytest.mark.parametrize("seed", range(30))
def test_the_cost_test_misses_no_start_that_pays_and_makes_none_that_does_not(seed):
    rng = np.random.default_rng(seed)
    pmax, sd_mw, net_mw = rng.uniform(10, 80), rng.uniform(5, 40), rng.uniform(90, 160)
    short_mw = net_mw - 100 + sd_mw * ndtri((np.arange(100_000) + 0.5) / 100_000)
    worth = (3000 - 20) * short_mw.clip(0, pmax).mean()
    weights = np.broadcast_to([0.0, 1.0, 0.0], (2, 6, 3))
    trigger = CostTest(Estimator(weights, np.full((2, 6), sd_mw)))
    for share, final in ((0.95, "1"), (1.05, "0")):
        offer = subfast(pmax=pmax, fixed=0, start=share * worth)
        assert adjusted([offer], [net_mw + 300], trigger=trigger, wind=300)[0] == [final]
