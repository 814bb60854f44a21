"""The least load that a network must shed, by a linear program of the audit's own."""

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from sim.audit.findings import Bools, Floats
from sim.audit.reading.topology import StoredTopology


class DeliveryProgram:
    """Its variables are each bus's supply, each bus's shedding, and the flows.

    A lossy link's flow is what it sends forward, and it has one more for what it sends back.
    """

    def __init__(self, topology: StoredTopology) -> None:
        self._topology, count, lossy = topology, len(topology.buses), topology.lossy
        each = sparse.eye_array(count, format="csc")
        near, far = each[:, topology.from_bus], each[:, topology.to_bus]
        arrives = sparse.diags_array(topology.efficiency)
        balance = sparse.hstack(
            [each, each, far @ arrives - near, (near @ arrives - far)[:, lossy]]
        )
        before, after = (
            sparse.csr_array((len(topology.loop_mw), n)) for n in (2 * count, len(lossy))
        )
        self._rows = sparse.vstack(
            [balance, sparse.hstack([before, topology.loops, after])]
        ).tocsc()
        self._cost = np.repeat([0.0, 1.0, 0.0], [count, count, len(topology.lines) + len(lossy)])

    def solve(
        self, hour: int, least_mw: Floats, most_mw: Floats, load_mw: Floats, shed_mw: Floats
    ) -> tuple[float, Bools]:
        """The load shed, or NaN, and which lines are at a limit.

        Each bus's supply lies from `least_mw` to `most_mw`, and its load is at least 0. It may
        shed up to `shed_mw`.
        """
        topology, lossy, lines = self._topology, self._topology.lossy, len(self._topology.lines)
        if np.isfinite(most_mw).all():
            forward_mw, reverse_mw = topology.limits_mw(hour - 1)
            back_mw = np.where(topology.efficiency == 1, reverse_mw, 0)
            lower = np.concatenate([least_mw, 0 * load_mw, -back_mw, np.zeros(len(lossy))])
            upper = [np.maximum(most_mw, least_mw), shed_mw, forward_mw, reverse_mw[lossy]]
            result = linprog(
                self._cost,
                A_eq=self._rows,
                b_eq=np.concatenate([load_mw, topology.loop_mw]),
                bounds=np.column_stack([lower, np.concatenate(upper)]),
                method="highs-ds",
                options={"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9},
            )
            if result.success:
                flow_mw, sent_back_mw = np.split(result.x[2 * len(load_mw) :], [lines])
                forward = topology.at_limits(flow_mw, hour - 1)[0]
                flow_mw[lossy] = -sent_back_mw
                return result.fun, forward | topology.at_limits(flow_mw, hour - 1)[1]
        return np.nan, np.zeros(lines, dtype=bool)
