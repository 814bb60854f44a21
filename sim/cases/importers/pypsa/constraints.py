"""PyPSA's global constraints. None can be represented, but some cannot bind on fixed capacity."""

from typing import Any

import numpy as np
import pandas as pd

from sim.cases.importers.pypsa.assets import Assets
from sim.inputs.faults import Faults
from sim.words import some
from solvers.model.arrays import Floats

ON_CAPACITY = (
    "tech_capacity_expansion_limit",
    "transmission_expansion_cost_limit",
    "transmission_volume_expansion_limit",
)


def refuse_constraints(
    network: Any, generators: Assets, range_mwh: Floats, faults: Faults, notes: list[str]
) -> None:
    """`range_mwh` is (2, hours, generators): the least and the most output, weighted."""
    table = network.components["global_constraints"].static
    idle = [
        name
        for name, row in table.iterrows()
        if row["type"] in ON_CAPACITY or _always_holds(row, network, generators, range_mwh)
    ]
    if idle:
        notes.append(f"The global constraints {some(map(repr, idle))} cannot bind on operation.")
    if len(rest := table.index.difference(idle)):
        faults.add(f"global_constraints {some(map(repr, rest))} cannot be represented.")


def _always_holds(row: pd.Series, network: Any, generators: Assets, range_mwh: Floats) -> bool:
    if (row["sense"], row["constant"]) in (("<=", np.inf), (">=", -np.inf)):
        return True
    carriers, attribute = network.components["carriers"].static, row["carrier_attribute"]
    if row["type"] == "primary_energy" and attribute in carriers:
        rates = carriers[attribute]
        if not generators.static.index.intersection(_curved(network)).empty:
            return False
        range_mwh = range_mwh / generators.series("efficiency")
    elif row["type"] == "operational_limit":
        rates = pd.Series({attribute: 1.0})
    else:
        return False
    rates = rates[rates != 0]
    stores = (network.components[name].static for name in ("storage_units", "stores"))
    bus_carriers = network.components["buses"].static["carrier"]
    for table in stores:  # what they draw down counts too
        if (
            table["carrier"]
            .replace("", None)
            .fillna(table["bus"].map(bus_carriers))
            .isin(rates.index)
            .any()
        ):
            return False
    counted = generators.static["carrier"].isin(rates.index).to_numpy()
    ends = range_mwh[..., counted] * rates[generators.static["carrier"][counted]].to_numpy(float)
    least, most = ends.min(axis=0).sum(), ends.max(axis=0).sum()
    holds = {"<=": most <= row["constant"], ">=": least >= row["constant"]}
    return not counted.any() or bool(holds.get(row["sense"], all(holds.values())))


def _curved(network: Any) -> pd.Index:
    """The generators whose efficiency is piecewise."""
    return network.components["generators"].piecewise["efficiency"].columns.get_level_values(0)
