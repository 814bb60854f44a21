from itertools import chain

import numpy as np
import pytest

from solvers.milp.backend import rounding
from solvers.milp.backend.program import Program
from solvers.milp.formulation.horizon import (
    Curves,
    define_single_scenario,
    on_variables,
    read_operation,
)
from tests.solvers.milp.brute_force import operating_cost
from tests.solvers.milp.fleets import random_system


@pytest.mark.parametrize("seed", range(5))
def test_the_gap_holds_against_the_full_search_from_any_start(seed, monkeypatch):
    system = random_system(seed, [8, 8, 2, 2], hours=6)

    def solved(gap, start=None):
        program = Program()
        scenario = define_single_scenario(program, system, Curves(1e-5))
        on = on_variables(scenario)
        known = () if start is None else zip(chain(*on), start.ravel(), strict=True)
        outcome = program.solve(gap, None, known, round_first=on)
        return outcome, read_operation(outcome, scenario).on

    best, best_on = solved(0.0)
    flickering = np.indices(best_on.shape)[1] % 2 == 0
    assert solved(0.0, flickering)[0].objective == pytest.approx(best.objective)
    monkeypatch.setattr(rounding, "FEWEST_UNIT_HOURS", 0)
    for gap, start in [(0.0, None), (0.05, None), (0.3, best_on), (0.05, flickering)]:
        found, on = solved(gap, start)
        assert found.bound <= best.objective + 1e-4
        assert found.objective - found.bound <= (gap + 1e-9) * found.objective
        assert found.objective >= operating_cost(system, on, system.wind_mw) - 1e-4
        if start is best_on:
            assert found.objective == pytest.approx(best.objective)
