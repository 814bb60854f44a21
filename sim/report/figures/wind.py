"""The wind that was simulated, and the error curve behind it."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sim.report import reading
from sim.report.figures import canvas as cv
from sim.results.load import Results

BANDS = (
    (0, 100, "Lowest to highest", 0.15),
    (5, 95, "5% to 95%", 0.3),
    (25, 75, "25% to 75%", 0.6),
)
MOST_DAYS_BY_HOUR = 14


def wind_figure(results: Results) -> Figure:
    """The fan of actual wind around the day-ahead forecast; of a backtest, the wind that blew."""
    reading.require(results, *reading.SIMULATED)
    policy = reading.chosen_policy(results, None)  # every policy meets the same wind
    rows = reading.rows_of(results, "hours", policy, columns=["realization", "hour", "wind_mw"])
    actual_mw = rows.pivot(index="realization", columns="hour", values="wind_mw").to_numpy()
    forecast_mw = reading.system_of(results).wind_mw[: actual_mw.shape[1]]
    figure, (axes,) = cv.canvas(3.1, right_in=2.0, top_in=0.15)
    if results.kind == "backtest":
        _history(axes, results, actual_mw[0], forecast_mw)
    else:
        _fan(axes, actual_mw, forecast_mw, reading.find_day(results, policy, "worst").realization)
    axes.set_ylim(bottom=0)
    cv.legend(axes)
    return figure


def _fan(axes: Axes, actual_mw: np.ndarray, forecast_mw: np.ndarray, worst: int) -> None:
    """`actual_mw` is (realizations, hours)."""
    edges = cv.hour_edges(1, len(forecast_mw))
    for low, high, label, alpha in BANDS if len(actual_mw) > 1 else ():
        bottom, top = np.percentile(actual_mw, [low, high], axis=0)
        axes.stairs(top, edges, baseline=bottom, fill=True, color=cv.SKY, alpha=alpha, label=label)
    line: dict[str, Any] = {"edges": edges, "baseline": None, "linewidth": 1.5}
    axes.stairs(forecast_mw, color=cv.BLACK, label="Day-ahead forecast", **line)
    label = "The worst day" if len(actual_mw) > 1 else "Actual"
    axes.stairs(actual_mw[worst], color=cv.RED, linestyle="--", label=label, **line)
    axes.set(ylabel="Wind, MW", xlim=edges[[0, -1]])
    cv.hour_along(axes, len(forecast_mw))


def _history(axes: Axes, results: Results, actual_mw: np.ndarray, forecast_mw: np.ndarray) -> None:
    days = reading.backtest_days(results)
    starts = days["first_hour"].to_numpy() - 1
    lengths = np.diff(starts, append=len(actual_mw))
    by_hour = len(days) <= MOST_DAYS_BY_HOUR
    hours = np.arange(len(actual_mw)) + 0.5
    places = np.interp(hours, [*starts, len(hours)], np.arange(len(days) + 1) - 0.5)
    for mw, label, colour in (
        (forecast_mw, "Day-ahead forecast", cv.BLACK),
        (actual_mw, "Actual", cv.SKY),
    ):
        points = (places, mw) if by_hour else (np.add.reduceat(mw, starts) / lengths,)
        axes.plot(*points, color=colour, linewidth=1.2, label=label)
    axes.set_ylabel("Wind, MW" if by_hour else "Wind, daily mean, MW")
    cv.date_along(axes, days["day"].tolist())


def error_curve_figure(results: Results) -> Figure:
    """The forecast error against lead: the given standard deviations and the fitted ARMA(1,1)."""
    reading.require(results, *reading.SIMULATED)
    curve = reading.curve_of(results)
    fit, scale = curve["fit"], curve["scale"]
    figure, (axes,) = cv.canvas(3.0, right_in=2.0, top_in=0.15)
    given = "Error curve" if scale == 1 else f"Error curve,\nscaled by {scale:g}"
    fitted = (
        f"Fitted ARMA(1,1)\na = {fit['a']:.3f}, b = {fit['b']:.3f}\n"
        f"sigma = {scale * fit['sigma_percent']:.2f}%"
    )
    for points, form, colour, label in ((curve, "o", cv.BLUE, given), (fit, "-", cv.RED, fitted)):
        deviation = scale * np.array(points["sd_percent"])
        axes.plot(points["lead_hours"], deviation, form, color=colour, label=label, clip_on=False)
    axes.set(ylabel="Standard deviation, % of capacity", xlim=(0, None), ylim=(0, None))
    cv.count_along(axes, "Lead, h")
    cv.legend(axes)
    return figure
