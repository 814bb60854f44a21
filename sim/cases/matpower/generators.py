"""A MATPOWER file's generators and their costs."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.polynomial import Polynomial

from sim.cases.drafts import Draft
from sim.cases.matpower.grid import FileBuses
from sim.cases.outages import MeanTimes
from sim.cases.units import Figures
from sim.errors import InputError
from sim.inputs.faults import Faults
from sim.words import some
from solvers.model.arrays import Floats

PIECEWISE, POLYNOMIAL = 1, 2


def drafts_of(
    tables: Mapping[str, pd.DataFrame],
    buses: FileBuses,
    committed: bool,
    faults: Faults,
    notes: list[str],
) -> tuple[list[Draft], Floats]:
    """Also what each bus draws in every hour, so that no unit's output is below 0."""
    gens, costs = tables["gen"], tables["gencost"]
    if len(costs) not in (len(gens), 2 * len(gens)):
        faults.add(f"mpc.gen has {len(gens):,} rows, but mpc.gencost {len(costs):,}.")
        faults.raise_if_any()
    drafts, drawn_mw, drawing, idle = [], np.zeros(len(buses.names)), [], []
    for row, gen in buses.in_service(gens, "gen"):
        name, bus, shift_mw = f"G{row}", buses.position[gen["GEN_BUS"]], max(-gen["PMIN"], 0.0)
        if gen["PMIN"] > gen["PMAX"]:
            faults.add(f"mpc.gen, row {row}: PMIN, {gen['PMIN']:g}, is above PMAX.", "limits")
            continue
        try:
            figures = _cost(costs.loc[row], gen["PMIN"], gen["PMAX"], shift_mw)
        except InputError as error:
            faults.add(f"mpc.gencost, row {row}: {error}", str(error)[:12])
            continue
        drawn_mw[bus] += shift_mw
        drawing += [name] * bool(shift_mw)
        if gen["PMAX"] + shift_mw == 0:
            idle.append(name)
            continue
        figures |= {"pmin_mw": gen["PMIN"] + shift_mw, "pmax_mw": gen["PMAX"] + shift_mw}
        figures["must_run"] = bool(shift_mw) or not committed
        if committed and 0 < gen.get("RAMP_30", 0) < np.inf:
            figures["ramp_mw"] = 2 * gen["RAMP_30"]
        drafts.append(Draft(name, bus, figures, MeanTimes() if shift_mw else None))
    if idle:
        notes.append(f"Left out, since they cannot give any power: {some(idle)}.")
    if drawing:
        notes.append(
            f"{some(drawing)} can draw power, {drawn_mw.sum():,.1f} MW in all. That is added to "
            "the load at their buses and to their output, at the same cost. They are always on."
        )
    if any("ramp_mw" in draft.figures for draft in drafts):
        notes.append("Hourly ramps are twice RAMP_30, where that is given.")
    return drafts, drawn_mw


def _cost(row: pd.Series, pmin_mw: float, pmax_mw: float, shift_mw: float) -> Figures:
    """Of the output plus `shift_mw`."""
    model, start, stop, count, *given = row.dropna()
    if model not in (PIECEWISE, POLYNOMIAL):
        raise InputError(f"MODEL is {model:g}, and must be 1 or 2.")
    needed, least = (2 * count, 2) if model == PIECEWISE else (count, 1)
    if count % 1 or count < least or needed > len(given):
        raise InputError(f"NCOST is {count:g}, which does not fit its {len(given)} figures.")
    if any(given[int(needed) :]):
        raise InputError(f"NCOST is {count:g}, but further figures follow that are not 0.")
    values = np.array(given[: int(needed)])
    if model == PIECEWISE:
        figures = _curve(
            values[::2] + shift_mw, values[1::2], pmin_mw + shift_mw, pmax_mw + shift_mw
        )
    else:
        figures = _polynomial(Polynomial(values[::-1]).trim()(Polynomial([-shift_mw, 1])))
    if pmax_mw + shift_mw == 0 and (
        dollars := figures.get("cost_fixed", figures.get("curve_cost_1"))
    ):
        raise InputError(f"it gives no power, yet costs {dollars:g} $/h. Set its cost to 0.")
    return figures | {"start_cost": start, "shutdown_cost": stop}


def _polynomial(cost: Polynomial) -> Figures:
    if cost.degree() > 2:
        raise InputError(f"its degree is {cost.degree()}, and at most 2 can be represented.")
    return dict(
        zip(
            ("cost_fixed", "cost_linear", "cost_quadratic"),
            np.pad(cost.coef, (0, 2)).astype(float).tolist(),
            strict=False,
        )
    )


def _curve(mw: Floats, dollars: Floats, pmin_mw: float, pmax_mw: float) -> Figures:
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
