"""What running and starting take, in dollars or in fuel. Units lie along the last axis."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from sim.audit.findings import Floats
from sim.audit.reading.files import finite

NOTHING = {"fixed": 0, "linear": 0}


@dataclass(frozen=True, eq=False)
class StoredCurves:
    polynomial: Floats  # (3, units): the fixed, linear and quadratic terms
    kinks: Floats  # (kinks, 2, units): an output, and the rise in slope there
    start_steps: Floats  # (categories, 2, units): hours off, and what a start takes more from then

    def __getitem__(self, index: Any) -> "StoredCurves":
        return StoredCurves(self.polynomial[index], self.kinks[index], self.start_steps[index])

    def running(self, mw: Floats) -> Floats:
        fixed, linear, quadratic = self.polynomial
        amount = fixed + mw * (linear + quadratic * mw)
        for kink_mw, rise in self.kinks:
            amount += rise * np.maximum(mw - kink_mw, 0)
        return amount

    def slope(self, mw: Floats) -> Floats:
        _, linear, quadratic = self.polynomial
        slope = linear + 2 * quadratic * mw
        for kink_mw, rise in self.kinks:
            slope += rise * (mw > kink_mw)
        return slope

    def start(self, hours_off: Any) -> Floats:
        amount = np.zeros(np.shape(hours_off))
        for from_h, rise in self.start_steps:
            amount += rise * (hours_off >= from_h)
        return amount


def read_costs(units: Sequence[Mapping[str, Any]]) -> StoredCurves:
    """Without fuel and carbon."""
    return _curves([unit["cost"] for unit in units], [unit["start_costs"] for unit in units])


def read_heats(units: Sequence[Mapping[str, Any]]) -> StoredCurves:
    def starts(unit: Mapping[str, Any]) -> Any:
        from_h = [category[0] for category in unit["start_costs"]]
        return list(zip(from_h, unit.get("start_heats") or [0] * len(from_h), strict=True))

    heats = [{"quadratic": 0, **(unit.get("heat") or NOTHING)} for unit in units]
    return _curves(heats, list(map(starts, units)), "heat")


def _curves(
    curves: Sequence[Mapping[str, Any]], starts: Sequence[Any], amounts: str = "dollars"
) -> StoredCurves:
    polynomials, kinks = zip(*(_curve(curve, amounts) for curve in curves), strict=True)
    steps = [_start_steps(categories) for categories in starts]
    return StoredCurves(finite(polynomials).T, _padded(kinks), _padded(steps))


def _curve(curve: Mapping[str, Any], amounts: str) -> tuple[list[float], Floats]:
    """The polynomial and the (kinks, 2) kinks of either kind of curve."""
    if "mw" not in curve:
        return [curve["fixed"], curve["linear"], curve["quadratic"]], np.empty((0, 2))
    mw, distinct = np.unique(finite(curve["mw"]), return_index=True)
    amount = finite(curve[amounts])[distinct]
    slopes = np.diff(amount) / np.diff(mw)
    first = slopes[0] if len(slopes) else 0.0
    return [amount[0] - first * mw[0], first, 0.0], np.column_stack([mw[1:-1], np.diff(slopes)])


def _start_steps(categories: Any) -> Floats:
    from_h, amount = finite(categories).T
    from_h[0] = 0  # the first category also covers less downtime
    return np.column_stack([from_h, np.diff(amount, prepend=0)])


def _padded(steps: Sequence[Floats]) -> Floats:
    padded = np.zeros((max(map(len, steps)), 2, len(steps)))
    for unit, own in enumerate(steps):
        padded[: len(own), :, unit] = own
    return padded
