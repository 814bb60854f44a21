"""The deliverability test on copies of one network, where many units and buses tie."""

import numpy as np
import pytest

from sim.cases.loading import bundled
from sim.jobs.perform import one_blas_thread
from solvers.compiled.data.fleet import Fleet
from solvers.compiled.intraday.deliverability import _undeliverable_mw
from solvers.compiled.packing.fleet import pack_fleet
from solvers.compiled.packing.network import open_grid, pack_network, require_solved
from solvers.compiled.packing.order import unit_order
from solvers.compiled.vector.jit import kernel
from solvers.compiled.vector.records import opened
from solvers.model.rules import Rules
from tests.solvers.milp.grids import least_cost
from tests.systems.networks import in_a_ring

pytestmark = pytest.mark.slow


@kernel
def undeliverable_mw(fleet, grid):
    return _undeliverable_mw(opened(Fleet(*fleet)), opened(grid))


@pytest.mark.parametrize(
    ("copies", "hour", "off"),
    [
        # Two units reach their bounds together, and could take each other's place for ever.
        (3, 22, [2, 5, 6, 7, 10, 11, 14, 18, 25, 35, 36, 39, 40, 41]),
        (6, 9, [5, 6, 7, 10, 11, 12, 14, 18, 25, 35, 36, 39, 40, 41]),
        # Pivots between remote buses leave the balance off.
        (10, 9, [2, 5, 6, 10, 11, 14, 18, 25, 35, 36, 38, 39, 40, 41]),
        (10, 18, [3, 4, 5, 7, 10, 11, 14, 16, 18, 19, 25, 37, 39, 40, 41]),
    ],
)
def test_without_wind_the_load_that_cannot_be_served_is_what_highs_finds(copies, hour, off):
    one = bundled("ieee118", network=True).system
    system, rules = in_a_ring(one, copies), Rules(None)
    most_mw = np.tile([u.pmax_mw * (g not in off) for g, u in enumerate(one.units)], copies)
    with one_blas_thread():
        fleet = pack_fleet(system, rules)
        grid = open_grid(pack_network(system, rules), fleet)
    grid.periods[0]["hour"] = grid.periods[0]["row"] = hour
    grid.spans[0]["high"] = most_mw[unit_order(system, rules.lead_hours)]

    short_mw = undeliverable_mw(fleet.for_kernel, grid)

    require_solved(grid)
    load_mw = system.network.load_mw[hour]
    offers = [(unit.bus, 0, mw, 0) for unit, mw in zip(system.units, most_mw, strict=True)]
    offers += [(bus, 0, mw, 1) for bus, mw in enumerate(load_mw)]
    least_mw = least_cost(system.network.topology, load_mw, offers)
    assert short_mw == pytest.approx(least_mw, rel=1e-5, abs=1e-3)
