"""A unit's limits and prices, hour by hour."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

from solvers.model.arrays import Floats


class Hour(NamedTuple):
    """One row of `Hourly`."""

    pmin_mw: float
    pmax_mw: float
    out: float  # 0 or 1. If it is out, both limits are 0
    rise_mw: float  # from the hour before: the ramp, or the step of Pmin if that is more
    fall_mw: float
    cost_linear: float  # in place of its own, or on top of a curve
    heat_price: float  # of a unit of its fuel, with the carbon in it
    carbon_price: float


@dataclass(frozen=True, eq=False)
class Hourly:
    """Equal tables compare equal, so that identical units still do."""

    table: Floats  # (hours, fields of `Hour`)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Hourly) and self._bytes == other._bytes

    def __hash__(self) -> int:
        return hash(self._bytes)

    @cached_property
    def _bytes(self) -> bytes:
        return self.table.tobytes()

    def column(self, name: str) -> Floats:
        return self.table[:, Hour._fields.index(name)]

    def window(self, first: int, stop: int) -> Self:
        return type(self)(self.table[first:stop])
