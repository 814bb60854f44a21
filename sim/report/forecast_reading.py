"""What the report needs of wind, load and solar: which were uncertain, and their forecasts."""

from typing import Any

import numpy as np
import pandas as pd
import pyarrow.dataset as ds

from sim.errors import InputError, unknown
from sim.report import reading
from sim.results.load import Results
from sim.results.writing.files import read_json, readable, taken_apart
from solvers.model.arrays import Floats
from solvers.model.quantities import OTHERS

WIND = "wind"


def quantities_of(results: Results) -> list[str]:
    """Wind, and those of load and solar that were uncertain."""
    named = {name for rules in reading.rules_of(results).values() for name in rules["others"]}
    return [WIND, *(name for name in OTHERS if name in named)]


def require_uncertain(results: Results, quantity: str) -> None:
    reading.require(results, *reading.SIMULATED)
    if quantity not in (WIND, *OTHERS):
        raise unknown("quantity", quantity, (WIND, *OTHERS))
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
    with readable(path := results.path / "forecasts.parquet"):
        rows = ds.dataset(path).to_table(["hour", column], wanted, use_threads=False).to_pandas()
    with taken_apart(path):
        return np.asarray(rows.set_index("hour").loc[hours["hour"], column])
