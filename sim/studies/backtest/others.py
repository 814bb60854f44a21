"""A backtest's load and solar: the series' own actual values, or one history drawn from a curve."""

from collections.abc import Iterator, Mapping

import numpy as np

from sim.studies.backtest.calendar import Span
from sim.studies.backtest.watched import Watched
from sim.uncertainty.errors.loading import has_errors
from sim.uncertainty.errors.model import GATE_HOURS, ErrorModel
from sim.uncertainty.errors.observed import for_series
from sim.uncertainty.errors.quantity import CONFIG_GROUPS, Quantity
from sim.uncertainty.errors.resampled import LEAST_DAYS
from sim.uncertainty.scenarios.others import OtherModel
from sim.uncertainty.scenarios.sampling import generator
from solvers.model.arrays import Floats
from solvers.model.quantities import Others


def what_came(span: Span, priors: Mapping[str, ErrorModel], seed: int) -> Others:
    """Of each uncertain quantity, over the whole series."""
    recorded = span.data.others_actual_mw
    return {
        name: recorded[name] if name in recorded else _drawn(span, name, prior, seed)
        for name, prior in priors.items()
    }


def watch_others(
    span: Span, priors: Mapping[str, ErrorModel], came: Others, calibration: str
) -> dict[str, Watched]:
    """A drawn history is not calibrated on, since its own curve cannot be bettered."""
    system = span.data.system
    return {
        name: Watched(
            Quantity.of(name, system),
            system.day_ahead_mw(name),
            came[name],
            for_series(prior, None),
            calibration if name in span.data.others_actual_mw else "none",
        )
        for name, prior in priors.items()
    }


def drawn_notes(span: Span, priors: Mapping[str, ErrorModel]) -> list[str]:
    return [
        f"The series has no {name}_actual_mw, so one history of {name} is drawn from "
        f"{CONFIG_GROUPS[name]} and seed. Another seed gives another."
        for name in priors
        if name not in span.data.others_actual_mw
    ]


def unprepared_warnings(span: Span, others: Mapping[str, Watched]) -> Iterator[str]:
    """Plans that expect no error and then meet one look worse than they are."""
    for name, watched in others.items():
        watched.calibrate(span.clock_hours_before(span.days[0]))
        if watched.errors is watched.prior and not has_errors(watched.prior):
            until = f", until {LEAST_DAYS} days have been seen" * (watched.calibration != "none")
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
        model = OtherModel.around(errors, quantity, day_ahead_mw[first:stop])
        actual_mw[first:stop] = model.actual(shocks[:, first : stop + GATE_HOURS])[0]
    return actual_mw
