"""`backtest`: plan and operate day after day, against the wind that really blew."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Literal

from sim.commands.run import show
from sim.config.schema import Range
from sim.config.settings import OperationKeys, SystemKeys

if TYPE_CHECKING:
    from sim.study.job import Work

__all__ = ["SETTINGS", "prepare", "show"]


@dataclass(frozen=True)
class BacktestSettings(SystemKeys, OperationKeys):
    start: Annotated[int, Range(1)] | str | None
    days: Annotated[int, Range(1)] | None
    tail_hours: Annotated[int, Range(0, 168)]
    intraday_lead_hours: Annotated[int, Range(1, 12)] | None
    calibration: Literal["arma", "resampled", "none"]


SETTINGS = BacktestSettings


def prepare(settings: BacktestSettings) -> "Work":
    from sim.backtest.calendar import choose_span
    from sim.study.cases import load_whole

    span = choose_span(load_whole(settings), settings.start, settings.days, settings.tail_hours)
    from sim.backtest.pipeline import Backtest  # the solvers take seconds to import

    return Backtest(settings, span)
