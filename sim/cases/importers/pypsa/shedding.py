"""The generators that stand for shed load, and the patterns that tell a generator's kind."""

import re
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from sim.cases.importers.pypsa.assets import Assets
from sim.cases.keys import PypsaOptions
from sim.errors import InputError
from sim.words import Caveat, some
from solvers.model.arrays import Bools, Floats, Ints
from solvers.model.components.unit import Unit


def matching(generators: Assets, options: PypsaOptions, key: str) -> Bools:
    try:
        matches = re.compile(getattr(options, key), re.IGNORECASE).search
    except re.error as error:
        raise InputError(f"case.{key} is not a regular expression: {error}.") from None
    labels = zip(generators.text("carrier"), generators.names, strict=True)
    return np.array([bool(matches(carrier or name)) for carrier, name in labels], dtype=bool)


def idle_shedding(
    generators: Assets, buses: Ints, store_buses: Ints, link_ends: Ints, options: PypsaOptions
) -> Bools:
    """Those at a store's own bus, where PyPSA-Eur puts one too, if its neighbours have theirs."""
    static, sheds = generators.static, matching(generators, options, "shedding_pattern")
    with np.errstate(all="ignore"):
        prices = (static["marginal_cost"] / static["sign"]).to_numpy(dtype=float)
    sheds &= (prices > prices[~sheds].max(initial=0)) & (static["p_min_pu"] == 0).to_numpy()
    idle = sheds & np.isin(buses, np.setdiff1d(store_buses, buses[~sheds]))
    for at in np.flatnonzero(idle):
        neighbours = link_ends[:, (link_ends == buses[at]).any(axis=0)]
        as_cheap = sheds & (prices <= 1.001 * prices[at])  # but for noise, which losses outweigh
        idle[at] = np.isin(neighbours, buses[as_cheap]).all()
    return idle


def shedding_units(
    units: Sequence[Unit], named: Collection[str], series: Mapping[str, Floats], notes: list[str]
) -> tuple[str, ...]:
    """Load is shed last, so one that is cheaper than a real unit is a unit itself."""
    highest, prices = 0.0, {}
    for unit in units:
        hourly = series.get(f"cost_linear@{unit.name}", np.zeros(1))
        swings = hourly - hourly.mean()
        if unit.name in named:
            prices[unit.name] = unit.full_load_price + swings.min()
        elif segments := unit.cost.segments(unit.pmin_mw, unit.pmax_mw):
            highest = max(highest, segments[-1].last_price + swings.max())
    if cheap := [repr(name) for name, price in prices.items() if price < highest]:
        notes.append(
            Caveat(
                f"{some(cheap)} match case.shedding_pattern, but cost less than some unit. So "
                "they are units, and their output does not count as unserved energy."
            )
        )
    if last := tuple(name for name, price in prices.items() if price >= highest):
        notes.append(
            f"By case.shedding_pattern, {some(map(repr, last))} shed load. In solve they are "
            "units, as in PyPSA, and their output is load that is not served."
        )
    return last
