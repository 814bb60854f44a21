"""The search and the rules on realistic random fleets. benchmarks/validation.py takes more."""

from dataclasses import replace

import numpy as np
import pytest

from solvers.compiled.evaluation.evaluate import CompiledEvaluator
from solvers.model.components.costs import QuadraticCost
from solvers.model.system import Penalties
from solvers.search.settings import SearchSettings
from tests.accuracy import above_milp_engine, above_optimum, three_stage
from tests.systems.networks import networked_system
from tests.systems.realistic import realistic_system

SMALL = SearchSettings(actuals=64, population=6, generations=1, effort=0.2)


def seeds(quick, slow):
    return [*quick, *(pytest.param(seed, marks=pytest.mark.slow) for seed in slow)]


def test_the_fleets_hold_every_awkward_kind():
    systems = [realistic_system(seed) for seed in range(30)]
    units = [unit for system in systems for unit in system.units]
    fast_shares = [np.mean([unit.is_fast for unit in system.units]) for system in systems]
    assert min(fast_shares) < 0.25 and max(fast_shares) == 1
    assert any(unit.is_fast and unit.pmax_mw > 250 > 2 * unit.ramp_up_mw for unit in units)
    assert any(unit.pmin_mw == unit.pmax_mw for unit in units)
    assert any(unit.must_run for unit in units)
    assert {bool(system.reserve_mw.any()) for system in systems} == {False, True}


@pytest.mark.parametrize("seed", seeds([0, 23], [2, 4, 7, 10, 13, 16, 21, 28]))
def test_with_nearly_certain_wind_the_search_is_near_the_optimum(seed):
    assert -1e-4 <= above_optimum(realistic_system(seed), SMALL, gap=0.01) <= 0.005


@pytest.mark.parametrize("seed", seeds([24], [3, 7, 10, 13, 16, 21]))
def test_the_compiled_engine_costs_what_the_milp_engine_does(seed):
    gap, *_ = above_milp_engine(realistic_system(seed), SMALL, 3)
    assert abs(gap.mean) <= 0.005


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 3])
def test_both_hold_on_a_network(seed):
    system, search = networked_system(seed), replace(SMALL, effort=0.02)
    assert -1e-4 <= above_optimum(system, search, gap=0.01) <= 0.005
    assert abs(above_milp_engine(system, search, 2)[0].mean) <= 0.005


@pytest.mark.parametrize("factor", [2.0**-20, 2.0**11])
def test_the_currency_does_not_matter(factor):
    def priced(unit):
        cost = QuadraticCost(*(factor * term for term in vars(unit.cost).values()))
        starts = tuple((hours, factor * dollars) for hours, dollars in unit.start_costs)
        return replace(unit, cost=cost, start_costs=starts)

    system = realistic_system(10)
    plain = [unit for unit in system.units if isinstance(unit.cost, QuadraticCost)]
    system = replace(system, units=tuple(plain))
    penalties = Penalties(*(price and factor * price for price in vars(system.penalties).values()))
    other = replace(system, units=tuple(map(priced, plain)), penalties=penalties)
    plan, paths = three_stage(system, 1.0, replace(SMALL, effort=0.001), 32)
    costs = [
        CompiledEvaluator(s, plan.rules, paths).evaluate(plan.on).total_cost
        for s in (system, other)
    ]
    assert costs[1].mean() / factor == pytest.approx(costs[0].mean(), rel=2e-4)
