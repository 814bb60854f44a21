"""A component as a row of its table, and back. Only a unit's costs need words of their own."""

import math
from collections.abc import Callable, Sequence
from dataclasses import asdict, fields
from typing import Any, TypeVar

import numpy as np

from sim.cases.checks.curves import piecewise_cost
from sim.errors import InputError
from solvers.model.components.attributes import attributes_of
from solvers.model.components.costs import Cost, PiecewiseCost, QuadraticCost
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


def is_heat(column: str) -> bool:
    return "heat" in column


def new_unit(given: Cells) -> Unit:
    if "ramp_mw" in given:
        given = dict.fromkeys(("ramp_up_mw", "ramp_down_mw"), given["ramp_mw"]) | given
    heat, starts = _heat(given), _starts(given)
    heats = tuple(start[2] for start in starts)
    return from_row(
        Unit,
        given,
        cost=_cost(given, heat),
        start_costs=tuple(start[:2] for start in starts),
        heat=heat,
        start_heats=heats if any(heats) else (),
    )


def cost_cells(unit: Unit, in_categories: bool) -> Cells:
    """Of a unit as declared. Without categories there is a hot start, and at most one cold one."""
    curves = {"cost": unit.cost, "heat": unit.heat}
    pieces = {part: x for part, x in curves.items() if isinstance(x, PiecewiseCost)}
    mw = sorted({point for curve in pieces.values() for point in curve.mw})
    row = _by_number("curve_", mw=mw, **{part: x(mw).tolist() for part, x in pieces.items()})
    if isinstance(unit.cost, QuadraticCost):
        row |= {f"cost_{part}": dollars for part, dollars in asdict(unit.cost).items()}
    if isinstance(unit.heat, QuadraticCost):
        row |= {"heat_rate": unit.heat.linear, "no_load_heat": unit.heat.fixed}
    hours, dollars = zip(*unit.start_costs, strict=True)
    if in_categories:
        return row | _by_number("start_category_", h=hours, cost=dollars, heat=unit.start_heats)
    row |= dict(zip(("start_cost", "cold_start_cost"), dollars, strict=False))
    if len(hours) > 1:
        row["cold_after_h"] = hours[1] - 1
    return row | dict(zip(("start_heat", "cold_start_heat"), unit.start_heats, strict=False))


def _by_number(stem: str, **parts: Sequence[float]) -> Cells:
    count = max(map(len, parts.values()))
    return {
        f"{stem}{part}_{at + 1}": values[at]
        for at in range(count)
        for part, values in parts.items()
        if values
    }


def _has(given: Cells, stem: str) -> bool:
    return any(key.startswith(stem) for key in given)


def _heat(given: Cells) -> Cost | None:
    linear = [key for key in ("heat_rate", "no_load_heat") if given.get(key)]
    if not _has(given, "curve_heat_"):
        rates = given.get("no_load_heat", 0.0), given.get("heat_rate", 0.0)
        return QuadraticCost(*rates) if linear else None
    if linear:
        raise InputError(
            f"it has both a heat curve and {linear[0]}. The curve is all that it burns."
        )
    mw, heat = _numbered(given, "curve_", ("mw", "heat"), "a point of its curve")
    return piecewise_cost(mw, heat, given["pmin_mw"], given["pmax_mw"], "heat")


def _cost(given: Cells, heat: Cost | None) -> Cost:
    if not _has(given, "curve_cost_" if isinstance(heat, PiecewiseCost) else "curve_"):
        if "cost_linear" not in given and heat is None:
            raise InputError(
                "it needs cost_linear, or a curve in curve_mw_1, curve_cost_1, ..., or a heat_rate."
            )
        return QuadraticCost(*(given.get(f"cost_{f.name}", 0.0) for f in fields(QuadraticCost)))
    if both := [key for key in given if key.startswith("cost_") and given[key]]:
        raise InputError(f"it has both a curve and {both[0]}. A curve is the whole hourly cost.")
    mw, dollars = _numbered(given, "curve_", ("mw", "cost"), "a point of its curve")
    return piecewise_cost(mw, dollars, given["pmin_mw"], given["pmax_mw"])


def _numbered(given: Cells, stem: str, parts: Sequence[str], what: str) -> list[list[float]]:
    """For each part, the figures of stem_part_N."""
    numbers = sorted({int(key.split("_")[-1]) for key in given if key.startswith(stem)})
    try:
        return [[given[f"{stem}{part}_{n}"] for n in numbers] for part in parts]
    except KeyError as error:
        raise InputError(f"{what} lacks {error.args[0]}.") from None


def _starts(given: Cells) -> list[tuple[int, float, float]]:
    """The hours off from which each kind of start applies, its dollars and its heat."""
    hot = (1, given.get("start_cost", 0.0), given.get("start_heat", 0.0))
    has_cold = bool({"cold_start_cost", "cold_start_heat"} & given.keys())
    if _has(given, "start_category_"):
        if hot[1] or has_cold or "cold_after_h" in given:
            raise InputError("it has start categories, so leave its other start costs blank.")
        defaults = {}
        for number in (key.split("_")[-1] for key in given if key.startswith("start_category_")):
            defaults[f"start_category_heat_{number}"] = hot[2]
            if hot[2] or f"start_category_heat_{number}" in given:
                defaults[f"start_category_cost_{number}"] = 0.0
        parts, what = ("h", "cost", "heat"), "one of its start categories"
        hours, dollars, heats = _numbered(defaults | given, "start_category_", parts, what)
        return sorted(zip(map(_CASTS["duration"], hours), dollars, heats, strict=True))
    if has_cold != ("cold_after_h" in given):
        name = "cold_start_heat" if "cold_start_heat" in given else "cold_start_cost"
        raise InputError(f"{name} and cold_after_h must be given together.")
    if not has_cold:
        return [hot]
    lag = math.floor(given["cold_after_h"]) + 1
    cold: Any = lag, given.get("cold_start_cost", hot[1]), given.get("cold_start_heat", hot[2])
    if lag > 1:
        return [hot, cold]
    for at, part in ((1, "cost"), (2, "heat")):
        if cold[at] < hot[at]:
            raise InputError(
                f"cold_start_{part} is below start_{part}. For never cold, leave it and "
                "cold_after_h blank."
            )
    return [cold]
