"""realizations.csv: a row for each realization of a run, or for each day of a backtest."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from sim.audit.decisions.batch import Batch
from sim.audit.findings import TOLERANCE_MW, Floats, Ints, Site
from sim.audit.physics.storage import STORAGE_PARTS
from sim.audit.physics.usage import usage_parts
from sim.audit.reading.case import StoredCase
from sim.audit.reading.dense import lay_out
from sim.audit.reading.files import Names, Rows, read_csv, select
from sim.errors import InputError

COST_PARTS = (
    *("production_cost", "start_cost", "shutdown_cost"),
    *("unserved_cost", "overgeneration_cost", "reserve_shortfall_cost"),
)
COLUMNS = (
    *("total_cost", *COST_PARTS),
    *("unserved_mwh", "curtailed_mwh", "loss_of_load_hours", "adjustments"),
)
Totals = Mapping[str, Floats]  # of one policy: column to (realizations, days)


def read_totals(
    site: Site, path: Path, names: Names, realizations: int, hours: int, case: StoredCase
) -> tuple[list[range], list[Totals]]:
    """The hours of each day, and the totals of each policy."""
    backtest = case.backtest
    columns = [*COLUMNS, *(STORAGE_PARTS if case.stores else ()), *usage_parts(case)]
    span = ["first_hour", "last_hour"] if backtest else []
    rows = read_csv(path, ["policy", "realization", *span, *columns], names)
    site.flag(f"{path.name} has a row of an unknown policy", rows["policy"] < 0, measure="row")
    days = _days(path, rows, hours) if backtest else [range(1, hours + 1)]
    rows["day"] = np.zeros_like(rows["policy"])
    if backtest:
        rows["day"] = np.searchsorted([day.start for day in days], rows["first_hour"])
    axes = {"realization": range(realizations), "day": range(len(days))}
    site = site.at(realization=np.arange(realizations)[:, None], hour=_labels(days))
    return days, [
        lay_out(
            site.at(policy=name), path.name, [select(rows, rows["policy"] == code)], axes, columns
        )
        for code, name in enumerate(names["policy"])
    ]


def check_totals(batch: Batch, totals: Totals, costs: Mapping[str, Floats], adjusted: Ints) -> None:
    """`costs` are recomputed, and `adjusted` counts by checked hour: all (realizations, hours)."""
    days = [day.hours for day in batch.policy.days]
    site = batch.site.at(hour=_labels(days))
    stored = {name: values[batch.site.realization[:, 0]] for name, values in totals.items()}

    def by_day(hourly: Any) -> Floats:
        return np.add.reduceat(hourly.astype(float), [day.start - 1 for day in days], axis=1)

    def compare(name: str, due: Floats, measure: str) -> None:
        rule = f"{name} in realizations.csv is wrong"
        site.equal(rule, stored[name], due, measure, ~np.isnan(stored[name]))

    for name, dollars in {"total_cost": sum(costs.values()), **costs}.items():
        compare(name, by_day(dollars), "$")
    unserved_mw = batch.hourly["unserved_mw"]
    compare("unserved_mwh", by_day(unserved_mw), "MWh")
    compare("curtailed_mwh", by_day(batch.hourly["curtailed_mw"]), "MWh")
    least, most = by_day(unserved_mw > TOLERANCE_MW), by_day(unserved_mw > 0)
    compare("loss_of_load_hours", np.clip(stored["loss_of_load_hours"], least, most), "h")
    compare("adjustments", by_day(adjusted), "checks")


def _labels(days: Sequence[range]) -> Any:
    """A day is named by its first hour."""
    return np.array([day.start for day in days]) if len(days) > 1 else None


def _days(path: Path, rows: Rows, hours: int) -> list[range]:
    spans = np.unique(np.column_stack([rows["first_hour"], rows["last_hour"] + 1]), axis=0)
    days = [range(first, stop) for first, stop in spans.tolist()]
    if not all(days) or [1, *(day.stop for day in days)] != [
        *(day.start for day in days),
        hours + 1,
    ]:
        raise InputError(f"The days in {path} do not cover hours 1 to {hours}, each once.")
    return days
