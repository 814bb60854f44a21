"""A long backtest's folder, made by repeating the days of a short one."""

import json
import shutil

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

import sim
from sim.results.writing.tables import read_csv, write_csv

HOURS = ("hour", "time", "first_hour", "last_hour")


def tiled(short, folder, days, start="2020-01-01"):
    shutil.copytree(short.path, folder)
    labels = short.realizations["day"].unique()
    span, copies = 24 * len(labels), range(days // len(labels))
    dates = pd.date_range(start, periods=days).strftime("%Y-%m-%d")

    def repeated(rows):
        rows = rows[rows["hour"].between(1, span)] if "hour" in rows else rows
        for _, own in rows.groupby("policy", sort=False) if "policy" in rows else [("", rows)]:
            for copy in copies:
                moved = {key: own[key] + copy * span for key in HOURS if key in own}
                if "day" in own:
                    names = dict(zip(labels, dates[copy * len(labels) :], strict=False))
                    moved["day"] = own["day"].map(names)
                yield own.assign(**moved)

    for path in folder.glob("*.parquet"):
        table = pq.read_table(path)
        rows = pd.concat(repeated(table.to_pandas()))
        pq.write_table(pa.Table.from_pandas(rows, table.schema), path, row_group_size=200_000)
    for path in (folder / "realizations.csv", folder / "commitment.csv"):
        write_csv(path, [pd.concat(repeated(read_csv(path)))])

    def longer(series):
        if isinstance(series, dict):
            return {key: longer(values) for key, values in series.items()}
        return np.tile(series[:span], len(copies)).tolist() if isinstance(series, list) else series

    case = json.loads((folder / "case.json").read_text())
    for holder, key in ((case, "series"), (case, "hourly"), (case.get("network", {}), "series")):
        if key in holder:
            holder[key] = longer(holder[key])
    if "times" in case:
        case["times"] = [str(time) for time in pd.date_range(start, periods=24 * days, freq="h")]
    (folder / "case.json").write_text(json.dumps(case))
    summary = json.loads((folder / "summary.json").read_text())
    (folder / "summary.json").write_text(json.dumps(summary | {"days": days, "hours": 24 * days}))
    return sim.load(folder)
