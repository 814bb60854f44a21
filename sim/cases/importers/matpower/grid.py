"""A MATPOWER file's buses and branches, by the conventions of its DC model."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from sim.cases.checks.network import check_line
from sim.inputs.faults import Faults
from sim.inputs.limits import MAX_BUSES, check_count
from sim.inputs.tables.table import as_name
from sim.words import counted, some
from solvers.model.components.topology import BASE_MVA, Line

ISOLATED = 4
FULL_CIRCLE_DEG = 360


class FileBuses:
    """Those that are not isolated, and what stands at them."""

    def __init__(self, table: pd.DataFrame, faults: Faults, notes: list[str]) -> None:
        self._faults, self._notes, self._listed = faults, notes, set(table["BUS_I"])
        for row, number in table["BUS_I"][table["BUS_I"].duplicated()].items():
            faults.add(f"mpc.bus, row {row}: bus {number:g} is listed twice.", "twice")
        live, apart = (table[(table["BUS_TYPE"] == ISOLATED) == side] for side in (False, True))
        check_count(len(live), MAX_BUSES, "buses", faults.source)
        if len(apart):
            notes.append(
                f"Left out as isolated, with {apart['PD'].sum():,.1f} MW of load: bus "
                f"{some(map(as_name, apart['BUS_I']))}."
            )
        if live["GS"].any():
            notes.append(f"The shunts' {live['GS'].sum():,.1f} MW count as load.")
        self.names = tuple(map(as_name, live["BUS_I"]))
        self.load_mw = (live["PD"] + live["GS"]).to_numpy()
        self.position = {number: bus for bus, number in enumerate(live["BUS_I"])}

    def in_service(self, table: pd.DataFrame, name: str) -> Iterator[tuple[Any, pd.Series]]:
        status, *ends = (
            ("GEN_STATUS", "GEN_BUS") if name == "gen" else ("BR_STATUS", "F_BUS", "T_BUS")
        )
        for end in ends:
            for row, bus in table[end][~table[end].isin(self._listed)].items():
                self._faults.add(
                    f"mpc.{name}, row {row}, column {end}: there is no bus {bus:g}.", end
                )
        kept = (table[status] > 0) & table[ends].isin(list(self.position)).all(axis=1)
        if not kept.all():
            self._notes.append(f"Out of service in mpc.{name}: row {some(table.index[~kept])}.")
        return table[kept].iterrows()


def branches_of(
    tables: Mapping[str, pd.DataFrame],
    base_mva: float,
    buses: FileBuses,
    faults: Faults,
    notes: list[str],
) -> list[Line]:
    lines, narrowed = [], 0
    for row, branch in buses.in_service(tables["branch"], "branch"):
        reactance_pu = branch["BR_X"] * (branch["TAP"] or 1.0) * BASE_MVA / base_mva
        rate_mw = branch["RATE_A"] or math.inf
        least_mw, most_mw = _angle_flows_mw(branch, reactance_pu)
        limits_mw = min(rate_mw, most_mw), min(rate_mw, -least_mw)
        narrowed += min(limits_mw) < rate_mw
        ends = buses.position[branch["F_BUS"]], buses.position[branch["T_BUS"]]
        lines.append(Line(f"L{row}", *ends, reactance_pu, *limits_mw, branch["SHIFT"]))
        _check(lines[-1], f"mpc.branch, row {row}", faults)
    if narrowed:
        notes.append(f"ANGMIN and ANGMAX narrow the limits of {counted(narrowed, 'line')}.")
    return lines


def _angle_flows_mw(branch: pd.Series, reactance_pu: float) -> list[float]:
    """The least and the most flow that the limits on its angle allow."""
    least, most = branch.get("ANGMIN", 0), branch.get("ANGMAX", 0)
    if least == most == 0 or reactance_pu == 0:
        return [-math.inf, math.inf]
    angles = (x if abs(x) < FULL_CIRCLE_DEG else math.copysign(math.inf, x) for x in (least, most))
    return sorted(math.radians(x - branch["SHIFT"]) * BASE_MVA / reactance_pu for x in angles)


def _check(line: Line, place: str, faults: Faults) -> None:
    check_line(line, place, faults)
    if min(line.limit_mw, line.reverse_limit_mw) < 0:
        faults.add(f"{place}: its limits must allow a flow of 0.", "limits")
