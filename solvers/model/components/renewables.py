"""What wind, solar and the profile cost, and which of them gives way first: see docs/fleets.md.

`costs` are $/MWh used: (3,) on one bus, or (3, buses). The MW broadcast against one row of them.
"""

from typing import Any

import numpy as np

from solvers.model.arrays import Floats

RENEWABLES = ("wind", "solar", "profile")  # those of equal cost are curtailed in this order


def curtailment(costs: Floats, surplus_mw: Any, *flexible_mw: Any) -> list[Floats]:
    """What each of the three gives up of its flexible MW, the most expensive first."""
    curtailed_mw = []
    for own, own_mw in enumerate(flexible_mw):
        sooner_mw = sum(
            mw * (costs[other] >= costs[own] if other < own else costs[other] > costs[own])
            for other, mw in enumerate(flexible_mw)
        )
        curtailed_mw.append(np.clip(surplus_mw - sooner_mw, 0.0, own_mw))
    return curtailed_mw


def curtailed_solar_mw(costs: Floats, spilled_mw: Any, solar_mw: Any, flexible_mw: Any) -> Floats:
    """Solar's part of what it and the profile, which has that much to give up, spill together."""
    return curtailment(costs, spilled_mw, 0.0, solar_mw, flexible_mw)[1]
