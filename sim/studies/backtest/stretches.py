"""One policy's finished stretches, kept on disk so that memory does not grow with the days."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from sim.policies.plans import Plan
from sim.results.folder import Folder
from sim.results.tables import read_parquet, write_parquet
from sim.simulation.trace import Trace
from sim.studies.backtest.calendar import Span
from solvers.model.accounts import accounts


class Stretches:
    """Stretch i runs from day i's gate to the next gate, or to the end."""

    def __init__(self, folder: Folder, policy: str, span: Span) -> None:
        self._folder, self._policy, self._span = folder, policy, span

    def resume_point(self) -> tuple[int, dict[str, Any] | None]:
        """How many stretches are finished, and what the last of them handed on."""
        stored = self._folder.checkpoints.get(f"{self._policy}.reached")
        return (stored["stretches"], stored) if stored else (0, None)

    def store(self, index: int, trace: Trace, plan: Plan, carried: dict[str, Any]) -> None:
        tables = trace.tables(self._policy)
        parts = {name: hourly[0] for name, hourly in trace.hourly(accounts(trace.system)).items()}
        tables |= {"accounts": pa.table(parts), "forecasts": self._forecasts(index, trace)}
        for name, table in tables.items():
            write_parquet(self._path(name, index), [table])
        self._folder.checkpoints[f"{self._policy}.plan.{index}"] = plan.to_json()
        self._folder.checkpoints[f"{self._policy}.reached"] = {"stretches": index + 1, **carried}

    def tables(self, name: str) -> Iterator[pa.Table]:
        return (read_parquet(self._path(name, index)) for index in range(len(self._span.days)))

    def plans(self) -> Iterator[Plan]:
        for index in range(len(self._span.days)):
            yield Plan.from_json(self._folder.checkpoints[f"{self._policy}.plan.{index}"])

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
            for hour in range(now + 1, now + 1 + forecast_mw.shape[1])
            if 0 <= hour < trace.system.hours
        ]
        time, hour = np.array(rows).T + 1
        whole = {"realization": [0] * len(rows), "time": time, "hour": hour}
        columns = {name: pa.array(values, pa.int32()) for name, values in whole.items()}
        columns["forecast_mw"] = [trace.forecasts_mw[t][0, h - t - 1] for t, h in rows]
        for name in trace.rules.other_sd:
            mw = [trace.other_forecasts[t][name][0, h - t - 1] for t, h in rows]
            columns[f"{name}_forecast_mw"] = mw
        return pa.table(columns)

    def _path(self, name: str, index: int) -> Path:
        return self._folder.scratch / f"{name}-{self._policy}-{index}.parquet"
