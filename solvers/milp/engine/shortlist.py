"""An adjustment in a large fleet: only the cheapest covers, and the units that they would displace.

Both follow from the prices of the window as it is scheduled.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from solvers.milp.backend.enforcing import solve_in_full
from solvers.milp.backend.slicing import Excerpt, Reduced, WarmStart
from solvers.milp.engine.changes import Option
from solvers.milp.engine.idling import hourly_profits
from solvers.milp.engine.operating_model import OperatingModel
from solvers.milp.formulation.schedule import transition_cost
from solvers.model.arrays import Bools
from solvers.model.components.unit import Unit

MOST_UNITS = 60  # that are all weighed together
_LEAST_UNITS, _COVERS = 20, 2


class Shortlist:
    def __init__(self, model: OperatingModel, unchanged: Excerpt, warm: WarmStart) -> None:
        self._model, self._hours = model, slice(unchanged.hours.start, unchanged.hours.stop)
        problem = Reduced(unchanged, warm)
        self._solved = problem.expanded(solve_in_full(problem.matrices.relaxed()))

    def cheapest(
        self,
        options: Mapping[int, Sequence[Option]],
        units: Sequence[Unit],
        schedule: Bools,
        deficit_mw: float,
    ) -> dict[int, Sequence[Option]]:
        """By each unit's least net cost for a MW of the deficit."""
        profits = hourly_profits(self._model, self._solved, self._hours)

        def price(g: int, option: Option) -> float:
            dollars = transition_cost(units[g], option.on) - transition_cost(units[g], schedule[g])
            dollars -= profits[g, (option.on & ~schedule[g])[self._hours]].sum()
            return dollars / min(option.gain_mw, deficit_mw)

        ranked = sorted(options, key=lambda g: min(price(g, option) for option in options[g]))
        gained_mw = np.cumsum([max(option.gain_mw for option in options[g]) for g in ranked])
        count = max(int(np.searchsorted(gained_mw, _COVERS * deficit_mw)) + 1, _LEAST_UNITS)
        return {g: options[g] for g in sorted(ranked[:count])}

    def hold_the_rest(self, window: Excerpt, addable: Bools) -> None:
        """Only each hour's most expensive outputs stay free: enough to give way to additions."""
        model, values = self._model, self._solved.values
        offers, above_mw = model.offers, values[model.above_pmin]
        taken = offers.widths_mw.cumsum(axis=2) - offers.widths_mw
        last_price = np.where(taken < above_mw[:, :, None], offers.prices, -np.inf)
        order = np.argsort(-last_price.max(axis=2), axis=0, kind="stable")
        in_order_mw = np.take_along_axis(above_mw, order, axis=0)
        added_mw = (offers.pmax_mw * addable).sum(axis=0)
        is_needed = in_order_mw.cumsum(axis=0) - in_order_mw < _COVERS * added_mw
        held = np.zeros((len(order) + 1, len(addable.T)), dtype=bool)  # and columns of no unit
        np.put_along_axis(held, order, ~is_needed, axis=0)
        held[:-1][addable.any(axis=1)] = False
        columns = np.flatnonzero(held[model.owner, model.matrices.column_hours] & model.is_output)
        columns = columns[window.lower[columns] < window.upper[columns]]
        window.bound_columns(columns, values[columns], values[columns])
