"""Starting plans that are local optima of the merit order, found without simulating any."""

from collections.abc import Callable, Iterable, Iterator, Sequence

from solvers.model.arrays import Bools
from solvers.search.guide import START_SHARE, Guide
from solvers.search.hours import Move, applied, as_rows, hours_near, units_of
from solvers.search.moves import REFINED_MOVES, distinct_moves
from solvers.search.operators import Genome

_OTHER_START_SHARES = (0.65, 0.4, 1.15)  # simulation tells which of them suits the policy


def merit_order_optima(
    guide: Guide, genome: Genome, starts: Sequence[Bools], spent: Callable[[], bool]
) -> Iterator[Bools]:
    """From the first start under several shares of the fast units' starts, then from the others."""

    def descend(plan: Bools, start_share: float) -> Bools:
        level = 0
        while level < len(REFINED_MOVES) and not spent():
            before, moves = plan, distinct_moves(genome, as_rows(plan), REFINED_MOVES[level])
            while moves and not spent():
                prospects = guide.ranked(as_rows(plan), moves, start_share)
                winners = [one for one in prospects if one.change < -guide.negligible]
                winners.sort(key=lambda one: one.change)
                together, moves = _apart(one.move for one in winners)
                plan = applied(plan, together) if together else plan
            level = level + 1 if plan is before else 0
        return plan

    yield (first := descend(starts[0], START_SHARE))
    for start_share in _OTHER_START_SHARES:
        yield descend(first, start_share)
    for start in starts[1:]:
        yield descend(start, START_SHARE)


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
