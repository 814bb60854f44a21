"""A validated case: a system, and what a backtest needs beside it."""

from dataclasses import dataclass, field, replace
from typing import Self

import pandas as pd

from sim.cases.gaps import Gap
from solvers.model.arrays import Floats
from solvers.model.quantities import Others
from solvers.model.system import System


@dataclass(frozen=True, eq=False)
class CaseData:
    name: str
    system: System
    times: pd.DatetimeIndex | None = None  # the start of each hour; consecutive, maybe zoned
    wind_actual_mw: Floats | None = None
    wind_intraday_mw: Floats | None = None  # each hour's forecast from the intraday lead before
    notes: tuple[str, ...] = ()  # what was derived or left out, to be shown to the user
    gaps: tuple[Gap, ...] = ()  # hours at which a series is NaN
    site_actual_mw: Floats | None = None  # (hours, sites): `wind_actual_mw` on a network
    site_correlation: float = 1.0  # the default of error_curve.site_correlation
    others_actual_mw: Others = field(default_factory=dict)  # the load and solar that came

    def window(self, first: int, stop: int) -> Self:
        """Hours first..stop-1, with the units' initial state unchanged."""
        observed = {
            name: getattr(self, name)[first:stop]
            for name in ("times", "wind_actual_mw", "wind_intraday_mw", "site_actual_mw")
            if getattr(self, name) is not None
        }
        observed["others_actual_mw"] = {
            n: mw[first:stop] for n, mw in self.others_actual_mw.items()
        }
        inside = (gap for gap in self.gaps if first <= gap.hour < stop)
        gaps = tuple(gap._replace(hour=gap.hour - first) for gap in inside)
        return replace(self, system=self.system.window(first, stop), gaps=gaps, **observed)
