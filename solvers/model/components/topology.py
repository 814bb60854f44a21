"""Buses and lines, and the flows that injections cause under the lossless DC approximation."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated

import numpy as np

from solvers.model.arrays import Floats, Ints
from solvers.model.components.attributes import PER_UNIT, SHARE, Column

BASE_MVA = 100.0  # of the reactances; it matters only to a phase shift
_NOISE = 1e-12  # a distribution factor below this is rounding


@dataclass(frozen=True)
class Line:
    """Without a reactance it is a controllable DC link, whose flow is what it sends."""

    # fmt: off
    name: Annotated[str, Column("text", "", "unique", aliases=("line", "line_name"))]
    from_bus: Annotated[int, Column("bus", "", "flow counts from here")]
    to_bus: Annotated[int, Column("bus", "", "to here")]
    reactance_pu: Annotated[float | None, Column(
        "number", PER_UNIT, "on 100 MVA; not 0", "a DC link")] = None
    limit_mw: Annotated[float, Column("limit", "MW", "most flow", "no limit")] = math.inf
    reverse_limit_mw: Annotated[float, Column(
        "limit", "MW", "most flow from `to_bus`", "`limit_mw`",
        lambda line: line.limit_mw)] = math.inf
    shift_deg: Annotated[float, Column(
        "number", "degrees", "phase shift; a positive one lowers the flow")] = 0.0
    efficiency: Annotated[float, Column(
        "amount", SHARE, "of what a DC link sends, what arrives", rare=True)] = 1.0
    cost_per_mwh: Annotated[float, Column(
        "amount", "$/MWh", "times what a DC link sends, either way", rare=True)] = 0.0
    # fmt: on

    @property
    def mw_per_radian(self) -> float:
        return 0.0 if self.reactance_pu is None else BASE_MVA / self.reactance_pu


@dataclass(frozen=True, eq=False)
class Topology:
    """An island is a set of buses that lines join, links aside. Its first bus is its reference."""

    buses: tuple[str, ...]
    lines: tuple[Line, ...]

    @cached_property
    def ends(self) -> Ints:
        """(2, lines): the from and to buses."""
        pairs = [(line.from_bus, line.to_bus) for line in self.lines]
        return np.array(pairs, dtype=np.int64).reshape(-1, 2).T

    @cached_property
    def limits_mw(self) -> Floats:
        """(2, lines): the least and the most flow."""
        pairs = [(-line.reverse_limit_mw, line.limit_mw) for line in self.lines]
        return np.array(pairs, dtype=float).reshape(-1, 2).T

    @cached_property
    def links(self) -> Ints:
        """Which lines are DC links."""
        return np.flatnonzero([line.reactance_pu is None for line in self.lines])

    @cached_property
    def islands(self) -> Ints:
        """(buses,): numbered from 0, in the order of their first buses."""
        return self.joined_by(np.delete(np.arange(len(self.lines)), self.links))

    def joined_by(self, lines: Ints) -> Ints:
        """(buses,): the number of each one's group, where only these lines join them."""
        from scipy.sparse import coo_array, csgraph  # SciPy is slow to import

        shape = (len(self.buses),) * 2
        graph = coo_array((np.ones(len(lines)), tuple(self.ends[:, lines])), shape)
        return csgraph.connected_components(graph, directed=False)[1].astype(np.int64)

    @cached_property
    def ptdf(self) -> Floats:
        """(lines, buses): the flow of a MW from each bus to its reference. A link's row is 0.

        It raises `numpy.linalg.LinAlgError` if negative reactances leave the flows undetermined.
        """
        susceptance = np.array([line.mw_per_radian for line in self.lines])
        (start, end), count = self.ends, len(self.buses)
        laplacian = np.zeros((count, count))
        for one, other in ((start, end), (end, start)):
            np.add.at(laplacian, (one, one), susceptance)
            np.add.at(laplacian, (one, other), -susceptance)
        free = np.delete(np.arange(count), np.unique(self.islands, return_index=True)[1])
        angles = np.zeros((count, count))
        angles[np.ix_(free, free)] = np.linalg.inv(laplacian[np.ix_(free, free)])
        factors = susceptance[:, None] * (angles[start] - angles[end])
        return np.where(np.abs(factors) < _NOISE, 0.0, factors)

    @cached_property
    def link_injections(self) -> Floats:
        """(links, buses): as `sent_injections` from the from bus, but without losses."""
        return np.sign(self.sent_injections[0])

    @cached_property
    def sent_injections(self) -> Floats:
        """(2, links, buses): what a MW sent from the from bus, or from the to bus, injects."""
        injections = np.zeros((2, len(self.links), len(self.buses)))
        for link, line in enumerate(self.lines[index] for index in self.links):
            injections[0, link, [line.from_bus, line.to_bus]] = -1.0, line.efficiency
            injections[1, link, [line.to_bus, line.from_bus]] = -1.0, line.efficiency
        return injections

    @cached_property
    def link_costs(self) -> Floats:
        """(links,): $/MWh sent."""
        return np.array([self.lines[index].cost_per_mwh for index in self.links], dtype=float)

    @cached_property
    def links_are_free(self) -> bool:
        """Of losses and of prices."""
        return all(line.efficiency == 1 and not line.cost_per_mwh for line in self.lines)

    @cached_property
    def shift_flows_mw(self) -> Floats:
        """(lines,): what the phase shifts drive round the loops when nothing is injected."""
        own_mw = np.array([-x.mw_per_radian * math.radians(x.shift_deg) for x in self.lines])
        start, end = (np.bincount(buses, own_mw, len(self.buses)) for buses in self.ends)
        return own_mw + self.ptdf @ (end - start)

    def flows(self, injection_mw: Floats, link_mw: Floats) -> Floats:
        """(..., lines), from what each bus gives less what it takes, and the flows on the links."""
        forth, back = self.sent_injections
        net_mw = injection_mw + (link_mw.clip(0) @ forth + (-link_mw).clip(0) @ back)
        flow_mw = net_mw @ self.ptdf.T + self.shift_flows_mw
        flow_mw[..., self.links] = link_mw
        return flow_mw
