"""The keys of each case, as in conf/case/. No number may be negative."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from sim.inputs.format import Format


@dataclass(frozen=True, kw_only=True)
class CaseConfig:
    name: str
    wind_scale: float = 1.0


@dataclass(frozen=True, kw_only=True)
class Ieee118Config(CaseConfig):
    fast_units: Literal["none", "oil", "oil_gas"] = "oil"


@dataclass(frozen=True, kw_only=True)
class KazarlisConfig(CaseConfig):
    copies: int = 1


@dataclass(frozen=True)
class SeriesColumns:
    """The user's own headers. Each but `time` stands for the column of that name plus `_mw`."""

    time: str | None = None
    load: str | None = None
    wind: str | None = None
    reserve: str | None = None
    wind_actual: str | None = None
    wind_intraday: str | None = None


@dataclass(frozen=True, kw_only=True)
class CustomConfig(CaseConfig):
    units: Path
    series: Path
    wind_capacity_mw: float | None = None
    wind_file: Path | None = None
    columns: SeriesColumns = SeriesColumns()
    format: Format = Format()  # noqa: RUF009 (frozen)


@dataclass(frozen=True, kw_only=True)
class PglibConfig(CaseConfig):
    path: Path
    wind_pattern: str = "wind"
    wind_capacity_mw: float | None = None
    fast_within_h: float = 1.0
    start_times: Path | None = None


@dataclass(frozen=True, kw_only=True)
class RtsGmlcConfig(CaseConfig):
    path: Path | None = None
    start_state: Literal["hot", "warm", "cold"] = "warm"
    start_times: Path | None = None
