import numpy as np
import pytest
from scipy.spatial.distance import pdist

from sim.report.layout import NetworkMap, bus_places
from solvers.model.components.topology import Line, Topology
from tests.systems.networks import random_topology

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def joined(count, pairs):
    lines = (Line(str(number), *pair, 0.1) for number, pair in enumerate(pairs))
    return Topology(tuple(map(str, range(count))), tuple(lines))


def distances(places):
    return pdist(np.column_stack([places.real, places.imag]))


def test_a_triangle_is_equilateral_and_a_chain_is_straight():
    assert distances(bus_places(joined(3, [(0, 1), (1, 2), (2, 0)]))) == pytest.approx([1, 1, 1])
    chain = bus_places(joined(4, [(0, 1), (1, 2), (2, 3)]))
    assert chain - chain.mean() == pytest.approx([-1.5, -0.5, 0.5, 1.5], abs=0.1)


def test_a_mesh_of_3000_buses_is_unfolded():
    at = np.arange(3000).reshape(50, 60)
    pairs = [*zip(at[:, :-1].flat, at[:, 1:].flat, strict=True)]
    pairs += zip(at[:-1].flat, at[1:].flat, strict=True)
    mesh = joined(3000, pairs)
    places = bus_places(mesh)
    assert distances(places).min() > 0.5
    assert abs(np.subtract(*places[mesh.ends])).max() < 2


@pytest.mark.parametrize(
    "topology",
    [
        joined(1, []),
        joined(5, []),
        joined(41, [(0, leaf) for leaf in range(1, 41)]),
        joined(9, [(0, 1), (1, 2), (2, 0), (3, 4), (4, 5), (6, 7)]),
        *(random_topology(np.random.default_rng(seed), 30) for seed in range(3)),
    ],
)
def test_buses_lie_apart_on_the_page_and_always_alike(topology):
    where = NetworkMap.of(topology)
    assert (distances(where.buses) > 0.05).all()
    assert ((where.buses.real > 0) & (where.buses.real < 9)).all()
    assert ((where.buses.imag > 0) & (where.buses.imag < where.height_in)).all()
    assert np.array_equal(where.buses, NetworkMap.of(topology).buses)


def test_parallel_lines_bow_apart_whichever_way_they_run():
    where = NetworkMap.of(joined(2, [(0, 1), (1, 0), (0, 1)]))
    assert where.middles - where.buses.mean() == pytest.approx([-0.22j, 0, 0.22j])
