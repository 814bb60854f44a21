"""NREL-118 from its heat curves, fuel prices and derates, against its known costs."""

import pytest

import sim
from tests.systems.nrel118 import needs_nrel118, nrel118


@needs_nrel118
@pytest.mark.slow
@pytest.mark.parametrize(("carbon_price", "cost"), [(0, 10.81e6), (50, 15.95e6)])
def test_the_15th_of_july_costs_what_is_known(tmp_path, carbon_price, cost):
    case = nrel118("2024-07-15", "2024-07-15", carbon_price=carbon_price)
    solved = sim.solve({"hydra.run.dir": tmp_path, "mip.gap": 0.003}, case=case, quiet=True)
    assert solved.info["objective"] == pytest.approx(cost, rel=0.005)
    assert solved.fuels.cost.sum() == pytest.approx(solved.info["objective"])
