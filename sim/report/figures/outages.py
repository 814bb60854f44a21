"""Hours out and trips, as the commitment chart and a day's timeline both draw them."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from sim.report.figures import canvas as cv

OUT, NOT_BACK = cv.PURPLE, "#F0D7E5"


def draw_spells(
    axes: Axes, spells: pd.DataFrame, row_of: Mapping[int, int], last_hour: int, height: float
) -> None:
    """A bar for each spell, in its unit's row."""
    for unit, own in spells[spells["unit"].isin(row_of)].groupby("unit"):
        lengths = np.minimum(own["repair"], last_hour + 1) - own["trip"]
        bars = list(zip(own["trip"] - 0.5, lengths, strict=True))
        axes.broken_barh(bars, (row_of[unit] - height / 2, height), facecolor=OUT)


def mark_trips(
    axes: Axes, spells: pd.DataFrame, row_of: Mapping[int, int], first_hour: int
) -> list[Any]:
    """Each in its first hour out. Gives the handles for a legend."""
    shown = spells[spells["unit"].isin(row_of) & (spells["trip"] >= first_hour)]
    handles: list[Any] = []
    for was_running, face, label in (
        (True, cv.BLACK, "Trips while running"),
        (False, "white", "Trips while off"),
    ):
        if len(trips := shown[shown["was_running"] == was_running]):
            style: dict[str, Any] = {"markerfacecolor": face, "markersize": 5, "label": label}
            rows = [row_of[unit] for unit in trips["unit"]]
            handles += axes.plot(trips["trip"], rows, "v", color=cv.BLACK, mew=0.7, **style)
    return handles
