"""A policy's day-ahead plan with the rules that operate it, and their stored form."""

from dataclasses import dataclass, field
from typing import Any

from sim.policies.policy import IntradayFunction
from solvers.model.arrays import Bools
from solvers.model.rules import Rules
from solvers.model.schedule import plan_from_text, plan_to_text


@dataclass(frozen=True, eq=False)
class Plan:
    on: Bools  # (units, hours); the rows of fast units are False
    rules: Rules
    objective: float | None = None  # the expected cost that its planner saw under these rules
    solve_seconds: float = 0.0
    history: list[tuple[float, float]] = field(default_factory=list)  # best and mean cost
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    decide: IntradayFunction | None = None  # a user's intraday stage; it is not stored

    def to_json(self) -> dict[str, Any]:
        stored = {key: value for key, value in vars(self).items() if key != "decide"}
        return stored | {"on": plan_to_text(self.on), "rules": self.rules.to_json()}

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "Plan":
        decoded: dict[str, Any] = {
            "on": plan_from_text(stored["on"]),
            "rules": Rules.from_json(stored["rules"]),
            "history": [tuple(entry) for entry in stored["history"]],
        }
        return cls(**stored | decoded)
