"""The short cuts of an exact hour: plain branching, and idle units left out."""

import math
from contextlib import suppress
from itertools import product

import numpy as np
import pytest
from pytest import approx

from solvers.milp.backend.highs import solve_with_highs
from solvers.milp.backend.outcome import InfeasibleError
from solvers.milp.backend.program import Program
from solvers.milp.backend.tree import branch_and_bound
from solvers.milp.engine import idling
from solvers.milp.engine.fast_units import commit_fast_units
from tests.solvers.milp.engine.test_storage import operate, some
from tests.solvers.milp.fleets import make_system, make_unit, random_system
from tests.solvers.milp.grids import awkward_system
from tests.solvers.milp.stores import with_stores


def covering_problem(seed, count=6):
    """Two needs, met by units with a least output and a fixed cost."""
    rng, program = np.random.default_rng(seed), Program()
    outputs = []
    for most in rng.uniform(20, 90, count).tolist():
        on, mw = program.variable(0, 1, integer=True), program.variable(0, most)
        program.require("most", mw - most * on <= 0)
        program.require("least", mw - 0.4 * most * on >= 0)
        program.pay(rng.uniform(50, 900), on)
        program.pay(rng.uniform(10, 60), mw)
        outputs.append(mw)
    program.require("load", sum(outputs) == rng.uniform(50, 120))
    program.require("local load", sum(outputs[:3]) >= rng.uniform(0, 50))
    return program.matrices()


@pytest.mark.parametrize("seed", range(12))
def test_plain_branching_proves_what_enumeration_finds(seed):
    matrices, costs = covering_problem(seed), [math.inf]
    for on in product([0.0, 1.0], repeat=6):
        with suppress(InfeasibleError):
            fixed = matrices.fixed(np.flatnonzero(matrices.integer), on)
            costs.append(solve_with_highs(fixed.relaxed()).objective)
    found, is_proven = branch_and_bound(matrices, 0.0, None)
    assert is_proven and found.objective == approx(min(costs))
    assert matrices.cost @ found.values == approx(found.objective)


def test_plain_branching_gives_up_where_the_gap_does_not_close():
    program = Program()
    taken = [program.variable(0, 1, integer=True) for _ in range(40)]
    program.require("odd", sum(2 * x for x in taken) == 41)
    assert branch_and_bound(program.matrices(), 0.0, None) == (None, False)


@pytest.mark.parametrize("seed", some(4, 16))
def test_a_window_without_its_idle_units_costs_the_same(seed, monkeypatch):
    system = (awkward_system if seed % 2 else random_system)(seed, [8, 8, *[0] * 7], 5)
    system = with_stores(system, seed, 1) if seed % 4 > 1 else system
    costs = []

    def compared(model, window, intended, settings):
        monkeypatch.setattr(idling, "_FEWEST", math.inf)
        whole = commit_fast_units(model, window, intended.copy(), settings)
        monkeypatch.setattr(idling, "_FEWEST", 1)
        found = commit_fast_units(model, window, intended, settings)
        costs.append((found.objective, whole.objective))
        return found

    monkeypatch.setattr("solvers.milp.engine.stages.commit_fast_units", compared)
    operate(system)
    narrowed, whole = zip(*costs, strict=True)
    assert narrowed == approx(whole, abs=1e-2)


def test_one_of_many_idle_units_starts_for_reserve_where_none_runs():
    units = [make_unit(f"fast{n}", 5, 50, 30 + n, start_time_h=0, initial_h=-9) for n in range(8)]
    tables = operate(make_system(units, [40, 40], wind=60, reserve=[0, 30]))
    assert tables["realizations"].total_cost[0] == approx(5 * 30)
