"""How much the rules have done, in a measure that follows their time and that no machine changes.

Its unit is a unit-hour: the work of dispatching one unit for one hour of one path on one bus. The
weights are those that `benchmarks/effort.py` fits.
"""

import math
from collections import Counter
from typing import Any

from solvers.compiled.data.state import Block
from solvers.compiled.network.grid import Grid
from solvers.compiled.vector.jit import rule
from solvers.compiled.vector.lanes import LANES
from solvers.model.evaluator import HOUR_IN_UNITS
from solvers.model.system import System

_SUPPLY_WEIGHT = 8  # of an hour's dispatch, with its offers, flows and entries
_LARGE_FLEET = 200  # units, beyond which each step takes longer in proportion
WEIGHTS = {
    "unit_hours": 1,
    "weighed_hours": 11,
    "store_hours": 180,
    "offers": 4,
    "flows": 0.7,
    "entries": 2.7,
}


@rule
def begin_count(block: Block, grid: Grid | None) -> None:
    """After the nodal supply curves, whose work is kept apart: some days share it."""
    block.counts.weighed_hours = block.counts.store_hours = 0
    if grid is not None:
        grid.scope.supply_balances = grid.scope.balances
        grid.scope.balances = grid.scope.entries = 0


def supply_unit_hours(system: System, grid: Any) -> int:
    if grid is None:
        return 0
    return int(grid.scope["supply_balances"]) * _SUPPLY_WEIGHT * _units(system)


def counted(system: System, counts: Any, grid: Any, blocks: int) -> Counter[str]:
    """Since `begin_count`, in so many blocks of days. It can be read once."""
    found = Counter({name: int(counts[name][0]) for name in ("weighed_hours", "store_hours")})
    found["unit_hours"] = blocks * LANES * system.hours * _units(system)
    if grid is not None:
        found["offers"] = int(grid.scope["balances"]) * _units(system)
        found["flows"] = found["offers"] * math.ceil(grid.scope["reachable"] / LANES)
        found["entries"] = int(grid.scope["entries"])
        grid.scope["balances"] = 0
    slower = max(len(system.units) / _LARGE_FLEET, 1)
    return Counter({name: round(slower * count) for name, count in found.items()})


def unit_hours(counts: Counter[str]) -> int:
    return sum(round(WEIGHTS[name] * count) for name, count in counts.items())


def _units(system: System) -> int:
    return len(system.units) + HOUR_IN_UNITS
