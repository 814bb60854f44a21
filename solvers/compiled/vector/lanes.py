"""A number that holds one value for each of 16 scenarios, in plain Python.

Arithmetic and comparisons act on each lane, and plain numbers mix in freely. A comparison gives a
`Mask`, and `where` stands in for `if`. The rules therefore read as if written for one scenario. No
lane's result may depend on another: `any_lane` only ever skips idle work.

`lowering.py` gives each of these the same meaning, to the last bit, in vector registers.
"""

from collections.abc import Callable
from typing import Any, TypeVar, overload

import numpy as np

LANES = 16


class _Vector:
    __array_ufunc__ = None  # so that NumPy's scalars leave mixed operations to these classes
    _element: type

    def __init__(self, values: Any) -> None:
        self.values: Any = np.full(LANES, _plain(values), self._element)

    def __bool__(self) -> bool:
        raise TypeError("lanes have no single truth value: use where, any_lane, minimum or maximum")

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.values.tolist()})"


def _plain(value: Any) -> Any:
    return value.values if isinstance(value, _Vector) else value


class Mask(_Vector):
    """A bool in each lane."""

    _element = bool

    def __and__(self, other: "Mask | bool") -> "Mask":
        return Mask(self.values & _plain(other))

    def __or__(self, other: "Mask | bool") -> "Mask":
        return Mask(self.values | _plain(other))

    def __invert__(self) -> "Mask":
        return Mask(~self.values)

    __rand__, __ror__ = __and__, __or__


def _arithmetic(function: Callable[..., Any]) -> Callable[["Lanes", "Lanes | float"], "Lanes"]:
    return lambda left, right: Lanes(function(left.values, _plain(right)))


def _comparison(function: Callable[..., Any]) -> Callable[["Lanes", "Lanes | float"], Mask]:
    return lambda left, right: Mask(function(left.values, _plain(right)))


class Lanes(_Vector):
    """A float in each lane."""

    _element = float
    __add__ = __radd__ = _arithmetic(np.add)
    __mul__ = __rmul__ = _arithmetic(np.multiply)
    __sub__ = _arithmetic(np.subtract)
    __rsub__ = _arithmetic(lambda own, other: other - own)
    __truediv__ = _arithmetic(np.divide)
    __rtruediv__ = _arithmetic(lambda own, other: np.divide(other, own))
    __lt__ = _comparison(np.less)
    __le__ = _comparison(np.less_equal)
    __gt__ = _comparison(np.greater)
    __ge__ = _comparison(np.greater_equal)

    def __getitem__(self, lane: int) -> float:
        return self.values[lane]


Real = TypeVar("Real", float, Lanes)  # for rules that serve one scenario as well as sixteen


def spread(value: Lanes | float) -> Lanes:
    """One value in every lane."""
    return Lanes(value)


def no_lane() -> Mask:
    return Mask(False)


def only_lane(lane: int) -> Mask:
    return Mask(np.arange(LANES) == lane)


def any_lane(mask: Mask) -> bool:
    return bool(mask.values.any())


def where(mask: Mask, chosen: Lanes | float, other: Lanes | float) -> Lanes:
    return Lanes(np.where(mask.values, _plain(chosen), _plain(other)))


@overload
def minimum(a: float, b: float) -> float: ...
@overload
def minimum(a: Lanes, b: Lanes | float) -> Lanes: ...
@overload
def minimum(a: float, b: Lanes) -> Lanes: ...
def minimum(a: Any, b: Any) -> Any:
    return _choose(a < b, a, b)


@overload
def maximum(a: float, b: float) -> float: ...
@overload
def maximum(a: Lanes, b: Lanes | float) -> Lanes: ...
@overload
def maximum(a: float, b: Lanes) -> Lanes: ...
def maximum(a: Any, b: Any) -> Any:
    return _choose(a > b, a, b)


def _choose(first: Any, a: Any, b: Any) -> Any:
    return where(first, a, b) if isinstance(first, Mask) else np.float64(a if first else b)


def square_root(lanes: Lanes) -> Lanes:
    return Lanes(np.sqrt(lanes.values))


def lane_sum(lanes: Lanes) -> float:
    """Added pairwise, in an order that is the same on every machine."""
    values = lanes.values
    while half := len(values) // 2:
        values = values[:half] + values[half:]
    return values[0]


def lane_min(lanes: Lanes) -> float:
    return lanes.values.min()


def load(row: np.ndarray, first: int) -> Lanes:
    """LANES floats of a contiguous row, from that one on."""
    return Lanes(row[first : first + LANES])


def store(row: np.ndarray, first: int, lanes: Lanes) -> None:
    row[first : first + LANES] = lanes.values


def across(row: np.ndarray) -> Lanes:
    """A one-dimensional array of LANES floats."""
    return Lanes(row)


def look_up(table: np.ndarray, positions: Lanes) -> Lanes:
    """`table[position]` in each lane, for a contiguous table of floats."""
    return Lanes(table[positions.values.astype(int)])
