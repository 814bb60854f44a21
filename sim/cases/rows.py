"""A component as a row of its table, and back. Only a unit's costs need words of their own."""

import math
from collections.abc import Callable, Sequence
from dataclasses import asdict, fields
from typing import Any, TypeVar

import numpy as np

from sim.cases.checks.curves import piecewise_cost
from sim.errors import InputError
from solvers.model.components.attributes import attributes_of
from solvers.model.components.costs import PiecewiseCost, QuadraticCost, StartCosts
from solvers.model.components.storage import StorageUnit
from solvers.model.components.unit import Unit

Component = TypeVar("Component")
Cells = dict[str, Any]  # a row's filled cells, by the name of their column
_CASTS: dict[str, Callable[[float], Any]] = {
    "flag": bool,
    "whole": int,
    "duration": lambda hours: max(1, math.ceil(hours)),
}


class _Attributes:
    """Those of a row, each as it is given, or else derived from others, or else its default."""

    def __init__(self, component: type, given: Cells) -> None:
        self._component, self._given = component, given

    def __getattr__(self, name: str) -> Any:
        column = attributes_of(self._component)[name]
        if name in self._given:
            return _CASTS.get(column.kind, lambda cell: cell)(self._given[name])
        return column.derive(self) if column.derive else getattr(self._component, name)


def from_row(component: type[Component], given: Cells, **more: Any) -> Component:
    """`more` has the fields that are not one column each."""
    row = _Attributes(component, given)
    return component(**{name: getattr(row, name) for name in attributes_of(component)}, **more)


def to_row(component: Any, buses: Sequence[str]) -> Cells:
    """The attributes that apply to it. Without a network, its bus does not."""
    row = {}
    for name, column in attributes_of(type(component)).items():
        if column.applies(component) and (buses or column.kind != "bus"):
            value = getattr(component, name)
            row[name] = buses[value] if column.kind == "bus" else value
    return row


def new_store(given: Cells) -> StorageUnit:
    """As yet without hours."""
    return from_row(StorageUnit, given, inflow_mw=np.zeros(0))


def new_unit(given: Cells) -> Unit:
    if "ramp_mw" in given:
        given = dict.fromkeys(("ramp_up_mw", "ramp_down_mw"), given["ramp_mw"]) | given
    return from_row(Unit, given, cost=_cost(given), start_costs=_start_costs(given))


def cost_cells(unit: Unit, in_categories: bool) -> Cells:
    """Without categories there is a hot start, and at most one cold one."""
    if isinstance(unit.cost, PiecewiseCost):
        row = _by_number("curve_", "mw", [*zip(unit.cost.mw, unit.cost.dollars, strict=True)])
    else:
        row = {f"cost_{part}": dollars for part, dollars in asdict(unit.cost).items()}
    if in_categories:
        return row | _by_number("start_category_", "h", unit.start_costs)
    row["start_cost"] = unit.start_costs[0][1]
    for hours, dollars in unit.start_costs[1:]:
        row |= {"cold_start_cost": dollars, "cold_after_h": hours - 1}
    return row


def _by_number(stem: str, axis: str, points: Sequence[tuple[float, float]]) -> Cells:
    return {
        f"{stem}{part}_{number}": value
        for number, point in enumerate(points, 1)
        for part, value in zip((axis, "cost"), point, strict=True)
    }


def _cost(given: Cells) -> QuadraticCost | PiecewiseCost:
    if not any(key.startswith("curve_") for key in given):
        if "cost_linear" not in given:
            raise InputError("it needs cost_linear, or a curve in curve_mw_1, curve_cost_1, ...")
        return QuadraticCost(*(given.get(f"cost_{f.name}", 0.0) for f in fields(QuadraticCost)))
    if both := [key for key in given if key.startswith("cost_") and given[key]]:
        raise InputError(f"it has both a curve and {both[0]}. A curve is the whole hourly cost.")
    mw, dollars = _numbered(given, "curve_", "mw", "a point of its curve")
    return piecewise_cost(mw, dollars, given["pmin_mw"], given["pmax_mw"])


def _numbered(given: Cells, stem: str, axis: str, what: str) -> list[list[float]]:
    """The figures of stem_axis_N, and those of stem_cost_N."""
    numbers = sorted({int(key.split("_")[-1]) for key in given if key.startswith(stem)})
    try:
        return [[given[f"{stem}{part}_{n}"] for n in numbers] for part in (axis, "cost")]
    except KeyError as error:
        raise InputError(f"{what} lacks {error.args[0]}.") from None


def _start_costs(given: Cells) -> StartCosts:
    hours, dollars = _numbered(given, "start_category_", "h", "one of its start categories")
    if hours:
        if given.get("start_cost", 0.0) or {"cold_start_cost", "cold_after_h"} & given.keys():
            raise InputError("it has start categories, so leave its other start costs blank.")
        return tuple(sorted(zip(map(_CASTS["duration"], hours), dollars, strict=True)))
    hot = (1, given.get("start_cost", 0.0))
    if ("cold_start_cost" in given) != ("cold_after_h" in given):
        raise InputError("cold_start_cost and cold_after_h must be given together.")
    if "cold_start_cost" not in given:
        return (hot,)
    cold = (math.floor(given["cold_after_h"]) + 1, given["cold_start_cost"])
    if cold[0] > 1:
        return hot, cold
    if cold[1] < hot[1]:
        raise InputError(
            "cold_start_cost is below start_cost. For never cold, leave it and cold_after_h blank."
        )
    return (cold,)
