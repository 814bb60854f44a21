"""What a user's intraday function is shown at a check."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sim.cases.case_data import CaseData
from sim.cases.frames import series_frame, units_frame
from solvers.model.arrays import Bools, Floats
from solvers.model.system import System


class PastHour(NamedTuple):
    came_mw: Mapping[str, Floats]  # wind, load and solar
    output_mw: Floats
    stored_mwh: Floats


class Knowledge(NamedTuple):
    """All that is known at one time. None of its arrays is written to afterwards."""

    system: System
    margin_mw: Floats
    forecasts_mw: Mapping[str, Floats]
    schedule: Bools
    available: Bools
    due: Bools
    past: Sequence[PastHour]


@dataclass(frozen=True, eq=False)
class View:
    """Arrays are read-only copies, with realizations first. Hour h is at index h - 1."""

    now: int  # the hour about to be dispatched; 0 and below are on the day before
    hour: int  # the checked hour: one lead later, or nearer after a trip
    _known: Knowledge = field(repr=False)

    @cached_property
    def margin_mw(self) -> Floats:
        """(realizations,): deliverable capacity - forecast net load - reserve, in that hour."""
        return _read_only(self._known.margin_mw)

    @cached_property
    def forecast_mw(self) -> Floats:
        """(realizations, hours): the last wind forecast for each hour, or the day-ahead one."""
        return _read_only(self._known.forecasts_mw["wind"])

    @cached_property
    def load_forecast_mw(self) -> Floats:
        return _read_only(self._known.forecasts_mw["load"])

    @cached_property
    def solar_forecast_mw(self) -> Floats:
        return _read_only(self._known.forecasts_mw["solar"])

    @cached_property
    def wind_mw(self) -> Floats:
        """(realizations, hours before now): the wind that blew."""
        return self._came_mw("wind")

    @cached_property
    def load_mw(self) -> Floats:
        return self._came_mw("load")

    @cached_property
    def solar_mw(self) -> Floats:
        return self._came_mw("solar")

    @cached_property
    def stored_mwh(self) -> Floats:
        """(realizations, stores, hours before now): at each hour's end."""
        shape = len(self._known.due), len(self._known.system.stores)
        return _so_far([hour.stored_mwh for hour in self._known.past], shape)

    @cached_property
    def output_mw(self) -> Floats:
        """(realizations, units, hours before now)"""
        return _so_far(
            [hour.output_mw for hour in self._known.past], self._known.schedule.shape[:2]
        )

    @cached_property
    def schedule(self) -> Bools:
        """(realizations, units, hours): the plan and the hours added. Fast units are not in it."""
        return _read_only(self._known.schedule)

    @cached_property
    def available(self) -> Bools:
        """(realizations, units): which are not out on a forced outage now."""
        return _read_only(self._known.available)

    @cached_property
    def due(self) -> Bools:
        """(realizations,): where the answer counts. In a recheck, that is where a unit tripped."""
        return _read_only(self._known.due)

    @cached_property
    def units(self) -> pd.DataFrame:
        """As `Case.units`, in the order of the arrays."""
        return _frames(self._known.system)[0].copy()

    @cached_property
    def series(self) -> pd.DataFrame:
        """As `Case.series`, with only what is known a day ahead."""
        return _frames(self._known.system)[1].copy()

    def _came_mw(self, quantity: str) -> Floats:
        return _so_far([hour.came_mw[quantity] for hour in self._known.past], self._known.due.shape)


@lru_cache(maxsize=1)
def _frames(system: System) -> tuple[pd.DataFrame, pd.DataFrame]:
    return units_frame(system), series_frame(CaseData("", system))


def _read_only(values: Any) -> Any:
    copy = np.array(values)
    copy.flags.writeable = False
    return copy


def _so_far(hourly: Sequence[Floats], shape: tuple[int, ...]) -> Floats:
    return np.moveaxis(_read_only(hourly).reshape(len(hourly), *shape), 0, -1)
