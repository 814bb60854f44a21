"""One policy's finished stretches, kept on disk so that memory does not grow with the days."""

from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from sim.policies.plans import Plan
from sim.results.settlement.market import MarketHours
from sim.results.writing.files import atomic, readable
from sim.results.writing.folder import Folder
from sim.results.writing.tables import read_parquet, write_parquet
from sim.simulation.trace import Trace, forecast_column
from sim.studies.backtest.calendar import Span
from solvers.model.accounts import accounts
from solvers.model.quantities import WIND, ByQuantity
from solvers.model.state import OperatingState


class FinishedStretch(NamedTuple):
    plan: Plan
    before: OperatingState | None  # None on the first day
    after: OperatingState
    forecasts_mw: dict[int, ByQuantity]  # already issued for the first hours of the next


class Stretches:
    """Stretch i runs from day i's gate to the next gate, or to the end."""

    def __init__(self, folder: Folder, policy: str, span: Span) -> None:
        self._folder, self._policy, self._span = folder, policy, span

    def __contains__(self, index: int) -> bool:
        return f"{self._policy}.{index}" in self._folder.checkpoints

    def __getitem__(self, index: int) -> FinishedStretch:
        stored = self._folder.checkpoints[f"{self._policy}.{index}"]
        before, after = (x and OperatingState.from_json(x) for x in stored["states"])
        forecasts_mw: dict[int, ByQuantity] = {
            time: {name: np.array(mw) for name, mw in issued.items()}
            for time, issued in stored["forecasts_mw"]
        }
        return FinishedStretch(Plan.from_json(stored["plan"]), before, after, forecasts_mw)

    def store(self, index: int, trace: Trace, stretch: FinishedStretch, ahead: MarketHours) -> None:
        """`ahead` is the day-ahead market of the day that was planned at its gate."""
        tables = trace.tables(self._policy)
        parts = {name: hourly[0] for name, hourly in trace.hourly(accounts(trace.system)).items()}
        tables |= {"accounts": pa.table(parts), "forecasts": self._forecasts(index, trace)}
        for name, table in tables.items():
            write_parquet(self._path(name, index), [table])
        with atomic(self._market_path(index)) as scratch, open(scratch, "wb") as file:
            np.savez_compressed(file, **ahead._asdict())
        self._folder.checkpoints[f"{self._policy}.{index}"] = {
            "plan": stretch.plan.to_json(),
            "states": [state and state.to_json() for state in (stretch.before, stretch.after)],
            "forecasts_mw": [
                (time, {name: mw.tolist() for name, mw in issued.items()})
                for time, issued in stretch.forecasts_mw.items()
            ],
        }

    def tables(self, name: str) -> Iterator[pa.Table]:
        return (read_parquet(self._path(name, index)) for index in range(len(self._span.days)))

    def by_day(self, name: str) -> Iterator[pa.Table]:
        """A table that is sorted by hour, cut at each midnight and not at each gate."""
        stretches = self.tables(name)
        rest = next(stretches)
        for day in self._span.days:
            rest = pa.concat_tables([rest, *islice(stretches, 1)])
            count = np.searchsorted(rest["hour"].to_numpy(), day.stop, side="right")
            yield rest[:count]
            rest = rest[count:]

    def markets(self) -> Iterator[MarketHours]:
        """Each day's day-ahead market."""
        for index in range(len(self._span.days)):
            with readable(path := self._market_path(index)), np.load(path) as arrays:
                market = MarketHours(**arrays)
            yield market

    def plans(self) -> Iterator[Plan]:
        return (self[index].plan for index in range(len(self._span.days)))

    def daily_totals(self) -> pd.DataFrame:
        """The policy's rows of realizations.csv."""
        days = self._span.days
        firsts = [day.first for day in days]
        parts = pa.concat_tables(self.tables("accounts")).to_pandas()
        hours = pa.concat_tables(self.tables("hours")).to_pandas()
        adjusted = np.zeros(len(hours), dtype=int)
        for table in self.tables("events"):
            events = table.select(["stage", "time", "hour"]).to_pandas().drop_duplicates()
            np.add.at(adjusted, events["hour"][events["stage"] == "adjustment"].to_numpy() - 1, 1)
        hourly = {"total_cost": hours["cost"], **parts, "adjustments": adjusted}
        labels = {
            "policy": self._policy,
            "realization": 0,
            "day": [day.label for day in days],
            "first_hour": [day.first + 1 for day in days],
            "last_hour": [day.stop for day in days],
        }
        sums = {name: np.add.reduceat(np.asarray(x), firsts) for name, x in hourly.items()}
        return pd.DataFrame(labels | sums)

    def _forecasts(self, index: int, trace: Trace) -> pa.Table:
        rows = [
            (now, hour)
            for now, forecast_mw in trace.forecasts_mw.items()
            if now >= self._span.days[index].gate
            for hour in range(now + 1, now + 1 + forecast_mw[WIND].shape[1])
            if 0 <= hour < trace.system.hours
        ]
        time, hour = np.array(rows).T + 1
        whole = {"realization": [0] * len(rows), "time": time, "hour": hour}
        columns = {name: pa.array(values, pa.int32()) for name, values in whole.items()}
        for name in trace.rules.next_hour_sd:
            mw = [trace.forecasts_mw[t][name][0, h - t - 1] for t, h in rows]
            columns[forecast_column(name)] = mw
        return pa.table(columns)

    def _market_path(self, index: int) -> Path:
        return self._folder.scratch / f"market-{self._policy}-{index}.npz"

    def _path(self, name: str, index: int) -> Path:
        return self._folder.scratch / f"{name}-{self._policy}-{index}.parquet"
