"""PyPSA's lines, transformers and links."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sim.cases.importers.pypsa.assets import Assets, times, varies
from sim.cases.importers.pypsa.optimum import Optimum
from solvers.model.arrays import Bools, Floats, Ints
from solvers.model.components.topology import BASE_MVA, Line

PASSIVE = ("lines", "transformers")
# The library folds these into the effective impedance, or needs them for a power flow alone.
OF_IMPEDANCE = ("g", "b", "model", "num_parallel", "tap_ratio", "tap_side", "tap_position")
SWITCHING_COSTS = ("stand_by_cost", "start_up_cost", "shut_down_cost")
OF_COMMITMENT = (*SWITCHING_COSTS, "min_up_time", "min_down_time", "committable")
LINK_RAMPS = ("ramp_limit_up", "ramp_limit_down", "ramp_limit_start_up", "ramp_limit_shut_down")
LEAST_CABLE_EFFICIENCY = 0.8  # below it, a link converts energy and does not just carry it


class Links(NamedTuple):
    """Flows and costs are measured where a link draws, at `start`."""

    assets: Assets
    start: Ints
    end: Ints
    least_mw: Floats
    most_mw: Floats
    efficiency: Floats
    cost: Floats


def reactances(grid: Any) -> pd.DataFrame:
    """By kind and name, each active branch's `reactance_pu`, and whether its flow `is_free`.

    Kirchhoff's voltage law does not hold a branch without circuits, nor one that is in no loop.
    """
    import networkx as nx  # it comes with PyPSA

    table = pd.concat({name: grid.components[name].static for name in PASSIVE})
    table = table[table["active"].astype(bool)]
    is_ac = table["sub_network"].map(grid.components["sub_networks"].static["carrier"]) == "AC"
    reactance_pu = BASE_MVA * table["x_pu_eff"].where(is_ac, table["r_pu_eff"]).astype(float)
    is_free = np.isinf(table["x_pu"].astype(float)) | np.isinf(reactance_pu)
    if not (usable := reactance_pu.fillna(0) != 0).all():
        graph = nx.Graph()  # a branch is a node too, so that parallel ones make a loop
        for key, row in table[~is_free].iterrows():
            graph.add_edges_from([(row["bus0"], key), (key, row["bus1"])])
        radial = {end for bridge in nx.bridges(graph) for end in bridge}
        is_free |= ~usable & np.array([key in radial for key in table.index])
    return pd.DataFrame({"reactance_pu": reactance_pu, "is_free": is_free})


def passive_lines(
    assets: Assets, grid: Any, table: pd.DataFrame, position: Mapping[str, int], optimum: Optimum
) -> list[Line]:
    """`grid` has the values of the standard types, and `table` is of `reactances`."""
    static = grid.components[assets.list_name].static.loc[assets.static.index]
    table = table[table.index.get_level_values(0) == assets.list_name]
    reactance_pu, is_free = table["reactance_pu"].to_numpy(float), table["is_free"].to_numpy(bool)
    starts, ends = (assets.buses(end, position) for end in ("bus0", "bus1"))
    typed = (static["type"] != "").to_numpy()
    for attribute in ("x", "r"):
        assets.constant(attribute, ~typed, unlimited=True)
    assets.pass_over(*OF_IMPEDANCE, "s_nom_mod")
    rating_mw, shift_deg = optimum.capacity(assets, "s_nom", True), np.zeros(len(assets))
    has_angle = (static["carrier"] == "AC").to_numpy() if assets.kind == "Line" else True
    if assets.kind == "Transformer":
        rating_mw = np.where(typed & ~assets.flag("s_nom_extendable"), static["s_nom"], rating_mw)
        is_own = ~typed | assets.has_series("phase_shift")
        shift_deg = np.where(
            is_own, assets.constant("phase_shift", ~is_free), static["phase_shift"]
        )
        is_chosen = assets.constant("phase_shift_min") < assets.constant("phase_shift_max")
        assets.refuse(
            is_chosen & ~is_free, "a phase shift that is optimised cannot be represented."
        )
    limit_mw = times(assets.series("s_max_pu", rating_mw != 0), rating_mw)
    assets.refuse(varies(limit_mw), "s_max_pu varies in time, which cannot be represented.")
    assets.refuse(limit_mw[0] < 0, "s_max_pu is negative.")
    is_unusable = ~is_free & (np.nan_to_num(reactance_pu) == 0)
    assets.refuse(
        is_unusable, "its effective x, or in a DC grid its r, is 0, and it is part of a loop."
    )
    angle_deg = assets.constant("v_ang_max", has_angle)
    with np.errstate(all="ignore"):  # without a reactance, no angle is a limit
        forth_mw, back_mw = (
            np.fmin(limit_mw[0], np.radians(deg) / static["x_pu_eff"].abs().to_numpy(float))
            for deg in (angle_deg - shift_deg, angle_deg + shift_deg)
        )
    assets.refuse(
        np.minimum(forth_mw, back_mw) < np.minimum(limit_mw[0], 0),
        "v_ang_max must allow a flow of 0.",
    )
    columns = (starts, ends, reactance_pu, forth_mw, back_mw, shift_deg, is_free)
    rows = zip(assets.names, *(column.tolist() for column in columns), strict=True)
    return [
        Line(name, start, end, None if free else pu, forth, back, 0.0 if free else shift)
        for name, start, end, pu, forth, back, shift, free in rows
    ]


def further_ports(assets: Assets) -> dict[str, Bools]:
    """Which links deliver at each. PyPSA takes in such columns only when it optimises."""
    ports = {}
    for column in assets.static.columns:
        if port := re.fullmatch(r"bus([2-9]|[1-9]\d+)", str(column)):
            efficiency = f"efficiency{port[1]}"
            assets.pass_over(efficiency, f"delay{port[1]}")
            delivers = assets.has_series(efficiency) | (assets.static.get(efficiency, 1) != 0)
            ports[column] = np.array(assets.text(column), dtype=bool) & np.asarray(delivers)
    return ports


def cables(assets: Assets, electric: Bools, position: Mapping[str, int]) -> Bools:
    """The links that only carry power between `electric` buses, and so are part of the network."""
    is_cable = np.all([electric[assets.buses(end, position)] for end in ("bus0", "bus1")], axis=0)
    efficiency = assets.series("efficiency")
    carries = ((efficiency >= LEAST_CABLE_EFFICIENCY) & (efficiency <= 1)).all(axis=0)
    return is_cable & carries & ~np.any([*further_ports(assets).values()], axis=0)


def links_of(assets: Assets, position: Mapping[str, int], optimum: Optimum) -> Links:
    start, end = (assets.buses(end, position) for end in ("bus0", "bus1"))
    p_nom, committable = optimum.capacity(assets, "p_nom", True), assets.flag("committable")
    least_pu, most_pu = (assets.constant(f"p_{side}_pu", p_nom != 0) for side in ("min", "max"))
    least_mw, most_mw = times(least_pu, p_nom), times(most_pu, p_nom)
    assets.refuse((least_mw > 0) | (most_mw < 0), "its limits must allow a flow of 0.")
    pays = np.any([assets.series(cost, committable) for cost in SWITCHING_COSTS], axis=(0, 1))
    held_off = committable & (assets.constant("min_down_time", committable) > 0)
    assets.leave_out((least_mw == most_mw) & ~pays)
    assets.refuse(
        pays | held_off, "it is committable, with costs or a time off that cannot be represented."
    )
    assets.pass_over(*OF_COMMITMENT, "p_nom_mod", "up_time_before", "down_time_before", "p_init")
    swing_pu = most_pu - least_pu
    for ramp in LINK_RAMPS:
        counts = committable | (ramp in LINK_RAMPS[:2])
        binds = assets.series(ramp, counts, unlimited=True) < swing_pu
        assets.refuse(binds.any(axis=0), f"{ramp} could bind, which cannot be represented.")
    for port, delivers in further_ports(assets).items():
        assets.refuse(delivers, f"{port} is a further port, which cannot be represented.")
    efficiency, cost = map(assets.constant, ("efficiency", "marginal_cost"))
    return Links(assets, start, end, least_mw, most_mw, efficiency, cost)


def link_lines(links: Links, kept: Bools) -> list[Line]:
    for differs, attribute, default in (
        (links.efficiency != 1, "efficiency", 1),
        (links.cost != 0, "marginal_cost", 0),
    ):
        cause = (
            f"{attribute} is not {default}, which can be represented only on a store's own link."
        )
        links.assets.refuse(kept & differs, cause)
    columns = (links.start, links.end, links.most_mw, 0.0 - links.least_mw, kept)
    rows = zip(links.assets.names, *(column.tolist() for column in columns), strict=True)
    return [
        Line(name, start, end, None, *limits)
        for name, start, end, *limits, keep in rows
        if keep and start != end
    ]
