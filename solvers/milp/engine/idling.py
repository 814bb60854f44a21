"""Fast units that stand idle are left out of a window until its prices would pay for a run.

By duality, no solution with such a run is cheaper than the relaxation plus what the run loses.
"""

from copy import copy

import numpy as np

from solvers.milp.backend.outcome import Outcome
from solvers.milp.backend.slicing import Excerpt
from solvers.milp.engine.operating_model import OperatingModel
from solvers.model.arrays import Bools, Floats

_FEWEST = 6  # fewer idle units cost a solve less than pricing them does
_LEAST_WOKEN = 4


def idle_units(model: OperatingModel, window: Excerpt) -> Bools:
    """Those that are off, and free to start or to stay so."""
    first, stop = window.hours.start, window.hours.stop
    may_start = window.upper[model.on[:, first:stop]].any(axis=1)
    is_held = window.lower[model.on_before[:, first : stop + 1]].any(axis=1)
    idle = np.logical_and(may_start, ~is_held)
    return np.asarray(idle & (idle.sum() >= _FEWEST))


def without(model: OperatingModel, window: Excerpt, units: Bools) -> Excerpt:
    narrowed = copy(window)
    narrowed.upper = np.where(np.append(units, False)[model.owner], 0.0, window.upper)
    return narrowed


def hourly_profits(model: OperatingModel, solved: Outcome, hours: slice) -> Floats:
    """(units, hours): what each would earn at the duals of a linear solve, less its cost."""
    energy, reserve = model.unit_prices(solved, hours)
    offers, widths_mw = model.offers, model.offers.widths_mw[:, hours]
    margins = (energy - reserve)[:, :, None] - offers.prices[:, hours]
    hourly = (margins.clip(0) * widths_mw).sum(axis=2)
    hourly += energy * offers.pmin_mw[:, hours] + reserve * widths_mw.sum(axis=2)
    return hourly - offers.dollars_at_pmin[:, hours]


def best_runs(model: OperatingModel, solved: Outcome, hours: slice) -> Floats:
    """(units,): the most of that which one run can earn, less its start."""
    earned = np.cumsum(hourly_profits(model, solved, hours), axis=1)
    before = np.minimum.accumulate(np.column_stack([np.zeros(len(earned)), earned[:, :-1]]), axis=1)
    return (earned - before).max(axis=1) - model.offers.least_start_cost


def likeliest(model: OperatingModel, left_out: Bools, profits: Floats, in_use: int) -> Bools:
    """A lack raises prices so far that every unit would gain, so only the best few come in."""
    per_mw = profits / model.offers.pmax_mw.max(axis=1).clip(1e-9)
    return best_of(left_out & (profits > 0), per_mw, max(in_use, _LEAST_WOKEN))


def best_of(units: Bools, merits: Floats, count: float) -> Bools:
    return units & (np.argsort(np.where(units, -merits, np.inf), kind="stable").argsort() < count)
