"""The estimates that rank moves, and the plans that they lead to."""

from itertools import product

import numpy as np
import pytest
from pytest import approx

from solvers.compiled.evaluation.evaluate import CompiledEvaluator
from solvers.model.rules import Rules
from solvers.model.scenarios import ScenarioTree
from solvers.search.guide import Guide, Prospect
from solvers.search.hours import applied, as_rows
from solvers.search.merit_order import MeritOrder
from solvers.search.moves import REFINED_MOVES, distinct_moves
from solvers.search.objective import Effort
from solvers.search.operators import Genome
from solvers.search.unsimulated import MeritDescent
from tests.systems.fleets import perfect_paths, random_system, system, unit

RULES = Rules(None)
BASE, MID = unit("base", 0, 100, 10), unit("mid", 0, 50, 20, fixed=100, start=300, initial_h=-9)
TURBINE = unit("turbine", 0, 50, 40, start=500, start_time_h=0, initial_h=-9)
DAY = system([BASE, MID, TURBINE], [100, 140, 150, 100], wind=10)
BASE_ONLY = np.array([[1] * 4, [0] * 4, [0] * 4], dtype=bool)


def tree_of(wind_mw):
    count = len(wind_mw)
    paths = perfect_paths(wind_mw, RULES)
    return ScenarioTree(paths, np.full(count, 1 / count), np.ones((count, 1)))


def guide_of(day):
    return Guide(MeritOrder(day, tree_of([day.wind_mw])), Effort())


def optimum_from(day, start):
    descent = MeritDescent(guide_of(day), Genome(day, merge_twins=True), spent=lambda: False)
    return next(descent.optima([start])).tolist()


def test_a_run_saves_the_turbines_fuel_and_its_starts():
    """In hours 2 and 3 the turbine gives 40 and 50 MW without wind, and 20 and 30 with it."""
    order = MeritOrder(DAY, tree_of([[0] * 4, [20] * 4]))
    running, fast_starts = order.changes(as_rows(BASE_ONLY), [((1, 0b0110),), ((1, 0b0100),)])
    assert running == approx([300 + 2 * 100 - 70 * (40 - 20), 300 + 100 - 40 * (40 - 20)], abs=0.1)
    assert fast_starts == approx([-40 * 500 / 50, -10 * 500 / 50], abs=0.1)


def test_a_unit_on_standby_spares_the_price_of_shedding():
    """It is then had at its full-load price of 25, which is 5 above its marginal one."""
    day = system([BASE, MID], [130])
    costs = [
        MeritOrder(day, tree_of([[0]]), standby).changes((1, 0), [((1, 1),)]).running[0]
        for standby in ([], [1])
    ]
    assert costs == approx([400 - 30 * (day.penalties.unserved - 20), 400 - 30 * 5], abs=0.1)


def test_minimum_output_beyond_the_load_pays_for_overgeneration():
    day = system([BASE, unit("block", 50, 50, 0)], [30])
    [change] = MeritOrder(day, tree_of([[0]])).changes((1, 1), [((1, 1),)]).running
    assert change == approx(30 * 10 - 20 * day.penalties.overgeneration, abs=0.1)


@pytest.mark.parametrize("seed", range(5))
def test_without_fast_units_or_ramps_it_is_the_simulated_change(seed):
    rng = np.random.default_rng(seed)
    units = [
        unit(f"G{g}", 5, 60, rng.integers(10, 50), rng.uniform(0, 200), rng.uniform(0, 900))
        for g in range(6)
    ]
    day = system(units, rng.uniform(150, 230, 8), wind=40)
    tree, plan = tree_of(rng.uniform(0, 80, (16, 8))), np.ones((6, 8), dtype=bool)
    genome = Genome(day, merge_twins=True)
    moves = [m for kind in REFINED_MOVES for m in distinct_moves(genome, as_rows(plan), kind)]
    evaluator = CompiledEvaluator(day, RULES, tree.paths)
    costs = [evaluator.evaluate(applied(plan, move)).total_cost.mean() for move in moves]
    simulated = np.array(costs) - evaluator.evaluate(plan).total_cost.mean()
    assert MeritOrder(day, tree).changes(as_rows(plan), moves).running == approx(simulated, abs=2)


@pytest.mark.parametrize("seed", range(20))
def test_a_move_and_its_undoing_cancel(seed):
    rng = np.random.default_rng(seed)
    day = random_system(rng)
    genome, order = Genome(day, merge_twins=True), MeritOrder(day, tree_of([day.wind_mw]))
    rows = as_rows(plan := genome.random_plan(rng))
    moves = [move for kind in REFINED_MOVES for move in distinct_moves(genome, rows, kind)][::7]
    forth = np.transpose(order.changes(rows, moves))
    back = [np.ravel(order.changes(as_rows(applied(plan, move)), [move])) for move in moves]
    assert np.reshape(back, forth.shape) == approx(-forth, abs=0.1)


def test_its_optimum_is_that_of_enumeration():
    evaluator = CompiledEvaluator(DAY, RULES, perfect_paths(DAY.wind_mw, RULES))
    plans = [np.array([[1] * 4, row, [0] * 4], dtype=bool) for row in product([0, 1], repeat=4)]
    best = min(plans, key=lambda plan: evaluator.evaluate(plan).total_cost[0])
    assert optimum_from(DAY, BASE_ONLY) == best.tolist() != BASE_ONLY.tolist()


def test_three_small_units_take_the_place_of_a_large_one():
    """They cost 3 x 250 an hour against its 900, but each alone only adds to the cost."""
    units = [unit(f"small{g}", 0, 30, 10, fixed=250) for g in range(3)]
    day = system([unit("large", 0, 100, 10, fixed=900), *units], [90])
    assert optimum_from(day, np.array([[True], [False], [False], [False]])) == [[0], [1], [1], [1]]


def test_a_move_is_passed_over_only_where_the_estimates_have_held():
    guide, losing = guide_of(DAY), Prospect(((1, 1),), change=500.0, mwh=50.0, adds=True)
    assert guide.may_win(losing, at_risk=0)
    guide.learn([(losing, 600.0)] * 16)
    assert not guide.may_win(losing, at_risk=0)
    assert guide.may_win(losing, at_risk=450)
    assert not guide.may_win(losing._replace(adds=False), at_risk=450)
    assert guide.may_win(losing._replace(move=((0, 1), (1, 1))), at_risk=0)
    guide.learn([(losing, 1200.0)] * 4)
    assert guide.may_win(losing, at_risk=0)
