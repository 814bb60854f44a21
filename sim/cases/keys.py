"""The keys of each case, as in conf/case/."""

from dataclasses import field
from typing import Annotated, Literal

from pydantic.dataclasses import dataclass

from sim.inputs.format import Format
from sim.inputs.sources import PathKey, SourceKey
from sim.inputs.validation import NullIsDefault
from solvers.model.keys import KEYS, Amount, Within


@dataclass(frozen=True, kw_only=True, config=KEYS)
class CaseConfig(NullIsDefault):
    name: str
    wind_scale: Amount = 1.0


@dataclass(frozen=True, kw_only=True, config=KEYS)
class Ieee118Config(CaseConfig):
    fast_units: Literal["none", "oil", "oil_gas"] = "oil"


@dataclass(frozen=True, kw_only=True, config=KEYS)
class KazarlisConfig(CaseConfig):
    copies: Annotated[int, Within(0)] = 1


@dataclass(frozen=True, kw_only=True, config=KEYS)
class SeriesColumns:
    """The user's own headers. Each but `time` stands for the column of that name plus `_mw`."""

    time: str | None = None
    load: str | None = None
    wind: str | None = None
    reserve: str | None = None
    wind_actual: str | None = None
    wind_intraday: str | None = None


@dataclass(frozen=True, kw_only=True, config=KEYS)
class CustomConfig(CaseConfig):
    units: SourceKey
    series: SourceKey
    wind_capacity_mw: Amount | None = None
    wind_file: PathKey | None = None
    columns: SeriesColumns = field(default_factory=SeriesColumns)
    format: Format = field(default_factory=Format)


@dataclass(frozen=True, kw_only=True, config=KEYS)
class PglibConfig(CaseConfig):
    path: PathKey
    wind_pattern: str = "wind"
    wind_capacity_mw: Amount | None = None
    fast_within_h: Amount = 1.0
    start_times: PathKey | None = None


@dataclass(frozen=True, kw_only=True, config=KEYS)
class RtsGmlcConfig(CaseConfig):
    path: PathKey | None = None
    start_state: Literal["hot", "warm", "cold"] = "warm"
    start_times: PathKey | None = None
