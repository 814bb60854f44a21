"""PyPSA's global constraints. Some cannot bind on fixed capacity, and a CO2 limit has a price."""

from typing import Any

import numpy as np
import pandas as pd

from sim.cases.importers.pypsa.assets import Assets
from sim.cases.importers.pypsa.optimum import Optimum
from sim.cases.importers.pypsa.parts import CYCLIC, is_co2_limit
from sim.inputs.faults import Faults
from sim.words import Caveat, some
from solvers.model.arrays import Floats

ON_CAPACITY = (
    "tech_capacity_expansion_limit",
    "transmission_expansion_cost_limit",
    "transmission_volume_expansion_limit",
)


def binding_constraints(
    network: Any, generators: Assets, range_mwh: Floats, faults: Faults, notes: list[str]
) -> pd.DataFrame:
    """The CO2 limits that could bind. Any other that could is refused.

    `range_mwh` is (2, snapshots, generators): the least and the most output, weighted.
    """
    table = network.components["global_constraints"].static
    idle = [
        name
        for name, row in table.iterrows()
        if row["type"] in ON_CAPACITY or _always_holds(row, network, generators, range_mwh)
    ]
    if idle:
        notes.append(f"The global constraints {some(map(repr, idle))} cannot bind on operation.")
    table = table.drop(idle)
    if len(rest := table.index[~is_co2_limit(table)]):
        faults.add(
            f"global_constraints {some(map(repr, rest))} cannot be represented. Remove one whose "
            "mu is 0 after optimising. Otherwise first put its mu into the marginal_cost of what "
            "it limits."
        )
    return table[is_co2_limit(table)]


def carbon_price_of(
    limits: pd.DataFrame,
    network: Any,
    generators: Assets,
    optimum: Optimum,
    given: float | None,
    faults: Faults,
    notes: list[str],
) -> float:
    """The user's, or else the stored dual of those CO2 limits."""
    if limits.empty:
        return given or 0.0
    names = some(map(repr, limits.index))
    if given is not None:
        notes.append(f"case.carbon_price takes the place of the CO2 limit {names}.")
        return given
    weights, duals = network.snapshot_weightings, limits["mu"].fillna(0).to_numpy(dtype=float)
    ratios = (weights["generators"] / weights["objective"]).to_numpy(dtype=float)
    prices = network.components["buses"].dynamic["marginal_price"].fillna(0)
    emitting = network.components["carriers"].static.query("co2_emissions != 0").index
    # The dual's sign has changed between releases of PyPSA.
    price = float(np.where(limits["sense"] == "<=", abs(duals), -duals).sum() * ratios[0])
    for applies, cause in (
        (
            not (duals.any() or (prices.to_numpy().any() and optimum.is_current)),
            "no dual, mu, is stored for these capacities",
        ),
        (price < 0, "its dual is a reward for emitting"),
        (not np.allclose(ratios, ratios[0]), "the weightings 'generators' and 'objective' differ"),
        (_counts_stores(network, emitting), "it counts what stores hold"),
        (generators.has_curve("efficiency").any(), "an efficiency is piecewise"),
    ):
        if applies:
            faults.add(
                f"global_constraints {names}: a CO2 limit is read as a carbon price, but {cause}. "
                "Optimise the network, without commitment, before you save it. Or give "
                "case.carbon_price in its place, where 0 lifts the limit."
            )
            return 0.0
    notes.append(
        Caveat(
            f"The CO2 limit {names} is read as its dual, a carbon price of {price:,.6g}. Costs "
            "include that price, unlike PyPSA's, and emissions may end above or below the limit."
        )
    )
    return price


def _always_holds(row: pd.Series, network: Any, generators: Assets, range_mwh: Floats) -> bool:
    if (row["sense"], row["constant"]) in (("<=", np.inf), (">=", -np.inf)):
        return True
    carriers, attribute = network.components["carriers"].static, row["carrier_attribute"]
    if row["type"] == "primary_energy" and attribute in carriers:
        rates = carriers[attribute]
        if generators.has_curve("efficiency").any():
            return False
        range_mwh = range_mwh / generators.series("efficiency")
    elif row["type"] == "operational_limit":
        rates = pd.Series({attribute: 1.0})
    else:
        return False
    rates = rates[rates != 0]
    if _counts_stores(network, rates.index):
        return False
    counted = generators.static["carrier"].isin(rates.index).to_numpy()
    ends = range_mwh[..., counted] * rates[generators.static["carrier"][counted]].to_numpy(float)
    least, most = ends.min(axis=0).sum(), ends.max(axis=0).sum()
    holds = {"<=": most <= row["constant"], ">=": least >= row["constant"]}
    return not counted.any() or bool(holds.get(row["sense"], all(holds.values())))


def _counts_stores(network: Any, carriers: pd.Index) -> bool:
    """What a store of those carriers draws down counts too."""
    bus_carriers = network.components["buses"].static["carrier"]
    for name, cyclic in CYCLIC.items():
        table = network.components[name].static
        own = table["carrier"].replace("", None).fillna(table["bus"].map(bus_carriers))
        if (own.isin(carriers) & table["active"].astype(bool) & ~table[cyclic].astype(bool)).any():
            return True
    return False
