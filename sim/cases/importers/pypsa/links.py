"""PyPSA's links."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sim.cases.importers.links import Transfer, fixed_flow, on_fixed_flows
from sim.cases.importers.pypsa.assets import TOKEN_COST, Assets, times, varies
from sim.cases.importers.pypsa.branches import SWITCHING_COSTS, Branch
from sim.cases.importers.pypsa.optimum import Optimum
from sim.cases.importers.pypsa.snapshots import Snapshots
from sim.cases.keys import PypsaOptions
from solvers.model.arrays import Bools, Floats, Ints
from solvers.model.components.topology import Line

OF_COMMITMENT = (*SWITCHING_COSTS, "min_up_time", "min_down_time", "committable")
LINK_RAMPS = ("ramp_limit_up", "ramp_limit_down", "ramp_limit_start_up", "ramp_limit_shut_down")
LEAST_CABLE_EFFICIENCY = 0.8  # below it, a link converts energy and does not just carry it


class Links(NamedTuple):
    """Flows and costs are measured at `start`. The limits are (snapshots, links)."""

    assets: Assets
    start: Ints
    end: Ints
    least_mw: Floats
    most_mw: Floats
    efficiency: Floats
    cost: Floats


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
    least_pu, most_pu = (assets.series(f"p_{side}_pu", p_nom != 0) for side in ("min", "max"))
    least_mw, most_mw = times(least_pu, p_nom), times(most_pu, p_nom)
    set_mw = assets.series("p_set")
    is_crossed = (least_mw > most_mw) | (set_mw < least_mw - 1e-9) | (set_mw > most_mw + 1e-9)
    assets.refuse(is_crossed.any(axis=0), "p_min_pu, p_set and p_max_pu must rise in that order.")
    least_mw, most_mw = (np.where(np.isnan(set_mw), mw, set_mw) for mw in (least_mw, most_mw))
    pays = np.any([assets.series(cost, committable) for cost in SWITCHING_COSTS], axis=(0, 1))
    held_off = committable & (assets.constant("min_down_time", committable) > 0)
    has_minimum = committable & ((least_mw > 0) | (most_mw < 0)).any(axis=0)
    assets.leave_out(~least_mw.any(axis=0) & ~most_mw.any(axis=0) & ~pays)
    assets.refuse(
        pays | held_off | has_minimum,
        "it is committable, with costs, a minimum or a time off that cannot be represented. Make "
        "a power plant a Generator.",
    )
    assets.pass_over(*OF_COMMITMENT, "p_nom_mod", "up_time_before", "down_time_before", "p_init")
    swing_pu = most_pu.max(axis=0) - least_pu.min(axis=0)
    for ramp in LINK_RAMPS:
        counts = committable | (ramp in LINK_RAMPS[:2])
        binds = assets.series(ramp, counts, unlimited=True) < swing_pu
        assets.refuse(binds.any(axis=0), f"{ramp} could bind, which cannot be represented.")
    for port, delivers in further_ports(assets).items():
        assets.refuse(
            delivers,
            f"{port} is a further port, which cannot be represented. Make a power plant a "
            "Generator, and what another sector takes a Load.",
        )
    efficiency, cost = map(assets.constant, ("efficiency", "marginal_cost"))
    return Links(assets, start, end, least_mw, most_mw, efficiency, cost)


def link_branches(
    links: Links, kept: Bools, snapshots: Snapshots, options: PypsaOptions, notes: list[str]
) -> tuple[list[Branch], list[Transfer]]:
    """Of those that are `kept`, since they are neither parts of stores nor left out."""
    assets, start, end, least_mw, most_mw, efficiency, cost = links
    forced = kept & ((least_mw > 0) | (most_mw < 0)).any(axis=0)
    backwards = kept & (least_mw < 0).any(axis=0) & (not options.symmetric_links)
    token = backwards & (efficiency == 1) & (cost != 0) & (abs(cost) <= TOKEN_COST)
    cost = np.where(token, 0.0, cost)
    is_plain = (efficiency == 1) & (cost == 0)
    offset = forced | (backwards & ~is_plain)
    unfit = {
        "an efficiency that is not above 0 and at most 1 cannot be represented. Make what it "
        "takes a Load.": ~((efficiency > 0) & (efficiency <= 1)),
        "a negative marginal_cost cannot be represented.": cost < 0,
        "its efficiency or marginal_cost cannot be represented on one bus. Leave case.network "
        "out.": ~is_plain & ((start == end) | (options.network is False)),
        "its limits vary or it has losses or costs backwards, which needs a finite p_nom.": (
            (offset | varies(least_mw) | varies(most_mw))
            & np.isinf([least_mw, most_mw]).any((0, 1))
        ),
    }
    for cause, applies in unfit.items():
        assets.refuse(kept & applies, cause)
    kept = kept & ~np.any([*unfit.values()], axis=0) & (start != end)
    if options.network is False:
        return [], []
    branches, transfers = list[Branch](), list[Transfer]()
    for at in np.flatnonzero(kept).tolist():
        figures = {"efficiency": float(efficiency[at]), "cost_per_mwh": float(cost[at])}
        line = Line(assets.names[at], int(start[at]), int(end[at]), None, **figures)
        fixed_mw = least_mw[:, at] if offset[at] else np.zeros(len(least_mw))
        transfers += fixed_flow(line, snapshots.hourly(fixed_mw))
        branches += _limited(line, most_mw[:, at] - fixed_mw, fixed_mw - least_mw[:, at])
    names = np.array([repr(name) for name in assets.names], dtype=object)
    notes += on_fixed_flows([*names[kept & forced]], [*names[kept & offset & ~forced]])
    if token.any():
        widest_mw = snapshots.hourly(np.maximum(most_mw, -least_mw)[:, token])
        bound = (widest_mw * abs(links.cost[token])).sum()
        notes.append(
            f"The token costs of the two-way links {assets.listed(token)} are left out. PyPSA "
            f"charges them on the net flow: at most {bound:,.2f} in all, either way."
        )
    return branches, transfers


def _limited(line: Line, forth_mw: Floats, back_mw: Floats) -> Iterator[Branch]:
    """A limit that varies holds both ways or only forwards, so any other needs two links."""
    forth_varies, back_varies = varies(np.column_stack([forth_mw, back_mw]))
    if (forth_varies or back_varies) and back_mw.any() and (forth_mw != back_mw).any():
        back = replace(line, name=f"{line.name} back", from_bus=line.to_bus, to_bus=line.from_bus)
        yield from _limited(line, forth_mw, 0 * back_mw)
        yield from _limited(back, back_mw, 0 * back_mw)
    else:
        line = replace(line, limit_mw=float(forth_mw.max()), reverse_limit_mw=float(back_mw.max()))
        yield Branch(line, forth_mw if forth_varies else None)
