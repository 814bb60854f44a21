"""A case: a system, and what a backtest needs beside it."""

from dataclasses import dataclass

import pandas as pd

from solvers.system import Floats, System


@dataclass(frozen=True, eq=False)
class Case:
    name: str
    system: System
    times: pd.DatetimeIndex | None = None  # the start of each hour; consecutive, maybe zoned
    wind_actual_mw: Floats | None = None
    wind_intraday_mw: Floats | None = None  # each hour's forecast from the intraday lead before
    notes: tuple[str, ...] = ()  # what was derived or left out, to be shown to the user
