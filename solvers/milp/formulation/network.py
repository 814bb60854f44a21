"""The network's constraints: each island's balance, and the limits of lines and links.

A line's flow is written with distribution factors, so its limit can be left out until it is broken.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from solvers.milp.backend.outcome import Outcome
from solvers.milp.backend.program import Bounded, Program, Variable, columns_of
from solvers.model.arrays import Floats, Ints
from solvers.model.components.topology import Topology

ISLAND_BALANCE = "island balance"
LINE_LIMIT = "line limit"
PRICE_NOISE = 1e-7  # the solver's tolerance on duals


class Injection(NamedTuple):
    """A bus gets `mw` times a variable, of which there is one an hour."""

    bus: int
    mw: float
    variables: Sequence[Variable]


class Transmission:
    """Carries what is injected to the loads. `set_load` must come before a solve."""

    def __init__(
        self, program: Program, topology: Topology, injections: Sequence[Injection], hours: int
    ) -> None:
        self._program, self._topology = program, topology
        links = [[program.variable() for _ in topology.links] for _ in program.hourly(range(hours))]
        self._links = columns_of(links)
        # (terms, buses): what one of each variable puts in at each bus
        placed_mw = np.zeros((len(injections), len(topology.buses)))
        for row, injection in zip(placed_mw, injections, strict=True):
            row[injection.bus] = injection.mw
        placed_mw = np.vstack([placed_mw, topology.link_injections])
        terms = [
            [injection.variables[hour] for injection in injections] + links[hour]
            for hour in range(hours)
        ]
        self._in_island = np.eye(topology.islands.max() + 1)[topology.islands]  # (buses, islands)
        self._first_row = len(program.rows(ISLAND_BALANCE))
        island_mw = placed_mw @ self._in_island
        loads = [self._define_balances(row, island_mw) for _, row in program.hourly(terms)]
        self._loads = columns_of(loads)
        has_limit = np.isfinite(topology.limits_mw).any(axis=0)
        self._limited = np.setdiff1d(np.flatnonzero(has_limit), topology.links)
        factors = topology.ptdf[self._limited] @ placed_mw.T
        self._limits = program.require_lazily(LINE_LIMIT, factors, terms)

    def _define_balances(self, terms: Sequence[Variable], island_mw: Floats) -> list[Variable]:
        """Paper (17) for each island in one hour. Returns their loads."""
        loads = [self._program.variable(0, 0) for _ in island_mw.T]
        for load, given_mw in zip(loads, island_mw.T.tolist(), strict=True):
            supply = sum(mw * term for mw, term in zip(given_mw, terms, strict=True) if mw)
            self._program.require(ISLAND_BALANCE, supply - load == 0)
        return loads

    def set_load(self, bounds: Bounded, load_mw: Floats, first: int = 0) -> None:
        """(hours, buses), from that hour on."""
        topology, island_mw = self._topology, load_mw @ self._in_island
        bounds.bound_columns(self._loads[first : first + len(load_mw)], island_mw, island_mw)
        flow_mw = topology.flows(-load_mw, np.zeros((len(load_mw), len(topology.links))))
        least_mw, most_mw = (limit_mw - flow_mw for limit_mw in topology.limits_mw)
        self.set_room(bounds, least_mw, most_mw, first)

    def set_room(self, bounds: Bounded, least_mw: Floats, most_mw: Floats, first: int = 0) -> None:
        """(hours, lines): the bounds on the flows that the variables cause."""
        hours, lines, links = (
            slice(first, first + len(least_mw)),
            self._limited,
            self._topology.links,
        )
        bounds.bound_rows(self._limits, hours, least_mw[:, lines], most_mw[:, lines])
        bounds.bound_columns(self._links[hours], least_mw[:, links], most_mw[:, links])

    def link_mw(self, outcome: Outcome) -> Floats:
        """(hours, links)."""
        return outcome.values[self._links]

    def prices(self, outcome: Outcome, hours: slice = slice(None)) -> tuple[Floats, Floats]:
        """Of a linear solve: the (hours, buses) prices, and the (hours, lines) shadow prices."""
        assert outcome.lazy_duals is not None
        topology = self._topology
        duals = self._program.duals(outcome, ISLAND_BALANCE)[self._first_row :][: self._loads.size]
        duals = duals.reshape(self._loads.shape)[hours]
        shadow = np.zeros((len(duals), len(topology.lines)))
        shadow[:, self._limited] = outcome.lazy_duals[self._limits][hours]
        price = duals[:, topology.islands] + shadow @ topology.ptdf
        shadow[:, topology.links] = price @ topology.link_injections.T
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
