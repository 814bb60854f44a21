"""The operating state: all that one realization carries from an hour into the next."""

from dataclasses import dataclass, replace
from typing import Any, Self

from solvers.model.arrays import Bools
from solvers.model.components.unit import Unit
from solvers.model.schedule import plan_from_text, plan_to_text
from solvers.model.system import System


@dataclass(frozen=True)
class OperatingState:
    """Just before an hour is dispatched, once its trips and repairs are seen."""

    hours: list[int]  # each unit's hours on (positive) or off (negative)
    mw: list[float]
    schedule: Bools  # (units, hours from here to the end of the plan in force), or set aside
    stored_mwh: list[float]
    errors: dict[str, float]  # of the last hour's day-ahead forecasts, by quantity, in error units
    site_errors_mw: list[float]
    # These two are empty without outages.
    available: list[bool]
    ready_h: list[int]  # how long until it may run after a repair

    def applied_to(self, system: System) -> System:
        """The system with this as its initial state."""
        units = [
            replace(
                unit,
                initial_h=hours,
                initial_mw=_within_limits(unit, mw) if hours > 0 else None,
            )
            for unit, hours, mw in zip(system.units, self.hours, self.mw, strict=True)
        ]
        stored = zip(system.stores, self.stored_mwh, strict=True)
        stores = tuple(replace(store, initial_mwh=mwh) for store, mwh in stored)
        return replace(system, units=tuple(units), stores=stores)

    def to_json(self) -> dict[str, Any]:
        return vars(self) | {"schedule": plan_to_text(self.schedule)}

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Self:
        decoded: dict[str, Any] = {"schedule": plan_from_text(stored["schedule"])}
        return cls(**stored | decoded)


def _within_limits(unit: Unit, mw: float) -> float:
    """Against rounding. Hourly limits may have been others in the hour that has passed."""
    return mw if unit.hourly else min(max(mw, unit.pmin_mw), unit.pmax_mw)
