from dataclasses import replace

import numpy as np
import pytest

from solvers.milp.formulation.curves import lower_curve
from solvers.model.components.costs import QuadraticCost
from tests.solvers.milp.fleets import make_unit

UNIT = replace(make_unit(pmin=100, pmax=420), cost=QuadraticCost(64, 8.3, 0.01))


def shortfall(curve, mw):
    ends_mw = UNIT.pmin_mw + np.cumsum([0, *curve.widths_mw])
    dollars = np.cumsum([curve.dollars_at_pmin, *np.multiply(curve.widths_mw, curve.prices)])
    return UNIT.cost(mw) - np.interp(mw, ends_mw, dollars)


@pytest.mark.parametrize("error", [1e-2, 1e-3, 1e-5])
def test_tangents_stay_below_by_the_stated_error(error):
    missed = shortfall(lower_curve(UNIT, error), np.linspace(100, 420, 5001)) / UNIT.cost(260)
    assert missed.min() > -1e-12
    assert missed.mean() <= error
    assert missed.max() <= 3 * error


def test_extra_tangents_are_exact_at_their_points():
    points = [123.4, 123.4, 420.0, 333.3]
    assert shortfall(lower_curve(UNIT, 1e-2, points), points) == pytest.approx(0, abs=1e-8)
