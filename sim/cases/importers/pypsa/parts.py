"""The part of a PyPSA network that the keys choose: a scenario, a period, and its capacities."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sim.cases.importers.pypsa import library
from sim.cases.keys import PypsaOptions
from sim.errors import InputError
from sim.words import Caveat, some

LEVELS = {"storage_units": "state_of_charge", "stores": "e"}
CYCLIC = {"storage_units": "cyclic_state_of_charge", "stores": "e_cyclic"}


class NetworkPart(NamedTuple):
    network: Any  # without scenarios or periods
    is_whole: bool  # so that optimising it again would choose the same capacities
    keeps_capacities: bool  # those that a stored solution is for
    checks_capacities: bool
    carbon_price: float  # to optimise it with, in place of its CO2 limits


def chosen_part(network: Any, options: PypsaOptions, source: str, notes: list[str]) -> NetworkPart:
    """The network itself is left unchanged."""
    with library.library(source, "choosing a part of it") as pypsa:
        if not isinstance(network, pypsa.Network):
            raise InputError(f"from_pypsa takes a pypsa.Network, not a {type(network).__name__}.")
        scenarios, periods = list(network.scenarios), list(network.periods)
        scenario = _one_of(scenarios, options.scenario, "scenario", "scenarios", source)
        period = _one_of(periods, options.period, "period", "investment periods", source)
        is_present, keeps_capacities = options.capacities == "present", True
        lifts_limits = options.carbon_price is not None and (is_present or not network.is_solved)
        if scenarios or periods or is_present or lifts_limits:
            network = library.copy_of(network)
        if scenarios:
            network = network.get_scenario(scenario)
            notes.append(f"The scenario {scenario!r} is the forecast.")
        if periods:
            _keep_period(network, period, options.storage is not False, source, notes)
        if is_present:
            keeps_capacities = not _fix_capacities(network, notes)
        if lifts_limits:  # of a copy that is optimised for its cyclic levels
            limits = network.components["global_constraints"].static
            limits.loc[is_co2_limit(limits), "constant"] = np.nan
    is_whole = len(scenarios) < 2 and len(periods) < 2
    price = (options.carbon_price or 0.0) * lifts_limits
    return NetworkPart(network, is_whole, keeps_capacities, options.capacities == "optimal", price)


def is_co2_limit(table: pd.DataFrame) -> pd.Series:
    return (table["type"] == "primary_energy") & (table["carrier_attribute"] == "co2_emissions")


def _one_of(known: Sequence[Any], given: object, key: str, plural: str, source: str) -> Any:
    chosen = [one for one in known if given is None or str(one) == str(given)]
    if len(chosen) == 1 or (given is None and not known):
        return next(iter(chosen), None)
    if not known:
        raise InputError(f"{source} has no {plural}. Leave case.{key} out.")
    raise InputError(
        f"{source} has the {plural} {some(known, 10)}. Choose one, as in case.{key}={known[0]}."
    )


def _fix_capacities(network: Any, notes: list[str]) -> bool:
    """Whether any was extendable."""
    count = 0
    for component in network.components.values():
        for column in component.static.filter(regex=r"^._nom_extendable$"):
            count += component.static[column].sum()
            component.static[column] = False
            component.static[column.replace("extendable", "set")] = np.nan
    if count:
        network.components["global_constraints"].static["mu"] = 0.0
        notes.append(f"The {count:,} extendable assets have their present capacities.")
    return bool(count)


def _keep_period(
    network: Any, period: int, has_stores: bool, source: str, notes: list[str]
) -> None:
    if library.heeds_periods(network):
        _weigh_constraints(network, period)
        for name in LEVELS if has_stores else ():
            _settle_levels(network, name, period, source)
        weight = network.investment_period_weightings.at[period, "objective"]
        if weight != 1:
            once = f"Costs are for the snapshots of {period} once"
            notes.append(Caveat(f"{once}. PyPSA counts all but starts and stops {weight:g} times."))
    for component in network.components.values():
        if "build_year" in component.static and len(component.static):
            component.static["active"] = component.get_active_assets(period)
    library.keep_period(network, period)
    notes.append(f"The investment period is {period}, with the assets that are active in it.")


def _weigh_constraints(network: Any, period: int) -> None:
    """For the period's snapshots once. A constant that other periods share is not known."""
    limits, weights = network.components["global_constraints"], network.investment_period_weightings
    own = limits.static["investment_period"]
    table = limits.static[own.isna() | (own == period)].copy()
    is_shared = table["investment_period"].isna() & (len(weights) > 1)
    years, objective = weights.loc[period, ["years", "objective"]]
    is_on_energy = table["type"].isin(["primary_energy", "operational_limit"])
    table["constant"] = (table["constant"] / np.where(is_on_energy, years, 1)).mask(
        is_shared & np.isfinite(table["constant"])
    )
    limits.static = table.assign(mu=table["mu"] * years / objective, investment_period=np.nan)


def _settle_levels(network: Any, name: str, period: int, source: str) -> None:
    """A store that carries energy between periods starts and ends as in the stored solution."""
    stores, level, cyclic = network.components[name], LEVELS[name], CYCLIC[name]
    static, initial = stores.static, f"{level}_initial"
    if static.empty:
        return
    each_cycles = static[f"{cyclic}_per_period"].astype(bool)
    is_apart = each_cycles | static[f"{initial}_per_period"].astype(bool)
    static[cyclic] = each_cycles.where(is_apart, static[cyclic]).astype(bool)
    active = pd.DataFrame({one: stores.get_active_assets(one) for one in network.periods})
    carrying = static.index[~is_apart & active[period] & (active.sum(axis=1) > 1)]
    if len(carrying) and stores.dynamic[level].empty and not network.is_solved:
        raise InputError(
            f"{source}: {name} {some(map(repr, carrying))} carry energy between investment "
            f"periods, and no levels are stored. Optimise the network, or set {cyclic}_per_period."
        )
    levels = stores.dynamic[level].reindex(network.snapshots, columns=carrying).fillna(0)
    ends, hours = levels.groupby(level=0).last(), network.snapshot_weightings["stores"][period]
    for store in carrying:
        own = list(active.columns[active.loc[store]])
        if own[0] != period or static.at[store, cyclic]:
            kept = (1 - static.at[store, "standing_loss"]) ** hours.iloc[0]
            static.loc[store, initial] = max(kept * ends.at[own[own.index(period) - 1], store], 0)
        static.loc[store, cyclic] = False
        last = period, hours.index[-1]
        stores.dynamic[f"{level}_set"].loc[last, store] = max(ends.at[period, store], 0)
