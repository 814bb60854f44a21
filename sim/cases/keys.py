"""The keys of each case, as in conf/case/."""

import re
from dataclasses import field
from typing import Annotated, Literal

from pydantic.dataclasses import dataclass

from sim.cases.columns import SERIES_COLUMNS, UNIT_COLUMNS
from sim.errors import InputError, unknown
from sim.inputs.format import Format
from sim.inputs.sources import PathKey, Source, SourceKey, SourceOrFlagKey
from sim.inputs.validation import NullIsDefault
from solvers.model.keys import KEYS, Amount, Flag, Positive, Within

SERIES_KEYS = [
    c.name.removesuffix("_mw") for c in SERIES_COLUMNS if c.name not in ("hour", "inflow_mw")
]
COLUMN_KEYS = [*SERIES_KEYS, *(column.name for column in UNIT_COLUMNS)]
Price = Annotated[float, Within(-(10**10), 10**10)]


@dataclass(frozen=True, kw_only=True, config=KEYS)
class CaseConfig(NullIsDefault):
    name: str
    wind_scale: Amount = 1.0
    storage: SourceOrFlagKey | None = None  # True: the case's own
    # These six override or add to what the case has itself.
    fuels: SourceKey | None = None
    maintenance: SourceKey | None = None
    carbon_price: Annotated[float, Within(0, 10**10)] | None = None
    wind_cost: Price | None = None
    solar_cost: Price | None = None
    profile_cost: Price | None = None
    format: Format = field(default_factory=Format)

    @property
    def storage_table(self) -> Source | None:
        return None if isinstance(self.storage, bool) else self.storage


@dataclass(frozen=True, kw_only=True, config=KEYS)
class NetworkConfig(CaseConfig):
    network: Flag | None = False
    line_scale: Positive = 1.0


@dataclass(frozen=True, kw_only=True, config=KEYS)
class Ieee118Config(NetworkConfig):
    fast_units: Literal["none", "oil", "oil_gas"] = "oil"


@dataclass(frozen=True, kw_only=True, config=KEYS)
class KazarlisConfig(CaseConfig):
    copies: Annotated[int, Within(0)] = 1


@dataclass(frozen=True, kw_only=True, config=KEYS)
class TablesConfig(NetworkConfig):
    """What the cases share whose series the user gives."""

    wind_capacity_mw: Amount | None = None
    solar_capacity_mw: Amount | None = None
    wind_file: PathKey | None = None
    buses: SourceKey | None = None
    network: Flag | None = None  # None: on if there are lines
    site_correlation: Annotated[float, Within(0, 1)] = 1.0
    columns: dict[str, str | None] = field(default_factory=dict)  # ours to the user's headers
    wind_format: Format = field(default_factory=Format)  # where the wind file differs from that

    def __post_init__(self) -> None:
        for key in self.columns:
            if re.sub(r"_\d+$", "_N", key) not in COLUMN_KEYS or key.endswith("_N"):
                valid = [f"case.columns.{name.replace('_N', '_1')}" for name in COLUMN_KEYS]
                raise unknown("key", f"case.columns.{key}", valid)

    def headers(self, of_series: bool) -> dict[str, str]:
        """The keys under `columns` that are set, for the series or else for the units."""
        given = ((key, header) for key, header in self.columns.items() if header is not None)
        return {key: header for key, header in given if (key in SERIES_KEYS) == of_series}


@dataclass(frozen=True, kw_only=True, config=KEYS)
class CustomConfig(TablesConfig):
    units: SourceKey
    series: SourceKey
    lines: SourceKey | None = None
    shedding_units: tuple[str, ...] | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.lines is None and self.network:
            raise InputError("case.network=true needs a network. Give it as case.lines.")
        if self.lines is None and self.buses is not None and self.network is None:
            raise InputError("case.buses needs case.lines. For one bus, give neither.")

    @property
    def has_network(self) -> bool:
        return self.lines is not None and self.network is not False


@dataclass(frozen=True, kw_only=True, config=KEYS)
class MatpowerConfig(TablesConfig):
    path: PathKey
    series: SourceKey | None = None
    units: SourceKey | None = None
    fast_within_h: Amount = 1.0
    symmetric_links: Flag = False


@dataclass(frozen=True, kw_only=True, config=KEYS)
class PypsaOptions(NetworkConfig):
    period: int | None = None
    scenario: str | int | None = None
    capacities: Literal["optimal", "stored", "present"] = "optimal"
    weightings: Flag = True
    limits_override: Flag = False
    symmetric_links: Flag = False
    network: Flag | None = None  # None: on if there are several buses
    units: SourceKey | None = None
    fast_within_h: Amount = 1.0
    wind_pattern: str = "wind"
    solar_pattern: str = "solar|^pv$"
    shedding_pattern: str = r"^load$|(^|[^a-z]|load)shed|unserved|lost.?load|^(voll|ens)$"
    site_correlation: Annotated[float, Within(0, 1)] = 1.0


@dataclass(frozen=True, kw_only=True, config=KEYS)
class PypsaConfig(PypsaOptions):
    path: PathKey


@dataclass(frozen=True, kw_only=True, config=KEYS)
class PglibConfig(CaseConfig):
    path: PathKey
    wind_pattern: str = "wind"
    wind_capacity_mw: Amount | None = None
    fast_within_h: Amount = 1.0
    start_times: PathKey | None = None


@dataclass(frozen=True, kw_only=True, config=KEYS)
class RtsGmlcConfig(NetworkConfig):
    path: PathKey | None = None
    start_state: Literal["hot", "warm", "cold"] = "warm"
    solar: Flag | None = None  # None: if the job's solar errs
    start_times: PathKey | None = None
