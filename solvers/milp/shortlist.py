"""In a large fleet, only the units that cover a deficit most cheaply are given to an adjustment."""

from collections.abc import Mapping, Sequence

import numpy as np

from solvers.milp.changes import Option
from solvers.milp.enforcing import solve_in_full
from solvers.milp.idling import hourly_profits
from solvers.milp.operating_model import OperatingModel
from solvers.milp.schedule import transition_cost
from solvers.milp.slicing import Excerpt, Reduced, WarmStart
from solvers.model.arrays import Bools
from solvers.model.system import Unit

MOST_UNITS = 60  # that are all weighed together
_LEAST_UNITS, _COVERS = 20, 2


def shortlist(
    model: OperatingModel,
    unchanged: Excerpt,
    warm: WarmStart,
    units: Sequence[Unit],
    schedule: Bools,
    options: Mapping[int, Sequence[Option]],
    deficit_mw: float,
) -> list[int]:
    """By each unit's least net cost for a MW of the deficit, at the prices of that window."""
    problem, hours = Reduced(unchanged, warm), slice(unchanged.hours.start, unchanged.hours.stop)
    solved = problem.expanded(solve_in_full(problem.matrices.relaxed()))
    profits = hourly_profits(model, solved, hours)

    def price(g: int) -> float:
        before, on = transition_cost(units[g], schedule[g]), schedule[g, hours]
        return min(
            (
                transition_cost(units[g], option.on)
                - before
                - profits[g, option.on[hours] & ~on].sum()
            )
            / min(option.gain_mw, deficit_mw)
            for option in options[g]
        )

    ranked = sorted(options, key=price)
    gained_mw = np.cumsum([max(option.gain_mw for option in options[g]) for g in ranked])
    count = max(int(np.searchsorted(gained_mw, _COVERS * deficit_mw)) + 1, _LEAST_UNITS)
    return sorted(ranked[:count])
