"""A history's MW as shares, and the readings among them that cannot be right."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from sim.errors import InputError
from sim.inputs.sources import Source
from sim.uncertainty.errors.quantity import Quantity
from sim.uncertainty.errors.record import SHARE_LIMITS
from sim.words import counted
from solvers.model.quantities import LOAD, SOLAR

_USUAL_EXCESS = 0.1  # of capacity; meters read below zero in a calm, for one
_FEW = 0.01  # of the hours
_GLIMMER = 5e-6  # of capacity: a smaller solar forecast is stored as 0, and so is the night's
_BRIGHT = 0.02  # of capacity: more than twilight gives


def planned_on(mw: pd.DataFrame) -> pd.Series:
    """The day-ahead forecast, or the intraday one that stands in for it."""
    return mw["day_ahead" if "day_ahead" in mw else "intraday"]


def as_shares(
    mw: pd.DataFrame, quantity: Quantity, path: Source
) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """With warnings about the readings."""
    if quantity.name == LOAD:
        _require_positive(mw, path)
        shares = mw.apply(quantity.level, day_ahead_mw=planned_on(mw))
        return shares, tuple(_far_from_forecast(mw, shares, path))
    shares, warnings = mw / quantity.capacity, tuple(_beyond_limits(mw, quantity, path))
    if quantity.name == SOLAR:
        warnings += tuple(_unforecast_sun(shares))
        night = planned_on(shares) < _GLIMMER
        shares.loc[night], shares.loc[night, "actual"] = 0.0, np.nan
    return shares, warnings


def _beyond_limits(frame: pd.DataFrame, quantity: Quantity, path: Source) -> Iterator[str]:
    for name, mw in frame.items():
        shares = mw.dropna() / quantity.capacity
        excess = (shares - shares.clip(0, 1)).abs()
        what = f"The {name} {quantity.name} is far outside 0 to capacity_mw={quantity.capacity:g}"
        advice = "Correct the capacity or the readings."
        yield from _strays(mw, shares, excess[excess > _USUAL_EXCESS], what, path, advice)


def _far_from_forecast(frame: pd.DataFrame, levels: pd.DataFrame, path: Source) -> Iterator[str]:
    for name, mw in frame.items():
        shares = levels[name].dropna()
        excess = (shares - shares.clip(0, 1)).abs()
        what = f"The {name} load misses the day-ahead forecast by more than half"
        advice = "Check that both are of one area and in one unit, or leave those hours blank."
        yield from _strays(mw, shares, excess[excess > 0], what, path, advice)


def _strays(
    mw: pd.Series, shares: pd.Series, excess: pd.Series, what: str, path: Source, advice: str
) -> Iterator[str]:
    """Operators' files hold a few impossible readings. Many, or wild ones, mean a mistake."""
    if excess.empty:
        return
    worst = excess.idxmax()
    finding = (
        f"{what} in {counted(len(excess), 'hour')}, "
        f"at worst {mw[worst]:,.1f} MW at {worst:%Y-%m-%d %H:%M}."
    )
    if len(excess) > _FEW * len(shares) or not shares.between(*SHARE_LIMITS).all():
        raise InputError(f"{path}: {finding} {advice}")
    yield f"{finding} The readings are kept."


def _require_positive(frame: pd.DataFrame, path: Source) -> None:
    for name, mw in frame.items():
        if len(hours := mw.index[mw <= 0]):
            raise InputError(
                f"{path}: the {name} load is 0 or less in {counted(len(hours), 'hour')}, first at "
                f"{hours[0]:%Y-%m-%d %H:%M}. Errors are shares of the forecast: "
                "correct those hours, or leave them blank."
            )


def _unforecast_sun(shares: pd.DataFrame) -> Iterator[str]:
    """No model draws this, and a clock that is off gives much of it."""
    forecast, actual = planned_on(shares), shares["actual"]
    beyond = (actual > _BRIGHT) & (actual > 2 * forecast)
    if beyond.sum() > _FEW * (forecast >= _GLIMMER).sum():
        yield (
            f"The actual solar is over twice its forecast in {counted(int(beyond.sum()), 'hour')}, "
            f"{(beyond & (forecast < _GLIMMER)).sum():,} of them at night, which are left out. "
            "No draw goes that high. Check that both columns keep the same clock."
        )
