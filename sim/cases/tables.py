"""A case as the tables of the input files, which read back as the same case."""

from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from sim.cases.case_data import CaseData
from sim.cases.stored import OBSERVED
from solvers.model.system import SERIES, PiecewiseCost, System, Unit


def units_frame(system: System) -> pd.DataFrame:
    in_categories = any(len(u.start_costs) > 2 or u.start_costs[0][0] > 1 for u in system.units)
    return pd.DataFrame([_row(unit, in_categories) for unit in system.units])


def series_frame(case: CaseData) -> pd.DataFrame:
    hours = np.arange(1, case.system.hours + 1)
    clock = {"hour": hours} if case.times is None else {"time": case.times}
    known = {name: getattr(case.system, name) for name in SERIES}
    observed = {name: getattr(case, name) for name in OBSERVED if getattr(case, name) is not None}
    return pd.DataFrame(clock | known | observed, copy=True)


def _row(unit: Unit, in_categories: bool) -> dict[str, Any]:
    row = {key: value for key, value in vars(unit).items() if key not in ("cost", "start_costs")}
    del row["bus"]
    row["initial_mw"] = np.nan if unit.initial_mw is None else unit.initial_mw
    if isinstance(unit.cost, PiecewiseCost):
        for number, (mw, dollars) in enumerate(zip(*vars(unit.cost).values(), strict=True), 1):
            row |= {f"curve_mw_{number}": mw, f"curve_cost_{number}": dollars}
    else:
        row |= {f"cost_{part}": dollars for part, dollars in asdict(unit.cost).items()}
    if in_categories:
        for number, (hours, dollars) in enumerate(unit.start_costs, 1):
            row |= {f"start_category_h_{number}": hours, f"start_category_cost_{number}": dollars}
        return row
    row["start_cost"] = unit.start_costs[0][1]
    for hours, dollars in unit.start_costs[1:]:
        row |= {"cold_start_cost": dollars, "cold_after_h": hours - 1}
    return row
