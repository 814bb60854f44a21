"""PyPSA's lines, transformers and links."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from sim.cases.pypsa.assets import Assets
from solvers.model.arrays import Bools, Floats, Ints
from solvers.model.topology import BASE_MVA, Line

# The library folds these into the effective impedance, or needs them for a power flow alone.
OF_IMPEDANCE = ("g", "b", "model", "num_parallel", "tap_ratio", "tap_side", "tap_position")


class Links(NamedTuple):
    """Flows and costs are measured where a link draws, at `start`."""

    assets: Assets
    start: Ints
    end: Ints
    least_mw: Floats
    most_mw: Floats
    efficiency: Floats
    cost: Floats


def passive_lines(assets: Assets, grid: Any, position: Mapping[str, int]) -> list[Line]:
    """`grid` has the effective values, which are per unit on 1 MVA."""
    static = grid.components[assets.list_name].static
    static = static[static["active"].astype(bool)]
    starts, ends = (assets.buses(end, position) for end in ("bus0", "bus1"))
    is_ac = static["bus0"].map(grid.buses["carrier"]) == "AC"
    reactance_pu = BASE_MVA * static["x_pu_eff"].where(is_ac, static["r_pu_eff"]).to_numpy(float)
    for attribute in ("x", "r"):
        assets.constant(attribute)
    assets.pass_over(*OF_IMPEDANCE, "s_nom_mod")
    rating_mw, shift_deg = assets.capacity("s_nom"), np.zeros(len(assets))
    if assets.kind == "Transformer":
        typed = (static["type"] != "").to_numpy()
        rating_mw = np.where(typed & ~assets.flag("s_nom_extendable"), static["s_nom"], rating_mw)
        shift_deg = np.where(typed, static["phase_shift"], assets.constant("phase_shift"))
        is_free = assets.constant("phase_shift_min") < assets.constant("phase_shift_max")
        assets.refuse(is_free, "a phase shift that is optimised cannot be represented.")
    limit_mw = rating_mw * assets.constant("s_max_pu")
    assets.refuse(limit_mw < 0, "s_max_pu is negative.")
    is_unusable = (starts >= 0) & ~(np.isfinite(reactance_pu) & (reactance_pu != 0))
    assets.refuse(is_unusable, "its effective x, or in a DC grid its r, is 0 or not finite.")
    columns = (starts, ends, reactance_pu, limit_mw, limit_mw, shift_deg)
    return [Line(*row) for row in zip(assets.names, *(c.tolist() for c in columns), strict=True)]


def links_of(assets: Assets, position: Mapping[str, int]) -> Links:
    ends, p_nom = (
        [assets.buses(end, position) for end in ("bus0", "bus1")],
        assets.capacity("p_nom"),
    )
    least_mw, most_mw = (assets.constant(f"p_{end}_pu") * p_nom for end in ("min", "max"))
    assets.refuse((least_mw > 0) | (most_mw < 0), "its limits must allow a flow of 0.")
    assets.pass_over("p_nom_mod", "up_time_before", "down_time_before", "p_init")
    efficiency, cost = map(assets.constant, ("efficiency", "marginal_cost"))
    return Links(assets, ends[0], ends[1], least_mw, most_mw, efficiency, cost)


def link_lines(links: Links, kept: Bools) -> list[Line]:
    used = kept & (links.least_mw < links.most_mw)
    links.assets.refuse(
        used & (links.efficiency != 1), "links are lossless, so efficiency must be 1."
    )
    links.assets.refuse(used & (links.cost != 0), "links are free, so marginal_cost must be 0.")
    columns = (links.start, links.end, links.most_mw, 0.0 - links.least_mw, kept)
    rows = zip(links.assets.names, *(column.tolist() for column in columns), strict=True)
    return [
        Line(name, start, end, None, *limits) for name, start, end, *limits, keep in rows if keep
    ]
