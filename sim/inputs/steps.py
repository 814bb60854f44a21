"""How far apart the rows of a table are."""

import pandas as pd

HOUR = pd.Timedelta(hours=1)
_STEADY_ROWS = 3  # so many equal distances in a row are a step, and fewer are gaps


def usual_step(times: pd.DatetimeIndex) -> pd.Timedelta:
    steps = pd.Series(times.unique().sort_values()).diff().dropna()
    return HOUR if steps.empty else steps.mode().min()


def interval_lengths(times: pd.DatetimeIndex, are_ends: bool = False) -> pd.TimedeltaIndex:
    """Of each row's interval. A file may change its step, and have gaps."""
    ordered, usual = times.dropna().unique().sort_values(), min(usual_step(times), HOUR)
    distance = pd.Series(ordered, ordered).diff(1 if are_ends else -1).abs()
    run = distance.groupby((distance != distance.shift()).cumsum()).transform("size")
    steps = distance.where((distance == usual) | ((run >= _STEADY_ROWS) & (distance <= HOUR)))
    filled = steps.bfill().ffill() if are_ends else steps.ffill().bfill()
    return pd.TimedeltaIndex(filled.reindex(times).fillna(usual))
