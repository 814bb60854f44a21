"""What a day is scored on. The result files, the summary and the report all follow this table."""

from collections.abc import Callable
from typing import Any, NamedTuple

from solvers.model.components.renewables import curtailed_solar_mw
from solvers.model.components.storage import StorageHour
from solvers.model.engine import Dispatch
from solvers.model.quantities import SOLAR, WIND, ByQuantity
from solvers.model.system import Penalties, System


class Account(NamedTuple):
    column: str  # of realizations.csv
    label: str
    of_hour: Callable[[Dispatch, Penalties], Any]  # for each realization
    mean_key: str = ""  # in summary.json, if it is not the column
    form: str = "z,.0f"

    @property
    def key(self) -> str:
        return self.mean_key or self.column


# fmt: off
COST_PARTS = (
    Account("production_cost", "Production, $", lambda hour, _: hour.production_cost),
    Account("start_cost", "Starts, $", lambda hour, _: hour.start_cost),
    Account("shutdown_cost", "Stops, $", lambda hour, _: hour.shutdown_cost),
    Account("unserved_cost", "Unserved energy, $",
            lambda hour, prices: prices.unserved * hour.unserved_mw),
    Account("overgeneration_cost", "Overgeneration, $",
            lambda hour, prices: prices.overgeneration * hour.overgeneration_mw),
    Account("reserve_shortfall_cost", "Reserve shortfall, $",
            lambda hour, prices: prices.reserve_shortfall * hour.reserve_shortfall_mw),
)
STORAGE_PARTS = (
    Account("storage_cost", "Storage, $", lambda hour, _: _stores(hour).cost.sum(axis=1)),
    Account("storage_shortfall_cost", "Stored energy short, $",
            lambda hour, _: _stores(hour).shortfall_cost.sum(axis=1)),
)
RENEWABLE_PART = Account("renewable_cost", "Renewables, $", lambda hour, _: hour.renewable_cost)
LINK_PART = Account("link_cost", "DC links, $", lambda hour, _: hour.link_cost)
QUANTITIES = (
    Account("unserved_mwh", "EENS, MWh", lambda hour, _: hour.unserved_mw, "eens_mwh", ",.3f"),
    Account("curtailed_mwh", "Wind curtailed, MWh", lambda hour, _: hour.curtailed_mw, "", "z,.1f"),
    Account("loss_of_load_hours", "LOLH, h",
            lambda hour, _: (hour.unserved_mw > 0).astype(int), "lolh", ",.4f"),
)
# fmt: on
# All that a folder may have.
ACCOUNTS = (*COST_PARTS, *STORAGE_PARTS, RENEWABLE_PART, LINK_PART, *QUANTITIES)


def cost_parts(system: System) -> tuple[Account, ...]:
    parts = [*COST_PARTS, *STORAGE_PARTS * bool(system.stores)]
    parts += [RENEWABLE_PART] * bool(system.renewable_prices.any())
    parts += [LINK_PART] * bool(system.network and system.network.topology.link_costs.any())
    return tuple(parts)


def accounts(system: System) -> tuple[Account, ...]:
    return (*cost_parts(system), *QUANTITIES)


def with_supply_costs(system: System, now: int, actual_mw: ByQuantity, hour: Dispatch) -> Dispatch:
    """Those of the renewables that it uses, and of what its links send."""
    network, state, prices = system.network, hour.network, system.renewable_prices
    if network and state:
        topology = network.topology
        hour = hour._replace(link_cost=abs(state.flow_mw[:, topology.links]) @ topology.link_costs)
    if not prices.any():
        return hour
    if network and state:
        wind_mw, used_mw = state.wind_mw - state.curtailed_mw, state.profile_mw
        solar_mw = network.located_mw(SOLAR, now, actual_mw.get(SOLAR))
    else:
        wind_mw, used_mw = actual_mw[WIND] - hour.curtailed_mw, hour.profile_mw
        solar_mw = actual_mw.get(SOLAR, system.day_ahead_mw(SOLAR)[now])
    place = network or system
    least_mw, most_mw = place.profile_min_mw[now], place.profile_max_mw[now]
    spilled_mw = most_mw + solar_mw - used_mw
    solar_mw = solar_mw - curtailed_solar_mw(prices, spilled_mw, solar_mw, most_mw - least_mw)
    dollars = prices[0] * wind_mw + prices[1] * solar_mw + prices[2] * (used_mw - solar_mw)
    return hour._replace(renewable_cost=dollars.reshape(len(dollars), -1).sum(axis=1))


def _stores(hour: Dispatch) -> StorageHour:
    assert hour.stores is not None
    return hour.stores
