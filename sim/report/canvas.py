"""What the figures share: colours, margins, axes, and names that stay text."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.ticker import MaxNLocator, MultipleLocator, ScalarFormatter

from sim.policies.policy import BUNDLED

# Okabe and Ito's palette, which the colour-blind can tell apart.
BLUE, SKY, GREEN, ORANGE = "#0072B2", "#56B4E9", "#009E73", "#E69F00"
RED, PURPLE, YELLOW = "#D55E00", "#CC79A7", "#F0E442"
BLACK, GREY = "#000000", "#777777"
COLOURS = (GREY, ORANGE, GREEN, BLUE, PURPLE, RED, SKY, BLACK)
DASHES = (":", "-.", "--", "-", (0, (5, 1)))

BANDS = (
    (0, 100, "Lowest to highest", 0.15),
    (5, 95, "5% to 95%", 0.3),
    (25, 75, "25% to 75%", 0.6),
)

WIDTH_IN = 9.0
INCHES_PER_LETTER = 0.078
LONGEST_NAME = 28
LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}


def canvas(
    height_in: float,
    rows: Sequence[float] = (1,),
    columns: int = 1,
    *,
    left_in: float = 1.0,
    right_in: float = 0.25,
    top_in: float = 0.45,
    bottom_in: float = 0.55,
    gap_in: float = 0.4,
) -> tuple[Figure, list[Axes]]:
    """Panels with fixed margins, since a layout engine would triple the time to draw.

    `rows` are relative heights, and `gap_in` lies between two rows.
    """
    figure = Figure(figsize=(WIDTH_IN, height_in))
    figure.set_layout_engine("none")
    column_gap_in = 0.95
    row_in = (height_in - top_in - bottom_in - gap_in * (len(rows) - 1)) / len(rows)
    column_in = (WIDTH_IN - left_in - right_in - column_gap_in * (columns - 1)) / columns
    figure.subplots_adjust(
        left=left_in / WIDTH_IN,
        right=1 - right_in / WIDTH_IN,
        top=1 - top_in / height_in,
        bottom=bottom_in / height_in,
        hspace=gap_in / row_in,
        wspace=column_gap_in / column_in,
    )
    panels = list(figure.subplots(len(rows), columns, height_ratios=rows, squeeze=False).flat)
    for axes in panels:
        axes.spines[["top", "right"]].set_visible(False)
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
            axis.set_major_formatter(_Thousands())
    return figure, panels


class _Thousands(ScalarFormatter):
    """Whole figures with separators, never an offset or a power of ten."""

    def format_ticks(self, values: Sequence[float]) -> list[str]:
        step = float(np.diff(values).min()) if len(values) > 1 else 1.0
        places = int(np.clip(np.ceil(-np.log10(step) - 1e-6), 0, 9))
        return [f"{value:z,.{places}f}" for value in values]


def policy_line(policy: str, among: Iterable[str]) -> dict[str, Any]:
    """A policy looks the same in every figure, and its dashes tell it apart in print."""
    place = list(dict.fromkeys([*BUNDLED, *among])).index(policy)
    colour, dashes = COLOURS[place % len(COLOURS)], DASHES[place % len(DASHES)]
    return {"color": colour, "linestyle": dashes, "label": policy}


def bands(values: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray, dict[str, Any]]]:
    """The bottom, top and style of each band of a fan, from (realizations, hours). One has none."""
    for low, high, label, alpha in BANDS if len(values) > 1 else ():
        bottom, top = np.percentile(values, [low, high], axis=0)
        yield bottom, top, {"label": label, "alpha": alpha}


def short(name: object, letters: int = LONGEST_NAME) -> str:
    """One printable line. A long name keeps both ends, where it differs from its neighbours."""
    text = "".join(letter if letter.isprintable() else " " for letter in str(name))
    if len(text) <= letters:
        return text
    return f"{text[: letters // 2 - 1]}…{text[-(letters // 2) :]}"


def margin_for(labels: Sequence[str]) -> float:
    """Inches that hold these labels beside an axis."""
    return 0.35 + INCHES_PER_LETTER * max(map(len, labels), default=0)


def name_rows(axes: Axes, labels: Sequence[str]) -> None:
    """Row 0 is at the top. Plain texts draw several times faster than ticks."""
    axes.set(yticks=[], ylim=(len(labels) - 0.5, -0.5))
    for row, label in enumerate(labels):
        beside(axes, row, label)


def beside(axes: Axes, row: float, text: str, right: bool = False) -> None:
    x, align = (1.012, "left") if right else (-0.012, "right")
    place = axes.get_yaxis_transform()
    axes.text(x, row, text, transform=place, ha=align, va="center", size="small", **LITERAL)


def title(axes: Axes, text: str) -> None:
    axes.set_title(text, loc="left", y=1.0, size="medium", **LITERAL)


def legend(
    axes: Axes, handles: Sequence[Any] | None = None, above: bool = False, gap: float = 0.01
) -> Legend:
    """To the right of the axes by `gap` of their width, or in one row above them."""
    handles = axes.get_legend_handles_labels()[0] if handles is None else handles
    place: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1 + gap, 1)}
    if above:
        place = {"loc": "lower left", "bbox_to_anchor": (0, 1.02), "ncols": len(handles)}
    blank = [""] * len(handles)  # matplotlib would drop a label that starts with _
    box = axes.legend(handles, blank, frameon=False, fontsize="small", borderaxespad=0, **place)
    for text, handle in zip(box.get_texts(), handles, strict=True):
        text.set(text=handle.get_label(), **LITERAL)
    return box


def at_least_a_dollar(axes: Axes, along: str) -> None:
    """Keeps rounding noise from filling the "x" or "y" axis."""
    low, high = getattr(axes, f"get_{along}lim")()
    if high - low < 1:
        axes.set(**{f"{along}lim": (low - 1, high + 1)})


def around_zero(axes: Axes) -> None:
    """A y axis that reaches as far either way, and that rounding noise does not fill."""
    reach = 1.08 * max(*np.abs(axes.dataLim.intervaly), 0.1)
    axes.set_ylim(-reach, reach)


def count_along(axes: Axes, label: str) -> None:
    """An x axis of whole numbers."""
    axes.xaxis.set_major_locator(
        MaxNLocator(9, integer=True, steps=[1, 2, 4, 5, 10], min_n_ticks=1)
    )
    axes.set_xlabel(label)


def hour_along(axes: Axes, hours: int, label: str = "Hour") -> None:
    """An x axis whose ticks divide the day."""
    step = next((step for step in (1, 2, 4, 6, 12) if hours <= 10 * step), 24)
    axes.xaxis.set_major_locator(MultipleLocator(step))
    axes.set_xlabel(label)


def date_along(axes: Axes, days: Sequence[str]) -> None:
    """An x axis on which day n stands at n."""
    places = range(0, len(days), -(-len(days) // 7))
    axes.set_xticks(places, [days[place] for place in places], size="small")
    axes.set(xlabel="Day", xlim=(-0.6, len(days) - 0.4))


def hour_edges(first: int, last: int) -> np.ndarray:
    """Hour h is drawn from h - 0.5 to h + 0.5."""
    return np.arange(first, last + 2) - 0.5
