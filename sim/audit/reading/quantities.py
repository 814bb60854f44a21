"""Load and solar: what came, and its forecasts. Series have shape (hours,)."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from sim.audit.findings import Floats, Site
from sim.audit.reading.files import finite

LOAD, SOLAR = QUANTITIES = ("load", "solar")
SOLAR_MW = ("solar_mw", "solar_curtailed_mw")  # columns that only a case with solar has
SOURCES = {"wind": "the wind", "solar": "solar", "profile": "the profile"}  # as rules name them
LOAD_SWING = 0.5  # the most that a drawn load is off, as a share of its forecast


@dataclass(frozen=True, eq=False)
class StoredQuantity:
    name: str
    day_ahead_mw: Floats
    actual_mw: Floats | None
    capacity_mw: float

    @property
    def error_unit_mw(self) -> Floats:
        mw = np.maximum(self.day_ahead_mw, 0)
        return mw if self.name == LOAD else np.sign(mw)

    @property
    def most_mw(self) -> Floats:
        """Of an estimate."""
        return np.minimum(2 * self.day_ahead_mw, self.capacity_mw)

    @property
    def drawn_range_mw(self) -> tuple[Floats, Floats]:
        if self.name == SOLAR:
            return np.zeros_like(self.day_ahead_mw), self.most_mw
        swing_mw = LOAD_SWING * self.error_unit_mw
        return self.day_ahead_mw - swing_mw, self.day_ahead_mw + swing_mw


def read_quantities(case: Mapping[str, Any]) -> dict[str, StoredQuantity]:
    """A case without solar has 0 MW of it."""
    series, quantities = case["series"], {}
    capacity_mw = {LOAD: np.inf, SOLAR: float(finite(case.get("solar_capacity_mw", 0)))}
    for name in QUANTITIES:
        mw = finite(series.get(f"{name}_mw", np.zeros(len(series["load_mw"]))))
        given = series.get(f"{name}_actual_mw")
        actual_mw = None if given is None else np.array(given, dtype=float)
        if any(len(x) != len(series["load_mw"]) for x in (mw, actual_mw) if x is not None):
            raise ValueError("its series differ in length")
        quantities[name] = StoredQuantity(name, mw, actual_mw, capacity_mw[name])
    return quantities


def read_source_costs(case: Mapping[str, Any]) -> dict[str, Floats]:
    """One figure for each source, or else (buses,)."""
    network = case.get("network") or {}
    by_bus = network.get("renewable_costs")
    given = by_bus or case.get("renewable_costs") or dict.fromkeys(SOURCES, 0)
    shape = (len(network["buses"]),) if by_bus else ()
    return {name: finite(given[key]).reshape(shape) for key, name in SOURCES.items()}


def check_came(
    site: Site, quantity: StoredQuantity, mw: Floats, uncertain: Collection[str], backtest: bool
) -> None:
    """`mw` is (realizations, hours)."""
    name, hours = quantity.name, mw.shape[1]
    if backtest and quantity.actual_mw is not None:
        site.equal(f"{name}_mw is not the series' actual", mw, quantity.actual_mw[:hours], "MW")
    elif name in uncertain:
        least_mw, most_mw = (limit[:hours] for limit in quantity.drawn_range_mw)
        site.agree(f"{name}_mw is beyond the limits of a draw", mw, np.clip(mw, least_mw, most_mw))
    else:
        site.equal(f"{name}_mw is not the case's", mw, quantity.day_ahead_mw[:hours], "MW")


def check_forecasts(site: Site, quantity: StoredQuantity, mw: Floats) -> None:
    """`mw` is (realizations, hours, leads)."""
    least_mw, most_mw = (limit[:, None] for limit in quantity.drawn_range_mw)
    rule = f"{quantity.name}_forecast_mw is beyond its limits"
    site.agree(rule, mw, np.clip(mw, least_mw, most_mw))
