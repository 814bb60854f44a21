"""A validated case: a system, and what a backtest needs beside it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from sim.inputs.faults import Faults
from solvers.model.arrays import Floats, Ints
from solvers.model.quantities import LOAD, SOLAR, WIND, ByQuantity
from solvers.model.system import SERIES, System
from solvers.model.terms import Maintenance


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


def with_own_terms(system: System) -> System:
    """As `System.with_terms`, at no cost to a system that has none."""
    return system.with_terms() if any(vars(system.terms).values()) else system


OBSERVED_WIND = ("wind_actual_mw", "wind_intraday_mw")
OTHER_ACTUALS = {f"{quantity}_actual_mw": quantity for quantity in (LOAD, SOLAR)}


@dataclass(frozen=True, eq=False)
class CaseData:
    name: str
    system: System
    times: pd.DatetimeIndex | None = None  # the start of each hour; consecutive, maybe zoned
    wind_actual_mw: Floats | None = None
    wind_intraday_mw: Floats | None = None  # each hour's forecast from the intraday lead before
    notes: tuple[str, ...] = ()  # what was derived or left out, to be shown to the user
    gaps: tuple[Gap, ...] = ()  # hours at which a series is NaN
    site_actual_mw: Floats | None = None  # (hours, sites): `wind_actual_mw` on a network
    site_correlation: float = 1.0  # the default of error_curve.site_correlation
    others_actual_mw: ByQuantity = field(default_factory=dict)  # the load and solar that came
    shedding_units: tuple[str, ...] = ()  # the names of those that stand for shed load
    other_maintenance: tuple[Maintenance, ...] = ()  # outside the series; `Case.replace` needs it
    fuel_unit: str = ""  # such as MMBtu, if any header or importer names it
    price_units: Mapping[str, str] = field(default_factory=dict)  # as each fuel_price@ was given

    def actual_mw(self, quantity: str) -> Floats | None:
        return self.wind_actual_mw if quantity == WIND else self.others_actual_mw.get(quantity)

    def series(self) -> dict[str, Floats]:
        """Each total that it has, under the name of its column."""
        named = {name: getattr(self.system, name) for name in (*SERIES, "solar_mw")}
        named |= {name: getattr(self, name) for name in OBSERVED_WIND}
        named |= {name: self.others_actual_mw.get(q) for name, q in OTHER_ACTUALS.items()}
        return {name: mw for name, mw in named.items() if mw is not None}

    def window(self, first: int, stop: int) -> Self:
        """Hours first..stop-1, with the units' initial state unchanged."""
        observed = {
            name: getattr(self, name)[first:stop]
            for name in ("times", "wind_actual_mw", "wind_intraday_mw", "site_actual_mw")
            if getattr(self, name) is not None
        }
        observed["others_actual_mw"] = {
            n: mw[first:stop] for n, mw in self.others_actual_mw.items()
        }
        inside = (gap for gap in self.gaps if first <= gap.hour < stop)
        gaps = tuple(gap._replace(hour=gap.hour - first) for gap in inside)
        system = with_own_terms(self.system.window(first, stop))
        return replace(self, system=system, gaps=gaps, other_maintenance=(), **observed)
