"""When a plan plainly costs more than the incumbent, so that its other paths need not be run."""

import math

from solvers.compiled.evaluation.day import DayTotals
from solvers.compiled.vector.jit import rule
from solvers.compiled.vector.lanes import Lanes, lane_sum, spread
from solvers.compiled.vector.records import Records

_STANDARD_ERRORS = 1.5  # by which it must trail
_FEW_BLOCKS = 4  # fewer say little about the tails
_FEW_STANDARD_ERRORS = 3.0
_NEGLIGIBLE = 2e-6  # a share of the cost that is not worth winning


class IncumbentPaths:
    weight: Lanes  # the probability of each path
    cost: Lanes


@rule
def standing(
    totals: Records[DayTotals], incumbent: Records[IncumbentPaths], blocks: int, at_risk: float
) -> tuple[float, bool]:
    """The mean cost above the incumbent's on the first blocks, and whether that settles it.

    `at_risk` is the incumbent's expected cost of unserved energy, which few paths may not show.
    """
    weight = lag = cost = variance = spread(0.0)
    for index in range(blocks):
        paths = incumbent[index]
        weight += paths.weight
        cost += paths.weight * paths.cost
        lag += paths.weight * (totals[index].total_cost - paths.cost)
    total_weight = lane_sum(weight)
    mean_lag = lane_sum(lag) / total_weight
    for index in range(blocks):
        paths = incumbent[index]
        residual = paths.weight * (totals[index].total_cost - paths.cost - mean_lag)
        variance += residual * residual
    # The paths still to run are all that can change the verdict.
    error = math.sqrt(lane_sum(variance) * (1 - blocks / len(incumbent))) / total_weight
    error_bar = _STANDARD_ERRORS * error
    if blocks < _FEW_BLOCKS:
        error_bar = _FEW_STANDARD_ERRORS * error + at_risk
    return mean_lag, mean_lag - error_bar > -_NEGLIGIBLE * abs(lane_sum(cost)) / total_weight
