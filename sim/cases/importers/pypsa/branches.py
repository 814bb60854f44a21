"""PyPSA's lines and transformers."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sim.cases.importers.pypsa.assets import Assets, times, varies
from sim.cases.importers.pypsa.optimum import Optimum
from solvers.model.arrays import Floats
from solvers.model.components.topology import BASE_MVA, Line

PASSIVE = ("lines", "transformers")
# The library folds these into the effective impedance, or needs them for a power flow alone.
OF_IMPEDANCE = ("g", "b", "model", "num_parallel", "tap_ratio", "tap_side", "tap_position")
SWITCHING_COSTS = ("stand_by_cost", "start_up_cost", "shut_down_cost")


class Branch(NamedTuple):
    line: Line
    limit_mw: Floats | None = None  # (snapshots,), if it varies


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
) -> list[Branch]:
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
    assets.refuse((limit_mw < 0).any(axis=0), "s_max_pu is negative.")
    is_unusable = ~is_free & (np.nan_to_num(reactance_pu) == 0)
    assets.refuse(
        is_unusable, "its effective x, or in a DC grid its r, is 0, and it is part of a loop."
    )
    angle_deg = assets.constant("v_ang_max", has_angle)
    with np.errstate(all="ignore"):  # without a reactance, no angle is a limit
        forth_mw, back_mw = (
            np.fmin(limit_mw, np.radians(deg) / static["x_pu_eff"].abs().to_numpy(float))
            for deg in (angle_deg - shift_deg, angle_deg + shift_deg)
        )
    assets.refuse(
        (np.minimum(forth_mw, back_mw) < np.minimum(limit_mw, 0)).any(axis=0),
        "v_ang_max must allow a flow of 0.",
    )
    varying = varies(forth_mw) | varies(back_mw)
    assets.refuse(
        varying & ((forth_mw != back_mw) | np.isinf(forth_mw)).any(axis=0),
        "s_max_pu varies in time, which needs a finite s_nom, and no v_ang_max beside a shift.",
    )
    limits_mw = forth_mw.max(axis=0), back_mw.max(axis=0)
    columns = (starts, ends, reactance_pu, *limits_mw, shift_deg, is_free)
    rows = zip(assets.names, *(column.tolist() for column in columns), strict=True)
    return [
        Branch(
            Line(name, start, end, None if free else pu, forth, back, 0.0 if free else shift),
            forth_mw[:, at] if varying[at] else None,
        )
        for at, (name, start, end, pu, forth, back, shift, free) in enumerate(rows)
    ]
