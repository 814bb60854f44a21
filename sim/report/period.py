"""The time axes: the hours that a chart by hour covers, and the steps of one that covers all."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from sim.cases.window import DAY_HOURS
from sim.report import canvas as cv
from sim.report import reading
from sim.results.load import Results
from solvers.model.arrays import Floats, Ints

BACKTEST_DAYS = 7
MOST_DAYS = {"hour": 14, "day": 120}  # that are drawn in such steps
LONGEST_MONTH = 31


@dataclass(frozen=True)
class ShownPeriod:
    """All hours, or of a backtest the week around the worst day."""

    first_hour: int
    last_hour: int
    days: pd.DataFrame | None = None  # of a backtest

    @property
    def words(self) -> str:
        """For a title."""
        return "" if self.days is None else f", from {self.days['day'].iloc[0]}"

    def along(self, axes: Axes) -> None:
        """The x axis."""
        if self.days is None:
            cv.hour_along(axes, self.last_hour)
        else:
            axes.set_xticks(self.days["first_hour"] - 0.5, self.days["day"].str[-5:], ha="left")
            axes.set_xlabel("Day")


def shown_period(results: Results, policy: str) -> ShownPeriod:
    if results.kind != "backtest":
        return ShownPeriod(1, reading.system_of(results).hours)
    days = reading.backtest_days(results)
    worst = days["first_hour"].searchsorted(reading.find_day(results, policy, "worst").first_hour)
    start = max(0, min(worst - BACKTEST_DAYS // 2, len(days) - BACKTEST_DAYS))
    week = days.iloc[start : start + BACKTEST_DAYS]
    return ShownPeriod(int(week["first_hour"].min()), int(week["last_hour"].max()), week)


@dataclass(frozen=True)
class Steps:
    """Stretches of hours that cover the whole study. Values come with the hours first."""

    name: str
    starts: Ints  # hours, from 0
    calendar: pd.DataFrame  # each `day`, with its `first_hour` and `last_hour`
    is_dated: bool

    @property
    def edges(self) -> Floats:
        return np.append(self.starts, self.calendar["last_hour"].iloc[-1]) + 0.5

    @property
    def days(self) -> Ints:
        """How many begin in each step."""
        return np.diff(self.calendar["first_hour"].searchsorted(self.edges))

    @property
    def labels(self) -> list[str]:
        days = self.calendar.set_index("first_hour")["day"][self.starts + 1]
        return (days.str[:7] if self.name == "month" else days).tolist()

    def sums(self, values: ArrayLike) -> Floats:
        return np.add.reduceat(np.asarray(values, dtype=float), self.starts)

    def means(self, values: ArrayLike) -> Floats:
        return self.sums(values) / np.diff(self.edges)

    def daily_means(self, values: ArrayLike) -> Floats:
        return self.sums(values) / self.days

    def along(self, axes: Axes, most_ticks: int = 6) -> None:
        """The x axis. A day's name stands at its start."""
        axes.set_xlim(self.edges[0], self.edges[-1])
        days = self.calendar
        if self.name == "hour" and not self.is_dated:
            cv.hour_along(axes, len(self.starts))
            return
        if self.is_dated and len(days) > 3 * LONGEST_MONTH:
            days = days[days["day"].str.endswith("-01")]
        days = days.iloc[:: -(-len(days) // most_ticks)]
        axes.set_xticks(days["first_hour"] - 0.5, days["day"], ha="left", size="small")
        axes.set_xlabel("Day")


def readable_steps(results: Results) -> Steps:
    """Hours, days or weeks: the shortest that a figure has room for."""
    days = _calendar(results)
    name = next((name for name, most in MOST_DAYS.items() if len(days) <= most), "week")
    starts = days["first_hour"].to_numpy()[:: 7 if name == "week" else 1] - 1
    if name == "hour":
        starts = np.arange(days["last_hour"].iloc[-1])
    return Steps(name, starts, days, reading.is_dated(results))


def calendar_steps(results: Results) -> Steps:
    """Days, or if there are more than a month has, months. Without dates those are weeks."""
    days, is_dated = _calendar(results), reading.is_dated(results)
    name, firsts = "day", days
    if len(days) > LONGEST_MONTH and is_dated:
        name, firsts = "month", days[~days["day"].str[:7].duplicated()]
    elif len(days) > LONGEST_MONTH:
        name, firsts = "week", days[::7]
    return Steps(name, firsts["first_hour"].to_numpy() - 1, days, is_dated)


def _calendar(results: Results) -> pd.DataFrame:
    if results.kind == "backtest":
        return reading.backtest_days(results)
    hours = reading.system_of(results).hours
    first = np.arange(1, hours + 1, DAY_HOURS)
    names = [f"day {number + 1}" for number in range(len(first))]
    last = np.minimum(first + DAY_HOURS - 1, hours)
    return pd.DataFrame({"day": names, "first_hour": first, "last_hour": last})
