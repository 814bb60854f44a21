"""The spells for which units were out, and what each interrupted."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from sim.uncertainty.errors.model import GATE_HOURS
from solvers.model.arrays import Bools
from solvers.model.components.unit import Unit

GATE_TIME = 1 - GATE_HOURS


def find_spells(
    events: pd.DataFrame, units: Sequence[Unit], ran_before: Callable[[pd.DataFrame], Bools]
) -> pd.DataFrame:
    """A row for each trip, by `realization`, `unit` and `trip`, from the trips and repairs.

    A `unit` is a position, in `events` too. It is out from the hour `trip` until before `repair`,
    which is infinite if none came. It has `pmax_mw`, and `was_running` in the hour before.
    `ran_before` looks that up in the dispatch, which starts only with hour 1.
    """
    events = events.sort_values(["realization", "unit", "time"], ignore_index=True)
    # A unit's trips and repairs alternate.
    events["repair"] = events.groupby(["realization", "unit"])["time"].shift(-1).fillna(np.inf)
    trips = events[events["stage"] == "trip"].rename(columns={"time": "trip"})
    spells = trips[["realization", "unit", "trip", "repair"]].reset_index(drop=True)
    unit = spells["unit"].to_numpy(dtype=int)
    was_to_be_on = np.array([u.initial_h > 0 for u in units])[unit]
    # A unit that is out at the gate failed at some unknown time before.
    is_first = ~spells.duplicated(["realization", "unit"]) & (spells["trip"] > GATE_TIME)
    return spells.assign(
        pmax_mw=np.array([u.pmax_mw for u in units])[unit],
        was_running=np.where(spells["trip"] > 1, ran_before(spells), was_to_be_on & is_first),
    )
