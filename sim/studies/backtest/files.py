"""The result files of a backtest, joined from each policy's finished stretches."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from sim.results.settlement.market import PRICED, with_day_ahead_price
from sim.results.writing.files import write_json
from sim.results.writing.folder import Folder
from sim.results.writing.tables import commitment_frame, write_csv, write_parquet
from sim.simulation.trace import traced_tables
from sim.studies.backtest.calendar import Span
from sim.studies.backtest.stretches import Stretches


def write_days(folder: Folder, span: Span, stretches: Mapping[str, Stretches]) -> None:
    for table in traced_tables(span.data.system):
        parts = (part for own in stretches.values() for part in _parts(own, table))
        write_parquet(folder / f"{table}.parquet", parts)
    write_parquet(folder / "forecasts.parquet", next(iter(stretches.values())).tables("forecasts"))
    write_csv(folder / "commitment.csv", _plan_rows(span, stretches, tails=False))
    write_csv(folder / "tails.csv", _plan_rows(span, stretches, tails=True))
    write_json(folder / "rules.json", {name: _rules(span, own) for name, own in stretches.items()})


def _parts(stretches: Stretches, table: str) -> Iterator[pa.Table]:
    if table not in PRICED:
        return stretches.tables(table)
    days = zip(stretches.by_day(table), stretches.markets(), strict=True)
    return (with_day_ahead_price(table, *day) for day in days)


def _plan_rows(
    span: Span, stretches: Mapping[str, Stretches], tails: bool
) -> Iterator[pd.DataFrame]:
    units = span.data.system.units
    scheduled = np.array([not unit.is_fast for unit in units])
    names = [unit.name for unit in units if not unit.is_fast]
    for policy, own in stretches.items():
        for day, plan in zip(span.days, own.plans(), strict=True):
            whole_day, tail = np.hsplit(plan.on[scheduled], [day.stop - day.first])
            frame = commitment_frame(policy, names, tail if tails else whole_day)
            frame["hour"] += day.stop if tails else day.first
            if tails:
                frame.insert(1, "first_hour", day.first + 1)
            yield frame


def _rules(span: Span, stretches: Stretches) -> dict[str, Any]:
    stored = [plan.rules.to_json() for plan in stretches.plans()]
    daily = [key for key in ("trigger", "next_hour_sd_mw", "other_sd") if key in stored[0]]
    days = [
        {"first_hour": day.first + 1} | {key: rules[key] for key in daily}
        for day, rules in zip(span.days, stored, strict=True)
    ]
    return {key: stored[0][key] for key in ("lead_hours", "lookahead_hours")} | {"days": days}
