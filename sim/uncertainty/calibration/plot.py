"""The fitted model against the history."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.special import ndtri

from sim.uncertainty.calibration.observations import Observations
from sim.uncertainty.errors.calibrated import CalibratedErrors
from sim.uncertainty.errors.model import GATE_HOURS
from sim.uncertainty.errors.quantiles import LEVELS, quantiles_by_level
from sim.uncertainty.errors.quantity import error_base
from sim.uncertainty.errors.record import DAY_HOURS, Record
from solvers.model.quantities import LOAD, SOLAR, WIND

_DATA, _MODEL, _OTHER = "#0072B2", "#D55E00", "#009E73"  # told apart by the colour-blind


def calibration_figure(
    observations: Observations, model: CalibratedErrors, summary: Mapping[str, Any]
) -> Figure:
    figure = Figure(figsize=(11, 8), layout="constrained")
    panels = figure.subplots(2, 2).ravel()
    _deviation(panels[0], model, summary)
    _autocorrelation(panels[1], summary)
    _tails(panels[2], model.record)
    if (quantity := observations.quantity) == LOAD:
        _by_load(panels[3], observations)
    else:
        _by_level(panels[3], model.record)
    panels[0].set_ylabel(f"Standard deviation, % of {error_base(quantity)}")
    for axes in panels[2:]:
        axes.set_ylabel(f"Actual less day-ahead, % of {error_base(quantity)}")
    for axes in panels:
        axes.grid(alpha=0.25)
        axes.legend(fontsize="small")
    hours = {WIND: "hours", LOAD: "hours of load", SOLAR: "daylight hours of solar"}[quantity]
    figure.suptitle(
        f"{summary['hours']:,} {hours}, {summary['first_hour'][:10]} to {summary['last_hour'][:10]}"
    )
    return figure


def _deviation(axes: Axes, model: CalibratedErrors, summary: Mapping[str, Any]) -> None:
    fit = model.curve.fit
    leads, deviations = np.array(model.curve.lead_hours), np.array(model.curve.sd_percent)
    long = leads > GATE_HOURS
    label = "Day-ahead error, " + ("all daylight" if model.record.quantity == SOLAR else "by hour")
    axes.plot(leads[long], deviations[long], "o", color=_DATA, label=label)
    label = "Left unknown by earlier errors"
    axes.plot(leads[~long], deviations[~long], "o", color=_DATA, fillstyle="none", label=label)
    every = np.arange(1, GATE_HOURS + DAY_HOURS + 1)
    label = f"ARMA: a = {fit.a:.3f}, b = {fit.b:.3f}, sigma = {fit.sigma:.2f}%"
    axes.plot(every, fit.deviation(every), color=_MODEL, label=label)
    made = summary["hours_ahead"]
    label = "Hours-ahead forecasts as simulated"
    axes.plot(
        _column(made, "lead_hours"), 100 * _column(made, "sd"), "--", color=_OTHER, label=label
    )
    if (lead_hours := summary["intraday_lead_hours"]) is not None:
        deviation = 100 * summary["intraday_sd"]
        axes.plot(lead_hours, deviation, "D", color=_OTHER, label="Intraday forecast")
    axes.set(title="Error by lead", xlabel="Lead, h")
    axes.set_ylim(bottom=0)


def _autocorrelation(axes: Axes, summary: Mapping[str, Any]) -> None:
    rows = summary["autocorrelation"]
    lags = _column(rows, "lag_hours")
    axes.plot(lags, _column(rows, "measured"), "o", color=_DATA, label="History")
    axes.plot(lags, _column(rows, "fitted"), color=_MODEL, label="ARMA")
    axes.axhline(0, color="black", linewidth=0.5)
    axes.set(title="Autocorrelation within a day", xlabel="Lag, h", ylabel="Correlation")


def _tails(axes: Axes, record: Record) -> None:
    errors = 100 * np.sort(record.errors[np.isfinite(record.errors)])
    scores = ndtri((np.arange(len(errors)) + 0.5) / len(errors))
    axes.plot(scores, errors, ".", color=_DATA, markersize=3, label="History")
    axes.plot(scores, errors.mean() + scores * errors.std(), color=_MODEL, label="Normal")
    axes.set(title="Tails", xlabel="Standard normal quantile")


def _by_level(axes: Axes, record: Record) -> None:
    forecast, errors = 100 * record.day_ahead, 100 * record.errors
    axes.plot(forecast, errors, ".", color=_DATA, markersize=2, alpha=0.3, label="History")
    low, middle, high = (
        100 * quantiles_by_level(record.day_ahead, record.actual, [0.05, 0.5, 0.95]).T
    )
    axes.plot(100 * LEVELS, middle, color=_OTHER, label="Resampled: median")
    axes.plot(100 * LEVELS, low, "--", color=_OTHER, label="Resampled: 5% and 95%")
    axes.plot(100 * LEVELS, high, "--", color=_OTHER)
    axes.set_xlim(0, min(100, np.nanmax(forecast)) + 1)
    axes.set(title="Error by level", xlabel="Day-ahead forecast, % of capacity")


def _by_load(axes: Axes, observations: Observations) -> None:
    errors = 100 * (observations.shares["actual"] - observations.shares["day_ahead"])
    forecast = 100 * observations.forecast
    axes.plot(forecast, errors, ".", color=_DATA, markersize=2, alpha=0.3, label="History")
    axes.axhline(errors.median(), color=_OTHER, label="Resampled: median")
    axes.axhline(errors.quantile(0.05), linestyle="--", color=_OTHER, label="Resampled: 5% and 95%")
    axes.axhline(errors.quantile(0.95), linestyle="--", color=_OTHER)
    axes.set(title="Error by level", xlabel="Day-ahead forecast, % of its peak")


def _column(rows: list[Mapping[str, Any]], key: str) -> np.ndarray:
    return np.array([row[key] for row in rows], dtype=float)
