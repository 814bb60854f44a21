"""The keys of conf/calibrate.yaml."""

from dataclasses import field
from typing import Annotated, Literal

from pydantic.dataclasses import dataclass

from sim.inputs.format import Format
from sim.inputs.sources import SourceKey
from sim.inputs.validation import NullIsDefault
from solvers.model.keys import KEYS, Positive, Within


@dataclass(frozen=True, config=KEYS)
class HistoryColumns:
    time: str | None = None
    date: str | None = None
    actual: str | None = None
    day_ahead: str | None = None
    intraday: str | None = None
    lead: str | None = None


@dataclass(frozen=True, config=KEYS)
class CalibrateSettings(NullIsDefault):
    history: SourceKey
    capacity_mw: Positive | None = None
    quantity: Literal["wind", "load", "solar"] = "wind"
    intraday_lead_hours: Annotated[int, Within(1, 12)] | None = None
    columns: HistoryColumns = field(default_factory=HistoryColumns)
    format: Format = field(default_factory=Format)

    def __post_init__(self) -> None:
        if self.quantity != "load" and self.capacity_mw is None:
            raise ValueError("capacity_mw is required: add capacity_mw=...")
        if self.quantity == "load" and self.capacity_mw is not None:
            raise ValueError(
                "quantity=load takes no capacity_mw: its errors are shares of the hour's forecast."
            )
