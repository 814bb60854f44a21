"""The day-ahead plan, and how often each unit-hour runs without having been planned."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, LogNorm, to_rgba
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from sim.report import reading
from sim.report.figures import canvas as cv
from sim.results.load import Results
from solvers.system import Bools, Floats, Ints

MOST_NAMED = 80  # rows; more are too thin for a name
ROW_IN = 0.145
BACKTEST_DAYS = 7
CLASS_NAMES = ("slow", "subfast", "fast")
PLANNED = "#BFC5CC"
UNPLANNED = LinearSegmentedColormap.from_list("unplanned", ["#FCE3A1", cv.ORANGE, "#6B2400"])


def commitment_figure(results: Results, policy: str | None = None) -> Figure:
    """Of a backtest, the week around the dearest day. A large fleet shows units that switch."""
    reading.require(results, *reading.SIMULATED, "solve")
    policy = reading.chosen_policy(results, policy)
    first, last, period = _period(results, policy)
    planned = reading.planned_on(results, policy, first, last)
    added = np.where(planned, 0.0, reading.running_share(results, policy, first, last))
    classes = reading.unit_classes(results, policy)
    shown, left_out = _rows(planned, added, classes)
    units = reading.system_of(results).units
    names = [cv.short(units[row].name) for row in shown] if len(shown) <= MOST_NAMED else []
    figure, (axes,) = cv.canvas(
        1.3 + max(ROW_IN * len(names), 1.6) if names else 8.0,
        left_in=cv.margin_for(names) + 0.1,
        right_in=2.2,
        top_in=0.7,
    )
    count = results.info["realizations"] if results.kind == "run" else 1
    scale = ScalarMappable(LogNorm(min(100 / count, 10), 100), UNPLANNED)
    pixels = np.ones((len(shown), planned.shape[1], 4))
    pixels[planned[shown]] = to_rgba(PLANNED)
    pixels[added[shown] > 0] = scale.to_rgba(100 * added[shown][added[shown] > 0])
    extent = (first - 0.5, last + 0.5, len(shown) - 0.5, -0.5)
    axes.imshow(pixels, aspect="auto", interpolation="none", extent=extent)
    axes.set_yticks([])
    if names:
        cv.name_rows(axes, names)
        axes.hlines(np.arange(len(names)) + 0.5, *extent[:2], color="white", linewidth=1)
    _mark_classes(axes, classes[shown], results.kind == "solve")
    cv.count_along(axes, "Hour")
    axes.set_ylabel("" if names else "Units, by hours on")
    _explain(axes, scale if count > 1 else None, bool(added.any()))
    heading = f"{policy}{period}{left_out}"
    figure.suptitle(heading, x=axes.get_position().x0, ha="left", size="medium", **cv.LITERAL)
    return figure


def _period(results: Results, policy: str) -> tuple[int, int, str]:
    if results.kind != "backtest":
        return 1, reading.system_of(results).hours, ""
    days = reading.backtest_days(results)
    worst = days["first_hour"].searchsorted(reading.find_day(results, policy, "worst").first_hour)
    start = max(0, min(worst - BACKTEST_DAYS // 2, len(days) - BACKTEST_DAYS))
    first, last = days.iloc[start], days.iloc[min(start + BACKTEST_DAYS, len(days)) - 1]
    return int(first.first_hour), int(last.last_hour), f", {first.day} to {last.day}"


def _rows(planned: Bools, added: Floats, classes: Ints) -> tuple[Ints, str]:
    """The units to draw, by class and then by hours on, and words for those left out."""
    order = np.lexsort((-added.sum(axis=1), -planned.sum(axis=1), classes))
    always, never = planned.all(axis=1), ~(planned | (added > 0)).any(axis=1)
    if len(order) <= MOST_NAMED or (always | never).all():
        return order, ""
    words = f"; not shown: {always.sum():,} units always on and {never.sum():,} never on"
    return order[~(always | never)[order]], words


def _mark_classes(axes: Axes, classes: Ints, is_solve: bool) -> None:
    if is_solve:  # it has no stages, and so no classes
        return
    for kind in np.unique(classes):
        (rows,) = np.nonzero(classes == kind)
        if rows[0]:
            axes.axhline(rows[0] - 0.5, color=cv.BLACK, linewidth=0.8)
        cv.beside(axes, float(rows.mean()), f"{len(rows):,} {CLASS_NAMES[kind]}", right=True)


def _explain(axes: Axes, scale: ScalarMappable | None, any_added: bool) -> None:
    handles = [Patch(color=PLANNED, label="Planned on")]
    if any_added:
        label = "Added intraday (subfast) or in real time (fast)"
        handles.append(Patch(color=UNPLANNED(0.5 if scale else 1.0), label=label))
    cv.legend(axes, handles, above=True)
    if scale and any_added:
        height = min(1.0, 2.5 / (axes.bbox.height / axes.figure.dpi))
        place = axes.inset_axes((1.2, 1 - height, 0.025, height))
        ticks = [tick for tick in (0.01, 0.1, 1, 10, 100) if tick >= (scale.norm.vmin or 0)]
        bar = axes.figure.colorbar(scale, place, ticks=ticks, format="%g")
        bar.minorticks_off()
        bar.set_label("Added, % of realizations", size="small")
