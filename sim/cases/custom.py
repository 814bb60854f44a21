"""A case from a units file and a series file."""

import numpy as np
import pandas as pd

from sim.cases.case_data import CaseData
from sim.cases.gaps import refuse_gaps
from sim.cases.keys import CustomConfig
from sim.cases.series import WIND, read_series
from sim.cases.units import read_units
from sim.errors import InputError
from sim.inputs.faults import Faults
from sim.words import counted
from solvers.model.arrays import Floats
from solvers.model.system import System

STANDSTILL_DRAW = 0.02  # of capacity: idle turbines draw power, so meters read a little below 0


def load_custom(config: CustomConfig, gaps_allowed: bool = False) -> CaseData:
    form, errors = config.format, []
    try:
        units, notes = read_units(config.units, form, config.headers(of_series=False))
    except InputError as error:
        errors.append(str(error))
    try:
        hourly = read_series(config, gaps_allowed)
        refuse_gaps(() if gaps_allowed else hourly.gaps)
        frame, wind = hourly.frame, _checked_wind(hourly.frame, config, hourly.notes)
    except InputError as error:
        errors.append(str(error))
    if errors:
        raise InputError("\n".join(errors))

    def series(name: str, default: Floats) -> Floats:
        return np.array(frame[name], dtype=float) if name in frame else default.copy()

    zeros = np.zeros(len(frame))
    profile_min_mw = series("profile_min_mw", zeros)
    system = System(
        units=units,
        load_mw=series("load_mw", zeros),
        wind_mw=wind["wind_mw"],
        reserve_mw=series("reserve_mw", zeros),
        profile_min_mw=profile_min_mw,
        profile_max_mw=series("profile_max_mw", profile_min_mw),
        wind_capacity_mw=config.wind_capacity_mw or 0.0,
    )
    return CaseData(
        name=config.name,
        system=system,
        times=frame.index if isinstance(frame.index, pd.DatetimeIndex) else None,
        wind_actual_mw=wind.get("wind_actual_mw"),
        wind_intraday_mw=wind.get("wind_intraday_mw"),
        notes=(*notes, *hourly.notes),
        gaps=tuple(hourly.gaps),
    )


def _checked_wind(frame: pd.DataFrame, config: CustomConfig, notes: list[str]) -> dict[str, Floats]:
    """The wind series that are present, each between 0 and the installed capacity."""
    wind = {name: np.array(frame[name], dtype=float) for name in WIND if name in frame}
    peak_mw = max(np.nan_to_num(values).max() for values in wind.values())
    if config.wind_capacity_mw is None and peak_mw > 0:
        raise InputError(
            "case.wind_capacity_mw is required, since forecast errors are shares of the installed "
            f"capacity. The wind reaches {peak_mw:g} MW."
        )
    capacity_mw = config.wind_capacity_mw or 0.0
    faults = Faults(config.wind_file or config.series)
    for name, values in wind.items():
        outside = (values > capacity_mw * (1 + 1e-9)) | (values < -STANDSTILL_DRAW * capacity_mw)
        for hour in np.flatnonzero(outside):
            when = f" ({frame.index[hour]})" if isinstance(frame.index, pd.DatetimeIndex) else ""
            faults.add(
                f"hour {hour + 1}{when}: {name} is {values[hour]:g}, outside 0 to "
                f"case.wind_capacity_mw={capacity_mw:g}.",
                name,
            )
        if negative := int((values < 0).sum()):
            notes.append(
                f"{name} is below zero in {counted(negative, 'hour')}, down to "
                f"{np.nanmin(values):g} MW, and is taken as 0 there."
            )
    faults.raise_if_any()
    return {name: np.clip(values, 0, capacity_mw) for name, values in wind.items()}
