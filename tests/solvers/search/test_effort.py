"""What the search is charged for its evaluations."""

from dataclasses import replace

import numpy as np
import pytest

from solvers.compiled.evaluation.evaluate import CompiledEvaluator
from solvers.model.rules import Rules
from solvers.model.schedule import everything_on
from solvers.model.workers import Workers
from solvers.search.evolution import Evolution
from solvers.search.genetic import GeneticSearch
from solvers.search.objective import Objective, Reliability
from solvers.search.settings import SearchSettings
from tests.solvers.milp.grids import line, make_grid
from tests.solvers.search.test_merit_order import tree_of
from tests.systems.fleets import system, unit
from tests.systems.stores import battery

UNITS = [unit("far", 0, 100, 10), unit("near", 0, 100, 20, bus=1)]
ONE_BUS = system([replace(one, bus=0) for one in UNITS], [150, 150], wind=60)
GRID = make_grid(UNITS, [line(0, 1, 95)], [[0, 150]] * 2, wind=[[0, 60]] * 2)
PATHS = 64
PLAIN = PATHS * 2 * (2 + 30)


def objective_of(day, wind_mw=0, workers=None):
    tree, required = tree_of([[wind_mw] * 2] * PATHS), Reliability(0.5, pooled=False)
    return Objective(day, Rules(None), tree, required, workers or Workers(1), CompiledEvaluator)


def work_of(day, wind_mw=0):
    """It must not depend on the workers, or on what was evaluated before."""
    with Workers(2) as pool:
        objective, plan = objective_of(day, wind_mw, pool), everything_on(day)
        work = objective.score(plan).unit_hours
        objective.score_all([plan, plan])
    assert objective.effort.unit_hours == 3 * work
    return work


def test_a_plain_path_counts_its_units_and_hours():
    assert work_of(ONE_BUS) == PLAIN


def test_fast_units_count_only_where_they_are_wanted():
    day = replace(
        ONE_BUS, units=(UNITS[0], unit("turbine", 0, 90, 50, start_time_h=0, initial_h=-9))
    )
    assert work_of(day, wind_mw=100) == PLAIN < work_of(day)


def test_no_discount_takes_a_path_below_its_units_and_hours():
    objective = objective_of(ONE_BUS)
    objective.effort.discount = 10
    objective.score(everything_on(ONE_BUS))
    assert objective.effort.unit_hours == PLAIN


def test_a_plan_that_is_stopped_early_counts_the_paths_run():
    objective, on = objective_of(ONE_BUS), everything_on(ONE_BUS)
    objective.score_all([on & np.array([[True], [False]])], objective.score(on))
    assert objective.effort.unit_hours == PLAIN + PLAIN * 16 // PATHS


@pytest.mark.slow
def test_overloads_and_stores_count():
    def counted(day, wind_mw):
        evaluator = CompiledEvaluator(day, Rules(None), tree_of([[wind_mw] * 2] * PATHS).paths)
        return evaluator.evaluate(everything_on(day)).unit_hours

    with_store = replace(GRID, stores=(battery(2, 10, 20),))
    assert PLAIN == counted(GRID, 60) < counted(GRID, 0) < counted(with_store, 0)


@pytest.mark.parametrize("stores", [(), (battery(6, 50, 200),)])
def test_the_work_of_a_large_fleet_whose_ramps_bind_stays_in_proportion(stores):
    ramps = {"ramp_up_mw": 10, "ramp_down_mw": 10}
    units = [unit(f"G{g}", 0, 100, 10 + g / 10, **ramps) for g in range(150)]
    units.append(unit("turbine", 0, 100, 90, start_time_h=0, initial_h=-9, **ramps))
    day = replace(system(units, [5000, 6000, 7000] * 2, capacity=1), stores=stores)
    evaluator = CompiledEvaluator(day, Rules(None), tree_of([[0] * 6] * 16).paths)
    assert evaluator.evaluate(everything_on(day)).unit_hours < 20 * 16 * 6 * (151 + 30)


def test_a_resumed_search_keeps_the_discount_that_it_had():
    settings, objectives = SearchSettings(effort=1e-6), [objective_of(ONE_BUS) for _ in range(2)]
    search = GeneticSearch(objectives[0], settings, blindness=0.5)
    state = search.initialize([everything_on(ONE_BUS)], np.random.default_rng(0))
    GeneticSearch(objectives[1], settings).evolve(
        Evolution.from_json(state.to_json()), lambda _: None
    )
    assert [objective.effort.discount for objective in objectives] == [6, 6]
