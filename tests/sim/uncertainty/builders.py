"""Error models and synthetic histories for tests."""

from importlib.resources import files

import numpy as np
import pandas as pd
import yaml
from numpy.lib.stride_tricks import sliding_window_view
from scipy.signal import lfilter

from sim.uncertainty.errors.calibrated import CalibratedErrors
from sim.uncertainty.errors.loading import load_errors
from sim.uncertainty.errors.model import Paths
from sim.uncertainty.errors.quantity import CONFIG_GROUPS, Quantity
from sim.uncertainty.errors.record import Record, measure_curve
from sim.uncertainty.scenarios.model import ScenarioModel
from sim.uncertainty.scenarios.quantity import QuantityModel
from sim.uncertainty.scenarios.sampling import realizations
from solvers.model.quantities import WIND

SUN = np.sin((np.arange(24) - 5.5) / 13 * np.pi).clip(0)  # up from hour 6 to hour 18


def bundled(name="base", quantity="wind", **changes):
    config = yaml.safe_load((files("conf") / CONFIG_GROUPS[quantity] / f"{name}.yaml").read_text())
    return load_errors(config | changes, quantity)


def synthetic_record(days, a=0.85, b=0.1, sigma=0.03, bias=-0.02, lead=None, levels=(0.4, 0.6)):
    """One unbroken ARMA series. An intraday forecast sees 70% of the error, with noise."""
    rng = np.random.default_rng(days)
    hours = np.arange(24 * days)
    day_ahead = np.interp(np.sin(hours / 17), [-1, 1], levels)
    errors = bias + lfilter([sigma, sigma * b], [1, -a], rng.standard_normal(len(hours)))
    actual = np.clip(day_ahead + errors, 0, 1)
    if lead is None:
        return Record(day_ahead, actual)
    update = 0.7 * (actual - day_ahead) + rng.normal(0, 0.02, len(hours))
    return Record(day_ahead, actual, np.clip(day_ahead + update, 0, 1), lead)


def synthetic_history(days, seed=0):
    """Load and 1,000 MW of solar with the base curves' errors, made without the models."""
    rng, hours = np.random.default_rng(seed), np.arange(24 * days)

    def errors(a, b, sigma):
        from_each_gate = sliding_window_view(rng.standard_normal(12 + 24 * days), 36)[::24]
        return lfilter([sigma, sigma * b], [1, -a], from_each_gate)[:, 12:].ravel()

    load = (2000 + 40 * (hours % 24)) * (1 + 0.2 * np.sin(hours / 1400))
    solar = np.outer(rng.uniform(300, 850, days), SUN).ravel()
    columns = {
        "load_mw": load,
        "load_actual_mw": load * (1 + errors(0.96, -0.04, 0.007)),
        "solar_mw": solar,
        "solar_actual_mw": np.clip(solar + errors(0.89, 0.02, 30), 0, (2 * solar).clip(0, 1000)),
    }
    return pd.DataFrame(
        columns, pd.date_range("2021-01-01", periods=24 * days, freq="h", name="time")
    )


def calibrated(record, resample, scale=1.0):
    return CalibratedErrors(measure_curve(record), record, resample, scale)


def every_kind(scale=1.0):
    records = [synthetic_record(30), synthetic_record(30, lead=3)]
    curves = [bundled(scale=scale), bundled("b", scale=scale, forecasts="conditional_mean")]
    return curves + [calibrated(r, resample, scale) for r in records for resample in (False, True)]


def wind_model(errors, day_ahead_mw, capacity_mw):
    """The scenario model of that wind alone."""
    wind = QuantityModel.around(errors, Quantity(WIND, capacity_mw), day_ahead_mw)
    return ScenarioModel({WIND: wind})


def of_quantity(paths, name=WIND):
    return Paths(paths.actual_mw[name], paths.forecast_mw[name])


def drawn_wind(errors, day_ahead_mw, capacity_mw, *sample):
    """With the arguments of `realizations`."""
    return of_quantity(realizations(wind_model(errors, day_ahead_mw, capacity_mw), *sample))


def issued_at(paths, now):
    """(paths, reach_hours), of one quantity."""
    return paths.forecast_mw[:, now - paths.actual_mw.shape[1]]
