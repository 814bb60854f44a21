"""A MATPOWER file's DC lines. Of the flow PF, (1 - LOSS1) x PF - LOSS0 arrives."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from sim.cases.checks.network import check_line
from sim.cases.importers.drafts import Draft
from sim.cases.importers.links import fixed_flow, on_fixed_flows
from sim.cases.importers.matpower.generators import cost_of
from sim.cases.importers.matpower.grid import FileBuses
from sim.errors import InputError
from sim.inputs.faults import Faults
from solvers.model.arrays import Floats
from solvers.model.components.topology import Line

ROUNDING = 1e-9


class DcLines(NamedTuple):
    lines: list[Line]
    drafts: list[Draft]  # of flows that are fixed
    drawn_mw: Floats  # (buses,): those flows, and the fixed losses


def dc_lines(
    tables: Mapping[str, pd.DataFrame],
    buses: FileBuses,
    is_symmetric: bool,
    faults: Faults,
    notes: list[str],
) -> DcLines:
    found = DcLines([], [], np.zeros(len(buses.names)))
    forced, two_way = list[str](), list[str]()
    for row, given in buses.in_service(tables["dcline"], "dcline"):
        start, end = buses.position[given["F_BUS"]], buses.position[given["T_BUS"]]
        link = Line(f"DC{row}", start, end, None, efficiency=1 - given["LOSS1"])
        least_mw, most_mw = given["PMIN"], given["PMAX"]
        if least_mw > most_mw or not 0 <= given["LOSS1"] < 1:
            cause = "PMIN must be at most PMAX, and LOSS1 at least 0 and below 1."
            faults.add(f"mpc.dcline, row {row}: {cause}", "link")
            continue
        check_line(link, f"mpc.dcline, row {row}", faults)
        try:
            mw, dollars = _cost_points(tables["dclinecost"], row, least_mw, most_mw)
            fixed_mw = _fixed_mw(link, mw, dollars, is_symmetric)
            transfers = fixed_flow(link, np.array([fixed_mw]))
            constant = float(np.interp(fixed_mw, mw, dollars))
            if abs(constant) > ROUNDING and not transfers:
                raise InputError(
                    f"a cost of {constant:g} $/h without flow cannot be represented. Take it off "
                    "the cost, and add it to the result."
                )
            found.lines.extend(_segments(link, mw, dollars, fixed_mw, is_symmetric))
        except InputError as error:
            faults.add(f"mpc.dclinecost, row {row}: {error}", str(error)[:12])
            continue
        found.drawn_mw[end] += given["LOSS0"]
        for draft, bus, load_mw in transfers:
            draft.figures["cost_fixed"] = constant
            found.drafts.append(draft)
            found.drawn_mw[bus] += load_mw[0]
            (two_way if least_mw <= 0 <= most_mw else forced).append(link.name)
    if found.lines or found.drafts:
        notes.append(
            "The DC lines are in use, as after MATPOWER's toggle_dcline. Any LOSS0 is load where "
            "they end."
        )
    notes += on_fixed_flows(forced, two_way)
    return found


def _cost_points(
    costs: pd.DataFrame, row: int, least_mw: float, most_mw: float
) -> tuple[Floats, Floats]:
    """Flows from the least to the most, with 0 if it lies between, and their costs."""
    cells = cost_of(costs.loc[row], least_mw, most_mw, 0.0)[0] if row in costs.index else {}
    if cells.get("cost_quadratic"):
        raise InputError("a quadratic cost cannot be represented. Give it as points, in MODEL 1.")
    mw, dollars = (
        np.array([value for name, value in cells.items() if name.startswith(f"curve_{axis}_")])
        for axis in ("mw", "cost")
    )
    if not len(mw):
        mw = np.unique([least_mw, most_mw])
        dollars = cells.get("cost_fixed", 0.0) + cells.get("cost_linear", 0.0) * mw
    if (np.diff(np.diff(dollars) / np.diff(mw)) < -ROUNDING).any():
        raise InputError("its cost is not convex.")
    points = np.union1d(mw, np.clip(0.0, least_mw, most_mw))
    return points, np.interp(points, mw, dollars)


def _fixed_mw(link: Line, mw: Floats, dollars: Floats, is_symmetric: bool) -> float:
    """The flow from which any change loses and costs, as on our links."""
    if is_symmetric:
        return float(np.clip(0.0, mw[0], mw[-1]))
    if link.efficiency < 1:
        return float(mw[0])
    return float(min(mw[dollars <= dollars.min() + ROUNDING], key=abs))


def _segments(
    link: Line, mw: Floats, dollars: Floats, fixed_mw: float, is_symmetric: bool
) -> list[Line]:
    """A link for each price, with its MW forwards and backwards."""
    limits_mw: dict[float, list[float]] = {}
    for (low_mw, high_mw), slope in zip(pairwise(mw), np.diff(dollars) / np.diff(mw), strict=True):
        is_back = bool(high_mw <= fixed_mw)
        price = round(float(slope), 9)
        price = (abs(price) if is_symmetric else 0.0 - price) if is_back else price
        if price < 0:
            raise InputError("a cost that falls with the flow cannot be represented with losses.")
        limits_mw.setdefault(price, [0.0, 0.0])[is_back] += float(high_mw - low_mw)
    return [
        replace(
            link,
            name=link.name + f" part {number}" * (number > 1),
            limit_mw=forth_mw,
            reverse_limit_mw=back_mw,
            cost_per_mwh=price,
        )
        for number, (price, (forth_mw, back_mw)) in enumerate(
            sorted(limits_mw.items()) or [(0.0, [0.0, 0.0])], 1
        )
    ]
