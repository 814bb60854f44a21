"""The case of a run or a solve, cut to the hours that were asked for."""

from dataclasses import replace
from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd

from sim.cases.case_data import OBSERVED_WIND, OTHER_ACTUALS, CaseData, refuse_gaps
from sim.cases.checks.terms import marginal_costs
from sim.errors import InputError
from sim.inputs.limits import MAX_PLAN_HOURS
from solvers.model.components.renewables import RENEWABLES
from solvers.model.system import System

DAY_HOURS = 24
ROUNDING_MWH = 1e-9


def require_cheaper_than_shedding(case: CaseData) -> None:
    """The dispatch sheds load last, and overgenerates last, which no price may make wrong."""
    system, penalties = case.system, case.system.penalties
    prices = {
        f"Unit {unit.name}": (marginal_costs(unit), "leave the unit out") for unit in system.units
    }
    for kind, costs in zip(RENEWABLES, system.renewable_prices, strict=True):
        ends = np.array([np.min(costs)]), np.array([np.max(costs)])
        prices[f"The {kind}"] = ends, f"change {kind}_cost"
    for name, ((lowest, highest), remedy) in prices.items():
        if (highest > penalties.unserved).any():
            at, extreme = np.nanargmax(highest), f"up to {np.nanmax(highest):,.2f}"
            limit = f"more than penalties.unserved={penalties.unserved:g}"
        elif (lowest < -penalties.overgeneration).any():
            at, extreme = np.nanargmin(lowest), f"as little as {np.nanmin(lowest):,.2f}"
            limit = f"below minus penalties.overgeneration={penalties.overgeneration:g}"
        else:
            continue
        when = f" in hour {at + 1}" * (len(lowest) > 1)
        raise InputError(
            f"{name} costs {extreme} $/MWh{when}, which is {limit}. "
            f"Raise that penalty, or {remedy}."
        )


def require_min_mwh_held(system: System) -> None:
    """Each store must be able to keep its `min_mwh` through the system's hours."""
    for store in system.stores:
        if (most_mwh := store.least_mwh.max()) > store.energy_mwh + ROUNDING_MWH:
            lack = f"hold {most_mwh:.10g} MWh, and its energy_mwh is {store.energy_mwh:.10g}"
        elif (first_mwh := store.least_mwh[0]) > store.initial_mwh + ROUNDING_MWH:
            lack = (
                f"start with {first_mwh:.10g} MWh, and its initial_mwh is {store.initial_mwh:.10g}"
            )
        else:
            continue
        raise InputError(
            f"Store {store.name} loses more than it can charge. To keep its min_mwh of "
            f"{store.min_mwh:g} to the end of hour {system.hours:,} it must {lack}. Lower min_mwh "
            "or loss_per_hour, or raise charge_mw."
        )


def window(case: CaseData, start: int | str | None, hours: int | None) -> CaseData:
    """Without `hours`, a short series runs to its end and a long one for a day."""
    total = case.system.hours
    if start is None and hours is None:
        if total <= MAX_PLAN_HOURS:
            return _without_gaps(case)
        example = 1 if case.times is None else case.times[0].date()
        raise InputError(
            f"{case.name} has {total:,} hours, and one plan covers at most {MAX_PLAN_HOURS}. Pick "
            f"a window, as in start={example} hours=24, or go day by day: python -m sim backtest"
        )
    first = 0 if start is None else first_hour(case, start)
    stop = first + (hours or (total - first if total <= MAX_PLAN_HOURS else DAY_HOURS))
    if stop > total:
        raise InputError(
            f"A window of {stop - first} hours runs past the series. "
            f"Set hours to at most {total - first}."
        )
    note = (
        f"The window starts at {start}; the units' initial state is taken to hold just before it."
    )
    notes = (*case.notes, note) if first else case.notes
    if case.system.stores and stop - first < total:
        notes += ("The stores' initial and final levels are taken to hold at the window's ends.",)
    return _without_gaps(replace(case.window(first, stop), notes=notes))


def _without_gaps(case: CaseData) -> CaseData:
    """One plan needs nothing that is observed, so that may still be unmeasured."""
    advice = "Fill these in, or choose other hours with start and hours."
    observed = (*OBSERVED_WIND, *OTHER_ACTUALS)
    refuse_gaps((gap for gap in case.gaps if gap.column not in observed), advice)
    lacking = {str(gap.column) for gap in case.gaps}
    unmeasured: dict[str, Any] = dict.fromkeys(lacking.intersection(OBSERVED_WIND))
    if "wind_actual_mw" in unmeasured:
        unmeasured["site_actual_mw"] = None
    others = {q: mw for q, mw in case.others_actual_mw.items() if f"{q}_actual_mw" not in lacking}
    return replace(case, gaps=(), others_actual_mw=others, **unmeasured)


def first_hour(case: CaseData, start: int | str) -> int:
    """The position, from 0, of an hour given by its number from 1 or by its time."""
    if isinstance(start, int):
        if start > case.system.hours:
            raise InputError(f"start={start} is past the last hour, {case.system.hours:,}.")
        return start - 1
    if case.times is None:
        raise InputError(f"{case.name} has no times, so start must be an hour's number.")
    try:
        moment = pd.Timestamp(datetime.fromisoformat(start))
    except ValueError:
        raise InputError(
            f"start={start} is not a date like 2020-07-01 or 2020-07-01T06:00."
        ) from None
    if moment.tz is not None and case.times.tz is None:
        raise InputError(f"start={start} has a time zone, but the series has none.")
    times = case.times if moment.tz is not None else case.times.tz_localize(None)
    (matches,) = (times == moment).nonzero()
    if len(matches) > 1:
        raise InputError(f"start={start} occurs twice as the clocks go back. Add its UTC offset.")
    if len(matches) == 0:
        raise InputError(
            f"start={start} is not an hour of the series, which runs from "
            f"{case.times[0]:%Y-%m-%dT%H:%M} to {case.times[-1]:%Y-%m-%dT%H:%M}."
        )
    return int(matches[0])
