"""A history file as the error models' levels, with what had to be assumed about its forecasts."""

from dataclasses import asdict, dataclass

import pandas as pd

from sim.errors import InputError
from sim.inputs.history import read_history
from sim.inputs.sources import Source
from sim.uncertainty.calibration.settings import CalibrateSettings
from sim.uncertainty.calibration.shares import as_shares, planned_on
from sim.uncertainty.errors.model import GATE_HOURS
from sim.uncertainty.errors.quantity import Quantity
from sim.uncertainty.errors.record import DAY_HOURS, LEAST_HOURS, Record
from sim.words import counted
from solvers.model.quantities import SOLAR

ASSUMED_LEAD_HOURS = 4
LONGEST_LEAD_HOURS = GATE_HOURS + DAY_HOURS
_STAND_IN: tuple[str, ...] = (
    "The history has no day-ahead forecast, so the intraday one stands in for it. "
    "Every day-ahead figure here is that forecast's, and is likely to be too small.",
)
_DIGITS = 5  # of a share in the stored record: 0.05 MW in 5,000


@dataclass(frozen=True, eq=False)
class Observations:
    """`shares` has a row for every hour, and the columns actual, day_ahead and maybe intraday.

    They are a `Quantity`'s levels over its capacity. Solar has no actual value at night.
    """

    quantity: str
    shares: pd.DataFrame
    forecast: pd.Series  # the day-ahead one, as a share of the capacity or of the load's peak
    capacity_mw: float | None
    intraday_lead_hours: int | None
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    def record(self) -> Record:
        """On the local clock, so that every day has 24 hours.

        The hour that clocks skip is a gap, and of the one that they repeat the first is kept.
        """
        clock = self.shares.index.tz_localize(None).floor("h")
        shares = self.shares.set_axis(clock)[~clock.duplicated()]
        shares = shares.reindex(pd.date_range(clock[0].normalize(), clock.max(), freq="h"))
        series = {name: values.to_numpy() for name, values in shares.round(_DIGITS).items()}
        return Record(
            **series, intraday_lead_hours=self.intraday_lead_hours, quantity=self.quantity
        )


def read_observations(settings: CalibrateSettings) -> Observations:
    path, name = settings.history, settings.quantity
    history = read_history(path, asdict(settings.columns), settings.format, name)
    mw = history.frame.filter(regex="_mw$").rename(columns=lambda column: column[:-3])
    shares, warnings = as_shares(mw, Quantity(name, settings.capacity_mw or 1.0), path)
    _require_enough(shares.dropna().index, name, path)
    leads_h = history.frame.get("lead_h", pd.Series(dtype=float)).dropna()
    lead_hours = None
    if "day_ahead" not in shares:
        shares, lead_warnings = shares.rename(columns={"intraday": "day_ahead"}), _STAND_IN
    elif "intraday" in shares:
        lead_hours, lead_warnings = _intraday_lead(settings, leads_h)
    else:
        lead_warnings = _lead_unused(settings, leads_h)
    if len(leads_h) and leads_h.median() > LONGEST_LEAD_HOURS:
        lead_warnings += (
            f"The forecast has a median lead of {leads_h.median():g} h, and a day-ahead plan has "
            f"at most {LONGEST_LEAD_HOURS} h. So it overstates day-ahead errors: use a later one.",
        )
    forecast_mw = planned_on(mw)
    forecast = forecast_mw / (settings.capacity_mw or forecast_mw.max())
    remarks = history.notes, lead_warnings + warnings
    return Observations(name, shares, forecast, settings.capacity_mw, lead_hours, *remarks)


def _require_enough(known: pd.DatetimeIndex, quantity: str, path: Source) -> None:
    if len(known) < LEAST_HOURS:
        hours = "hours of daylight" if quantity == SOLAR else "hours"
        raise InputError(
            f"{path}: only {len(known)} {hours} have the actual {quantity} and every forecast. "
            f"Calibration needs {LEAST_HOURS}, and is worth little with less than a few months."
        )
    if quantity != SOLAR and (covered := known.hour.nunique()) < DAY_HOURS // 2:
        raise InputError(
            f"{path}: its figures cover only {counted(covered, 'hour')} of the day. "
            "Calibration needs at least half of them."
        )


def _lead_unused(settings: CalibrateSettings, leads_h: pd.Series) -> tuple[str, ...]:
    if settings.intraday_lead_hours is not None:
        raise InputError(
            f"intraday_lead_hours is set, but {settings.history} shows no intraday forecast. "
            "Name its column with columns.intraday."
        )
    if len(leads_h) and leads_h.median() < GATE_HOURS:
        return (
            f"The forecast taken as day-ahead has a median lead of only {leads_h.median():.1f} h, "
            "so the day-ahead errors here are too small.",
        )
    return ()


def _intraday_lead(settings: CalibrateSettings, leads_h: pd.Series) -> tuple[int, tuple[str, ...]]:
    if settings.intraday_lead_hours is not None:
        return settings.intraday_lead_hours, ()
    if len(leads_h) and 0 <= leads_h.median() <= GATE_HOURS:
        lead_hours = max(1, round(leads_h.median()))
        source = f"the median of hourly leads from {leads_h.min():g} to {leads_h.max():g} h"
    else:
        lead_hours, source = ASSUMED_LEAD_HOURS, "as the file does not tell"
    return lead_hours, (
        f"The intraday forecast's lead is taken to be {lead_hours} h, {source}. If it is shorter, "
        "hours-ahead forecasts are modelled as better than they are: set intraday_lead_hours.",
    )
