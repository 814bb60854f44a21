"""The keys of conf/error_curve and its like, and the layout of a curve's file."""

from itertools import pairwise
from typing import Annotated, Any, Literal

import numpy as np
from pydantic.dataclasses import dataclass

from sim.inputs.sources import PathKey
from sim.uncertainty.errors.model import GATE_HOURS
from sim.uncertainty.errors.record import LEAST_HOURS, SHARE_LIMITS, Record
from solvers.model.keys import KEYS, Within

Shares = list[Annotated[float, Within(*SHARE_LIMITS)] | None]  # a null is a gap


@dataclass(frozen=True, config=KEYS)
class ErrorKeys:
    lead_hours: Any = None  # these two are checked as a `CurveFile`, unless a file replaces them
    sd_percent: Any = None
    file: PathKey | None = None
    scale: Annotated[float, Within(0, 100)] = 1.0
    model: Literal["arma", "resampled"] = "arma"
    forecasts: Literal["auto", "independent", "conditional_mean"] = "auto"
    site_correlation: Annotated[float, Within(0, 1)] | None = None


@dataclass(frozen=True, config=KEYS)
class StoredHistory:
    day_ahead: Shares
    actual: Shares
    intraday: Shares | None = None
    intraday_lead_hours: Annotated[int, Within(1, GATE_HOURS)] | None = None

    def __post_init__(self) -> None:
        series = self._series()
        if len({len(shares) for shares in series.values()}) > 1:
            raise ValueError(f"history: the lists {', '.join(series)} differ in length.")
        if np.isfinite(sum(series.values())).sum() < LEAST_HOURS:
            raise ValueError(
                f"history: fewer than {LEAST_HOURS} hours have all of {', '.join(series)}."
            )
        if self.intraday is not None and self.intraday_lead_hours is None:
            raise ValueError("history.intraday_lead_hours is missing.")

    def record(self, quantity: str) -> Record:
        lead_hours = None if self.intraday is None else self.intraday_lead_hours
        return Record(**self._series(), intraday_lead_hours=lead_hours, quantity=quantity)

    def _series(self) -> dict[str, Any]:
        lists = {name: getattr(self, name) for name in ("day_ahead", "actual", "intraday")}
        return {name: np.array(x, dtype=float) for name, x in lists.items() if x is not None}


@dataclass(frozen=True, kw_only=True, config=KEYS)
class CurveFile:
    format_version: Any = None
    quantity: Literal["wind", "load", "solar"] = "wind"
    lead_hours: list[Annotated[int, Within(1, 1000)]]
    sd_percent: list[Annotated[float, Within(0, 100)]]
    bias_percent: Annotated[float, Within(-100, 100)] = 0.0
    history: StoredHistory | None = None

    def __post_init__(self) -> None:
        leads = self.lead_hours
        if any(earlier >= later for earlier, later in pairwise(leads)):
            raise ValueError(f"lead_hours must be in rising order, not {leads}.")
        if len(leads) != len(self.sd_percent):
            raise ValueError(
                f"sd_percent has {len(self.sd_percent)} entries, but lead_hours has {len(leads)}."
            )
        if len(leads) < 3:
            raise ValueError("lead_hours needs at least 3 points to fix the model's 3 parameters.")
