"""What a history could not determine, and where the normal model does not describe it."""

from collections.abc import Iterator, Mapping
from typing import Any

from sim.uncertainty.errors.model import GATE_HOURS
from sim.uncertainty.errors.quantity import CONFIG_GROUPS, error_base
from sim.uncertainty.errors.record import DAY_HOURS
from sim.uncertainty.errors.resampled import LEAST_DAYS
from solvers.model.quantities import LOAD, SOLAR, WIND

_YEAR_HOURS = 360 * DAY_HOURS
_FEW_HOURS = 60 * DAY_HOURS
_LEAST_HOURS_AT_A_LEVEL = 100
_POOR_FIT = 0.2  # relative miss of the curve
_HEAVY_TAILS = 1.0  # excess kurtosis
_UNEVEN = 1.5  # ratio of deviations between levels


def fit_warnings(figures: Mapping[str, Any]) -> list[str]:
    quantity = figures.get("quantity", WIND)
    return [*_undetermined(figures, quantity), *_misfits(figures, quantity)]


def _undetermined(figures: Mapping[str, Any], quantity: str) -> Iterator[str]:
    yield (
        "When the day-ahead forecast was issued is not determined. It is taken to be "
        f"{GATE_HOURS} h before the day, on the file's clock."
    )
    lead_hours = figures["intraday_lead_hours"]
    if lead_hours is None:
        yield (
            "The accuracy of a real hours-ahead forecast is not determined. "
            "Such forecasts are made from the errors seen so far."
        )
    else:
        yield (
            f"Hours-ahead accuracy is determined at {lead_hours} h only. Shorter leads use the "
            "same forecast, and longer ones are inferred from it and from the errors seen so far."
        )
    hours = figures["hours"]
    if quantity == SOLAR:  # its hours are those of daylight
        hours = max(hours, DAY_HOURS * figures["whole_days"])
    if hours < _YEAR_HOURS:
        rough = " The fit and the tails are rough." if hours < _FEW_HOURS else ""
        yield f"{hours / DAY_HOURS:.0f} days do not determine the other seasons.{rough}"
    highest = max((band["to"] for band in _populated(figures)), default=1)
    if highest < 1 and quantity != LOAD:
        yield (
            f"Forecasts above {highest:.0%} of capacity_mw are too rare to determine their errors."
        )
    if figures["whole_days"] < LEAST_DAYS:
        yield (
            f"{figures['whole_days']} days have no gap; "
            f"{CONFIG_GROUPS[quantity]}.model=resampled needs {LEAST_DAYS}."
        )


def _misfits(figures: Mapping[str, Any], quantity: str) -> Iterator[str]:
    if figures["day_ahead_sd"] < 1e-9:
        yield (
            "The error never varies. "
            f"Check that the actual {quantity} is not a copy of the forecast."
        )
        return
    worst = max(figures["by_lead"], key=lambda point: abs(point["sd"] - point["fitted"]))
    if abs(worst["sd"] - worst["fitted"]) > _POOR_FIT * worst["fitted"]:
        yield (
            f"The ARMA curve misses the data at a lead of {worst['lead_hours']} h: "
            f"{worst['fitted']:.1%} of {error_base(quantity)} against {worst['sd']:.1%}."
        )
    reasons = []
    if figures["excess_kurtosis"] > _HEAVY_TAILS:
        reasons.append(f"have heavy tails (excess kurtosis {figures['excess_kurtosis']:.1f})")
    spreads = [band["sd"] for band in _populated(figures)]
    # Resampling keeps no dependence on the load's level.
    if quantity != LOAD and spreads and max(spreads) > _UNEVEN * min(spreads):
        reasons.append(
            "vary with the forecast "
            f"(standard deviations of {min(spreads):.1%} to {max(spreads):.1%})"
        )
    if reasons:
        key = f"{CONFIG_GROUPS[quantity]}.model"
        yield f"The errors {' and '.join(reasons)}. {key}=resampled keeps this."


def _populated(figures: Mapping[str, Any]) -> list[Mapping[str, Any]]:
    return [band for band in figures["by_level"] if band["hours"] >= _LEAST_HOURS_AT_A_LEVEL]
