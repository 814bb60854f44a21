"""A policy's day-ahead plan with the rules that operate it, and their stored form."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from solvers.milp.settings import MipSettings
from solvers.schedule import plan_from_text, plan_to_text
from solvers.search.settings import SearchSettings
from solvers.stages import CostTest, ReserveTest, Rules, WindEstimator
from solvers.system import Bools


@dataclass(frozen=True)
class PlanningSettings:
    seed: int = 0
    lead_hours: int = 4
    alpha: float = 0.95
    lookahead_hours: int = 3
    test: str = "equilibrium"  # or "point": the plain inequality on the forecast
    count_fast: bool = True
    reliability: str = "hourly"  # or "pooled"
    search: SearchSettings = field(default_factory=SearchSettings)
    mip: MipSettings = field(default_factory=MipSettings)


@dataclass(frozen=True, eq=False)
class Plan:
    on: Bools  # (units, hours); the rows of fast units are False
    rules: Rules
    objective: float  # the expected cost that its planner saw
    solve_seconds: float
    history: list[tuple[float, float]] = field(default_factory=list)  # best and mean cost
    warnings: list[str] = field(default_factory=list)

    def to_json(self) -> dict[str, Any]:
        return vars(self) | {"on": plan_to_text(self.on), "rules": rules_to_json(self.rules)}

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "Plan":
        decoded: dict[str, Any] = {
            "on": plan_from_text(stored["on"]),
            "rules": rules_from_json(stored["rules"]),
            "history": [tuple(entry) for entry in stored["history"]],
        }
        return cls(**stored | decoded)


def rules_to_json(rules: Rules) -> dict[str, Any]:
    trigger, stored = rules.trigger, None
    if isinstance(trigger, ReserveTest):
        stored = {"kind": "reserve_test", **vars(trigger), "margin_mw": list(trigger.margin_mw)}
    elif isinstance(trigger, CostTest):
        tables = {name: values.tolist() for name, values in vars(trigger.estimator).items()}
        parameters = {name: value for name, value in vars(trigger).items() if name != "estimator"}
        stored = {"kind": "cost_test", **parameters, **tables}
    return vars(rules) | {"trigger": stored}


def rules_from_json(stored: dict[str, Any]) -> Rules:
    entry = stored["trigger"]
    trigger: ReserveTest | CostTest | None = None
    if entry is not None and entry["kind"] == "reserve_test":
        trigger = ReserveTest(tuple(entry["margin_mw"]), entry["count_fast"])
    elif entry is not None:
        estimator = WindEstimator(np.array(entry["weights"]), np.array(entry["deviation_mw"]))
        trigger = CostTest(estimator, entry["spread"], entry["hurdle"], entry["later_price"])
    return Rules(
        trigger, stored["lead_hours"], stored["lookahead_hours"], stored.get("next_hour_sd_mw", 0.0)
    )
