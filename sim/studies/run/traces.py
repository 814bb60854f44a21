"""Realizations through the clock, batch by batch, with their traces streamed to disk."""

from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from sim.results.folder import Folder
from sim.results.tables import read_parquet, write_csv, write_parquet
from sim.results.tally import Tally
from sim.simulation.engines import Backend
from sim.simulation.sampling import Trial, batches
from sim.simulation.timeline import simulate
from sim.simulation.trace import traced_tables
from sim.studies.job import Job
from solvers.model.scenarios import WindPaths
from solvers.model.workers import Workers

STREAM = "evaluation"
UNIT_HOURS_PER_BATCH = 1_000_000
HOURS_PER_BATCH = 50_000  # hours and events outweigh the dispatch of a small fleet


class Traces:
    """Each policy's batch is a finished step, kept in the scratch folder until all are joined."""

    def __init__(self, trial: Trial, total: int, folder: Folder, most_in_batch: int | None) -> None:
        self.trial, self.total, self.folder = trial, total, folder
        hours, units = trial.system.hours, len(trial.system.units)
        if network := trial.system.network:
            units += len(network.topology.buses) + len(network.topology.lines)
        size = min(UNIT_HOURS_PER_BATCH // (units * hours), HOURS_PER_BATCH // hours)
        self.batches = batches(total, min(size, most_in_batch or size))

    def _part(self, table: str, policy: str, first: int) -> Path:
        return self.folder.scratch / f"{table}-{policy}-{first}.parquet"

    def _is_done(self, policy: str, first: int) -> bool:
        return self._part("realizations", policy, first).exists()

    def simulate(self, backend: Backend, job: Job, workers: Workers) -> None:
        steps = [(policy, *batch) for batch in self.batches for policy in self.trial.plans]
        done, total = 0, self.total * len(self.trial.plans)
        job.progress("simulation", done, total)

        def finished(step: tuple[str, int, int], *_: object) -> int:
            if not self._is_done(*step[:2]):
                self._simulate(backend, *step)
            return step[2]

        if len(self.batches) > 1:
            job.spread(finished, [s for s in steps if not self._is_done(*s[:2])], self.folder)
        for count in self.trial.by_batch(finished, steps, len(steps), workers):
            done += count
            job.progress("simulation", done, total)

    def _simulate(self, backend: Backend, policy: str, first: int, count: int) -> None:
        engine = self.trial.engine(policy, count, backend)
        paths = self.trial.paths(STREAM, first, count)
        trace = simulate(self.trial.system, self.trial.plans[policy].rules, engine, paths)
        # The last of these marks a finished batch.
        tables = trace.tables(policy, first) | {"realizations": trace.realizations(policy, first)}
        for name, table in tables.items():
            write_parquet(self._part(name, policy, first), [table])

    def write(self) -> None:
        for table in (*traced_tables(self.trial.system), "realizations"):
            parts = (
                read_parquet(self._part(table, policy, first))
                for policy in self.trial.plans
                for first, _ in self.batches
            )
            if table == "realizations":
                write_csv(self.folder / f"{table}.csv", (part.to_pandas() for part in parts))
            else:
                write_parquet(self.folder / f"{table}.parquet", parts)
        forecasts = (
            forecast_table(self.trial.paths(STREAM, first, count), first)
            for first, count in self.batches
        )
        write_parquet(self.folder / "forecasts.parquet", forecasts)

    def outcomes(self, policy: str) -> pd.DataFrame:
        """The policy's rows of realizations.csv."""
        parts = [self._part("realizations", policy, first) for first, _ in self.batches]
        return pa.concat_tables(map(read_parquet, parts)).to_pandas()

    def tally(self) -> Tally:
        tally = Tally(list(self.trial.plans), self.total)
        tally.add({policy: self.outcomes(policy) for policy in self.trial.plans})
        return tally


def forecast_table(paths: WindPaths, first: int) -> pa.Table:
    """Every forecast for an hour of the horizon, with times and hours counted from 1."""
    _, issues, reach = paths.forecast_mw.shape
    time = np.arange(issues)[:, None] - paths.lead_hours + 1 + np.zeros(reach, dtype=int)
    hour = time + np.arange(1, reach + 1)
    inside = (hour >= 1) & (hour <= paths.actual_mw.shape[1])
    numbers = np.arange(first, first + len(paths), dtype=np.int32)
    return pa.table(
        {
            "realization": numbers.repeat(inside.sum()),
            "time": np.tile(time[inside].astype(np.int32), len(paths)),
            "hour": np.tile(hour[inside].astype(np.int32), len(paths)),
            "forecast_mw": paths.forecast_mw[:, inside].ravel(),
            **{
                f"{name}_forecast_mw": x.forecast_mw[:, inside].ravel()
                for name, x in paths.others.items()
            },
        }
    )
