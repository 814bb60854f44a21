"""What case.json lets vary by the hour. Arrays have shape (hours, units or lines)."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from sim.audit.findings import Bools, Floats
from sim.audit.reading.files import finite

KINDS = ("carbon_price", "fuel_price", "pmax_mw", "pmin_mw", "cost_linear", "limit_mw")
Arrays = Mapping[str, Any]


def by_hour(case: Mapping[str, Any], kind: str, names: Sequence[Any], table: Any) -> Floats | None:
    """The columns `kind@NAME` in place of the `table`'s figures, or None if there are none."""
    hours, values = len(case["series"]["load_mw"]), None
    for column, given in case.get("hourly", {}).items():
        own_kind, _, name = column.partition("@")
        if own_kind not in KINDS or (own_kind == kind and name not in names):
            raise ValueError(f"the hourly column '{column}' is unknown")
        if own_kind != kind:
            continue
        if len(given) != hours:
            raise ValueError("its series differ in length")
        if values is None:
            values = np.tile(np.array(table, dtype=float), (hours, 1))
        unlimited = [kind == "limit_mw" and x in (None, np.inf) for x in given]
        figures = finite(np.where(unlimited, 0, np.array(given, dtype=float)))
        values[:, list(names).index(name)] = np.where(unlimited, np.inf, figures)
    return values


def unit_prices(case: Mapping[str, Any]) -> tuple[Arrays, Arrays]:
    """By the fields of `StoredFleet`: those that are constant, and those that vary."""
    units, fuels = case["units"], case.get("fuels", [])
    names, fuel_names = ([str(row["name"]) for row in rows] for rows in (units, fuels))
    # A label stands for one more fuel, which is free and clean.
    position = {name: index for index, name in enumerate(fuel_names)}
    fuel = [position.get(unit.get("fuel"), len(fuels)) for unit in units]
    price, co2_t = (finite([*(row[key] for row in fuels), 0]) for key in ("price", "co2_t"))
    linear = finite([unit["cost"].get("linear", 0) for unit in units])
    constant = {
        "fuel_co2_t": co2_t[fuel],
        "fuel_price": price[fuel],
        "carbon_price": np.full(len(units), finite(case.get("carbon_price", 0))),
        "added_linear": np.zeros(len(units)),
    }
    hourly = {}
    if (given := by_hour(case, "fuel_price", fuel_names, price)) is not None:
        hourly["fuel_price"] = given[:, fuel]
    if (given := by_hour(case, "carbon_price", [""], [0])) is not None:
        hourly["carbon_price"] = np.broadcast_to(given, (len(given), len(units)))
    if (given := by_hour(case, "cost_linear", names, linear)) is not None:
        hourly["added_linear"] = given - linear
    return constant, hourly


def unit_limits(case: Mapping[str, Any], table: Arrays) -> dict[str, Any]:
    """By the fields of `StoredFleet`, as `table` is. Empty if no unit's limits vary."""
    names, maintenance = list(table["name"]), case.get("maintenance", [])
    given = {key: by_hour(case, key, names, table[key]) for key in ("pmin_mw", "pmax_mw")}
    if not maintenance and all(mw is None for mw in given.values()):
        return {}
    shape = (len(case["series"]["load_mw"]), len(names))
    pmin_mw, pmax_mw = (
        np.broadcast_to(table[key], shape) if mw is None else mw for key, mw in given.items()
    )
    available_mw = np.full(shape, np.inf)
    for row in maintenance:
        hours = slice(max(row["start"] - 1, 0), max(row["end"], 0))
        own_mw = available_mw[hours, names.index(row["unit"])]
        np.minimum(own_mw, finite(row["available_mw"]), out=own_mw)
    pmax_mw = np.minimum(pmax_mw, available_mw)
    out = (pmax_mw < pmin_mw) | (available_mw == 0)
    limits = {"pmin_mw": pmin_mw, "pmax_mw": pmax_mw, "out": out}
    return limits | {"recently_out": _recently_out(out, table["min_down_h"])}


def unit_ramps(table: Arrays, pmin_mw: Floats) -> dict[str, Floats]:
    """The table's, widened so that a unit can always run at Pmin."""
    step_mw = np.diff(pmin_mw, axis=0, prepend=pmin_mw[:1])
    step_mw[0] = np.fmax(pmin_mw[0] - table["initial_mw"], 0)
    least_mw = {"ramp_up_mw": step_mw, "ramp_down_mw": -step_mw}
    least_mw |= dict.fromkeys(("startup_ramp_mw", "shutdown_ramp_mw"), pmin_mw)
    return {key: np.maximum(table[key], mw) for key, mw in least_mw.items()}


def _recently_out(out: Bools, min_down_h: Any) -> Bools:
    index = np.arange(len(out))[:, None]
    goes_out = out & np.diff(out, axis=0, prepend=False)
    return index < np.maximum.accumulate(np.where(goes_out, index + min_down_h, 0), axis=0)
