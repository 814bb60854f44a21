"""What a store can trade at its own bus in a congested hour, read off the plan's survey."""

import math

from solvers.compiled.bands import CAPACITY
from solvers.compiled.fleet import Fleet
from solvers.compiled.network.grid import Grid
from solvers.compiled.physics import clip
from solvers.compiled.state import Block
from solvers.compiled.storage.records import CURTAILING
from solvers.compiled.vector.jit import rule, subroutine
from solvers.compiled.vector.lanes import Lanes
from solvers.model.quantities import error_unit_mw
from solvers.model.rules import Rules
from solvers.model.system import System

LOWER, AS_FORECAST, HIGHER = range(SHIFTS := 3)  # the net loads that are surveyed
_DEVIATIONS = 5.0  # of the next hour's error: somewhat more than a day-ahead forecast's
_NEGLIGIBLE = 1e-3  # a share of the peak load


def shift_mw_of(system: System, rules: Rules) -> float:
    """How far apart those net loads are. It is 0 if one serves for all."""
    others = (
        sd * error_unit_mw(n, system.day_ahead_mw(n)).max() for n, sd in rules.other_sd.items()
    )
    shift_mw = _DEVIATIONS * math.hypot(rules.next_hour_sd_mw, *others)
    return shift_mw if shift_mw > _NEGLIGIBLE * system.load_mw.max() else 0.0


@rule
def tightness(block: Block, s: int, hour: int) -> Lanes:
    """Net load less capacity, without that store. A trip counts as so much more load."""
    others_mw = block.hours[hour].planned - block.store_steps[s, hour].mw
    return block.markets[hour].demand - others_mw - block.supply[hour, CAPACITY].mw


@subroutine
def put_local_excess(fleet: Fleet, block: Block, grid: Grid, s: int, hour: int) -> None:
    if not grid.is_local[s, hour]:
        return
    table, shift = grid.local_excess[s, hour], grid.scope.shift
    shifted = (tightness(block, s, hour) - grid.surveyed[s, hour]) * (1 / shift if shift else 0.0)
    higher, lower = clip(shifted, 0.0, 1.0), clip(0.0 - shifted, 0.0, 1.0)
    for row in range(len(fleet.rungs) + CURTAILING + 1):
        mw = table[AS_FORECAST, row]
        more = higher * (table[HIGHER, row] - mw) + lower * (table[LOWER, row] - mw)
        block.excess[row].mw = mw + more
