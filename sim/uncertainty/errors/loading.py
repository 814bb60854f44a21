"""From a group such as `error_curve`, a curve's file or a stored description to an `ErrorModel`."""

from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from sim.errors import InputError
from sim.inputs.sources import decode
from sim.inputs.validation import validated
from sim.uncertainty.errors.arma import ErrorCurve
from sim.uncertainty.errors.calibrated import CalibratedErrors
from sim.uncertainty.errors.curve import CurveErrors
from sim.uncertainty.errors.keys import CurveFile, ErrorKeys
from sim.uncertainty.errors.model import ErrorModel
from sim.uncertainty.errors.quantity import CONFIG_GROUPS
from sim.uncertainty.errors.resampled import LEAST_DAYS
from solvers.model.quantities import WIND

FORMAT_VERSION = 1
_LARGEST_MISS = 0.25  # of the curve's highest point
_MAX_FILE_BYTES = 20_000_000
_FILE_KEYS = [field.name for field in fields(CurveFile)]


def load_errors(config: Mapping[str, Any], quantity: str = WIND) -> ErrorModel:
    """Build the model that the keys of the quantity's config group ask for."""
    group = CONFIG_GROUPS[quantity]
    keys, place = validated(ErrorKeys, dict(config), f"{group}."), f"{group}."
    data = {"quantity": quantity, "lead_hours": keys.lead_hours, "sd_percent": keys.sd_percent}
    if keys.file is not None:
        data, place = _read_file(keys.file, quantity), f"{keys.file}: "
    content = validated(CurveFile, data, place=place)
    if content.quantity != quantity:
        says = "is a curve of" if "quantity" in data else "names no quantity, so it is a curve of"
        raise InputError(
            f"{keys.file} {says} {content.quantity}, for {CONFIG_GROUPS[content.quantity]}.file. "
            f"{group}.file needs one with `quantity: {quantity}`, as `{_command(quantity)}` writes"
        )
    errors = _build(keys, content, place)
    if content.history is None:  # a measured curve is noisy, and `calibrate` has said so
        _check_fit(errors.curve, place)
    return errors


def has_errors(model: ErrorModel) -> bool:
    return model.scale > 0 and any([*model.curve.sd_percent, model.curve.bias_percent])


def errors_from_description(description: Mapping[str, Any]) -> ErrorModel:
    """The model whose `describe()` gave this."""
    place = "the stored error model: "

    def part(kind: Any) -> Any:
        names = description.keys() & {field.name for field in fields(kind)}
        return validated(kind, {name: description[name] for name in names}, place=place)

    return _build(part(ErrorKeys), part(CurveFile), place)


def curve_file_content(model: CalibratedErrors) -> dict[str, Any]:
    """What a file holds for a key such as `error_curve.file` to give this model."""
    described = model.describe() | {"format_version": FORMAT_VERSION}
    return {key: described[key] for key in _FILE_KEYS if key in described}


def _build(keys: ErrorKeys, content: CurveFile, place: str) -> ErrorModel:
    scale, model, forecasts = keys.scale, keys.model, keys.forecasts
    group = CONFIG_GROUPS[content.quantity]
    curve = ErrorCurve(tuple(content.lead_hours), tuple(content.sd_percent), content.bias_percent)
    if model == "arma" and (forecasts != "auto" or content.history is None):
        return CurveErrors(curve, scale, conditional_mean=forecasts == "conditional_mean")
    if content.history is None:
        raise InputError(
            f"{group}.model=resampled needs a history: "
            f"set {group}.file to the error_curve.yaml that `{_command(content.quantity)}` writes"
        )
    if forecasts != "auto":
        raise InputError(
            f"{group}.forecasts={forecasts} needs {group}.model=arma: "
            "resampled days bring their own forecasts"
        )
    record = content.history.record(content.quantity)
    if model == "resampled" and (days := len(record.whole_days())) < LEAST_DAYS:
        raise InputError(
            f"{place}the history has {days} days without a gap, and resampling needs {LEAST_DAYS}. "
            f"Use {group}.model=arma"
        )
    return CalibratedErrors(curve, record, model == "resampled", scale)


def _command(quantity: str) -> str:
    return "calibrate" if quantity == WIND else f"calibrate quantity={quantity}"


def _read_file(path: Path, quantity: str) -> dict[str, Any]:
    try:
        if path.stat().st_size > _MAX_FILE_BYTES:
            raise InputError(f"{path}: an error curve may have at most {_MAX_FILE_BYTES:,} bytes")
        text = decode(path.read_bytes(), path)[0]
        data = yaml.load(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
    except OSError as error:
        key = f"{CONFIG_GROUPS[quantity]}.file"
        raise InputError(f"{key}: cannot read {path}: {error.strerror}") from error
    except yaml.YAMLError as error:
        raise InputError(f"{path}: not a YAML file: {error}") from error
    if not isinstance(data, dict):
        raise InputError(
            f"{path}: expected the keys lead_hours and sd_percent. "
            f"To make such a file from a history, run `python -m sim {_command(quantity)}`"
        )
    if data.get("format_version", FORMAT_VERSION) != FORMAT_VERSION:
        raise InputError(
            f"{path}: format_version is {data['format_version']!r}, "
            f"but this release reads only {FORMAT_VERSION}"
        )
    return data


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
