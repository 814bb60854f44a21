"""From the `error_curve` settings, a curve's file or a stored description to an `ErrorModel`."""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from sim.errors import InputError
from sim.wind.arma import ErrorCurve
from sim.wind.calibrated import CalibratedErrors
from sim.wind.curve import CurveErrors
from sim.wind.model import GATE_HOURS, ErrorModel
from sim.wind.record import LEAST_HOURS, SHARE_LIMITS, Record
from sim.wind.resampled import LEAST_DAYS
from solvers.system import Floats

FORMAT_VERSION = 1
MAX_LEAD_HOURS = 1000
MAX_SCALE = 100
_LARGEST_MISS = 0.25  # of the curve's highest point
_MAX_FILE_BYTES = 20_000_000
_CURVE_KEYS = ("lead_hours", "sd_percent")
_CONFIG_KEYS = (*_CURVE_KEYS, "file", "scale", "model", "forecasts")
_FILE_KEYS = ("format_version", *_CURVE_KEYS, "bias_percent", "history")
_HISTORY_KEYS = ("day_ahead", "actual", "intraday", "intraday_lead_hours")


def load_errors(config: Mapping[str, Any]) -> ErrorModel:
    """Build the model that the keys of conf/error_curve ask for."""
    _refuse_unknown(config, _CONFIG_KEYS, "error_curve")
    data, place = config, "error_curve."
    if config.get("file") is not None:
        path = Path(str(config["file"])).expanduser()
        data, place = _read_file(path), f"{path}: "
    errors = _build(config, data, place)
    if data.get("history") is None:  # a measured curve is noisy, and `calibrate` has said so
        _check_fit(errors.curve, place)
    return errors


def errors_from_description(description: Mapping[str, Any]) -> ErrorModel:
    """The model whose `describe()` gave this."""
    return _build(description, description, "the stored error model: ")


def curve_file_content(model: CalibratedErrors) -> dict[str, Any]:
    """What a file holds for `error_curve.file` to give this model."""
    described = model.describe() | {"format_version": FORMAT_VERSION}
    return {key: described[key] for key in _FILE_KEYS}


def _build(settings: Mapping[str, Any], data: Mapping[str, Any], place: str) -> ErrorModel:
    scale = _number(settings.get("scale", 1.0), "error_curve.scale", 0, MAX_SCALE)
    model = _choice(settings, "model", ("arma", "resampled"))
    forecasts = _choice(settings, "forecasts", ("auto", "independent", "conditional_mean"))
    curve = _curve(data, place)
    if model == "arma" and (forecasts != "auto" or data.get("history") is None):
        return CurveErrors(curve, scale, conditional_mean=forecasts == "conditional_mean")
    if data.get("history") is None:
        raise InputError(
            "error_curve.model=resampled needs a history: "
            "set error_curve.file to the error_curve.yaml that `calibrate` writes"
        )
    if forecasts != "auto":
        raise InputError(
            f"error_curve.forecasts={forecasts} needs error_curve.model=arma: "
            "resampled days bring their own forecasts"
        )
    record = _record(data["history"], f"{place}history")
    if model == "resampled" and (days := len(record.whole_days())) < LEAST_DAYS:
        raise InputError(
            f"{place}the history has {days} days without a gap, and resampling needs {LEAST_DAYS}. "
            "Use error_curve.model=arma"
        )
    return CalibratedErrors(curve, record, model == "resampled", scale)


def _read_file(path: Path) -> Mapping[str, Any]:
    try:
        if path.stat().st_size > _MAX_FILE_BYTES:
            raise InputError(f"{path}: an error curve may have at most {_MAX_FILE_BYTES:,} bytes")
        data = yaml.load(path.read_bytes(), getattr(yaml, "CSafeLoader", yaml.SafeLoader))
    except OSError as error:
        raise InputError(f"error_curve.file: cannot read {path}: {error.strerror}") from error
    except yaml.YAMLError as error:
        raise InputError(f"{path}: not a YAML file: {error}") from error
    if not isinstance(data, dict):
        raise InputError(
            f"{path}: expected the keys lead_hours and sd_percent. "
            "To make such a file from a history, run `python -m sim calibrate`"
        )
    if data.get("format_version", FORMAT_VERSION) != FORMAT_VERSION:
        raise InputError(
            f"{path}: format_version is {data['format_version']!r}, "
            f"but this release reads only {FORMAT_VERSION}"
        )
    _refuse_unknown(data, _FILE_KEYS, str(path))
    return data


def _curve(data: Mapping[str, Any], place: str) -> ErrorCurve:
    leads = _numbers(data.get("lead_hours"), f"{place}lead_hours", 1, MAX_LEAD_HOURS)
    deviations = _numbers(data.get("sd_percent"), f"{place}sd_percent", 0, 100)
    if any(lead % 1 for lead in leads) or any(a >= b for a, b in pairwise(leads)):
        raise InputError(f"{place}lead_hours must be whole hours in rising order, not {leads}")
    if len(leads) != len(deviations):
        raise InputError(
            f"{place}sd_percent has {len(deviations)} entries, but lead_hours has {len(leads)}"
        )
    if len(leads) < 3:
        raise InputError(
            f"{place}lead_hours needs at least 3 points to fix the model's 3 parameters"
        )
    bias = _number(data.get("bias_percent", 0.0), f"{place}bias_percent", -100, 100)
    return ErrorCurve(tuple(map(int, leads)), tuple(deviations), bias)


def _check_fit(curve: ErrorCurve, place: str) -> None:
    """The fit is what gets simulated, so it must not quietly stand for a different curve."""
    fitted = curve.fit.deviation(curve.lead_hours)
    misses = np.abs(fitted - curve.sd_percent)
    if misses[worst := misses.argmax()] > _LARGEST_MISS * max(curve.sd_percent):
        raise InputError(
            f"{place}sd_percent is {curve.sd_percent[worst]:g} at {curve.lead_hours[worst]} h, but "
            f"the nearest ARMA(1,1) curve has {fitted[worst]:.3g} there. Such a curve never falls, "
            "and in the long run rises no faster than the square root of the lead"
        )


def _record(data: Any, place: str) -> Record:
    if not isinstance(data, Mapping):
        raise InputError(f"{place} must have the keys {', '.join(_HISTORY_KEYS)}")
    _refuse_unknown(data, _HISTORY_KEYS, place)
    names = ["day_ahead", "actual"] + (["intraday"] if "intraday" in data else [])
    series = [_shares(data.get(name), f"{place}.{name}") for name in names]
    if len({len(shares) for shares in series}) > 1:
        raise InputError(f"{place}: the lists {', '.join(names)} differ in length")
    if np.isfinite(sum(series)).sum() < LEAST_HOURS:
        raise InputError(f"{place}: fewer than {LEAST_HOURS} hours have all of {', '.join(names)}")
    if "intraday" not in data:
        return Record(series[0], series[1])
    lead = _number(data.get("intraday_lead_hours"), f"{place}.intraday_lead_hours", 1, GATE_HOURS)
    if lead % 1:
        raise InputError(f"{place}.intraday_lead_hours must be whole hours, not {lead}")
    return Record(series[0], series[1], series[2], int(lead))


def _shares(values: Any, name: str) -> Floats:
    """A null is a gap."""
    present = [0 if v is None else v for v in values] if isinstance(values, list) else values
    _numbers(present, name, *SHARE_LIMITS)
    return np.array(values, dtype=float)


def _refuse_unknown(data: Mapping[str, Any], known: Sequence[str], place: str) -> None:
    if unknown := [str(key) for key in data if key not in known]:
        raise InputError(f"{place}: unknown key {', '.join(unknown)}; valid: {', '.join(known)}")


def _choice(settings: Mapping[str, Any], key: str, choices: Sequence[str]) -> str:
    value = settings.get(key, choices[0])
    if value not in choices:
        raise InputError(f"error_curve.{key} must be one of {', '.join(choices)}, not {value!r}")
    return str(value)


def _number(value: Any, name: str, least: float, most: float) -> float:
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    if not (is_number and least <= value <= most and math.isfinite(value)):
        raise InputError(f"{name} must be a number from {least} to {most}, not {value!r}")
    return float(value)


def _numbers(values: Any, name: str, least: float, most: float) -> list[float]:
    if isinstance(values, str) or not isinstance(values, Sequence):
        raise InputError(f"{name} must be a list of numbers, not {values!r}")
    return [_number(v, f"{name}, entry {i},", least, most) for i, v in enumerate(values, start=1)]
