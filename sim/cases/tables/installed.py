"""A custom case's wind and solar, which must lie between 0 and what is installed."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from sim.cases.tables.bus_columns import columns_by_bus, series_of
from sim.cases.tables.placing import SITE_SERIES
from sim.cases.tables.series import SOLAR, WIND
from sim.errors import InputError
from sim.inputs.faults import Faults
from sim.words import counted

SERIES_OF = {"wind": WIND, "solar": SOLAR}
STANDSTILL_DRAW = 0.02  # of capacity: idle plants draw power, so meters read a little below 0


def required_capacity(kind: str, capacity_mw: float | None, frame: pd.DataFrame) -> float:
    peaks = [np.nan_to_num(frame[n].to_numpy()).max() for n in SERIES_OF[kind] if n in frame]
    if capacity_mw is None and max(peaks, default=0) > 0:
        raise InputError(
            f"case.{kind}_capacity_mw is required, since forecast errors are shares of the "
            f"installed capacity. The {kind} reaches {max(peaks):g} MW."
        )
    if capacity_mw and not peaks:
        raise InputError(
            f"case.{kind}_capacity_mw is {capacity_mw:g}, but the series has no {kind}_mw. Add it, "
            f"name its column with case.columns.{kind}, or leave the key out."
        )
    return capacity_mw or 0.0


def within_capacity(
    kind: str,
    frame: pd.DataFrame,
    source: object,
    total_mw: float,
    capacities: Mapping[str, float],
    notes: list[str],
) -> pd.DataFrame:
    """With each series of the kind within what is installed, at its bus if that is known."""
    faults, frame, key = Faults(source), frame.copy(), f"case.{kind}_capacity_mw"

    def check(name: str, capacity_mw: float, limit: str) -> bool:
        """Whether it was raised to 0 anywhere."""
        values = frame[name].to_numpy(dtype=float)
        outside = (values > capacity_mw * (1 + 1e-9)) | (values < -STANDSTILL_DRAW * capacity_mw)
        for hour in np.flatnonzero(outside):
            when = f" ({frame.index[hour]})" if isinstance(frame.index, pd.DatetimeIndex) else ""
            fault = f"{name} is {values[hour]:g}, outside 0 to {limit}={capacity_mw:g}."
            faults.add(f"hour {hour + 1}{when}: {fault}", series_of(name))
        if negative := int((values < 0).sum()):
            notes.append(
                f"{name} is below zero in {counted(negative, 'hour')}, down to "
                f"{np.nanmin(values):g} MW, and is taken as 0 there."
            )
        frame[name] = np.clip(values, 0, capacity_mw)
        return negative > 0

    for series in (series for series in SERIES_OF[kind] if series in frame):
        was_raised = False
        for bus in columns_by_bus(frame, series):
            if capacities and series in SITE_SERIES:
                was_raised |= check(f"{series}@{bus}", capacities[bus], "its wind_capacity_mw")
            else:
                was_raised |= check(f"{series}@{bus}", total_mw, key)
        if was_raised:
            frame[series] = np.sum(list(columns_by_bus(frame, series).values()), axis=0)
        check(series, total_mw, key)
    faults.raise_if_any()
    return frame
