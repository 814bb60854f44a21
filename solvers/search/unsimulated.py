"""Starting plans that are local optima of the merit order, found without simulating any."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

from solvers.model.arrays import Bools
from solvers.search.guide import START_SHARE, Guide
from solvers.search.hours import Move, applied, as_rows, hours_near, units_of
from solvers.search.moves import (
    REFINED_MOVES,
    Neighbourhood,
    cycle_steps,
    distinct_moves,
    sparing,
    switched_cycles,
    whole_cycles,
)
from solvers.search.operators import Genome

_OTHER_START_SHARES = (0.65, 0.4, 1.15)  # simulation tells which of them suits the policy
_JUMPS = 12


@dataclass
class MeritDescent:
    guide: Guide
    genome: Genome
    spent: Callable[[], bool]

    def optima(self, starts: Sequence[Bools]) -> Iterator[Bools]:
        """From the first start under several shares of the fast units' starts, then the others."""
        yield (best := self._jumped(self._descend(starts[0])))
        for start_share in _OTHER_START_SHARES:
            yield self._descend(best, start_share=start_share)
        yield from map(self._descend, starts[1:])

    def _descend(
        self,
        plan: Bools,
        neighbourhoods: Sequence[Neighbourhood] = REFINED_MOVES,
        start_share: float = START_SHARE,
    ) -> Bools:
        level = 0
        while level < len(neighbourhoods) and not self.spent():
            before, moves = plan, distinct_moves(self.genome, as_rows(plan), neighbourhoods[level])
            while moves and not self.spent():
                prospects = self.guide.ranked(as_rows(plan), moves, start_share)
                winners = [one for one in prospects if one.change < -self.guide.negligible]
                winners.sort(key=lambda one: one.change)
                together, moves = _apart(one.move for one in winners)
                plan = applied(plan, together) if together else plan
            level = level + 1 if plan is before else 0
        return plan

    def _jumped(self, plan: Bools) -> Bools:
        """A large unit may take the place of several small ones, or they of it."""
        origin = as_rows(plan)
        kicks = self.guide.ranked(origin, distinct_moves(self.genome, origin, switched_cycles))
        for kick in sorted(kicks, key=lambda one: -one.mwh)[:_JUMPS]:
            [(g, _)] = kick.move
            if as_rows(plan)[g] != origin[g]:
                continue
            adapting = [sparing(kind, {g}) for kind in (whole_cycles, cycle_steps)]
            landed = self._descend(applied(plan, kick.move), adapting)
            if self.guide.above(landed, plan) < -self.guide.negligible:
                plan = self._descend(landed)
        return plan


def _apart(moves: Iterable[Move]) -> tuple[Move, list[Move]]:
    """One move of all those that meet no earlier one, and those that may still be made."""
    together: Move = ()
    hours, left = 0, []
    for move in moves:
        if hours & hours_near(move):
            left.append(move)
        elif not units_of(together) & units_of(move):
            together, hours = together + move, hours | hours_near(move)
    return together, [move for move in left if not units_of(together) & units_of(move)]
