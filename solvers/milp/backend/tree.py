"""Branch and bound over warm linear solves.

On a few dozen binaries, HiGHS's own search spends most of its time on presolve and cuts.
"""

import heapq
import itertools
import math
from dataclasses import dataclass, field

import numpy as np

from solvers.milp.backend.enforcing import Start
from solvers.milp.backend.highs import Matrices, Solver
from solvers.milp.backend.outcome import InfeasibleError, Outcome
from solvers.model.arrays import Floats

_WHOLE = 1e-7
_UP_FIRST = 0.3  # a unit that is on by more is tried on first, since a lack costs more than a spare
_FIRST_NODES, _ROUND_NODES = 10, 20
_CLOSING = 0.8  # of the gap: the most that a round of nodes may leave open
_STEEPEST_EDGE = {"simplex_dual_edge_weight_strategy": 2}  # its weights serve every node


@dataclass(order=True)
class _Node:
    bound: float
    lower: Floats = field(compare=False)
    upper: Floats = field(compare=False)
    # The binary that was branched on, its side, and how far that moved it.
    step: tuple[int, int, float] | None = field(compare=False, default=None)


class _PseudoCosts:
    """What it has cost so far to move each binary down and up, for each unit of the move."""

    def __init__(self, count: int) -> None:
        self._sums, self._counts = np.zeros((2, 2, count))

    def record(self, node: _Node, objective: float) -> None:
        if node.step and objective < math.inf:
            binary, side, distance = node.step
            self._sums[side, binary] += (objective - node.bound) / distance
            self._counts[side, binary] += 1

    def scores(self, values: Floats) -> Floats:
        usual = abs(self._sums.sum()) / max(self._counts.sum(), 1) or 1.0
        each = np.where(self._counts > 0, self._sums / self._counts.clip(1), usual)
        return np.maximum(each * [values, 1 - values], 1e-6 * usual).prod(axis=0)


def branch_and_bound(matrices: Matrices, gap: float, start: Start) -> tuple[Outcome | None, bool]:
    """The best that it finds, and whether that is proven. It ends when the gap stops closing.

    The integers are binary, and a `start` is feasible. It dives until a node is closed, and goes
    on from the lowest bound.
    """
    binaries = np.flatnonzero(matrices.integer & (matrices.lower < matrices.upper))
    solver, pseudo_costs = Solver(matrices.relaxed(), **_STEEPEST_EDGE), _PseudoCosts(len(binaries))
    best = np.array(list(start.values())) if start else None
    least = math.inf if best is None else float(matrices.cost @ best)
    waiting = [_Node(-math.inf, matrices.lower[binaries], matrices.upper[binaries])]
    diving: _Node | None = None
    last_open = math.inf
    for count in itertools.count():
        cutoff = least if best is None else least - gap * abs(least)
        bound = min([least, *(node.bound for node in (diving, *waiting[:1]) if node)])
        is_round = count % _ROUND_NODES == _FIRST_NODES
        if bound >= cutoff or (
            is_round and count > _FIRST_NODES and not cutoff - bound < last_open
        ):
            break
        last_open = _CLOSING * (cutoff - bound) if is_round else last_open
        node, diving = diving or heapq.heappop(waiting), None
        solver.restrict(binaries, node.lower, node.upper, cutoff)
        try:
            found = solver.solve()
        except InfeasibleError:
            pseudo_costs.record(node, cutoff)
            continue
        pseudo_costs.record(node, min(found.objective, cutoff))
        if found.objective >= cutoff:
            continue
        values = found.values[binaries]
        is_open = (np.abs(values - values.round()) > _WHOLE) & (node.lower < node.upper)
        if not is_open.any():
            best, least = found.values, found.objective
            continue
        too_costly = ~is_open & (
            np.abs(solver.reduced_costs()[binaries]) > cutoff - found.objective
        )
        bounds = np.where(too_costly, values.round(), [node.lower, node.upper])
        chosen = int(np.argmax(np.where(is_open, pseudo_costs.scores(values), -1)))
        children = [_child(found.objective, bounds, chosen, side, values) for side in (0, 1)]
        diving = children.pop(int(values[chosen] > _UP_FIRST))
        heapq.heappush(waiting, *children)
    return None if best is None else Outcome(best, least, bound), bound >= cutoff


def _child(bound: float, bounds: Floats, binary: int, side: int, values: Floats) -> _Node:
    lower, upper = bounds.copy()
    lower[binary] = upper[binary] = side
    return _Node(bound, lower, upper, (binary, side, abs(side - values[binary])))
