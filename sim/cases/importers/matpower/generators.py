"""A MATPOWER file's generators and their costs."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.polynomial import Polynomial

from sim.cases.importers.drafts import Draft
from sim.cases.importers.matpower.grid import FileBuses
from sim.cases.rows import Cells
from sim.cases.tables.outages import MeanTimes
from sim.errors import InputError
from sim.inputs.faults import Faults
from sim.words import Caveat, some
from solvers.model.arrays import Floats

PIECEWISE, POLYNOMIAL = 1, 2  # the models of a cost
RAMPS_AN_HOUR = {"RAMP_30": 2, "RAMP_10": 6, "RAMP_AGC": 60}


def drafts_of(
    tables: Mapping[str, pd.DataFrame],
    buses: FileBuses,
    committed: bool,
    faults: Faults,
    notes: list[str],
) -> tuple[list[Draft], Floats]:
    """Also what each bus draws in every hour, so that no unit's Pmax, and no load, is below 0."""
    gens, costs = tables["gen"], tables["gencost"]
    if len(costs) not in (len(gens), 2 * len(gens)):
        faults.add(f"mpc.gen has {len(gens):,} rows, but mpc.gencost {len(costs):,}.")
        faults.raise_if_any()
    drafts, drawn_mw, drawing, idle = [], np.zeros(len(buses.names)), [], []
    overlong: list[int] = []
    lacks_load = buses.load_mw.sum() < 0
    ramped: dict[str, list[str]] = {}
    for row, gen in buses.in_service(gens, "gen"):
        name, bus, draws = f"G{row}", buses.position[gen["GEN_BUS"]], gen["PMIN"] < 0
        shift_mw = max(-gen["PMIN" if lacks_load else "PMAX"], 0.0)
        if gen["PMIN"] > gen["PMAX"]:
            faults.add(f"mpc.gen, row {row}: PMIN, {gen['PMIN']:g}, is above PMAX.", "limits")
            continue
        try:
            figures, has_more = cost_of(costs.loc[row], gen["PMIN"], gen["PMAX"], shift_mw)
        except InputError as error:
            faults.add(f"mpc.gencost, row {row}: {error}", str(error)[:12])
            continue
        overlong += [row] * has_more
        drawn_mw[bus] += shift_mw
        drawing += [name] * bool(shift_mw)
        if gen["PMIN"] == gen["PMAX"] <= 0:
            idle.append(name)
            dollars = figures.get("cost_fixed") or figures.get("curve_cost_1") or 0.0
            stops_freely = committed and not shift_mw and not figures["shutdown_cost"]
            if dollars < 0 or (dollars and not stops_freely):
                cause = (
                    f"it gives no power, yet costs {dollars:g} $/h, which cannot be represented."
                )
                faults.add(f"mpc.gencost, row {row}: {cause}", "idle")
            continue
        figures |= {"pmin_mw": gen["PMIN"] + shift_mw, "pmax_mw": gen["PMAX"] + shift_mw}
        figures["must_run"] = draws or not committed
        if row in tables["genfuel"].index:
            figures["fuel"] = tables["genfuel"].at[row, "fuel"]
        if committed and (column := _ramp_column(gen)):
            figures["ramp_mw"] = RAMPS_AN_HOUR[column] * gen[column]
            ramped.setdefault(column, []).append(name)
        drafts.append(Draft(name, bus, figures, MeanTimes() if draws else None))
    if idle:
        notes.append(f"Left out, since they cannot give any power: {some(idle)}.")
    if drawing:
        notes.append(
            f"{some(drawing)} draw power. {drawn_mw.sum():,.1f} MW of it is added to the load at "
            "their buses and to their output, at the same cost."
        )
    for column, names in ramped.items():
        notes.append(f"The hourly ramp of {some(names)} is {RAMPS_AN_HOUR[column]} times {column}.")
    if overlong:
        unread = "figures beyond those that NCOST counts are not read, as in MATPOWER."
        notes.append(Caveat(f"In mpc.gencost, row {some(overlong)}, {unread}"))
    return drafts, drawn_mw


def _ramp_column(gen: pd.Series) -> str | None:
    """That of the longest time. Some files, as RTS-GMLC's, repeat the MW a minute in the others."""
    given = [column for column in RAMPS_AN_HOUR if gen.get(column, 0) > 0]
    if "RAMP_AGC" in given and gen[given].nunique() == 1:
        return "RAMP_AGC"
    return next(iter(given), None)


def cost_of(row: pd.Series, pmin_mw: float, pmax_mw: float, shift_mw: float) -> tuple[Cells, bool]:
    """Of the output plus `shift_mw`; and whether the row has further figures that are not 0."""
    model, start, stop, count, *given = row.dropna()
    if model not in (PIECEWISE, POLYNOMIAL):
        raise InputError(f"MODEL is {model:g}, and must be 1 or 2.")
    needed, least = (2 * count, 2) if model == PIECEWISE else (count, 0)
    if count % 1 or count < least or needed > len(given):
        raise InputError(f"NCOST is {count:g}, which does not fit its {len(given)} figures.")
    values = np.array(given[: int(needed)] or [0.0])
    if model == PIECEWISE:
        figures = _curve(
            values[::2] + shift_mw, values[1::2], pmin_mw + shift_mw, pmax_mw + shift_mw
        )
    else:
        figures = _polynomial(Polynomial(values[::-1]).trim()(Polynomial([-shift_mw, 1])))
    return figures | {"start_cost": start, "shutdown_cost": stop}, any(given[int(needed) :])


def _polynomial(cost: Polynomial) -> Cells:
    if cost.degree() > 2:
        raise InputError(f"its degree is {cost.degree()}, and at most 2 can be represented.")
    return dict(
        zip(
            ("cost_fixed", "cost_linear", "cost_quadratic"),
            np.pad(cost.coef, (0, 2)).astype(float).tolist(),
            strict=False,
        )
    )


def _curve(mw: Floats, dollars: Floats, pmin_mw: float, pmax_mw: float) -> Cells:
    """MATPOWER carries the end segments on to the limits."""
    if (np.diff(mw) <= 0).any():
        raise InputError("the outputs of its curve must rise.")
    points = np.unique([pmin_mw, *mw[(pmin_mw < mw) & (mw < pmax_mw)], pmax_mw])
    segment = (np.searchsorted(mw, points) - 1).clip(0, len(mw) - 2)
    costs = dollars[segment] + (points - mw[segment]) * (np.diff(dollars) / np.diff(mw))[segment]
    return {
        f"curve_{axis}_{number}": value
        for axis, values in (("mw", points), ("cost", costs))
        for number, value in enumerate(values.tolist(), 1)
    }
