"""units.parquet, fuels.parquet and their totals in summary.json."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.csv

from sim.audit.accounts.day_ahead import RENEWABLES
from sim.audit.findings import (
    RELATIVE_TOLERANCE,
    TOLERANCE_DOLLARS,
    TOLERANCE_MW,
    Floats,
    Site,
)
from sim.audit.reading.case import StoredCase
from sim.audit.reading.dense import lay_out
from sim.audit.reading.files import Names, fields_of, figure, parquet_pieces, reading
from sim.audit.reading.topology import summed

MEASURES = {"mwh": "MWh", "hours_on": "h", "starts": "starts", "fuel_used": "fuel", "co2_t": "t"}
MEASURES |= dict.fromkeys(("cost", "revenue", "make_whole"), "$")


def read_days(folder: Path) -> dict[str, int]:
    """The first hour of each day of a backtest, by its label, in order."""
    types = {"day": pa.string(), "first_hour": pa.int64()}
    options = pyarrow.csv.ConvertOptions(column_types=types, include_columns=list(types))
    with reading(path := folder / "realizations.csv"):
        rows = pyarrow.csv.read_csv(path, convert_options=options).sort_by("first_hour")
    return dict(zip(rows["day"].to_pylist(), rows["first_hour"].to_pylist(), strict=True))


def check_accounts(
    site: Site, folder: Path, case: StoredCase, entry: Any, sums: Mapping[str, Any], count: int
) -> None:
    """`entry` is the policy's part of summary.json, and `sums` are of `count` realizations."""
    due, days, each = {name: values / count for name, values in sums.items()}, {}, site
    if case.backtest:
        first_hours = dict(list(read_days(folder).items())[: len(due["cost"])])
        if len(first_hours) < len(due["cost"]):
            site.flag("realizations.csv gives two days one label", True, measure="row")
            return
        days, each = {"day": list(first_hours)}, site.at(hour=np.c_[list(first_hours.values())])
    else:
        due = {name: values.sum(axis=0, keepdims=True) for name, values in due.items()}
    rounding = RELATIVE_TOLERANCE * due["turnover"][:, None]
    stores = len(case.stores)
    names = np.array([*case.fleet.name, *case.stores.name], dtype=object)
    labels = {"fuel": [*case.fleet.fuel, *["storage"] * stores]}
    labels["owner"] = [*case.fleet.owner, *[""] * stores]
    fuel_of_row = [*labels["fuel"], *RENEWABLES]
    fuels = list(dict.fromkeys(fuel_of_row))

    known = {"fuel": fuels, "owner": list(dict.fromkeys(labels["owner"]))}
    by_unit = each.at(unit=names)
    units = _read(by_unit, folder / "units.parquet", days | {"unit": list(names)}, known)
    for label, given in labels.items():
        codes = np.array([known[label].index(name) for name in given])
        by_unit.flag(f"{label} in units.parquet is wrong", abs(units[label] - codes) > 0, 1, "row")
    by_fuel = _read(each, folder / "fuels.parquet", days | {"fuel": fuels}, {})
    group = np.array([fuels.index(name) for name in fuel_of_row])
    for name, measure in MEASURES.items():
        own, renewables = np.hsplit(due[name], [len(names)])
        slack = rounding * (measure == "$")
        _compare(by_unit, f"{name} in units.parquet is wrong", units[name], own, measure, slack)
        total = summed(np.hstack([units[name], renewables]), group, len(fuels))
        rule = f"{name} in fuels.parquet is not the sum of its units or sources"
        _compare(each, rule, by_fuel[name], total, measure, slack)

    totals = {name: by_fuel[name].sum(axis=1) for name in ("co2_t", "make_whole")}
    totals |= {name: due[name] for name in ("load_payment", "congestion_rent")}
    with fields_of(folder / "summary.json"):
        stored = {name: figure(entry[name]) for name in totals}
    for name, daily in totals.items():
        rule, measure = f"{name} in summary.json is wrong", MEASURES.get(name, "$")
        _compare(
            site, rule, stored[name], daily.mean(), measure, rounding.mean() * (measure == "$")
        )
    left = stored["load_payment"] - by_fuel["revenue"].sum(axis=1).mean()
    rule = "load's payments less all revenues are not the congestion rent"
    slack = rounding.mean() + TOLERANCE_MW * due["prices"].mean()  # as each bus may be off balance
    _compare(site, rule, left, due["congestion_rent"].mean(), "$", slack)


def check_policies(site: Site, folder: Path, policies: Sequence[str]) -> None:
    for name in ("units.parquet", "fuels.parquet", "day_ahead.parquet"):
        for rows in parquet_pieces(folder / name, ["policy"], {"policy": policies}):
            site.flag(f"{name} has a row of an unknown policy", rows["policy"] < 0, measure="row")


def _read(site: Site, path: Path, keys: Names, labels: Names) -> dict[str, Floats]:
    """Each column as (days, rows)."""
    columns = [*labels, *MEASURES]
    pieces = parquet_pieces(path, [*keys, *columns], {**keys, **labels}, site.policy)
    axes = {key: range(len(names)) for key, names in keys.items()}
    grids = lay_out(site, path.name, pieces, axes, columns)
    return {name: np.atleast_2d(grid) for name, grid in grids.items()}


def _compare(site: Site, rule: str, stored: Any, due: Any, measure: str, slack: Any) -> None:
    """Nothing is due where `due` is NaN."""
    excess = stored - due
    is_near = np.abs(excess) <= TOLERANCE_DOLLARS + RELATIVE_TOLERANCE * np.abs(due) + slack
    site.flag(rule, ~is_near & ~np.isnan(due + slack), excess, measure)
