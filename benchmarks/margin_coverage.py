"""How often the calibrated margins were enough, on months that calibration had not seen.

    python benchmarks/margin_coverage.py rts_gmlc
    python benchmarks/margin_coverage.py FILE CAPACITY_MW [--day-ahead-only]

Each month after the first is scored by a model calibrated on the months before it, through the
calls that a backtest makes. The wind of each day is also simulated, to compare the size of the
model's errors with that of the real ones.
"""

import argparse
import time

import numpy as np
import pandas as pd

from sim.cases.loading import bundled
from sim.uncertainty.calibration.observations import Observations, read_observations
from sim.uncertainty.calibration.settings import CalibrateSettings
from sim.uncertainty.errors.calibrated import CalibratedErrors
from sim.uncertainty.errors.model import GATE_HOURS
from sim.uncertainty.errors.observed import errors_so_far, issue_forecast
from sim.uncertainty.errors.record import DAY_HOURS, Record
from sim.uncertainty.scenarios.sampling import realizations
from tests.sim.uncertainty.builders import of_quantity, wind_model

LEAD_HOURS = 4
ALPHAS = (0.8, 0.9, 0.95, 0.99)
PATHS = 256


def read(arguments: argparse.Namespace) -> Observations:
    if arguments.history != "rts_gmlc":
        return read_observations(CalibrateSettings(arguments.history, arguments.capacity))
    case = bundled("rts_gmlc")
    wind = pd.DataFrame({"day_ahead": case.system.wind_mw, "actual": case.wind_actual_mw})
    capacity_mw = case.system.wind_capacity_mw
    shares = wind.set_axis(case.times) / capacity_mw
    return Observations("wind", shares, shares.day_ahead, capacity_mw, None, (), ())


def calibrated_at(record: Record, midnight: int, resample: bool) -> CalibratedErrors | None:
    seen = slice(midnight - GATE_HOURS)
    intraday = None if record.intraday is None else record.intraday[seen]
    day_ahead, actual = record.day_ahead[seen], record.actual[seen]
    return errors_so_far(day_ahead, actual, intraday, 1.0, LEAD_HOURS, None, resample)


def at_level(table: np.ndarray | tuple[float, ...], forecast: np.ndarray) -> np.ndarray:
    return np.minimum(np.interp(forecast, np.linspace(0, 1, len(table)), table), forecast)


def score_day(record: Record, midnight: int, errors: CalibratedErrors, strays: dict) -> dict:
    hours = np.arange(midnight, midnight + DAY_HOURS)
    day_ahead, actual = record.day_ahead[hours], record.actual[hours].clip(0)
    series = record.day_ahead, record.actual, record.intraday
    forecast = np.array(
        [issue_forecast(errors, *series, 1.0, t - LEAD_HOURS, LEAD_HOURS)[-1] for t in hours]
    )
    model = wind_model(errors, day_ahead, 1.0)
    paths = of_quantity(
        realizations(model, 0, "coverage", midnight * PATHS, PATHS, LEAD_HOURS, LEAD_HOURS)
    )
    simulated_miss = paths.actual_mw - paths.forecast_mw[:, :DAY_HOURS, -1]
    scores = {
        ("mean square", "day-ahead, real"): (actual - day_ahead) ** 2,
        ("mean square", "day-ahead, model"): (paths.actual_mw - day_ahead) ** 2,
        ("mean square", "hours-ahead, real"): (actual - forecast) ** 2,
        ("mean square", "hours-ahead, model"): simulated_miss**2,
    }
    for alpha, (margin, fall) in strays.items():
        spare = model.day_ahead_spare(alpha)
        scores["reserve test's margin", alpha] = actual >= forecast - at_level(margin, forecast)
        scores["its outer part alone", alpha] = actual >= forecast - at_level(fall, forecast)
        scores["day-ahead spare", alpha] = actual >= day_ahead - spare
        scores["mean margin asked", alpha] = at_level(margin, forecast)
    return {key: np.mean(values) for key, values in scores.items()}


def score(record: Record, first_day: pd.Timestamp, resample: bool) -> pd.DataFrame:
    """A row for each held-out day without a gap."""
    midnights = pd.Series(record.whole_days())
    months = (first_day + pd.to_timedelta(midnights, unit="h")).dt.to_period("M")
    rows, seconds = [], []
    for _, days in list(midnights.groupby(months))[1:]:
        started = time.process_time()
        if (errors := calibrated_at(record, days.iloc[0], resample)) is None:
            continue
        model = errors.around(np.zeros(DAY_HOURS), 1.0)
        strays = {
            alpha: (model.reserve_margin(LEAD_HOURS, alpha), errors.stray(LEAD_HOURS, alpha)[0])
            for alpha in ALPHAS
        }
        seconds.append(time.process_time() - started)
        rows += [score_day(record, midnight, errors, strays) for midnight in days]
    if not rows:
        raise SystemExit("The history needs two weeks before the start of a month that it covers.")
    print(f"{len(rows)} held-out days; calibration took at most {1000 * max(seconds):.0f} ms")
    return pd.DataFrame(rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("history", help="a history file, or rts_gmlc")
    parser.add_argument("capacity", type=float, nargs="?", help="installed MW")
    parser.add_argument("--day-ahead-only", action="store_true", help="ignore intraday forecasts")
    arguments = parser.parse_args()
    observations = read(arguments)
    record = observations.record()
    if arguments.day_ahead_only:
        record = Record(record.day_ahead, record.actual)
    first_day = observations.shares.index[0].tz_localize(None).normalize()
    for name, resample in (("arma", False), ("resampled", True)):
        print(f"\n{name}: ", end="")
        means = score(record, first_day, resample).mean()
        means.index = pd.MultiIndex.from_tuples(means.index)
        print("% of hours covered, and % of capacity asked, by alpha")
        by_alpha = means.drop("mean square", level=0).unstack().sort_index(axis=1)
        print((100 * by_alpha).round(1).to_string())
        print("Root mean square error, % of capacity")
        print((100 * np.sqrt(means["mean square"])).round(1).to_string())


if __name__ == "__main__":
    main()
