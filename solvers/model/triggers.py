"""What sets off an intraday adjustment. Each kind says how it is logged, stored and tuned."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Self

import numpy as np

from solvers.model.arrays import Floats
from solvers.model.components.unit import Unit

_SPREADS = (0.6, 0.8, 1.0, 1.2, 1.5, 2.0, 3.0)
_HURDLES = (0.0, 0.03, 0.1, 0.3)


@dataclass(frozen=True)
class Trigger:
    kind: ClassVar[str]
    verdicts: ClassVar[tuple[str, str]]  # of a check that failed, and of one that passed
    why_added: ClassVar[str]
    weighs_cost: ClassVar[bool] = False

    def choices(self, subfast: Sequence[Unit]) -> dict[str, Sequence[Any]]:
        """The values that a search may give each parameter."""
        return {}

    def tuned_like(self, other: "Trigger") -> Self:
        """With the searched parameters of another."""
        return self

    def to_json(self) -> dict[str, Any]:
        return {"kind": self.kind, **vars(self)}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Self:
        return cls(**{key: value for key, value in stored.items() if key != "kind"})


@dataclass(frozen=True)
class ReserveTest(Trigger):
    """The paper's trigger (7): adjust when the margin is less than what is asked.

    What is asked is interpolated in `margin_mw`, whose entries belong to equally spaced forecasts
    from 0 to the installed capacity (one entry: a constant). It never exceeds the forecast.
    """

    kind = "reserve_test"
    verdicts = ("reserve test failed", "reserve test passed")
    why_added = "covers the deficit"

    margin_mw: tuple[float, ...]
    count_fast: bool = True
    # With outages: the margins at leads of 1, 2, ... hours, and the z of the trip allowance.
    nearer_margin_mw: tuple[tuple[float, ...], ...] = ()
    trip_deviations: float | None = None
    # For load and solar: the margins at leads of 1, 2, ... hours, in their error units.
    other_margins: Mapping[str, tuple[float, ...]] = field(default_factory=dict, hash=False)

    def margin_at(self, lead_hours: int) -> tuple[float, ...]:
        nearer = self.nearer_margin_mw
        return nearer[lead_hours - 1] if lead_hours <= len(nearer) else self.margin_mw

    def to_json(self) -> dict[str, Any]:
        return {
            key: value for key, value in super().to_json().items() if value not in (None, (), {})
        }

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Self:
        nearer_mw = tuple(map(tuple, stored.get("nearer_margin_mw", ())))
        with_outages = nearer_mw, stored.get("trip_deviations")
        others = {name: tuple(x) for name, x in stored.get("other_margins", {}).items()}
        return cls(tuple(stored["margin_mw"]), stored["count_fast"], *with_outages, others)


@dataclass(frozen=True, eq=False)
class Estimator:
    """A linear estimate of the day-ahead error from the latest forecast and the last error seen.

    `weights[seen, k - 1]` holds (constant in MW, weight of forecast less day-ahead, weight of the
    error of hour now - 1) for hour now + k. `seen` is 1 once an hour's wind has been seen, else 0.
    """

    weights: Floats  # (2, reach_hours, 3)
    deviation_mw: Floats  # (2, reach_hours): the standard deviation of what the estimate misses

    def to_json(self) -> dict[str, Any]:
        return {key: table.tolist() for key, table in vars(self).items()}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Self:
        return cls(np.array(stored["weights"]), np.array(stored["deviation_mw"]))


@dataclass(frozen=True)
class CostTest(Trigger):
    """The tuned trigger: add a run when its expected saving exceeds a hurdle."""

    kind = "cost_test"
    verdicts = ("a subfast unit may be worth its cost", "no subfast unit is worth its cost")
    why_added = "expected to save more than it costs"
    weighs_cost = True

    estimator: Estimator
    spread: float = 1.0  # factor on the estimator's standard deviation
    hurdle: float = 0.0  # share of the run's cost at Pmin and its start that must also be saved
    later_price: float | None = None  # the most that a MWh after the checked hour is worth
    # For load and solar, in their error units.
    other_estimators: Mapping[str, Estimator] = field(default_factory=dict, hash=False)

    def choices(self, subfast: Sequence[Unit]) -> dict[str, Sequence[Any]]:
        if not subfast:
            return {}
        prices = np.quantile([unit.full_load_price for unit in subfast], [0, 0.25, 0.5, 0.75])
        later_prices = (*np.unique(prices).tolist(), None)
        return {"later_price": later_prices, "spread": _SPREADS, "hurdle": _HURDLES}

    def tuned_like(self, other: Trigger) -> Self:
        searched = {key: value for key, value in vars(other).items() if "estimator" not in key}
        return replace(self, **searched)

    def to_json(self) -> dict[str, Any]:
        parameters = {
            key: value for key, value in super().to_json().items() if "estimator" not in key
        }
        others = {name: one.to_json() for name, one in self.other_estimators.items()}
        return (
            parameters | self.estimator.to_json() | ({"other_estimators": others} if others else {})
        )

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Self:
        tables = stored.get("other_estimators", {})
        others = {name: Estimator.from_json(table) for name, table in tables.items()}
        parameters = stored["spread"], stored["hurdle"], stored["later_price"]
        return cls(Estimator.from_json(stored), *parameters, others)


@dataclass(frozen=True)
class OwnTest(Trigger):
    """A user's function decides. No engine applies this: it is steered from outside."""

    kind = "own"
    verdicts = ("the policy asks for more", "the policy asks for nothing")
    why_added = "the policy asked for it"

    count_fast: bool = True  # in the margin that the function is shown


TRIGGERS: dict[str, type[Trigger]] = {kind.kind: kind for kind in (ReserveTest, CostTest, OwnTest)}
