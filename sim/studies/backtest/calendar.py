"""The days of a backtest. Hours count from 0 at its first midnight."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sim.cases.case_data import CaseData, refuse_gaps
from sim.cases.window import DAY_HOURS, first_hour
from sim.errors import InputError
from sim.uncertainty.errors.model import GATE_HOURS
from solvers.model.arrays import Ints

NO_HOUR = -1


class Day(NamedTuple):
    label: str
    first: int
    stop: int  # 23 or 25 hours on, where the clocks change
    tail_stop: int  # the end of its plan, which the end of the data may cut short

    @property
    def gate(self) -> int:
        return self.first - GATE_HOURS


@dataclass(frozen=True)
class Span:
    data: CaseData  # the whole series, since the past before the first day calibrates the errors
    offset: int  # the position of hour 0 in it
    days: tuple[Day, ...]

    @property
    def hours(self) -> int:
        return self.days[-1].stop

    def clock_hours_before(self, day: Day) -> Ints:
        """For each hour of the local clock before the day's gate, its position in the data.

        So every day has 24: one that the clock skips is NO_HOUR, and a repeated one counts once.
        """
        known = np.arange(max(self.offset + day.gate, 0))
        if self.data.times is None or not len(known):
            return known
        clock = self.data.times.tz_localize(None).to_numpy()
        midnight = clock[self.offset + day.first].astype("datetime64[D]")
        hours_left = (midnight - clock[known]) // np.timedelta64(1, "h") - GATE_HOURS
        positions = np.full(max(hours_left.max(), 0), NO_HOUR)
        positions[-hours_left[hours_left > 0]] = known[hours_left > 0]
        return positions

    def case(self) -> CaseData:
        """The days and the last plan's tail."""
        return self.data.window(self.offset, self.offset + self.days[-1].tail_stop)


def choose_span(data: CaseData, start: int | str | None, days: int | None, tail_hours: int) -> Span:
    if data.wind_actual_mw is None and data.others_actual_mw and not data.system.wind_capacity_mw:
        network = data.system.network
        site_mw = None if network is None else np.zeros_like(network.wind_mw)
        data = replace(data, wind_actual_mw=np.zeros(data.system.hours), site_actual_mw=site_mw)
    if data.wind_actual_mw is None:
        raise InputError(
            f"{data.name} has no actual wind to test against. Use +case=rts_gmlc, or "
            "give the case's series a wind_actual_mw column."
        )
    wanted = 0 if start is None else first_hour(data, start)
    midnights = [hour for hour in _midnights(data, wanted) if hour >= wanted]
    if start is not None and wanted not in midnights:
        raise InputError(f"start={start} is not the first hour of a day.")
    available = len(midnights) - 1
    if available < 1:
        raise InputError(f"{data.name} has no whole day from {start or 'its first hour'} on.")
    if days is not None and days > available:
        raise InputError(f"days={days} runs past the series. Set days to at most {available}.")
    midnights = midnights[: (days or available) + 1]
    data, offset, chosen = _up_to_a_gap(data, midnights[0], midnights[-1]), midnights[0], []
    for number, (first, stop) in enumerate(pairwise(midnights), 1):
        label = f"day {number}" if data.times is None else f"{data.times[first]:%Y-%m-%d}"
        tail_stop = min(stop + tail_hours, data.system.hours)
        chosen.append(Day(label, first - offset, stop - offset, tail_stop - offset))
    return Span(data, offset, tuple(chosen))


def _up_to_a_gap(data: CaseData, first: int, stop: int) -> CaseData:
    """A later gap ends the data. Calibration passes over earlier ones."""
    advice = "Fill these in, or choose other days with start and days."
    refuse_gaps((gap for gap in data.gaps if first <= gap.hour < stop), advice)
    later = (gap.hour for gap in data.gaps if gap.hour >= stop)
    return data.window(0, min(later, default=data.system.hours))


def _midnights(data: CaseData, first: int) -> list[int]:
    """The positions at which a day begins. The one past the last hour is included if it does."""
    if data.times is None:
        return list(range(first, data.system.hours + 1, DAY_HOURS))
    hour = np.timedelta64(1, "h")
    times = (data.times[:1] - hour).append([data.times, data.times[-1:] + hour])
    dates = times.tz_localize(None).normalize()
    return np.flatnonzero(dates[1:] != dates[:-1]).tolist()
