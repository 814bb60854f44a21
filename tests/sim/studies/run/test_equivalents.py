"""A change that should alter nothing alters no reported cost."""

from dataclasses import replace

import pytest
from pytest import approx

from solvers.milp.problems.commitment import solve_commitment
from solvers.milp.settings import MipSettings
from tests.sim.runs import reported, run_system
from tests.systems.equivalents import CHANGES, plan_for
from tests.systems.sunny import sunny_system

KEYS = {"error_curve__scale": 0.001, "evaluation__confirm": 0, "evaluation__realizations": 2}


@pytest.fixture(
    scope="module", params=[30, *(pytest.param(n, marks=pytest.mark.slow) for n in (17, 34))]
)
def unchanged(request, tmp_path_factory):
    whole = sunny_system(request.param).window(0, 20)
    system = replace(whole, stores=whole.stores[:3])
    optimum = solve_commitment(system, MipSettings(2e-4))
    cost, _ = reported(run_system(tmp_path_factory.mktemp("run"), system, optimum.on, **KEYS))
    assert cost == approx(optimum.objective, rel=5e-3)
    return system, optimum.on, cost


@pytest.mark.parametrize("change", CHANGES.values(), ids=CHANGES)
def test_the_cost_is_the_same(unchanged, change, tmp_path):
    system, on, cost = unchanged
    changed, factor = change(system)
    results = run_system(tmp_path, changed, plan_for(changed, system, on), **KEYS)
    assert reported(results)[0] == approx(factor * cost, rel=1e-3)
