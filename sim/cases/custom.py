"""A case from a units file and a series file, and for a network its lines and buses."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager

import numpy as np
import pandas as pd

from sim.cases.bus_columns import columns_by_bus, series_of, with_totals
from sim.cases.buses import BusTable, read_buses
from sim.cases.case_data import CaseData
from sim.cases.gaps import refuse_gaps
from sim.cases.keys import CustomConfig
from sim.cases.lines import read_lines
from sim.cases.network_checks import check_bus_hours
from sim.cases.placing import SITE_SERIES, Placing, installed_wind
from sim.cases.series import WIND, read_series
from sim.cases.units import read_units
from sim.errors import InputError
from sim.inputs.faults import Faults
from sim.words import counted
from solvers.model.arrays import Floats
from solvers.model.system import System

STANDSTILL_DRAW = 0.02  # of capacity: idle turbines draw power, so meters read a little below 0


def load_custom(config: CustomConfig, gaps_allowed: bool = False) -> CaseData:
    form, buses, capacity_mw = config.format, BusTable(()), config.wind_capacity_mw
    errors: list[str] = []
    line_notes: list[str] = []
    topology, network, site_actual_mw = None, None, None
    # On one bus, the buses still say how much wind is installed if the key does not.
    if config.buses is not None and (config.has_network or capacity_mw is None):
        with _gathering(errors):
            buses = read_buses(config.buses, form)
            capacity_mw = installed_wind(capacity_mw, buses)
    if config.lines is not None and config.has_network:
        with _gathering(errors):
            topology, line_notes = read_lines(config.lines, form, buses.names)
            if config.buses is None:
                buses = BusTable(topology.buses)
    names = buses.names if config.has_network else ()
    with _gathering(errors):
        units, notes = read_units(config.units, form, config.headers(of_series=False), names)
    can_place = not errors
    with _gathering(errors):
        hourly = read_series(config, gaps_allowed, names)
        refuse_gaps(() if gaps_allowed else hourly.gaps)
        check_bus_hours(len(hourly.frame), len(names), config.series)
        frame = with_totals(hourly.frame, config.series)
        if topology is not None and can_place:
            placing = Placing(buses, config.buses or config.series, hourly.notes)
            capacities = placing.capacities(frame, _required(capacity_mw, frame))
            frame = _checked_wind(frame, config, capacity_mw or 0.0, capacities, hourly.notes)
            network, site_actual_mw = placing.network(topology, frame, capacities)
        elif can_place or config.buses is None:
            frame = _checked_wind(frame, config, _required(capacity_mw, frame), {}, hourly.notes)
    if errors:
        raise InputError("\n".join(errors))

    def series(name: str) -> Floats | None:
        return np.array(frame[name], dtype=float) if name in frame else None

    def known(name: str) -> Floats:
        return np.zeros(len(frame)) if (mw := series(name)) is None else mw

    system = System(
        units=units,
        load_mw=known("load_mw"),
        wind_mw=known("wind_mw"),
        reserve_mw=known("reserve_mw"),
        profile_min_mw=known("profile_min_mw"),
        profile_max_mw=known("profile_max_mw" if "profile_max_mw" in frame else "profile_min_mw"),
        wind_capacity_mw=capacity_mw or 0.0,
        network=network,
    )
    return CaseData(
        name=config.name,
        system=system,
        times=frame.index if isinstance(frame.index, pd.DatetimeIndex) else None,
        wind_actual_mw=series("wind_actual_mw"),
        wind_intraday_mw=series("wind_intraday_mw"),
        notes=(*notes, *hourly.notes, *buses.notes, *line_notes),
        gaps=tuple(
            gap._replace(column=gap.column and series_of(gap.column)) for gap in hourly.gaps
        ),
        site_actual_mw=site_actual_mw,
        site_correlation=config.site_correlation,
    )


@contextmanager
def _gathering(errors: list[str]) -> Iterator[None]:
    """So that the faults of one file do not hide those of the next."""
    try:
        yield
    except InputError as error:
        errors.append(str(error))


def _required(capacity_mw: float | None, frame: pd.DataFrame) -> float:
    peak_mw = max(np.nan_to_num(frame[name].to_numpy()).max() for name in WIND if name in frame)
    if capacity_mw is None and peak_mw > 0:
        raise InputError(
            "case.wind_capacity_mw is required, since forecast errors are shares of the installed "
            f"capacity. The wind reaches {peak_mw:g} MW."
        )
    return capacity_mw or 0.0


def _checked_wind(
    frame: pd.DataFrame,
    config: CustomConfig,
    total_mw: float,
    capacities: Mapping[str, float],
    notes: list[str],
) -> pd.DataFrame:
    """With each wind series between 0 and what is installed, at its bus if that is known."""
    faults, frame = Faults(config.wind_file or config.series), frame.copy()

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

    for series in (series for series in WIND if series in frame):
        was_raised = False
        for bus in columns_by_bus(frame, series):
            if capacities and series in SITE_SERIES:
                was_raised |= check(f"{series}@{bus}", capacities[bus], "its wind_capacity_mw")
            else:
                was_raised |= check(f"{series}@{bus}", total_mw, "case.wind_capacity_mw")
        if was_raised:
            frame[series] = np.sum(list(columns_by_bus(frame, series).values()), axis=0)
        check(series, total_mw, "case.wind_capacity_mw")
    faults.raise_if_any()
    return frame
