"""The lines of case.json, and Kirchhoff's laws as sparse matrices."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from sim.audit.findings import TOLERANCE_MW, Bools, Floats, Ints
from sim.audit.reading.files import finite
from sim.audit.reading.hourly import by_hour

BASE_MW = 100


class StoredTopology:
    """An island is joined by AC lines, a zone by free, lossless links too, and a part by all."""

    def __init__(self, case: Mapping[str, Any]) -> None:
        buses, lines = case["network"]["buses"], case["network"]["lines"]

        def column(key: str, null: float) -> Floats:
            given = finite([line[key] or 0 for line in lines])
            return np.where([line[key] is None for line in lines], null, given)

        self.buses = np.array(buses, dtype=object)
        self.lines = np.array([line["name"] for line in lines], dtype=object)
        self.position = {bus: index for index, bus in enumerate(buses)}
        if len(self.position) < max(len(buses), 1) or len(set(self.lines)) < len(lines):
            raise ValueError("it has no buses, or two buses or lines of one name")
        self.from_bus, self.to_bus = (
            np.array([self.position[line[end]] for line in lines], dtype=np.int64)
            for end in ("from_bus", "to_bus")
        )
        forward_mw, reverse_mw = (column(key, np.inf) for key in ("limit_mw", "reverse_limit_mw"))
        hourly_mw = by_hour(case, "limit_mw", list(self.lines), forward_mw)
        # Forward and in reverse, each (lines,), or (hours, lines) if any varies.
        self._limits_mw = forward_mw, reverse_mw
        if hourly_mw is not None:
            self._limits_mw = hourly_mw, np.where(reverse_mw == forward_mw, hourly_mw, reverse_mw)
        self.efficiency = finite([line.get("efficiency", 1) for line in lines])
        self.cost_per_mwh = finite([line.get("cost_per_mwh", 0) for line in lines])
        self.lossy = np.flatnonzero(self.efficiency != 1)
        self.free = (self.efficiency == 1) & (self.cost_per_mwh == 0)
        reactance = column("reactance_pu", np.nan)
        if (reactance == 0).any():
            raise ValueError("a reactance is 0")
        self.link = np.isnan(reactance)
        if not (self.link | self.free).all():
            raise ValueError("a line that is no DC link has losses or a price")
        self.zone = self._joined(self.free)
        self.island, self.part = self._joined(~self.link), self._joined(np.ones_like(self.link))
        each = sparse.eye_array(len(buses), format="csr")
        self.outflow = (each[self.from_bus] - each[self.to_bus]).T.tocsr()  # (buses, lines)

        # The voltage law is loops @ flows = loop_mw, in MW on the line that closes each loop.
        self.closing, senses = self._loops(reactance)
        per_closing = sparse.diags_array(1 / reactance[self.closing])
        self.loops = (per_closing @ senses @ sparse.diags_array(np.nan_to_num(reactance))).tocsr()
        self.loop_mw = -BASE_MW * (per_closing @ (senses @ np.radians(column("shift_deg", 0))))

        self._others = np.delete(
            np.arange(len(buses)), np.unique(self.island, return_index=True)[1]
        )
        laws = sparse.vstack([self.outflow[self._others], self.loops], format="csc")
        try:
            self._laws = splu(laws[:, ~self.link]) if laws.shape[0] else None
        except RuntimeError:
            raise ValueError("its reactances leave the flows undetermined") from None

    def limits_mw(self, index: Any) -> tuple[Floats, Floats]:
        """Forward and in reverse, at an hour's index or a slice of them."""
        forward_mw, reverse_mw = self._limits_mw
        return (forward_mw[index], reverse_mw[index]) if forward_mw.ndim > 1 else self._limits_mw

    def at_limits(self, flow_mw: Floats, index: Any) -> tuple[Bools, Bools]:
        """Forward, and in reverse."""
        forward_mw, reverse_mw = self.limits_mw(index)
        return flow_mw >= forward_mw - TOLERANCE_MW, -flow_mw >= reverse_mw - TOLERANCE_MW

    def lost_mw(self, flow_mw: Floats) -> Floats:
        """(..., buses): what links send to each bus, and does not arrive."""
        lossy, count = self.lossy, len(self.buses)
        mw = flow_mw[..., lossy] * (1 - self.efficiency[lossy])
        forward_mw = summed(np.maximum(mw, 0), self.to_bus[lossy], count)
        return forward_mw + summed(np.maximum(-mw, 0), self.from_bus[lossy], count)

    def price_offsets(self, tolls: Floats) -> Floats:
        """(..., buses): each price less that of its island's first bus.

        `tolls`, (..., lines), are the shadow prices, negative where the reverse limit binds.
        """
        offsets = np.zeros((*tolls.shape[:-1], len(self.buses)))
        if self._laws is not None:
            rows = tolls[..., ~self.link].reshape(-1, self._laws.shape[0])
            duals = self._laws.solve(-rows.T, "T")[: len(self._others)]
            offsets.reshape(-1, len(self.buses))[:, self._others] = duals.T
        return offsets

    def _joined(self, lines: Bools) -> Ints:
        ends, count = (self.from_bus[lines], self.to_bus[lines]), len(self.buses)
        graph = sparse.csr_matrix((np.ones(len(ends[0])), ends), (count, count))
        return connected_components(graph, directed=False)[1]

    def _loops(self, reactance: Floats) -> tuple[Ints, Any]:
        """The line that closes each loop, and the (loops, lines) senses in which it is passed.

        The tree takes the least reactances, so that no flow's rounding is magnified in a loop.
        """
        trees = [[bus] for bus in range(len(self.buses))]
        to_root: list[dict[int, int]] = [{} for _ in trees]  # line to sense
        closing, loops = [], []
        for line in np.argsort(np.abs(reactance))[: np.count_nonzero(~self.link)].tolist():
            near, far, sense = self.from_bus[line], self.to_bus[line], 1
            if len(trees[near]) > len(trees[far]):
                near, far, sense = far, near, -1
            across = _walk({line: sense} | to_root[far], to_root[near], -1)
            if trees[near] is trees[far]:
                closing.append(line)
                loops.append(across)
                continue
            for bus in trees[near]:
                to_root[bus], trees[bus] = _walk(to_root[bus], across, 1), trees[far]
                trees[far].append(bus)
        senses = sparse.lil_array((len(loops), len(self.lines)))
        for row, loop in enumerate(loops):
            senses[row, list(loop)] = list(loop.values())
        return np.array(closing, dtype=np.int64), senses.tocsr()


def _walk(first: Mapping[int, int], then: Mapping[int, int], way: int) -> dict[int, int]:
    """One path and then another, without the lines that are passed both ways."""
    senses = {line: first.get(line, 0) + way * then.get(line, 0) for line in {*first, *then}}
    return {line: sense for line, sense in senses.items() if sense}


def times(matrix: Any, values: Floats) -> Floats:
    """A sparse matrix applied along the last axis."""
    rows = values.reshape(int(np.prod(values.shape[:-1])), values.shape[-1])
    return (matrix @ rows.T).T.reshape(*values.shape[:-1], matrix.shape[0])


def summed(values: Floats, group: Ints, groups: int) -> Floats:
    """Along the last axis, such as from units to their buses."""
    return times(sparse.eye_array(groups, format="csc")[:, group], values)
