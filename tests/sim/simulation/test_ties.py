from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import LinearConstraint, minimize

from sim.simulation.ties import with_ties_shared
from solvers.model.components.network import Network, NetworkState
from solvers.model.components.topology import Line, Topology
from tests.systems.fleets import system
from tests.systems.networks import random_topology

PRICE = 3000.0


def shared(topology, load_mw, shed_mw, link_mw=(), shadow_price=0.0):
    """The first bus supplies all that is served."""
    none = np.zeros((1, len(load_mw)))
    network = Network(
        topology, load_mw + none, none, none, np.zeros(0, int), none[:, :0], none[0, :0]
    )
    taken_mw = np.array(load_mw) - shed_mw
    flow_mw = topology.flows(np.eye(len(load_mw))[0] * taken_mw.sum() - taken_mw, np.array(link_mw))
    lines = flow_mw[None], 0 * flow_mw[None] + shadow_price
    parts = none + PRICE, none, none, none, shed_mw + none, none, *lines
    day = replace(system([], [sum(load_mw)]), network=network)
    state = with_ties_shared(day, NetworkState(*parts), 0, {})
    return state.unserved_mw[0], state.flow_mw[0]


@pytest.mark.parametrize("reactance", [0.1, None])
@pytest.mark.parametrize(("limit_mw", "at_b"), [(99, 20), (70, 30)])
def test_two_buses_share_as_far_as_a_line_or_a_link_allows(reactance, limit_mw, at_b):
    lines = Line("ab", 0, 1, reactance, limit_mw, limit_mw), Line("ac", 0, 2, 0.1)
    link_mw = [40.0] * (reactance is None)
    shed_mw, flow_mw = shared(Topology(tuple("abc"), lines), [0, 100, 200], [0, 60, 0], link_mw)
    assert shed_mw == approx([0, at_b, 60 - at_b], abs=0.01)
    assert flow_mw == approx([100 - at_b, 140 + at_b], abs=0.01)


def test_a_line_with_the_slightest_price_stays_full():
    topology = Topology(tuple("abc"), (Line("ab", 0, 1, 0.1, 100, 100), Line("ac", 0, 2, 0.1)))
    shed_mw, flow_mw = shared(topology, [0, 100, 200], [0, 0, 60], shadow_price=[1e-4, 0])
    assert (shed_mw, flow_mw) == (approx([0, 0, 60], abs=1e-6), approx([100, 140]))


@pytest.mark.parametrize("seed", range(20))
def test_the_shares_are_the_most_even_that_the_lines_allow(seed):
    rng = np.random.default_rng(seed)
    drawn = random_topology(rng, 7)
    free = Topology(
        drawn.buses, tuple(Line(x.name, x.from_bus, x.to_bus, 0.1) for x in drawn.lines)
    )
    load_mw = rng.uniform(20, 100, 7)
    before_mw = load_mw * np.append(1, rng.random(6) < 0.4)
    load_flows = -free.ptdf @ load_mw
    limits_mw = np.abs(load_flows + free.ptdf @ before_mw) + rng.uniform(0, 20, len(free.lines))
    lines = (
        Line(x.name, x.from_bus, x.to_bus, 0.1, mw, mw)
        for x, mw in zip(free.lines, limits_mw, strict=True)
    )
    shed_mw, flow_mw = shared(Topology(free.buses, tuple(lines)), load_mw, before_mw)
    within = LinearConstraint(free.ptdf, -limits_mw - load_flows, limits_mw - load_flows)
    total = LinearConstraint(np.ones(7), before_mw.sum(), before_mw.sum())
    bounds = [(0, mw) for mw in load_mw]
    keys = {"bounds": bounds, "constraints": [within, total], "method": "SLSQP", "tol": 1e-12}
    best = minimize(lambda mw: (mw**2 / load_mw).sum(), before_mw, **keys)
    assert shed_mw == approx(best.x, abs=0.01)
    assert flow_mw == approx(load_flows + free.ptdf @ shed_mw, abs=1e-5)
