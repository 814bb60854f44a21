"""Hours of a series that lack a figure. They are faults only where a study needs them."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from sim.inputs.faults import Faults
from solvers.model.arrays import Ints


class Gap(NamedTuple):
    hour: int  # its position in the series
    column: str | None  # None: every one
    source: str
    fault: str


def consecutive(hours: Ints) -> list[Ints]:
    return np.split(hours, np.flatnonzero(np.diff(hours) > 1) + 1) if len(hours) else []


def refuse_gaps(gaps: Iterable[Gap], advice: str = "") -> None:
    by_source: dict[str, Faults] = {}
    for gap in gaps:
        by_source.setdefault(gap.source, Faults(gap.source)).add(gap.fault, ("gap", gap.column))
    for faults in by_source.values():
        if advice:
            faults.add(advice)
        faults.raise_if_any()
