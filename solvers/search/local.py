"""Local search: try a neighbourhood's moves on the best plan, and keep those that improve it."""

from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from solvers.search.moves import Move, Neighbourhood, swaps, whole_cycles
from solvers.search.objective import Objective, Scored
from solvers.search.operators import Genome
from solvers.system import Bools

_BATCH = 48  # moves tried side by side; fixed, so that results do not depend on the workers


@dataclass
class LocalSearch:
    genome: Genome
    objective: Objective
    racing: bool
    exhausted: Callable[[], bool]

    def descend(
        self, best: Scored, neighbourhoods: Sequence[Neighbourhood], rng: np.random.Generator
    ) -> Scored:
        """Sweep until no neighbourhood improves, going back to the first after each success."""
        level = 0
        while level < len(neighbourhoods) and not self.exhausted():
            swept = self.sweep(best, neighbourhoods[level], rng)
            level, best = (0 if swept is not best else level + 1), swept
        return best

    def jump(
        self, best: Scored, moves: Sequence[Neighbourhood], rng: np.random.Generator
    ) -> Scored:
        """Force a random move, let the other units adapt to it, and then free them all."""
        kicks = self._changes(best.plan, whole_cycles if rng.random() < 0.7 else swaps)
        if not kicks:
            return best
        kick = kicks[rng.integers(len(kicks))]

        def sparing(neighbourhood: Neighbourhood) -> Neighbourhood:
            return lambda *args: (m for m in neighbourhood(*args) if m.keys().isdisjoint(kick))

        kicked = self.objective.score(_applied(best.plan, kick))
        adapted = self.descend(kicked, [sparing(neighbourhood) for neighbourhood in moves], rng)
        return adapted if adapted is kicked else self.descend(adapted, moves, rng)

    def sweep(self, best: Scored, neighbourhood: Neighbourhood, rng: np.random.Generator) -> Scored:
        origin = best.plan
        moves = self._changes(origin, neighbourhood)
        waiting = deque(moves[index] for index in rng.permutation(len(moves)))
        while waiting and not self.exhausted():
            batch = [waiting.popleft() for _ in range(min(_BATCH, len(waiting)))]
            batch = [m for m in batch if all((best.plan[g] == origin[g]).all() for g in m)]
            plans = [_applied(best.plan, move) for move in batch]
            tried = self.objective.score_all(plans, best if self.racing else None)
            better = [i for i, scored in enumerate(tried) if scored.score < best.score]
            better.sort(key=lambda index: tried[index].score)
            if better:
                best = tried[better[0]]
                waiting.extendleft(batch[index] for index in reversed(better[1:]))
        return best

    def _changes(self, plan: Bools, neighbourhood: Neighbourhood) -> list[Move]:
        unique = {}
        for move in neighbourhood(self.genome, plan):
            if any((row != plan[g]).any() for g, row in move.items()):
                unique[tuple((g, row.tobytes()) for g, row in move.items())] = move
        return list(unique.values())


def _applied(plan: Bools, move: Move) -> Bools:
    plan = plan.copy()
    for g, row in move.items():
        plan[g] = row
    return plan
