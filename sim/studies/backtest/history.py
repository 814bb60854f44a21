"""A backtest's wind, load, solar and outages. Nothing is handed out before it was known."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from sim.studies.backtest.calendar import NO_HOUR, Day, Span
from sim.studies.uncertainty import Uncertainty
from sim.uncertainty.errors.calibrated import ForecastingErrors
from sim.uncertainty.errors.loading import has_errors
from sim.uncertainty.errors.model import GATE_HOURS, ErrorModel
from sim.uncertainty.errors.observed import errors_so_far, for_series, issue_forecast
from sim.uncertainty.errors.quantity import CONFIG_GROUPS, Quantity
from sim.uncertainty.errors.resampled import LEAST_DAYS
from sim.uncertainty.scenarios.outages import draw_outages
from sim.uncertainty.scenarios.quantity import QuantityModel
from sim.uncertainty.scenarios.sampling import generator
from solvers.model.arrays import Bools, Floats, Ints
from solvers.model.quantities import WIND, ByQuantity
from solvers.model.rules import Rules
from solvers.model.scenarios import Observation


@dataclass(eq=False)
class Recorded:
    """One quantity: what came, and what is learnt and forecast from it.

    Hours are positions in the whole series.
    """

    quantity: Quantity
    day_ahead_mw: Floats
    actual_mw: Floats
    prior: ForecastingErrors
    calibration: str
    intraday_mw: Floats | None = None  # only the wind has one
    intraday_lead_hours: int = 0

    def __post_init__(self) -> None:
        self.errors = self.prior
        self._actual = self.quantity.level(self.actual_mw, self.day_ahead_mw)

    def calibrate(self, past: Ints) -> None:
        """On the hours of `Span.clock_hours_before`."""
        if self.calibration == "none":
            return

        def on_the_clock(series: Floats) -> Floats:
            return np.where(past == NO_HOUR, np.nan, series[past])

        self.errors = errors_so_far(
            on_the_clock(self.quantity.day_ahead_level(self.day_ahead_mw)),
            on_the_clock(self._actual),
            None if self.intraday_mw is None else on_the_clock(self.intraday_mw),
            self.quantity.capacity,
            self.intraday_lead_hours,
            self.prior,
            self.calibration == "resampled",
            self.quantity.name,
        )

    def issued_at(self, now: int, reach_hours: int) -> Floats:
        """(1, reach_hours), and 0 outside the data."""
        level = issue_forecast(
            self.errors,
            self.quantity.day_ahead_level(self.day_ahead_mw),
            self._actual[: max(now, 0)],
            self.intraday_mw,
            self.quantity.capacity,
            now,
            reach_hours,
        )
        hours = now + 1 + np.arange(reach_hours)
        inside = (hours >= 0) & (hours < len(self.day_ahead_mw))
        day_ahead_mw = np.where(inside, self.day_ahead_mw.take(hours, mode="clip"), 0.0)
        return self.quantity.mw(level, np.nan_to_num(day_ahead_mw))[None]


class RecordedDays:
    """An `Observable` of one realization. What the series does not record is drawn from `seed`."""

    def __init__(
        self,
        span: Span,
        prior: Uncertainty,
        calibration: str,
        intraday_lead_hours: int,
        rules: Rules,
        seed: int,
    ) -> None:
        self._span, self._prior, self._rules, data = span, prior, rules, span.data
        self.quantities: dict[str, Recorded] = {}
        for name, errors in prior.errors.items():
            actual_mw = data.actual_mw(name)
            intraday_mw = data.wind_intraday_mw if name == WIND else None
            self.quantities[name] = Recorded(
                Quantity.of(name, data.system),
                data.system.day_ahead_mw(name),
                _drawn(span, name, errors, seed) if actual_mw is None else actual_mw,
                for_series(errors, None if intraday_mw is None else intraday_lead_hours),
                "none" if actual_mw is None else calibration,  # its own curve cannot be bettered
                intraday_mw,
                intraday_lead_hours if name == WIND else 0,
            )
        self._outages = None
        if prior.outages != "none":
            seeds = generator(seed, "outages").integers(2**64, size=1, dtype=np.uint64)
            steady = prior.outages == "steady"
            self._outages = draw_outages(data.system.units, steady, seeds, span.hours)
        self._last_hour = 0  # of the day whose forecast is the latest

    @property
    def uncertainty(self) -> Uncertainty:
        """As of the last gate. The units that a plan counts on are known to be available then."""
        errors = {name: recorded.errors for name, recorded in self.quantities.items()}
        return replace(self._prior, errors=errors, outages="from_gate" if self._outages else "none")

    def open_gate(self, day: Day) -> None:
        """Receive the day's day-ahead forecast, and calibrate on the hours before its gate."""
        wind_mw = self.quantities[WIND].day_ahead_mw = self._span.data.system.wind_mw.copy()
        # The next day's forecast is not out yet, so the last hour's stands in for it.
        self._last_hour = self._span.offset + day.stop - 1
        wind_mw[self._last_hour :] = wind_mw[self._last_hour]
        past = self._span.clock_hours_before(day)
        for recorded in self.quantities.values():
            recorded.calibrate(past)

    def day_ahead(self, first: int, stop: int) -> Floats:
        """The wind, as `System.with_wind` takes it."""
        system, hours = self._span.data.system, self._span.offset + np.arange(first, stop)
        wind_mw = system.network.wind_mw if system.network else system.wind_mw
        return wind_mw[hours.clip(None, self._last_hour)]

    def issued_at(self, now: int, reach_hours: int) -> ByQuantity:
        issue = self._span.offset + now, reach_hours
        return {name: recorded.issued_at(*issue) for name, recorded in self.quantities.items()}

    def available_at(self, now: int) -> Bools | None:
        return None if self._outages is None else self._outages.available_at(now)

    def observed(self, now: int) -> Observation:
        has_forecast, hour = now >= -self._rules.lead_hours, self._span.offset + now
        forecast_mw = self.issued_at(now, self._rules.reach_hours) if has_forecast else {}
        if now < 0:
            return Observation(forecast_mw, {}, None, self.available_at(now))
        actual_mw = {name: one.actual_mw[None, hour] for name, one in self.quantities.items()}
        site_mw = self._span.data.site_actual_mw
        site_mw = None if site_mw is None else site_mw[None, hour]
        return Observation(forecast_mw, actual_mw, site_mw, self.available_at(now))


def drawn_notes(span: Span, priors: Mapping[str, ErrorModel]) -> list[str]:
    return [
        f"The series has no {name}_actual_mw, so one history of {name} is drawn from "
        f"{CONFIG_GROUPS[name]} and seed. Another seed gives another."
        for name in priors
        if span.data.actual_mw(name) is None
    ]


def unprepared_warnings(span: Span, history: RecordedDays) -> Iterator[str]:
    """Plans that expect no error and then meet one look worse than they are."""
    for name, recorded in list(history.quantities.items())[1:]:
        recorded.calibrate(span.clock_hours_before(span.days[0]))
        if recorded.errors is recorded.prior and not has_errors(recorded.prior):
            until = f", until {LEAST_DAYS} days have been seen" * (recorded.calibration != "none")
            yield (
                f"Plans meet {name}_actual_mw but expect no error in it{until}. "
                f"Set {CONFIG_GROUPS[name]}=base, or {CONFIG_GROUPS[name]}.file."
            )


def _drawn(span: Span, name: str, errors: ErrorModel, seed: int) -> Floats:
    """NaN outside the days under test.

    Each hour has one shock, and a day's error gathers those since its gate. So errors run on over
    midnight as its plan expects, and a day's do not depend on which others are tested.
    """
    system = span.data.system
    quantity, day_ahead_mw = Quantity.of(name, system), system.day_ahead_mw(name)
    shocks = generator(seed, f"{name} history").standard_normal((1, GATE_HOURS + system.hours))
    actual_mw = np.full(system.hours, np.nan)
    for day in span.days:
        first, stop = span.offset + day.first, span.offset + day.stop
        model = QuantityModel.around(errors, quantity, day_ahead_mw[first:stop])
        actual_mw[first:stop] = model.actual(shocks[:, first : stop + GATE_HOURS])[0]
    return actual_mw
