from itertools import product

import numpy as np
import pytest

from solvers.compiled.planning.descent import merit_order_plans
from solvers.model.schedule import (
    from_cycles,
    meet_minimum_times,
    plan_faults,
    row_faults,
    to_cycles,
)
from solvers.search.genetic import REFINED_MOVES, paper_fitness
from solvers.search.hours import applied, as_rows
from solvers.search.moves import cycle_steps, swaps
from solvers.search.objective import Score, Scored
from solvers.search.operators import Genome
from tests.systems.fleets import random_system, system, unit


def text(row):
    return "".join(str(int(on)) for on in row)


def test_a_chromosome_is_the_signed_durations_of_the_cycles():
    assert to_cycles(np.array([0, 0, 1, 1, 1, 0], dtype=bool)) == [-2, 3, -1]
    assert text(from_cycles([-2, 3, -1])) == "001110"


def test_exactly_the_rows_within_the_minimum_times_are_accepted():
    slow = unit("a", 0, 1, 1, initial_h=1, min_up_h=2, min_down_h=3)
    rows = [np.array(row, dtype=bool) for row in product([0, 1], repeat=5)]
    allowed = {text(row) for row in rows if not row_faults(slow, row)}
    assert allowed == {"11111", "11110", "11100", "11000", "10000", "10001"}
    assert {text(meet_minimum_times(slow, row)) for row in rows} == allowed


def test_the_papers_local_search_moves_each_cycle_by_one_hour():
    genome = Genome(system([unit("a", 0, 1, 1)], [1] * 6), merge_twins=False)
    plan = np.array([[1, 1, 0, 0, 1, 1]], dtype=bool)
    rows = {text(applied(plan, move)[0]) for move in cycle_steps(genome, as_rows(plan))}
    assert rows == {"100011", "111011", "110001", "110111"}


def test_two_units_swap_from_each_hour_in_which_they_begin_to_differ():
    genome = Genome(system([unit("a", 0, 1, 1), unit("b", 0, 2, 1)], [1] * 70), merge_twins=True)
    plan = np.array([[1] * 70, [0, 0] + [1] * 65 + [0, 0, 1]], dtype=bool)
    swapped = [applied(plan, move) for move in swaps(genome, as_rows(plan))]
    assert [np.flatnonzero(~one[0]).tolist() for one in swapped] == [[0, 1, 67, 68], [67, 68]]
    assert all((one.sum(axis=0) == plan.sum(axis=0)).all() for one in swapped)


@pytest.mark.parametrize("seed", range(60))
def test_every_operator_move_and_starting_plan_keeps_the_minimum_times(seed):
    rng = np.random.default_rng(seed)
    day = random_system(rng)
    genome = Genome(day, merge_twins=True)
    plans = [genome.random_plan(rng) for _ in range(2)]
    plans += merit_order_plans(day, [np.full(day.hours, mw) for mw in (30.0, 0.0)])
    for _ in range(10 if genome.free else 0):
        plans += [*genome.cross(plans[0], plans[-1], rng), genome.mutate(plans[-1], rng)]
    for plan in plans:
        assert plan.shape == (len(day.units), day.hours)
        assert plan_faults(day, genome.canonical(plan)) == []
    for neighbourhood in REFINED_MOVES:
        for move in neighbourhood(genome, as_rows(plans[0])):
            assert plan_faults(day, applied(plans[0], move)) == []


def test_fitness_is_inverse_to_cost_and_lowest_for_the_plans_that_miss_most():
    scores = [Score(0, 100), Score(0, 200), Score(0.1, 50), Score(0.5, 50)]
    fitness = paper_fitness([Scored(np.zeros(0), score) for score in scores])
    assert fitness[0] == 2 * fitness[1]
    assert fitness[1] > fitness[2] > fitness[3] > 0


def test_a_starting_plan_allows_for_the_ramps_out_of_the_initial_state():
    units = [
        unit("low", 10, 200, 10, initial_mw=10, ramp_up_mw=50),
        unit("spare", 0, 100, 20, fixed=100, initial_h=-9),
        unit("fast", 5, 100, 21, start_time_h=0, initial_h=-9, startup_ramp_mw=5),
    ]
    [plan] = merit_order_plans(system(units, [100, 100, 100]), [np.zeros(3)])
    assert [text(row) for row in plan] == ["111", "100", "000"]
