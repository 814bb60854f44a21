"""The least load that a network must shed, by a linear program of the audit's own."""

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from sim.audit.findings import Floats
from sim.audit.reading.topology import StoredTopology


class DeliveryProgram:
    """Its variables are each bus's supply, each bus's shedding, and the flows."""

    def __init__(self, topology: StoredTopology) -> None:
        self._topology, count = topology, len(topology.buses)
        each = sparse.eye_array(count)
        balance = sparse.hstack([each, each, -topology.outflow])
        nothing = sparse.csr_array((len(topology.loop_mw), 2 * count))
        self._rows = sparse.vstack([balance, sparse.hstack([nothing, topology.loops])]).tocsc()
        self._cost = np.repeat([0.0, 1.0, 0.0], [count, count, len(topology.lines)])

    def solve(self, supply_mw: Floats, load_mw: Floats) -> tuple[float, Floats]:
        """The load shed and the flows, or NaN. Both arguments are by bus, and at least 0."""
        topology = self._topology
        if np.isfinite(supply_mw).all():
            lower = np.concatenate([np.zeros(2 * len(load_mw)), -topology.reverse_limit_mw])
            upper = np.concatenate([np.maximum(supply_mw, 0), load_mw, topology.limit_mw])
            result = linprog(
                self._cost,
                A_eq=self._rows,
                b_eq=np.concatenate([load_mw, topology.loop_mw]),
                bounds=np.column_stack([lower, upper]),
                method="highs-ds",
                options={"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9},
            )
            if result.success:
                return result.fun, result.x[2 * len(load_mw) :]
        return np.nan, np.full(len(topology.lines), np.nan)
