"""Realizations through the clock, batch by batch, with their traces streamed to disk."""

import hashlib
import json
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from sim.policies.plans import Plan
from sim.results.settlement.market import MarketHours, Tables, with_day_ahead_price
from sim.results.statistics.tally import Tally
from sim.results.writing.folder import Folder
from sim.results.writing.tables import read_figures, read_parquet, write_csv, write_parquet
from sim.simulation.engines import COMPILED, Backend
from sim.simulation.sampling import Trial, batches
from sim.simulation.timeline import simulate
from sim.simulation.trace import forecast_column, traced_tables
from sim.studies.job import Job
from solvers.model.arrays import Floats
from solvers.model.quantities import WIND
from solvers.model.scenarios import Scenarios
from solvers.model.workers import Workers

STREAM = "evaluation"
UNIT_HOURS_PER_BATCH = 1_000_000
HOURS_PER_BATCH = 50_000  # hours and events outweigh the dispatch of a small fleet


Batch = tuple[int, int]  # its first realization, and how many


def label_of(name: str, plan: Plan) -> str:
    """The same for policies that operate one plan by the same rules."""
    rules = json.dumps([plan.rules.to_json(), name if plan.decide else None])
    return hashlib.sha256(plan.on.tobytes() + rules.encode()).hexdigest()[:12]


class Traces:
    """Each policy's batch is a finished step, kept in the scratch folder until all are joined."""

    def __init__(
        self,
        trial: Trial,
        total: int,
        folder: Folder,
        backend: Backend = COMPILED,
        most_in_batch: int | None = None,
    ) -> None:
        self.trial, self.total, self.folder, self.backend = trial, total, folder, backend
        hours, units = trial.system.hours, len(trial.system.units)
        if network := trial.system.network:
            units += len(network.topology.buses) + len(network.topology.lines)
        size = min(UNIT_HOURS_PER_BATCH // (units * hours), HOURS_PER_BATCH // hours)
        self.batches = batches(total, min(size, most_in_batch or size))
        self._labels = {name: label_of(name, plan) for name, plan in trial.plans.items()}

    def _part(self, table: str, policy: str, batch: Batch) -> Path:
        words = table, self.backend.name, self._labels[policy], *batch
        return self.folder.scratch / f"{'-'.join(map(str, words))}.parquet"

    def _read(self, table: str, policy: str, batch: Batch) -> pa.Table:
        """Another policy may have left it."""
        part = read_parquet(self._part(table, policy, batch))
        return part.set_column(0, "policy", pa.repeat(policy, len(part)))

    def _is_done(self, policy: str, batch: Batch) -> bool:
        return self._part("realizations", policy, batch).exists()

    def simulate(self, job: Job, workers: Workers, label: str, spread: bool = False) -> None:
        """If it may `spread` them, the job's launcher takes the batches."""
        distinct = {label: policy for policy, label in reversed(self._labels.items())}
        steps = [
            (policy, batch) for batch in self.batches for policy in reversed(distinct.values())
        ]
        done, total = 0, self.total * len(distinct)
        job.progress(label, done, total)

        def finished(step: tuple[str, Batch], *_: object) -> int:
            if not self._is_done(*step):
                self._simulate(*step)
            return step[1][1]

        if spread and len(self.batches) > 1:
            job.spread(finished, [step for step in steps if not self._is_done(*step)], self.folder)
        for count in self.trial.each_alone(finished, steps, workers):
            done += count
            job.progress(label, done, total)

    def _simulate(self, policy: str, batch: Batch) -> None:
        first, count = batch
        engine = self.trial.engine(policy, count, self.backend)
        paths = self.trial.paths(STREAM, first, count)
        trace = simulate(self.trial.system, self.trial.plans[policy].rules, engine, paths)
        # The last of these marks a finished batch.
        tables = trace.tables(policy, first) | {"realizations": trace.realizations(policy, first)}
        for name, table in tables.items():
            write_parquet(self._part(name, policy, batch), [table])

    def write(self, day_ahead: Mapping[str, MarketHours]) -> None:
        for table in (*traced_tables(self.trial.system), "realizations"):
            parts = (
                with_day_ahead_price(table, self._read(table, policy, batch), day_ahead[policy])
                for policy in self.trial.plans
                for batch in self.batches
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

    def figures(self, policy: str, batch: Batch) -> tuple[Tables, pa.Table | None]:
        """The batch's tables by the hour, and with outages the events of its trips."""
        paths = {x: self._part(x, policy, batch) for x in traced_tables(self.trial.system)}
        events = paths.pop("events")
        tables = {name: read_figures(path) for name, path in paths.items()}
        has_outages = "available" in tables["dispatch"].column_names
        return tables, read_parquet(events, {"stage": "trip"}) if has_outages else None

    def outcomes(self, policy: str) -> pd.DataFrame:
        """The policy's rows of realizations.csv."""
        return self._joined("realizations", policy).to_pandas()

    def prices(self, policy: str) -> Floats:
        return self._joined("hours", policy)["price"].to_numpy()

    def _joined(self, table: str, policy: str) -> pa.Table:
        return pa.concat_tables(self._read(table, policy, x) for x in self.batches)

    def tally(self) -> Tally:
        tally = Tally(list(self.trial.plans), self.total)
        tally.add({policy: self.outcomes(policy) for policy in self.trial.plans})
        return tally


def forecast_table(paths: Scenarios, first: int) -> pa.Table:
    """Every forecast for an hour of the horizon, with times and hours counted from 1."""
    _, issues, reach = paths.forecast_mw[WIND].shape
    time = np.arange(issues)[:, None] - paths.lead_hours + 1 + np.zeros(reach, dtype=int)
    hour = time + np.arange(1, reach + 1)
    inside = (hour >= 1) & (hour <= paths.hours)
    numbers = np.arange(first, first + len(paths), dtype=np.int32)
    return pa.table(
        {
            "realization": numbers.repeat(inside.sum()),
            "time": np.tile(time[inside].astype(np.int32), len(paths)),
            "hour": np.tile(hour[inside].astype(np.int32), len(paths)),
            **{forecast_column(q): mw[:, inside].ravel() for q, mw in paths.forecast_mw.items()},
        }
    )
