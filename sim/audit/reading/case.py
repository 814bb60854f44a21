"""case.json as arrays."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from sim.audit.findings import Floats
from sim.audit.reading.files import fields_of, figure, finite, read_json
from sim.audit.reading.fleet import StoredFleet, read_fleet
from sim.audit.reading.network import StoredNetwork, read_network
from sim.audit.reading.quantities import StoredQuantity, read_quantities, read_source_costs
from sim.audit.reading.stores import StoredStores, read_stores

SERIES = ("load_mw", "wind_mw", "reserve_mw", "profile_min_mw", "profile_max_mw")


@dataclass(frozen=True, eq=False)
class StoredCase:
    """Series have shape (hours,), and hour 1 is at index 0."""

    fleet: StoredFleet
    load_mw: Floats
    wind_mw: Floats  # the day-ahead forecast
    reserve_mw: Floats
    profile_min_mw: Floats
    profile_max_mw: Floats
    wind_actual_mw: Floats | None
    wind_capacity_mw: float
    penalties: Mapping[str, float]
    network: StoredNetwork | None
    outages: str | None  # as summary.json has it
    quantities: Mapping[str, StoredQuantity]  # load and solar
    has_solar: bool
    stores: StoredStores
    backtest: bool
    source_costs: Mapping[str, Floats]  # $/MWh of each renewable: one figure, or one for each bus
    least_marginal_cost: float  # of any unit in any hour
    uncertain: Sequence[str] = ()  # of the quantities, as rules.json has it
    settled: bool = False  # the folder has accounts, as all do since format 7

    @property
    def has_priced_sources(self) -> bool:
        return any(cost.any() for cost in self.source_costs.values())

    @property
    def has_priced_links(self) -> bool:
        return self.network is not None and bool(self.network.topology.cost_per_mwh.any())


def has_accounts(summary: Mapping[str, Any]) -> bool:
    return figure(summary.get("format_version")) >= 7


def read_case(
    path: Path, outages: str | None = None, hours: int | None = None, backtest: bool = False
) -> StoredCase:
    """`hours` are those that are operated, if the series may go on beyond them."""
    data = read_json(path)
    with fields_of(path):
        series = {name: finite(data["series"][name]) for name in SERIES}
        if {values.shape for values in series.values()} != {(len(series["load_mw"]),)}:
            raise ValueError("its series differ in length")
        actual_mw = data["series"].get("wind_actual_mw")
        penalties = ("unserved", "overgeneration", "reserve_shortfall")
        fleet = read_fleet(data, failing=outages is not None)
        hours = min(hours or len(series["load_mw"]), len(series["load_mw"]))
        top_price = float(fleet.full_load_price().max())
        each_hour = fleet.during(slice(None))
        return StoredCase(
            fleet=fleet,
            quantities=read_quantities(data),
            has_solar="solar_mw" in data["series"],
            stores=read_stores(data, hours, top_price),
            backtest=backtest,
            source_costs=read_source_costs(data),
            least_marginal_cost=float(each_hour.marginal_cost(each_hour.pmin_mw).min()),
            wind_actual_mw=None if actual_mw is None else np.array(actual_mw, dtype=float),
            wind_capacity_mw=float(finite(data["wind_capacity_mw"])),
            penalties={name: float(finite(data["penalties"][name])) for name in penalties},
            network=read_network(data, top_price),
            outages=outages,
            **series,
        )
