"""Both engines meet both interfaces."""

import numpy as np
import pytest
from pytest import approx

from sim.simulation import clocked
from sim.simulation.clocked import ClockedEvaluator
from sim.simulation.engines import COMPILED, milp_backend
from solvers.milp.settings import MipSettings
from solvers.model.evaluator import Incumbent
from solvers.model.quantities import WIND
from solvers.model.rules import Rules
from solvers.model.triggers import ReserveTest
from tests.systems.days import random_day, through_clock
from tests.systems.fleets import perfect_paths, state_of, system, unit

BOTH = pytest.mark.parametrize(
    "backend", [COMPILED, milp_backend(MipSettings())], ids=["compiled", "milp"]
)
RULES = Rules(ReserveTest((0.0,)), lead_hours=2)
UNITS = [unit("base", 0, 100, 10), unit("extra", 10, 50, 20, start=5000, start_time_h=2)]
PLAN = np.array([[1] * 3, [0] * 3], dtype=bool)


@pytest.mark.parametrize("seed", range(8))
def test_the_fused_loop_the_ledger_and_the_trace_agree_in_every_column(seed, monkeypatch):
    monkeypatch.setattr(clocked, "_MOST_IN_BATCH", 7)
    day, plan, rules, paths = random_day(seed)
    fused = COMPILED.evaluator(day, rules, paths).evaluate(plan)
    stepped = ClockedEvaluator(COMPILED.engine, day, rules, paths).evaluate(plan)
    traced = through_clock(day, plan, rules, paths).realizations("").to_pandas().iloc[:, 2:]
    assert fused.columns.keys() == stepped.columns.keys() == set(traced)
    for column, values in traced.items():
        assert fused.columns[column] == approx(values.to_numpy())
        assert stepped.columns[column] == approx(values.to_numpy())
    assert np.array_equal(fused.served, stepped.served)


@BOTH
def test_an_evaluator_gives_the_cost_worked_by_hand(backend):
    day = system(UNITS, [130] * 3, capacity=50)
    evaluator = backend.evaluator(day, RULES, perfect_paths([[40] * 3, [10] * 3], RULES))
    costs = [3 * 900, 3 * (1000 + 400)]
    assert evaluator.evaluate(PLAN).total_cost == approx(costs)
    challenge = evaluator.against(Incumbent(np.full(2, 0.5), np.full(2, 1e6), 16))
    assert challenge(PLAN, 0.0, RULES).outcomes.total_cost == approx(costs)


@BOTH
@pytest.mark.parametrize(("carrying_on", "first_hour"), [(False, 0), (True, 2)])
def test_a_stop_in_the_first_hour_stands_if_hours_before_it_were_operated(
    backend, carrying_on, first_hour
):
    day = system(UNITS, [90, 90, 120])
    engine = backend.engine(day, PLAN, RULES, 1)
    if carrying_on:
        engine.carry_on(state_of(day))
    engine.receive(0, {WIND: np.zeros((1, RULES.reach_hours))})
    assert engine.check(0).margin_mw == approx([-20])
    assert engine.adjust(0).additions.first_hour.tolist() == [first_hour]
