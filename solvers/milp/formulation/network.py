"""The network's constraints: each island's balance, and the limits of lines and links.

A line's flow is written with distribution factors, so its limit can be left out until it is broken.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from solvers.milp.backend.outcome import Outcome
from solvers.milp.backend.program import Bounded, Program, Variable, columns_of
from solvers.model.arrays import Floats, Ints
from solvers.model.components.network import Network
from solvers.model.components.topology import Topology
from solvers.model.rules import TOLERANCE_MW
from solvers.model.system import System

ISLAND_BALANCE = "island balance"
LINE_LIMIT = "line limit"
PRICE_NOISE = 1e-7  # the solver's tolerance on duals


class Injection(NamedTuple):
    """A bus gets `mw` times a variable, of which there is one an hour."""

    bus: int
    mw: float
    variables: Sequence[Variable]


def most_sent_mw(system: System) -> Floats:
    """(2, links), forth and back. It is finite with losses, which cannot exceed all the supply."""
    network = system.network
    assert network is not None
    topology = network.topology
    least_mw, most_mw = network.limits_mw[:, :, topology.links]
    supply_mw = sum(unit.limits_mw(system.hours)[1].max(initial=0) for unit in system.units)
    supply_mw += sum(store.power_mw for store in system.stores)
    supply_mw += system.wind_capacity_mw + system.solar_capacity_mw
    supply_mw += (system.wind_mw + system.free_mw - network.load_mw.clip(None, 0).sum(axis=1)).max()
    loss = 1 - topology.sent_injections[0].max(axis=1)
    burning_mw = np.divide(supply_mw, loss, out=np.full(len(loss), np.inf), where=loss > 0)
    return np.minimum([most_mw.max(axis=0), -least_mw.min(axis=0)], burning_mw).clip(0)


def costly_links(topology: Topology) -> Ints:
    """Which of the links have losses or a price."""
    return np.flatnonzero((topology.sent_injections[0].sum(axis=1) < 0) | (topology.link_costs > 0))


class Transmission:
    """Carries what is injected to the loads. `set_load` must come before a solve.

    A free link has one variable, its flow. A costly one has what it sends forth, and back.
    """

    def __init__(
        self,
        program: Program,
        network: Network,
        injections: Sequence[Injection],
        hours: int,
        sent_mw: Floats,
    ) -> None:
        """`sent_mw` is as `most_sent_mw` gives it."""
        topology, self._limits_mw = network.topology, network.limits_mw
        self._program, self._topology, self._costly = program, topology, costly_links(topology)
        self._sent = links = [self._define_links(sent_mw) for _ in program.hourly(range(hours))]
        self._links, self._back = np.hsplit(columns_of(links), [len(topology.links)])
        # (terms, buses): what one of each variable puts in at each bus
        placed_mw = np.zeros((len(injections), len(topology.buses)))
        for row, injection in zip(placed_mw, injections, strict=True):
            row[injection.bus] = injection.mw
        forth, back = topology.sent_injections
        placed_mw = np.vstack([placed_mw, forth, back[self._costly]])
        terms = [
            [injection.variables[hour] for injection in injections] + links[hour]
            for hour in range(hours)
        ]
        self._in_island = np.eye(topology.islands.max() + 1)[topology.islands]  # (buses, islands)
        self._first_row = len(program.rows(ISLAND_BALANCE))
        island_mw = placed_mw @ self._in_island
        loads = [self._define_balances(row, island_mw) for _, row in program.hourly(terms)]
        self._loads = columns_of(loads)
        has_limit = np.isfinite(network.limits_mw).any(axis=(0, 1))
        self._limited = np.setdiff1d(np.flatnonzero(has_limit), topology.links)
        factors = topology.ptdf[self._limited] @ placed_mw.T
        self._limits = program.require_lazily(LINE_LIMIT, factors, terms)

    def _define_links(self, sent_mw: Floats) -> list[Variable]:
        program, topology = self._program, self._topology
        sent = [program.variable(0, mw) for mw in sent_mw[0].tolist()]
        for link in self._costly.tolist():
            sent.append(program.variable(0, sent_mw[1, link]))
            if topology.lines[topology.links[link]].efficiency < 1:  # else both ways never pays
                program.exclude(sent[link], sent[-1])
        return sent

    def priced(self) -> list[tuple[float, Variable]]:
        """(dollars per MWh, what is sent), for the caller to pay."""
        costs = self._topology.link_costs
        each = np.append(costs, costs[self._costly]).tolist()
        return [pair for sent in self._sent for pair in zip(each, sent, strict=True) if pair[0]]

    def _define_balances(self, terms: Sequence[Variable], island_mw: Floats) -> list[Variable]:
        """Paper (17) for each island in one hour. Returns their loads."""
        loads = [self._program.variable(0, 0) for _ in island_mw.T]
        for load, given_mw in zip(loads, island_mw.T.tolist(), strict=True):
            supply = zip(given_mw, terms, strict=True)
            self._program.require_sum(ISLAND_BALANCE, [*supply, (-1.0, load)], 0.0, 0.0)
        return loads

    def set_load(self, bounds: Bounded, load_mw: Floats, limits_mw: Floats, first: int = 0) -> None:
        """(hours, buses) and (2, hours, lines), from that hour on."""
        topology, island_mw = self._topology, load_mw @ self._in_island
        bounds.bound_columns(self._loads[first : first + len(load_mw)], island_mw, island_mw)
        flow_mw = topology.flows(-load_mw, np.zeros((len(load_mw), len(topology.links))))
        least_mw, most_mw = (limit_mw - flow_mw for limit_mw in limits_mw)
        self.set_room(bounds, least_mw, most_mw, first)

    def set_room(self, bounds: Bounded, least_mw: Floats, most_mw: Floats, first: int = 0) -> None:
        """(hours, lines): the bounds on the flows that the variables cause."""
        hours, lines, links = (
            slice(first, first + len(least_mw)),
            self._limited,
            self._topology.links,
        )
        bounds.bound_rows(self._limits, hours, least_mw[:, lines], most_mw[:, lines])
        forth_mw, costly = np.array([least_mw[:, links], most_mw[:, links]]), self._costly
        if len(costly):
            bounds.bound_columns(self._back[hours], *(-forth_mw[::-1, :, costly]).clip(0))
            forth_mw[:, :, costly] = forth_mw[:, :, costly].clip(0)
        bounds.bound_columns(self._links[hours], *forth_mw)

    def link_mw(self, outcome: Outcome) -> Floats:
        """(hours, links)."""
        flow_mw = outcome.values[self._links]
        flow_mw[:, self._costly] -= outcome.values[self._back]
        return flow_mw

    def prices(
        self, outcome: Outcome, hours: slice = slice(None), tested_mw: Floats | None = None
    ) -> tuple[Floats, Floats]:
        """Of a linear solve: the (hours, buses) prices, and the (hours, lines) shadow prices.

        A test, which pays nothing for links, gives the (2, hours, lines) limits that it set.
        """
        assert outcome.lazy_duals is not None
        topology = self._topology
        duals = self._program.duals(outcome, ISLAND_BALANCE)[self._first_row :][: self._loads.size]
        duals = duals.reshape(self._loads.shape)[hours]
        shadow = np.zeros((len(duals), len(topology.lines)))
        shadow[:, self._limited] = outcome.lazy_duals[self._limits][hours]
        price = duals[:, topology.islands] + shadow @ topology.ptdf
        shadow[:, topology.links] = price @ topology.link_injections.T
        if len(costly := self._costly):
            gains = price @ topology.sent_injections[:, costly].swapaxes(1, 2)
            gains -= (tested_mw is None) * topology.link_costs[costly]
            lines, flow_mw = topology.links[costly], self.link_mw(outcome)[hours][:, costly]
            limits_mw = self._limits_mw[:, hours] if tested_mw is None else tested_mw
            # A direction that the other one bars may gain too, but not from a higher limit.
            is_full = np.abs(limits_mw[::-1, :, lines] - flow_mw) < TOLERANCE_MW
            shadow[:, lines] = (gains * is_full).max(axis=0).clip(0)
        return price, np.where(np.abs(shadow) > PRICE_NOISE, np.abs(shadow), 0.0)


class AtBuses:
    """A quantity at some of the buses, in each hour. It is supplied, or with `sign` -1 taken."""

    def __init__(
        self, program: Program, topology: Topology, buses: Ints, hours: int, sign: float = 1.0
    ) -> None:
        self._buses, self._count = buses, len(topology.buses)
        self.injections = [Injection(bus, sign, program.variables(hours)) for bus in buses.tolist()]
        self.variables = [x for injection in self.injections for x in injection.variables]
        self.columns = columns_of([self.variables]).reshape(len(buses), hours).T

    def priced(self, by_bus: Floats) -> list[tuple[float, Variable]]:
        """(dollars per MWh, variable), where there is a price."""
        priced = (each for each in self.injections if by_bus[each.bus])
        return [(float(by_bus[each.bus]), x) for each in priced for x in each.variables]

    def bound(self, bounds: Bounded, least_mw: Any, most_mw: Floats, first: int = 0) -> None:
        """`most_mw` is (hours, buses), from that hour on, and `least_mw` broadcasts to it."""
        least_mw, buses = np.broadcast_to(least_mw, most_mw.shape), self._buses
        columns = self.columns[first : first + len(most_mw)]
        bounds.bound_columns(columns, least_mw[:, buses], most_mw[:, buses])

    def mw(self, outcome: Outcome, hours: slice = slice(None)) -> Floats:
        """(hours, buses)."""
        columns = self.columns[hours]
        mw = np.zeros((len(columns), self._count))
        mw[:, self._buses] = outcome.values[columns]
        return mw
