"""What a day is scored on. The result files, the summary and the report all follow this table."""

from collections.abc import Callable
from typing import Any, NamedTuple

from solvers.model.components.storage import StorageHour
from solvers.model.engine import Dispatch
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
    Account("storage_cost", "Stores' discharge, $", lambda hour, _: _stores(hour).cost.sum(axis=1)),
    Account("storage_shortfall_cost", "Stored energy short, $",
            lambda hour, _: _stores(hour).shortfall_cost.sum(axis=1)),
)
QUANTITIES = (
    Account("unserved_mwh", "EENS, MWh", lambda hour, _: hour.unserved_mw, "eens_mwh", ",.3f"),
    Account("curtailed_mwh", "Wind curtailed, MWh", lambda hour, _: hour.curtailed_mw, "", "z,.1f"),
    Account("loss_of_load_hours", "LOLH, h",
            lambda hour, _: (hour.unserved_mw > 0).astype(int), "lolh", ",.4f"),
)
# fmt: on
ACCOUNTS = (*COST_PARTS, *STORAGE_PARTS, *QUANTITIES)  # all that a folder may have


def cost_parts(system: System) -> tuple[Account, ...]:
    return (*COST_PARTS, *STORAGE_PARTS) if system.stores else COST_PARTS


def accounts(system: System) -> tuple[Account, ...]:
    return (*cost_parts(system), *QUANTITIES)


def _stores(hour: Dispatch) -> StorageHour:
    assert hour.stores is not None
    return hour.stores
