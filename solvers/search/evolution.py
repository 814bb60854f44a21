"""The state of a genetic search between two generations, and its stored form."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from solvers.model.schedule import plan_from_text, plan_to_text
from solvers.search.objective import Score, Scored


@dataclass
class Evolution:
    """Everything that one generation hands to the next."""

    population: list[Scored]  # the best is first
    rng: np.random.Generator
    history: list[tuple[float, float]] = field(default_factory=list)  # best and mean cost
    finalists: list[Scored] = field(default_factory=list)  # the best local optima so far
    settled: bool = False  # the local search has nothing more for the present best
    stale: int = 0
    unit_hours: int = 0
    discount: float = 1  # of the effort
    gained_at: int = 0  # the unit-hours at the last gain that a run could resolve
    seconds: float = 0.0

    def to_json(self) -> dict[str, Any]:
        return vars(self) | {
            "population": _encoded(self.population),
            "finalists": _encoded(self.finalists),
            "rng": self.rng.bit_generator.state,
        }

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "Evolution":
        rng = np.random.default_rng()
        rng.bit_generator.state = stored["rng"]
        decoded: dict[str, Any] = {
            "population": _decoded(stored["population"]),
            "finalists": _decoded(stored["finalists"]),
            "history": [tuple(entry) for entry in stored["history"]],
            "rng": rng,
        }
        return cls(**stored | decoded)


def _encoded(plans: list[Scored]) -> list[tuple[list[str], float, float]]:
    return [(plan_to_text(one.plan), *one.score) for one in plans]


def _decoded(stored: list[Any]) -> list[Scored]:
    return [Scored(plan_from_text(text), Score(*score)) for text, *score in stored]
