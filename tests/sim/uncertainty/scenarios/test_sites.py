from dataclasses import replace

import numpy as np
import pytest

from sim.uncertainty.errors.loading import load_errors
from sim.uncertainty.scenarios.model import ScenarioModel
from sim.uncertainty.scenarios.sampling import realizations
from solvers.model.quantities import WIND
from tests.solvers.milp.fleets import make_unit
from tests.solvers.milp.grids import line, make_grid
from tests.systems.days import ERRORS


def three_sites(wind_mw, capacity_mw):
    system = make_grid([make_unit()], [line(0, 1), line(1, 2)], [[9, 9, 9]] * 6, wind=wind_mw)
    network = replace(system.network, wind_capacity_mw=np.array(capacity_mw, float))
    return replace(system, network=network, wind_capacity_mw=float(sum(capacity_mw)))


def draw(system, correlation, count, first=0, scale=1.0):
    wind = ScenarioModel.of(system, {WIND: load_errors(ERRORS | {"scale": scale})}, correlation)
    return realizations(wind, 0, "test", first, count, 4, 4)


@pytest.mark.parametrize("correlation", [0, 0.4, 1])
def test_errors_have_the_correlation_and_are_in_proportion_to_capacity(correlation):
    system = three_sites([50, 100, 350], [100, 200, 700])
    errors_mw = draw(system, correlation, 4000, scale=0.3).site_mw[:, 3] - [50, 100, 350]
    pairs = np.corrcoef(errors_mw.T)[np.triu_indices(3, 1)]
    assert pairs == pytest.approx(correlation, abs=0.05)
    assert errors_mw.std(axis=0) / errors_mw[:, 0].std() == pytest.approx([1, 2, 7], rel=0.05)


@pytest.mark.parametrize("correlation", [0, 0.4, 1])
def test_the_total_is_that_of_one_bus_and_no_site_leaves_its_range(correlation):
    system = three_sites([1, 199, 100], [100, 200, 700])
    paths, plain = draw(system, correlation, 300), draw(system.on_one_bus(), correlation, 300)
    assert np.array_equal(paths.actual_mw[WIND], plain.actual_mw[WIND])
    assert np.array_equal(paths.forecast_mw[WIND], plain.forecast_mw[WIND])
    assert paths.site_mw.sum(axis=2) == pytest.approx(plain.actual_mw[WIND])
    assert np.all((paths.site_mw >= 0) & (paths.site_mw <= system.network.wind_capacity_mw))


def test_a_realization_does_not_depend_on_its_batch():
    system = three_sites([50, 100, 350], [100, 200, 700])
    assert np.array_equal(draw(system, 0.4, 9).site_mw[5:], draw(system, 0.4, 4, first=5).site_mw)
