"""How far a mixed-integer solve goes, and which solver does it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class MipSettings:
    gap: float = 0.001  # (cost - bound) / cost
    time_limit_s: float | None = None  # any limit makes the result depend on the machine
    solver: str = "highs"
