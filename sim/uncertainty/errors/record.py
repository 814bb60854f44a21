"""An hourly record of forecasts and what came, and the error curve that it shows."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from sim.uncertainty.errors.arma import ErrorCurve
from sim.uncertainty.errors.model import GATE_HOURS
from sim.uncertainty.errors.regression import regress
from solvers.model.arrays import Bools, Floats, Ints
from solvers.model.quantities import SOLAR, WIND, most_expected_mw

DAY_HOURS = 24
PAST_ERRORS = 3  # how many hours of errors a prediction looks back on
LEAST_HOURS = 48  # in a record
SHARE_LIMITS = (-0.5, 2.0)  # real readings do stray beyond 0 and the capacity
_LEAST_SAMPLES = 20  # for a regression to be worth making


@dataclass(frozen=True, eq=False)
class Record:
    """Consecutive hours from a midnight on, as shares of capacity. NaN marks a gap.

    Solar has no error at night, so its actual values are NaN there too, but those are no gaps.
    """

    day_ahead: Floats
    actual: Floats
    intraday: Floats | None = None
    intraday_lead_hours: int | None = None  # given along with `intraday`
    quantity: str = WIND

    def __post_init__(self) -> None:
        object.__setattr__(self, "actual", np.where(self.night, np.nan, self.actual))

    @property
    def night(self) -> Bools:
        return (self.day_ahead <= 0) & (self.quantity == SOLAR)

    @property
    def most(self) -> Floats:
        """What a draw or a forecast can reach in each hour."""
        if self.quantity == SOLAR:
            return most_expected_mw(SOLAR, self.day_ahead.clip(0), 1.0)
        return np.ones(len(self.day_ahead))

    def seen(self, changes: Floats) -> Floats:
        """Errors or updates as a forecast is made from them: 0 at night."""
        return np.where(self.night, 0.0, changes)

    @property
    def errors(self) -> Floats:
        """Actual less day-ahead."""
        return self.actual - self.day_ahead

    @property
    def updates(self) -> Floats | None:
        """Intraday less day-ahead: what the intraday forecast expects the error to be."""
        return None if self.intraday is None else self.intraday - self.day_ahead

    @property
    def seen_updates(self) -> Floats | None:
        return None if self.updates is None else self.seen(self.updates)

    @property
    def gaps(self) -> Bools:
        known = self.errors if self.intraday is None else self.errors + self.intraday
        return np.isnan(self.seen(known))

    def whole_days(self, hours: int = DAY_HOURS) -> Ints:
        """The midnights that are followed by so many hours without a gap."""
        gaps_before = np.concatenate([[0], self.gaps.cumsum()])
        starts = np.arange(0, len(self.actual) - hours + 1, DAY_HOURS)
        return starts[gaps_before[starts + hours] == gaps_before[starts]]

    def describe(self) -> dict[str, Any]:
        series = {"day_ahead": self.day_ahead, "actual": self.actual, "intraday": self.intraday}
        return {"intraday_lead_hours": self.intraday_lead_hours} | {
            name: [None if np.isnan(share) else share for share in shares.tolist()]
            for name, shares in series.items()
            if shares is not None
        }


def delayed(series: Floats, hours: int, fill: float) -> Floats:
    """The value from `hours` earlier along the last axis, and `fill` where there is none."""
    result = np.full_like(series, fill)
    if hours < series.shape[-1]:
        result[..., hours:] = series[..., : series.shape[-1] - hours]
    return result


def regress_known(features: Floats, target: Floats) -> tuple[Floats, Floats] | None:
    """`regress` on the samples without a gap, or None if they are too few."""
    known = np.isfinite(target + features.sum(axis=0))
    return regress(features[:, known], target[known]) if known.sum() >= _LEAST_SAMPLES else None


def measure_curve(record: Record) -> ErrorCurve:
    """The deviation at each lead that the record has enough hours for.

    Beyond GATE_HOURS it is that of the day-ahead error in the hour of the day with this lead.
    Up to there it is what stays unknown of an error once those this many hours older are seen,
    which under (24) is the same curve. Each day has its own forecast, so no pair spans midnight.
    """
    errors = record.errors
    bias = float(np.nanmean(errors))
    deviations = _by_daylight(record) if record.quantity == SOLAR else _by_hour(errors, bias)
    sd_percent = tuple(round(100 * float(deviation), 4) for deviation in deviations.values())
    return ErrorCurve(tuple(deviations), sd_percent, round(100 * bias, 4))


def _past(errors: Floats, lead: int) -> Floats:
    return np.stack([delayed(errors, lead + lag, np.nan) for lag in range(PAST_ERRORS)])


def _by_hour(errors: Floats, bias: float) -> dict[int, float]:
    hour_of_day = np.arange(len(errors)) % DAY_HOURS
    deviations = {}
    for lead in range(1, GATE_HOURS + 1):
        same_day = hour_of_day >= lead + PAST_ERRORS - 1
        if fit := regress_known(_past(errors, lead)[:, same_day], errors[same_day]):
            deviations[lead] = fit[1].std(ddof=PAST_ERRORS + 1)
    for hour in range(DAY_HOURS):
        known = errors[(hour_of_day == hour) & np.isfinite(errors)]
        if len(known) >= 2:
            deviations[GATE_HOURS + 1 + hour] = np.sqrt(np.mean((known - bias) ** 2))
    return deviations


def _by_daylight(record: Record) -> dict[int, float]:
    """The size of solar's error follows the sun's height more than the lead.

    So the day-ahead error has one point for all daylight, at its mean lead. A short lead has the
    share of it that stays unknown between hours of daylight so far apart.
    """
    errors = record.errors
    hour_of_day, whole = np.arange(len(errors)) % DAY_HOURS, float(np.nanstd(errors))
    deviations = {}
    for lead in range(1, GATE_HOURS + 1):
        past = _past(record.seen(errors), lead)
        pairs = (hour_of_day >= lead) & np.isfinite(errors + delayed(errors, lead, np.nan))
        if fit := regress_known(past[:, pairs], errors[pairs]):
            deviations[lead] = whole * min(fit[1].std() / max(errors[pairs].std(), 1e-12), 1.0)
    return deviations | {GATE_HOURS + 1 + round(hour_of_day[np.isfinite(errors)].mean()): whole}
