"""Local search: try a neighbourhood's moves on the best plan, and keep those that improve it."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solvers.model.arrays import Bools
from solvers.search.failed_moves import Failures
from solvers.search.guide import Guide, Prospect
from solvers.search.hours import Move, Rows, applied, as_rows, hours_near, may_have_gained, units_of
from solvers.search.moves import Neighbourhood, distinct_moves, sparing, swaps, whole_cycles
from solvers.search.objective import Objective, Scored
from solvers.search.operators import Genome

# Moves tried side by side. Their number does not depend on the workers, so neither do results.
_BATCH = 48
_GUIDED_BATCH = 24  # at most
_GUIDED_BATCHES = 8  # the effort buys at least so many


class ShortCuts(NamedTuple):
    guide: Guide
    failures: Failures


@dataclass
class LocalSearch:
    """With `short_cuts` it is the refined method's, and stops evaluations early."""

    genome: Genome
    objective: Objective
    short_cuts: ShortCuts | None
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
        kind = whole_cycles if rng.random() < 0.7 else swaps
        kicks = distinct_moves(self.genome, as_rows(best.plan), kind)
        if not kicks:
            return best
        kick = kicks[rng.integers(len(kicks))]
        moves = [near_changes(neighbourhood, best.plan) for neighbourhood in moves]
        kicked = self.objective.score(applied(best.plan, kick))
        adapted = self.descend(kicked, [sparing(kind, units_of(kick)) for kind in moves], rng)
        return adapted if adapted is kicked else self.descend(adapted, moves, rng)

    def sweep(self, best: Scored, neighbourhood: Neighbourhood, rng: np.random.Generator) -> Scored:
        moves = distinct_moves(self.genome, as_rows(best.plan), neighbourhood)
        if self.short_cuts:
            return self._guided_sweep(best, moves, *self.short_cuts)
        origin, waiting = best.plan, [moves[index] for index in rng.permutation(len(moves))]
        while waiting and not self.exhausted():
            batch, waiting = waiting[:_BATCH], waiting[_BATCH:]
            tried = self.objective.score_all([applied(best.plan, move) for move in batch])
            if winners := _winners(best, tried, batch):
                best = winners[0][0]
                others = [move for _, move in winners[1:]]
                waiting = _still_open(others + waiting, origin, best.plan)
        return best

    def _guided_sweep(
        self, best: Scored, moves: list[Move], guide: Guide, failures: Failures
    ) -> Scored:
        """The likeliest moves first. After each success the others are ranked again."""
        origin = best.plan
        while moves and not self.exhausted():
            rows, mending = as_rows(best.plan), self.objective.must_mend(best)
            winners: list[tuple[Scored, Move]] = []
            size = batch_size(self.objective, best)
            waiting = deque(guide.ranked(rows, (m for m in moves if not failures.has(rows, m))))
            while waiting and not winners and not self.exhausted():
                batch: list[Prospect] = []
                while waiting and len(batch) < size:
                    if guide.may_win(prospect := waiting.popleft(), best.at_risk) or mending:
                        batch.append(prospect)
                moves = [one.move for one in batch]
                tried = self.objective.score_all([applied(best.plan, m) for m in moves], best)
                changes = [one.score.cost - best.score.cost for one in tried]
                guide.learn(zip(batch, changes, strict=True))
                for scored, move in zip(tried, moves, strict=True):
                    plainly = scored.path_costs is None
                    if scored.score >= best.score and not (mending and plainly):
                        failures.add(rows, move, plainly)
                winners = _winners(best, tried, moves)
            if not winners:
                break
            best, left = self._combined(best.plan, winners)
            moves = _still_open(left + [one.move for one in waiting], origin, best.plan)
        return best

    def _combined(
        self, plan: Bools, winners: list[tuple[Scored, Move]]
    ) -> tuple[Scored, list[Move]]:
        """The best winner, with those far from it if that is better still, and the moves left."""
        best, together = winners[0]
        hours, left = hours_near(together), []
        for _, move in winners[1:]:
            near = hours_near(move)
            if not (units_of(move) & units_of(together) or hours & near):
                together, hours = together + move, hours | near
            else:
                left.append(move)
        if len(left) + 1 < len(winners):
            joint = self.objective.score(applied(plan, together))
            if joint.score < best.score:
                return joint, left
        return best, [move for _, move in winners[1:]]


def batch_size(objective: Objective, best: Scored) -> int:
    """How many plans challenge the best one at a time."""
    return int(min(max(objective.affordable(best) / _GUIDED_BATCHES, 2), _GUIDED_BATCH))


def _winners(best: Scored, tried: list[Scored], moves: list[Move]) -> list[tuple[Scored, Move]]:
    """The moves that improve the plan, best first."""
    winners = [pair for pair in zip(tried, moves, strict=True) if pair[0].score < best.score]
    return sorted(winners, key=lambda winner: winner[0].score)


def _still_open(moves: list[Move], origin: Bools, plan: Bools) -> list[Move]:
    """Those whose units are as they were in the plan that the moves were made for."""
    changed = set(np.flatnonzero((origin != plan).any(axis=1)).tolist())
    return [move for move in moves if not changed & units_of(move)]


def near_changes(neighbourhood: Neighbourhood, optimum: Bools) -> Neighbourhood:
    """Only the moves that a plan's differences from this local optimum may favour."""
    origin = as_rows(optimum)

    def moves(genome: Genome, rows: Rows) -> Iterator[Move]:
        return (move for move in neighbourhood(genome, rows) if may_have_gained(move, rows, origin))

    return moves
