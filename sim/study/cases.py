"""The case of a run or a solve, cut to the hours that were asked for."""

from dataclasses import asdict, replace
from datetime import datetime
from pathlib import Path

import pandas as pd

from sim.cases import Case, input_files, load_case
from sim.config.settings import MAX_HOURS, SolveSettings, SystemKeys
from sim.errors import InputError
from solvers.system import Penalties

DAY_HOURS = 24


def load_window(settings: SolveSettings) -> Case:
    return window(load_whole(settings), settings.start, settings.hours)


def load_whole(settings: SystemKeys) -> Case:
    return load_case(settings.case, Penalties(**asdict(settings.penalties)))


def require_cheaper_than_shedding(case: Case) -> None:
    """The dispatch sheds load last, which would be wrong if a unit cost more than that."""
    penalty = case.system.penalties.unserved
    for unit in case.system.units:
        segments = unit.cost.segments(unit.pmin_mw, unit.pmax_mw)
        if (dearest := max((s.last_price for s in segments), default=0.0)) > penalty:
            raise InputError(
                f"Unit {unit.name} costs up to {dearest:,.2f} $/MWh, which is more than "
                f"penalties.unserved={penalty:g}. Raise that penalty, or leave the unit out."
            )


def files_read(settings: SystemKeys) -> dict[str, list[Path]]:
    """The user's files behind the case and the error curve."""
    curve = getattr(settings, "error_curve", {}).get("file")
    return {"case": input_files(settings.case), "error_curve": [Path(curve)] if curve else []}


def window(case: Case, start: int | str | None, hours: int | None) -> Case:
    """Without `hours`, a short series runs to its end and a long one for a day."""
    total = case.system.hours
    if start is None and hours is None:
        if total <= MAX_HOURS:
            return case
        example = 1 if case.times is None else case.times[0].date()
        raise InputError(
            f"{case.name} has {total:,} hours, and one plan covers at most {MAX_HOURS}. Pick a "
            f"window, as in start={example} hours=24, or go day by day: python -m sim backtest"
        )
    first = 0 if start is None else first_hour(case, start)
    stop = first + (hours or (total - first if total <= MAX_HOURS else DAY_HOURS))
    if stop > total:
        raise InputError(
            f"A window of {stop - first} hours runs past the series. "
            f"Set hours to at most {total - first}."
        )
    cut = {
        name: getattr(case, name)[first:stop]
        for name in ("times", "wind_actual_mw", "wind_intraday_mw")
        if getattr(case, name) is not None
    }
    note = (
        f"The window starts at {start}; the units' initial state is taken to hold just before it."
    )
    notes = (*case.notes, note) if first else case.notes
    return replace(case, system=case.system.window(first, stop), notes=notes, **cut)


def first_hour(case: Case, start: int | str) -> int:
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
