"""A solved commitment as the tables of a realization in which all comes as forecast."""

from typing import Any

import numpy as np
import pyarrow as pa

from sim.simulation.component_tables import (
    network_tables,
    solar_apart,
    solar_at_buses,
    storage_table,
    table_by_hour,
)
from solvers.milp.problems.commitment import Commitment
from solvers.model.components.network import NetworkState
from solvers.model.components.storage import StorageHour
from solvers.model.system import System


def solved_tables(system: System, found: Commitment, policy: str) -> dict[str, pa.Table]:
    """By the names of their files. `hours` has no cost yet."""
    assert found.totals is not None
    hours, names = range(system.hours), [unit.name for unit in system.units]
    by_unit = {"on": found.on.T, "mw": found.mw.T}
    tables = {"dispatch": table_by_hour(policy, range(1), hours, "unit", names, by_unit)}
    totals = found.totals._asdict()
    hourly: dict[str, Any] = {"load_mw": system.load_mw, "wind_mw": system.wind_mw}
    for name in ("curtailed", "profile", "unserved", "overgeneration"):
        hourly[f"{name}_mw"] = totals[f"{name}_mw"]
    if found.network:
        state = NetworkState(*(values[None] for values in found.network))
        tables |= network_tables(system, state, hours, policy, 0, {})
        solar = solar_at_buses(system, state, hours, {})
        hourly |= {name: mw[0].sum(axis=1) for name, mw in solar.items()}
    elif system.solar_mw is not None:
        hourly |= solar_apart(system, hours, totals["profile_mw"], system.solar_mw)
    if found.stores:
        stored = StorageHour(*(values[None] for values in found.stores))
        tables["storage"] = storage_table(system.stores, stored, hours, policy, 0)
        hourly["storage_mw"] = found.stores.mw.sum(axis=1)
    hourly["price"] = totals["price"]
    columns = {name: np.asarray(x, dtype=float)[:, None] + 0.0 for name, x in hourly.items()}
    by_hour = table_by_hour(policy, range(1), hours, "system", [""], columns)
    return tables | {"hours": by_hour.drop_columns("system")}
