"""The keys of the `search` config group."""

from dataclasses import dataclass

_CHOICES = {"method": ("refined", "paper"), "fitness": ("causal", "whole_day")}
_RANGES = {
    "actuals": (1, 65_536),
    "forecasts": (1, 100),
    "population": (2, 1000),
    "generations": (0, 100_000),
    "crossover": (0, 1),
    "mutation": (0, 1),
}
DRAWN = 1000  # scenarios drawn before backward reduction
_MOST_PATHS = 131_072


@dataclass(frozen=True)
class SearchSettings:
    method: str = "refined"
    actuals: int = 1024
    forecasts: int = 2
    population: int = 20
    generations: int = 30
    crossover: float = 0.7
    mutation: float = 0.2
    effort: float = 4.0
    time_budget_s: float | None = None
    fitness: str = "causal"
    prove_two_stage: bool = True

    def __post_init__(self) -> None:
        for key, choices in _CHOICES.items():
            if (value := getattr(self, key)) not in choices:
                raise ValueError(f"search.{key} must be {' or '.join(choices)}, not {value!r}")
        for key, (least, most) in _RANGES.items():
            if not least <= (value := getattr(self, key)) <= most:
                raise ValueError(f"search.{key} must be from {least} to {most}, not {value}")
        for key in ("effort", "time_budget_s"):
            if (value := getattr(self, key)) is not None and not value > 0:
                raise ValueError(f"search.{key} must be above 0, not {value}")
        if self.actuals * self.forecasts > _MOST_PATHS:
            raise ValueError(f"search.actuals x search.forecasts must be at most {_MOST_PATHS}")
        if not self.refined and self.actuals > DRAWN:
            raise ValueError(f"search.actuals must be at most {DRAWN} with search.method=paper")
        if self.refined and self.fitness == "whole_day":
            raise ValueError("search.fitness=whole_day needs search=paper: it is far too slow here")

    @property
    def refined(self) -> bool:
        return self.method == "refined"
