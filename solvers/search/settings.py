"""The keys of the `search` config group."""

from typing import Annotated, Literal

from pydantic.dataclasses import dataclass

from solvers.model.keys import KEYS, Flag, Positive, Within

DRAWN = 1000  # scenarios drawn before backward reduction
_MOST_PATHS = 131_072


@dataclass(frozen=True, config=KEYS)
class SearchSettings:
    method: Literal["refined", "paper"] = "refined"
    actuals: Annotated[int, Within(1, 65_536)] = 1024
    forecasts: Annotated[int, Within(1, 100)] = 2
    population: Annotated[int, Within(2, 1000)] = 20
    generations: Annotated[int, Within(0, 100_000)] = 30
    crossover: Annotated[float, Within(0, 1)] = 0.7
    mutation: Annotated[float, Within(0, 1)] = 0.2
    effort: Positive = 4.0
    time_budget_s: Positive | None = None
    fitness: Literal["causal", "whole_day"] = "causal"
    prove_two_stage: Flag = True
    milp_effort: Positive | None = 1.0

    def __post_init__(self) -> None:
        if self.actuals * self.forecasts > _MOST_PATHS:
            raise ValueError(f"search.actuals x search.forecasts must be at most {_MOST_PATHS}")
        if not self.refined and self.actuals > DRAWN:
            raise ValueError(f"search.actuals must be at most {DRAWN} with search.method=paper")
        if self.refined and self.fitness == "whole_day":
            raise ValueError("search.fitness=whole_day needs search=paper: it is far too slow here")

    @property
    def refined(self) -> bool:
        return self.method == "refined"
