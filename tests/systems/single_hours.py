"""Random single hours on random networks, and their optimum by HiGHS on voltage angles."""

from dataclasses import replace

import highspy
import numpy as np

from solvers.compiled.engine import CompiledEngine
from solvers.model.components.costs import PiecewiseCost, QuadraticCost
from solvers.model.components.topology import Topology
from solvers.model.components.unit import Unit
from solvers.model.quantities import WIND
from solvers.model.rules import Rules
from solvers.model.system import System
from tests.systems.networks import on_network, random_topology


def random_hour(seed):
    """Round figures, so that costs tie and limits meet. Every unit is on, and has no ramp."""
    rng = np.random.default_rng([seed, 118])
    curved = rng.choice([0, 0, 0.5, 1])
    units = tuple(_unit(rng, f"G{n}", rng.random() < curved) for n in range(rng.integers(1, 25)))
    capacity_mw = sum(unit.pmax_mw for unit in units)
    load, wind, least, more = (
        np.array([round(capacity_mw * rng.choice(shares), -1)])
        for shares in ([0.2, 0.5, 0.7, 1.1], [0, 0.1, 0.6], [0, 0, 0.05], [0, 0.2])
    )
    reserve = load * rng.choice([0, 0, 0.3])
    system = System(units, load, wind, reserve, least, least + more, 2 * wind[0])
    topology = random_topology(rng, int(rng.integers(2, 30)))
    scale_mw = 10 + round(capacity_mw * rng.choice([0.03, 0.1, 0.3]), -1)
    kept = rng.random(len(topology.lines)) > rng.choice([0, 0, 0.2])
    lines = tuple(_line(rng, line, scale_mw) for line in np.array(topology.lines)[kept])
    return on_network(rng, system, Topology(topology.buses, lines))


def _unit(rng, name, curved):
    pmin, width, price = (
        rng.choice([0, 10, 30]),
        rng.choice([0, 30, 60, 150]),
        rng.choice([0, 20, 35]),
    )
    pmax = max(pmin + width, 10)
    cost = QuadraticCost(50, price, rng.choice([1e-7, 0.01, 0.1]) if curved else 0)
    if not curved and rng.random() < 0.4:
        points = np.linspace(pmin, pmax, 4)
        dollars = np.cumsum(np.diff(points, prepend=0) * (price + np.array([0, 0, 5, 15])))
        cost = PiecewiseCost(tuple(points), tuple(dollars)) if pmax > pmin else cost
    return Unit(name, float(pmin), float(pmax), cost, 8, 5)


def _line(rng, line, scale_mw):
    limit_mw = scale_mw * rng.choice([0, 1, 2, 3, np.inf], p=[0.02, 0.4, 0.3, 0.18, 0.1])
    reverse_mw = limit_mw if rng.random() < 0.9 else scale_mw
    line = replace(line, limit_mw=limit_mw, reverse_limit_mw=reverse_mw)
    if line.reactance_pu and rng.random() < 0.3:
        line = replace(line, reactance_pu=10 ** rng.uniform(-3, 0) * rng.choice([1] * 15 + [-0.1]))
    return line


def with_phase_shifts(system, seed):
    """On a fifth of the lines, with limits raised to carry what the shifts alone drive."""
    rng, topology = np.random.default_rng([seed, 300]), system.network.topology
    lines = tuple(
        replace(line, shift_deg=rng.uniform(-5, 5)) if line.reactance_pu and shifted else line
        for line, shifted in zip(topology.lines, rng.random(len(topology.lines)) < 0.2, strict=True)
    )
    shifted = Topology(topology.buses, lines)
    flow_mw = shifted.shift_flows_mw
    lines = tuple(
        replace(
            line, limit_mw=max(line.limit_mw, mw), reverse_limit_mw=max(line.reverse_limit_mw, -mw)
        )
        for line, mw in zip(lines, np.trunc(flow_mw) + np.sign(flow_mw.round(6)), strict=True)
    )
    return replace(
        system, network=replace(system.network, topology=Topology(topology.buses, lines))
    )


def compiled_hour(system):
    """The dispatch, and its cost."""
    engine = CompiledEngine(system, np.ones((len(system.units), 1), bool), Rules(None), 1)
    hour, prices = (
        engine.dispatch(0, {WIND: system.wind_mw}, system.network.wind_mw),
        system.penalties,
    )
    cost = hour.production_cost + prices.unserved * hour.unserved_mw
    cost += prices.overgeneration * hour.overgeneration_mw
    return hour, (cost + prices.reserve_shortfall * hour.reserve_shortfall_mw)[0]


def optimum(system):
    """A lower and an upper bound, from tangents that are added until the two meet."""
    network, prices, topology = system.network, system.penalties, system.network.topology
    highs = highspy.Highs()
    highs.silent()
    new = highs.addVariable
    supply = [new(0, max(load, 0), prices.unserved) for load in network.load_mw[0]]
    supply = [mw - new(0, np.inf, prices.overgeneration) for mw in supply]
    most_mw = network.profile_max_mw[0] + network.at_buses(network.wind_mw[0])
    supply = [
        mw + new(*x) for mw, *x in zip(supply, network.profile_min_mw[0], most_mw, strict=True)
    ]
    outputs = [new(unit.pmin_mw, unit.pmax_mw) for unit in system.units]
    costs = [new(-np.inf, np.inf, 1) for _ in system.units]
    angles = [new(-np.inf) for _ in topology.buses]
    for unit, mw in zip(system.units, outputs, strict=True):
        supply[unit.bus] = supply[unit.bus] + mw
    for line in topology.lines:
        flow = new(-line.reverse_limit_mw, line.limit_mw)
        supply[line.from_bus] = supply[line.from_bus] - flow
        supply[line.to_bus] = supply[line.to_bus] + flow
        if line.reactance_pu is not None:
            across = angles[line.from_bus] - angles[line.to_bus] - 100 * np.radians(line.shift_deg)
            highs.addConstr(line.reactance_pu * flow == across)
    for mw, load in zip(supply, network.load_mw[0], strict=True):
        highs.addConstr(mw == load)
    spare_mw = sum(unit.pmax_mw for unit in system.units) - system.reserve_mw[0]
    highs.addConstr(sum(outputs) - new(0, np.inf, prices.reserve_shortfall) <= spare_mw)
    points = [np.linspace(unit.pmin_mw + 1e-3, unit.pmax_mw - 1e-3, 7) for unit in system.units]
    for _ in range(40):
        for unit, mw, cost, at in zip(system.units, outputs, costs, points, strict=True):
            for point in at:
                dollars, slope = _tangent(unit, point)
                slope *= abs(slope) > 1e-8  # HiGHS refuses a smaller coefficient
                highs.addConstr(cost - slope * mw >= dollars - slope * point)
        highs.run()
        assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        found = zip(system.units, highs.vals(outputs), highs.vals(costs), strict=True)
        misses = [(unit.cost(mw) - cost, mw) for unit, mw, cost in found]
        points = [[mw] if miss > 1e-5 else [] for miss, mw in misses]
        if not any(points):
            break
    return highs.getObjectiveValue(), highs.getObjectiveValue() + sum(miss for miss, _ in misses)


def _tangent(unit, mw):
    if isinstance(unit.cost, QuadraticCost):
        return float(unit.cost(mw)), unit.cost.linear + 2 * unit.cost.quadratic * mw
    piece = np.searchsorted(unit.cost.mw[1:-1], mw)
    return float(unit.cost(mw)), (np.diff(unit.cost.dollars) / np.diff(unit.cost.mw))[piece]
