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
    # Of a search: its other finalists and the MILPs' starting plans, and the middle one of those.
    rivals: list[tuple[Bools, Rules]] = field(default_factory=list)
    solved_start: Bools | None = None

    def to_json(self) -> dict[str, Any]:
        stored = {key: value for key, value in vars(self).items() if key != "decide"}
        start = None if self.solved_start is None else plan_to_text(self.solved_start)
        rivals = [(plan_to_text(on), rules.to_json()) for on, rules in self.rivals]
        stored |= {"rivals": rivals, "solved_start": start}
        return stored | {"on": plan_to_text(self.on), "rules": self.rules.to_json()}

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "Plan":
        decoded: dict[str, Any] = {
            "on": plan_from_text(stored["on"]),
            "rules": Rules.from_json(stored["rules"]),
            "history": [tuple(entry) for entry in stored["history"]],
            "rivals": [(plan_from_text(on), Rules.from_json(x)) for on, x in stored["rivals"]],
            "solved_start": stored["solved_start"] and plan_from_text(stored["solved_start"]),
        }
        return cls(**stored | decoded)
