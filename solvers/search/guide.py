"""Which moves are worth simulating: the merit order's estimates, and how far they have missed."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from solvers.model.arrays import Bools
from solvers.search.hours import Move, Rows, as_rows
from solvers.search.merit_order import MeritOrder
from solvers.search.objective import Effort

START_SHARE = 0.9  # of the fast units' starts that the merit order sees; the rest are bridged
_RANKING_UNIT_HOURS = 2500  # the work of one move's estimate
_FEWEST_TRIALS = 16  # before any move is passed over
_MISS_QUANTILE = 0.9
_NEGLIGIBLE = 1e-6  # a share of the load's typical cost


class Prospect(NamedTuple):
    move: Move
    change: float  # in the expected cost
    mwh: float  # of capacity, switched on or off
    adds: bool  # whether it switches any on


class Guide:
    """Where lines, stores or outages matter, it misses widely and so passes over few moves."""

    def __init__(self, merit_order: MeritOrder, effort: Effort) -> None:
        self._merit_order, self._effort = merit_order, effort
        system = merit_order.system
        self._pmax_mw = [max(unit.pmax_mw, 1e-9) for unit in system.units]
        self.negligible = _NEGLIGIBLE * system.typical_price * system.load_mw.sum()
        self.forget()

    def ranked(
        self, rows: Rows, moves: Iterable[Move], start_share: float = START_SHARE
    ) -> list[Prospect]:
        """The likeliest to win come first."""
        moves = list(moves)
        self._effort.unit_hours += _RANKING_UNIT_HOURS * len(moves)
        running, fast_starts = self._merit_order.changes(rows, moves)
        changes = (running + start_share * fast_starts).tolist()
        prospects = [
            Prospect(
                move,
                change,
                sum(self._pmax_mw[g] * hours.bit_count() for g, hours in move),
                any(hours & ~rows[g] for g, hours in move),
            )
            for move, change in zip(moves, changes, strict=True)
        ]
        return sorted(prospects, key=lambda one: one.change / one.mwh)

    def above(self, plan: Bools, other: Bools) -> float:
        """What the plan costs more than the other."""
        move = tuple((g, hours) for g, hours in enumerate(as_rows(plan ^ other)) if hours)
        return self.ranked(as_rows(other), [move])[0].change if move else 0.0

    def may_win(self, prospect: Prospect, at_risk: float) -> bool:
        """`at_risk` is the plan's expected cost of unserved energy, which more hours may spare."""
        error_bar = self._usual_miss.get(len(prospect.move), np.inf) * prospect.mwh
        return prospect.change < error_bar + at_risk * prospect.adds

    def learn(self, trials: Iterable[tuple[Prospect, float]]) -> None:
        """From the changes that were simulated. Moves of one unit and of two are kept apart."""
        for prospect, change in trials:
            self._misses[len(prospect.move)].append(abs(change - prospect.change) / prospect.mwh)
        for units, misses in self._misses.items():
            if len(misses) >= _FEWEST_TRIALS:
                self._usual_miss[units] = float(np.quantile(misses, _MISS_QUANTILE))

    def forget(self) -> None:
        self._misses: dict[int, list[float]] = defaultdict(list)  # for each MWh
        self._usual_miss: dict[int, float] = {}
