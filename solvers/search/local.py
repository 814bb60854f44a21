"""Local search: try a neighbourhood's moves on the best plan, and keep those that improve it."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from solvers.model.arrays import Bools
from solvers.search.hours import Move, Rows, applied, as_rows, hours_near, may_have_gained, units_of
from solvers.search.memory import Failures
from solvers.search.moves import Neighbourhood, swaps, whole_cycles
from solvers.search.objective import Objective, Scored
from solvers.search.operators import Genome

_BATCH = 48  # moves tried side by side; fixed, so that results do not depend on the workers


@dataclass
class LocalSearch:
    """With `failures` it takes the refined method's short cuts, and stops evaluations early."""

    genome: Genome
    objective: Objective
    failures: Failures | None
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
        kicks = self._changes(as_rows(best.plan), whole_cycles if rng.random() < 0.7 else swaps)
        if not kicks:
            return best
        kick = kicks[rng.integers(len(kicks))]

        def sparing(neighbourhood: Neighbourhood) -> Neighbourhood:
            return lambda *args: (
                m for m in neighbourhood(*args) if not units_of(m) & units_of(kick)
            )

        moves = [near_changes(neighbourhood, best.plan) for neighbourhood in moves]
        kicked = self.objective.score(applied(best.plan, kick))
        adapted = self.descend(kicked, [sparing(neighbourhood) for neighbourhood in moves], rng)
        return adapted if adapted is kicked else self.descend(adapted, moves, rng)

    def sweep(self, best: Scored, neighbourhood: Neighbourhood, rng: np.random.Generator) -> Scored:
        origin = rows = as_rows(best.plan)
        moves = self._changes(origin, neighbourhood)
        waiting = deque(moves[index] for index in rng.permutation(len(moves)))
        while waiting and not self.exhausted():
            batch: list[Move] = []
            while waiting and len(batch) < _BATCH:
                move = waiting.popleft()
                still_applies = all(rows[g] == origin[g] for g, _ in move)
                if still_applies and not (self.failures and self.failures.has(rows, move)):
                    batch.append(move)
            if winners := self._winners(best, rows, batch):
                best, left = self._combined(best.plan, winners)
                rows = as_rows(best.plan)
                waiting.extendleft(reversed(left))
        return best

    def _winners(self, best: Scored, rows: Rows, moves: list[Move]) -> list[tuple[Scored, Move]]:
        """The moves that improve the plan, best first."""
        plans = [applied(best.plan, move) for move in moves]
        tried = self.objective.score_all(plans, best if self.failures else None)
        winners, mending = [], self.objective.must_mend(best)
        for scored, move in zip(tried, moves, strict=True):
            if scored.score < best.score:
                winners.append((scored, move))
            elif self.failures and not (mending and scored.path_costs is None):
                self.failures.add(rows, move, plainly=scored.path_costs is None)
        return sorted(winners, key=lambda winner: winner[0].score)

    def _combined(
        self, plan: Bools, winners: list[tuple[Scored, Move]]
    ) -> tuple[Scored, list[Move]]:
        """The best winner, with those far from it if that is better still, and the moves left."""
        best, together = winners[0]
        hours, left = hours_near(together), []
        for _, move in winners[1:]:
            near = hours_near(move)
            if self.failures and not (units_of(move) & units_of(together) or hours & near):
                together, hours = together + move, hours | near
            else:
                left.append(move)
        if len(left) + 1 < len(winners):
            joint = self.objective.score(applied(plan, together))
            if joint.score < best.score:
                return joint, left
        return best, [move for _, move in winners[1:]]

    def _changes(self, rows: Rows, neighbourhood: Neighbourhood) -> list[Move]:
        moves = dict.fromkeys(neighbourhood(self.genome, rows))
        return [move for move in moves if any(hours for _, hours in move)]


def near_changes(neighbourhood: Neighbourhood, optimum: Bools) -> Neighbourhood:
    """Only the moves that a plan's differences from this local optimum may favour."""
    origin = as_rows(optimum)

    def moves(genome: Genome, rows: Rows) -> Iterator[Move]:
        return (move for move in neighbourhood(genome, rows) if may_have_gained(move, rows, origin))

    return moves
