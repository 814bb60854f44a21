"""From forecasts laid out by the hour they concern to `Paths`, laid out by issue hour."""

from collections.abc import Callable

import numpy as np

from sim.errors import InputError
from sim.uncertainty.errors.model import GATE_HOURS, ErrorProcess, Paths
from solvers.model.arrays import Floats

_VALUES_PER_CHUNK = 12_000  # keeps a chunk's arrays in the processor's cache


def check_lead(lead_hours: int) -> None:
    if not 1 <= lead_hours <= GATE_HOURS:
        raise InputError(
            f"intraday.lead_hours must be from 1 to {GATE_HOURS}, not {lead_hours}: "
            f"the day-ahead plan is made {GATE_HOURS} hours before the day"
        )


def build_paths(
    model: ErrorProcess,
    series: Callable[[slice], list[Floats]],
    count: int,
    lead_hours: int,
    reach_hours: int,
) -> Paths:
    """Clip and arrange what `series` gives for each slice of the `count` paths.

    That is a list of (paths, hours) arrays in MW: the actual wind, and then each hour's forecast
    from 1, 2, ... reach_hours earlier.
    """
    check_lead(lead_hours)
    hours = len(model.day_ahead_mw)
    actual_mw = np.empty((count, hours))
    forecast_mw = np.zeros((count, lead_hours + hours, reach_hours))
    step = max(1, _VALUES_PER_CHUNK // hours)
    for start in range(0, count, step):
        rows = slice(start, start + step)
        actual, *by_lead = series(rows)
        actual_mw[rows] = actual.clip(0, model.capacity_mw)
        for ahead, forecast in enumerate(by_lead, start=1):
            issued = forecast[:, max(0, ahead - lead_hours) :].clip(0, model.capacity_mw)
            first = max(0, lead_hours - ahead)
            forecast_mw[rows, first : first + issued.shape[1], ahead - 1] = issued
    return Paths(actual_mw, forecast_mw)
