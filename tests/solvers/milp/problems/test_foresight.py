from dataclasses import replace

import pytest

from sim.cases.loading import bundled
from solvers.milp.problems.foresight import foresight_bound
from solvers.milp.settings import MipSettings
from solvers.model.quantities import WIND
from tests.solvers.milp.brute_force import best_cost
from tests.solvers.milp.fleets import random_system

EXACT = MipSettings(gap=0.0)


@pytest.mark.parametrize("seed", range(30, 50))
def test_matches_enumeration(seed):
    system = random_system(seed, [8, 0], hours=4)
    wind_mw = system.wind_mw[::-1]
    assert foresight_bound(system, {WIND: wind_mw}, EXACT) == pytest.approx(
        best_cost(system, wind_mw)
    )


@pytest.mark.parametrize("seed", range(10))
def test_pooling_identical_units_never_raises_the_bound(seed):
    system = random_system(seed, [2], hours=4)
    twins = (system.units[0], replace(system.units[0], name="twin"))
    system = replace(system, units=twins, load_mw=2 * system.load_mw)
    assert (
        foresight_bound(system, {WIND: system.wind_mw}, EXACT)
        <= best_cost(system, system.wind_mw) + 1e-4
    )


def test_is_within_a_hundredth_of_a_percent_of_the_known_optimum():
    system = bundled("ieee118").system
    bound = foresight_bound(system, {WIND: system.wind_mw}, MipSettings())
    assert 1_204_807 * (1 - 1e-4) <= bound <= 1_204_807
