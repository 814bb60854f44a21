"""The wind, load and solar that were simulated, and the error curves behind them."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.dataset as ds
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sim.errors import InputError, unknown
from sim.report import canvas as cv
from sim.report import reading
from sim.report.content import Section
from sim.results.load import Results
from sim.results.writing.files import read_json, taken_apart
from solvers.model.arrays import Floats
from solvers.model.quantities import LOAD, LOAD_AND_SOLAR, QUANTITIES, SOLAR

WIND = "wind"
COLOURS = {WIND: cv.SKY, LOAD: "#8A929B", SOLAR: "#E0C200"}
LABELS = {WIND: "Wind", LOAD: "Load error", SOLAR: "Solar"}
SHARES = {WIND: " % of capacity", LOAD: "\n% of the load forecast", SOLAR: "\n% of solar capacity"}
MOST_DAYS_BY_HOUR = 14


def forecast_sections(results: Results) -> Iterator[Section]:
    quantities = quantities_of(results)
    for quantity in quantities:
        text = f"Every policy meets the same {quantity}."
        text += " Its error is what came less the day-ahead forecast." if quantity == LOAD else ""
        yield Section(quantity.capitalize(), text, [wind_figure(results, quantity)])
        if not (results.path / "wind.json").exists():
            continue
        title = "Forecast errors" + f" of {quantity}" * (len(quantities) > 1)
        if has_errors(results, quantity):
            text = "The model in use at the last gate." if results.kind == "backtest" else ""
            yield Section(title, text, [error_curve_figure(results, quantity)])
        else:
            yield Section(title, "The error curve is zero at every lead.")


def quantities_of(results: Results) -> list[str]:
    """Wind, and those of load and solar that were uncertain."""
    named = {name for rules in reading.rules_of(results).values() for name in rules["uncertain"]}
    return [WIND, *(name for name in LOAD_AND_SOLAR if name in named)]


def require_uncertain(results: Results, quantity: str) -> None:
    reading.require(results, *reading.SIMULATED)
    if quantity not in QUANTITIES:
        raise unknown("quantity", quantity, QUANTITIES)
    if quantity not in quantities_of(results):
        raise InputError(f"{results.path} has no error in {quantity}: set {quantity}_error.")


def curve_of(results: Results, quantity: str) -> dict[str, Any]:
    """What the figures need of wind.json."""
    with taken_apart(path := results.path / "wind.json"):
        stored = read_json(path) if quantity == WIND else read_json(path)[quantity]
        points = np.array([stored["lead_hours"], stored["sd_percent"]], dtype=float)
        fit = {key: float(stored["fit"][key]) for key in ("a", "b", "sigma_percent")}
        line = np.array([stored["fit"]["lead_hours"], stored["fit"]["sd_percent"]], dtype=float)
        if not (points.ndim == line.ndim == 2 and points.size and line.size):
            raise ValueError("its curve has no points")
        return stored | {"fit": stored["fit"] | fit, "scale": float(stored["scale"])}


def has_errors(results: Results, quantity: str) -> bool:
    curve = curve_of(results, quantity)
    return bool(curve["scale"] and any(curve["sd_percent"]))


def forecast_mw(results: Results, quantity: str, hours: pd.DataFrame, lead_hours: int) -> Floats:
    """What was forecast a lead earlier, for these rows of one realization's `hours`."""
    if quantity == WIND:
        return np.asarray(hours["forecast_mw"])
    wanted = ds.field("realization") == hours["realization"].iloc[0]
    wanted &= ds.field("hour") - ds.field("time") == lead_hours
    column = f"{quantity}_forecast_mw"
    rows = reading.rows_where(results, "forecasts", wanted, ["hour", column])
    with taken_apart(results.path / "forecasts.parquet"):
        return np.asarray(rows.set_index("hour").loc[hours["hour"], column])


def wind_figure(results: Results, quantity: str = WIND) -> Figure:
    """The fan of what came around its day-ahead forecast; of a backtest, the one history.

    `quantity` may also be "load" or "solar".
    """
    require_uncertain(results, quantity)
    policy, column = reading.chosen_policy(results, None), f"{quantity}_mw"  # all meet the same
    rows = reading.rows_of(results, "hours", policy, columns=["realization", "hour", column])
    actual_mw = rows.pivot(index="realization", columns="hour", values=column).to_numpy()
    day_ahead_mw = reading.system_of(results).day_ahead_mw(quantity)[: actual_mw.shape[1]]
    day_ahead_mw, actual_mw = _as_drawn(quantity, day_ahead_mw, actual_mw)
    figure, (axes,) = cv.canvas(3.1, right_in=2.0, top_in=0.15)
    if results.kind == "backtest":
        _history(axes, quantity, day_ahead_mw, actual_mw[0], reading.backtest_days(results))
    else:
        worst = reading.find_day(results, policy, "worst").realization
        _fan(axes, quantity, day_ahead_mw, actual_mw, worst)
    _finish(axes, quantity)
    return figure


def draw_day(
    axes: Axes, results: Results, quantity: str, hours: pd.DataFrame, lead_hours: int
) -> None:
    """What came against its forecasts, in these rows of `hours`."""
    day_ahead_mw, actual_mw, later_mw = _as_drawn(
        quantity,
        reading.system_of(results).day_ahead_mw(quantity)[hours["hour"] - 1],
        hours[f"{quantity}_mw"].to_numpy(),
        forecast_mw(results, quantity, hours, lead_hours),
    )
    edges = cv.hour_edges(1, len(hours))
    axes.stairs(actual_mw, edges, fill=True, color=COLOURS[quantity], alpha=0.6, label="Actual")
    line: dict[str, Any] = {"edges": edges, "baseline": None, "linewidth": 1.2}
    axes.stairs(day_ahead_mw, color=cv.BLACK, label="Day-ahead forecast", **line)
    label = f"Forecast {lead_hours} h ahead"
    axes.stairs(later_mw, color=cv.RED, linestyle="--", label=label, **line)
    axes.set_ylabel("Load error,\nMW" if quantity == LOAD else f"{LABELS[quantity]}, MW")
    axes.locator_params(axis="y", nbins=3)
    _finish(axes, quantity)


def _as_drawn(quantity: str, day_ahead_mw: Floats, *series_mw: Floats) -> list[Floats]:
    """The load is measured from its day-ahead forecast, beside which its errors would vanish."""
    return [mw - day_ahead_mw * (quantity == LOAD) for mw in (day_ahead_mw, *series_mw)]


def _finish(axes: Axes, quantity: str) -> None:
    if quantity == LOAD:
        cv.around_zero(axes)
    else:
        axes.set_ylim(bottom=0)
    cv.legend(axes)


def _fan(axes: Axes, quantity: str, day_ahead_mw: Floats, actual_mw: Floats, worst: int) -> None:
    """`actual_mw` is (realizations, hours)."""
    edges = cv.hour_edges(1, len(day_ahead_mw))
    for bottom, top, style in cv.bands(actual_mw):
        axes.stairs(top, edges, baseline=bottom, fill=True, color=COLOURS[quantity], **style)
    line: dict[str, Any] = {"edges": edges, "baseline": None, "linewidth": 1.5}
    axes.stairs(day_ahead_mw, color=cv.BLACK, label="Day-ahead forecast", **line)
    label = "The worst day" if len(actual_mw) > 1 else "Actual"
    axes.stairs(actual_mw[worst], color=cv.RED, linestyle="--", label=label, **line)
    axes.set(ylabel=f"{LABELS[quantity]}, MW", xlim=edges[[0, -1]])
    cv.hour_along(axes, len(day_ahead_mw))


def _history(
    axes: Axes, quantity: str, day_ahead_mw: Floats, actual_mw: Floats, days: pd.DataFrame
) -> None:
    starts = days["first_hour"].to_numpy() - 1
    lengths = np.diff(starts, append=len(actual_mw))
    by_hour = len(days) <= MOST_DAYS_BY_HOUR
    hours = np.arange(len(actual_mw)) + 0.5
    places = np.interp(hours, [*starts, len(hours)], np.arange(len(days) + 1) - 0.5)
    for mw, label, colour in (
        (day_ahead_mw, "Day-ahead forecast", cv.BLACK),
        (actual_mw, "Actual", COLOURS[quantity]),
    ):
        points = (places, mw) if by_hour else (np.add.reduceat(mw, starts) / lengths,)
        axes.plot(*points, color=colour, linewidth=1.2, label=label)
    axes.set_ylabel(LABELS[quantity] + (", MW" if by_hour else ", daily mean, MW"))
    cv.date_along(axes, days["day"].tolist())


def error_curve_figure(results: Results, quantity: str = WIND) -> Figure:
    """The forecast error against lead: the given standard deviations and the fitted ARMA(1,1)."""
    require_uncertain(results, quantity)
    curve = curve_of(results, quantity)
    fit, scale = curve["fit"], curve["scale"]
    figure, (axes,) = cv.canvas(3.0, right_in=2.0, top_in=0.15)
    given = "Error curve" if scale == 1 else f"Error curve,\nscaled by {scale:g}"
    fitted = (
        f"Fitted ARMA(1,1)\na = {fit['a']:.3f}, b = {fit['b']:.3f}\n"
        f"sigma = {scale * fit['sigma_percent']:.2f}%"
    )
    for points, form, colour, label in ((curve, "o", cv.BLUE, given), (fit, "-", cv.RED, fitted)):
        sd_percent = scale * np.array(points["sd_percent"])
        axes.plot(points["lead_hours"], sd_percent, form, color=colour, label=label, clip_on=False)
    axes.set(ylabel=f"Standard deviation,{SHARES[quantity]}", xlim=(0, None), ylim=(0, None))
    cv.count_along(axes, "Lead, h")
    cv.legend(axes)
    return figure
