"""The hours that a chart by hour covers: all, or of a backtest the week around the worst day."""

from dataclasses import dataclass

import pandas as pd
from matplotlib.axes import Axes

from sim.report import canvas as cv
from sim.report import reading
from sim.results.load import Results

BACKTEST_DAYS = 7


@dataclass(frozen=True)
class ShownPeriod:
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
