import numpy as np
import pytest

from solvers.milp import rounding
from solvers.milp.planning import plan_commitment
from solvers.milp.settings import MipSettings
from tests.solvers.milp.brute_force import operating_cost
from tests.solvers.milp.fleets import random_system


@pytest.mark.parametrize("seed", range(5))
def test_the_gap_holds_against_the_full_search_from_any_start(seed, monkeypatch):
    system = random_system(seed, [8, 8, 2, 2], hours=6)

    def plan(gap, start=None):
        wind_mw = system.wind_mw[None]
        return plan_commitment(system, wind_mw, np.ones(1), MipSettings(gap), start=start)

    best = plan(0.0)
    monkeypatch.setattr(rounding, "FEWEST_UNIT_HOURS", 0)
    flickering = np.indices(best.on.shape)[1] % 2 == 0
    for gap, start in [(0.0, None), (0.05, None), (0.3, best.on), (0.05, flickering)]:
        result = plan(gap, start)
        assert result.bound <= best.objective + 1e-4
        assert result.gap <= gap + 1e-9
        assert result.objective >= operating_cost(system, result.on, system.wind_mw) - 1e-4
        if start is best.on:
            assert result.objective == pytest.approx(best.objective)
