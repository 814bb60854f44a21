"""The network's constraints: each island's balance, and the limits of lines and links.

A line's flow is written with distribution factors, so its limit can be left out until it is broken.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from solvers.milp.outcome import Outcome
from solvers.milp.program import Program, Variable, values_of
from solvers.model.arrays import Floats, Ints
from solvers.model.topology import Topology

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
        self._links = [[program.variable() for _ in topology.links] for _ in range(hours)]
        # (terms, buses): what one of each variable puts in at each bus
        placed_mw = np.zeros((len(injections), len(topology.buses)))
        for row, injection in zip(placed_mw, injections, strict=True):
            row[injection.bus] = injection.mw
        placed_mw = np.vstack([placed_mw, topology.link_injections])
        terms = [
            [injection.variables[hour] for injection in injections] + links
            for hour, links in enumerate(self._links)
        ]
        self._in_island = np.eye(topology.islands.max() + 1)[topology.islands]  # (buses, islands)
        self._first_row = program.count(ISLAND_BALANCE)
        self._loads = [self._define_balances(row, placed_mw @ self._in_island) for row in terms]
        has_limit = np.isfinite(topology.limits_mw).any(axis=0)
        self._limited = np.setdiff1d(np.flatnonzero(has_limit), topology.links)
        factors = topology.factors[self._limited] @ placed_mw.T
        self._limits = program.require_lazily(LINE_LIMIT, factors, terms)

    def _define_balances(self, terms: Sequence[Variable], island_mw: Floats) -> list[Variable]:
        """Paper (17) for each island in one hour. Returns their loads."""
        loads = [self._program.variable(0, 0) for _ in island_mw.T]
        for load, given_mw in zip(loads, island_mw.T.tolist(), strict=True):
            supply = sum(mw * term for mw, term in zip(given_mw, terms, strict=True) if mw)
            self._program.require(ISLAND_BALANCE, supply - load == 0)
        return loads

    def set_load(self, load_mw: Floats) -> None:
        """(hours, buses)."""
        topology = self._topology
        for loads, island_mw in zip(self._loads, load_mw @ self._in_island, strict=True):
            self._program.fix(loads, island_mw)
        flow_mw = topology.flows(-load_mw, np.zeros((len(load_mw), len(topology.links))))
        self.set_room(*(limit_mw - flow_mw for limit_mw in topology.limits_mw))

    def set_room(self, least_mw: Floats, most_mw: Floats) -> None:
        """(hours, lines): the bounds on the flows that the variables cause."""
        self._limits.lower[:] = least_mw[:, self._limited]
        self._limits.upper[:] = most_mw[:, self._limited]
        for hour, links in enumerate(self._links):
            for link, line in zip(links, self._topology.links, strict=True):
                self._program.bound(link, least_mw[hour, line], most_mw[hour, line])

    def link_mw(self, outcome: Outcome) -> Floats:
        """(hours, links)."""
        return np.array([values_of(outcome, links) for links in self._links])

    def prices(self, outcome: Outcome) -> tuple[Floats, Floats]:
        """Of a linear solve: the (hours, buses) prices, and the (hours, lines) shadow prices."""
        assert outcome.lazy_duals is not None
        topology, hours, islands = self._topology, len(self._loads), self._in_island.shape[1]
        duals = self._program.duals(outcome, ISLAND_BALANCE)[self._first_row :][: hours * islands]
        shadow = np.zeros((hours, len(topology.lines)))
        shadow[:, self._limited] = outcome.lazy_duals[self._limits]
        price = duals.reshape(hours, islands)[:, topology.islands] + shadow @ topology.factors
        shadow[:, topology.links] = price @ topology.link_injections.T
        return price, np.where(np.abs(shadow) > PRICE_NOISE, np.abs(shadow), 0.0)


class AtBuses:
    """A quantity at some of the buses, in each hour. It is supplied, or with `sign` -1 taken."""

    def __init__(
        self, program: Program, topology: Topology, buses: Ints, hours: int, sign: float = 1.0
    ) -> None:
        self._program, self._buses, self._shape = program, buses, (hours, len(topology.buses))
        self.injections = [
            Injection(bus, sign, [program.variable() for _ in range(hours)])
            for bus in buses.tolist()
        ]
        self.variables = [x for injection in self.injections for x in injection.variables]

    def bound(self, least_mw: Floats | float, most_mw: Floats | float) -> None:
        """Each is (hours, buses), or broadcasts to that."""
        least, most = (
            np.broadcast_to(mw, self._shape)[:, self._buses].T.ravel().tolist()
            for mw in (least_mw, most_mw)
        )
        for variable, lower, upper in zip(self.variables, least, most, strict=True):
            self._program.bound(variable, lower, upper)

    def mw(self, outcome: Outcome) -> Floats:
        """(hours, buses)."""
        mw = np.zeros(self._shape)
        mw[:, self._buses] = values_of(outcome, self.variables).reshape(-1, len(mw)).T
        return mw
