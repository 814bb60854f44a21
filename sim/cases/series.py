"""Reading series.csv."""

from pathlib import Path

import pandas as pd

from sim.cases.columns import SERIES_COLUMNS
from sim.cases.config import SeriesColumns
from sim.cases.headers import Schema, read_values
from sim.inputs.format import Format
from sim.inputs.table import read_table

SCHEMA = Schema(SERIES_COLUMNS)


def read_series(
    path: Path, form: Format, columns: SeriesColumns, wind_file: Path | None = None
) -> tuple[pd.DataFrame, list[str]]:
    table = read_table(path, lambda header: SCHEMA.name_of(header) is not None, form, "case.")
    found = SCHEMA.locate(table, {})
    values = {n: read_values(table, at, SCHEMA.column(n)) for n, at in found.items() if "_mw" in n}
    table.faults.raise_if_any()
    return pd.DataFrame(values), table.notes
