"""How far a mixed-integer solve goes, and which solver does it."""

from typing import Annotated

from pydantic.dataclasses import dataclass

from solvers.model.keys import KEYS, Positive, Within


@dataclass(frozen=True, config=KEYS)
class MipSettings:
    gap: Annotated[float, Within(0, 0.5)] = 0.001  # (cost - bound) / cost
    time_limit_s: Positive | None = None  # any limit makes the result depend on the machine
    solver: str = "highs"
