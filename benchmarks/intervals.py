"""Whether intervals and margins hold as often as they claim: tables of docs/validation.md."""

import time
from dataclasses import replace

import numpy as np
import pandas as pd
from common import load_system, make_plans, model_of, print_header, print_row, with_interval

from sim.cases.loading import bundled
from sim.results.statistics.estimates import Moments, estimate
from sim.results.statistics.tally import Tally
from sim.results.text.warnings import interval_warnings
from sim.simulation.out_of_sample import LargeSample, importance_samples
from sim.simulation.sampling import Trial
from sim.uncertainty.calibration.observations import read_observations
from sim.uncertainty.calibration.settings import CalibrateSettings
from sim.uncertainty.errors.model import GATE_HOURS
from sim.uncertainty.errors.observed import errors_so_far, issue_forecast
from sim.uncertainty.errors.record import DAY_HOURS, Record
from solvers.model.workers import Workers
from tests.sim.uncertainty.builders import wind_model

LEAD_HOURS = 4
ALPHAS = 0.8, 0.9, 0.95, 0.99
ELIA_MW = 5244.491


def trial_of(bench, case, policies, preset, outages="none"):
    system = bench.cut(load_system(case))
    model = model_of(system, outages=outages)
    return Trial(system, model, make_plans(system, model, policies, search=bench.search(preset)), 0)


def coverage(bench):
    """The truth is the mean of all the largest samples together."""
    trial = trial_of(bench, "ten_unit", ["two_stage", "two_stage_searched", "three_stage"], "quick")
    seeds = bench.size({500: 2000, 5_000: 500, 100_000: 100}, {500: 3})
    samples = {
        size: [_sample(replace(trial, seed=size + seed), size) for seed in range(count)]
        for size, count in seeds.items()
    }
    truth = np.mean([[x.mean for x in estimates] for estimates, _ in samples[max(seeds)]], axis=0)
    covered = "Three costs covered", "Three savings covered"
    print_header("Realizations", "Seeds", *covered, "Runs that warn", labels=0)
    for size, found in samples.items():
        low, high = np.array([[x.ci95 for x in estimates] for estimates, _ in found]).T
        shares = ((truth >= low.T) & (truth <= high.T)).mean(axis=0)
        ranges = (f"{part.min():.1%} to {part.max():.1%}" for part in np.split(shares, 2))
        warned = np.mean([warns for _, warns in found])
        print_row(f"{size:,}", f"{len(found):,}", *ranges, f"{warned:.1%}")


def _sample(trial, size):
    """The estimate of each cost and then each saving, and whether a run would warn."""
    tally = Tally(list(trial.plans), size)
    for batch in LargeSample(trial, size, {}).days(Workers(1)):
        tally.add(*batch)
    moments = [*(policy.cost for policy in tally.policies.values()), *tally.savings.values()]
    return [one.estimate() for one in moments], bool(interval_warnings(tally, None))


def importance_sampling(bench):
    """Each estimate has its own seed and its own pilots, and their time is counted."""
    repeats, days, sampled = bench.size((100, 40_000, 10_000), (3, 400, 100))
    unserved = "Plain, MWh", "Importance sampled, MWh"
    print_header("Uncertain", *unserved, "Intervals that cover", "Less variance for the time")
    rows = ("Wind alone", "none", 100_000, ".5f"), ("With outages", "from_gate", 20_000, ".4f")
    for label, outages, plain_days, spec in rows[bench.size(0, 1) :]:
        trial = trial_of(bench, "ieee118", ["three_stage"], "default", outages)
        plain, plain_s, runs, each_s = Moments(), 0, [Moments() for _ in range(repeats)], 0
        for seed, run in enumerate(runs, 1):  # in turns, so that a slow spell falls on both
            fresh = replace(trial, seed=repeats + seed)
            plain_s += _add_unserved(plain, fresh, bench.size(plain_days, days), 0)
            each_s += _add_unserved(run, replace(trial, seed=seed), days, sampled) / repeats
        means, half_widths = np.array([(run.mean, run.half_width) for run in runs]).T
        covering = np.sum(np.abs(means - means.mean()) <= half_widths)
        gain = plain.sd**2 / plain.count * plain_s / (means.var(ddof=1) * each_s)
        found = (with_interval(x, spec) for x in (plain.estimate(), estimate(means)))
        print_row(label, *found, covering, f"{gain:.1f} times")


def _add_unserved(moments, trial, plain_days, sampled_days):
    """Returns the CPU seconds that it took."""
    began, pool = time.process_time(), Workers(1)
    sampled = importance_samples(trial, plain_days, sampled_days, pool)
    for batch in LargeSample(trial, plain_days, sampled).days(pool):
        moments.add(batch.weighed["three_stage"].unserved_mwh)
    return time.process_time() - began


def margins(bench):
    """Each month is scored by a model calibrated on those before it, by a backtest's calls."""
    case = bundled("rts_gmlc")
    wind = np.array([case.system.wind_mw, case.wind_actual_mw]) / case.system.wind_capacity_mw
    histories = {"RTS-GMLC": (Record(*wind), case.times[0])}
    if bench.elia:
        elia = read_observations(CalibrateSettings(str(bench.elia), ELIA_MW))
        histories["Elia"] = elia.record(), elia.shares.index[0]
    print_header("Data", "Model", "Margin", "alpha = 0.80", "0.90", "0.95", "0.99", labels=3)
    for data, (record, start) in histories.items():
        midnights = pd.Series(record.whole_days())
        dates = start.tz_localize(None).normalize() + pd.to_timedelta(midnights, unit="h")
        months = [days for _, days in midnights.groupby(dates.dt.to_period("M"))][1:]
        for model in ("arma", "resampled"):
            days = [day for month in bench.some(months) for day in _held(record, month, model)]
            labels = "reserve test", "its outer part", "day-ahead spare"
            for label, shares in zip(labels, np.mean(days, axis=0).T, strict=True):
                print_row(data, f"`{model}`", label, *(f"{100 * share:.1f}" for share in shares))


def _held(record, midnights, model):
    """For each day, (alphas, margins): the share of hours in which the margin was enough."""
    series, seen = (
        (record.day_ahead, record.actual, record.intraday),
        midnights.iloc[0] - GATE_HOURS,
    )
    past = (None if one is None else one[:seen] for one in series)
    errors = errors_so_far(*past, 1.0, LEAD_HOURS, None, model == "resampled")
    process = errors.around(np.zeros(DAY_HOURS), 1.0)
    by_level = {
        alpha: (process.reserve_margin(LEAD_HOURS, alpha), errors.stray(LEAD_HOURS, alpha)[0])
        for alpha in ALPHAS
    }
    for midnight in midnights:
        hours = np.arange(midnight, midnight + DAY_HOURS)
        day_ahead, actual = record.day_ahead[hours], record.actual[hours].clip(0)
        forecast = np.array(
            [issue_forecast(errors, *series, 1.0, t - LEAD_HOURS, LEAD_HOURS)[-1] for t in hours]
        )
        spare = wind_model(errors, day_ahead, 1.0).day_ahead_spare
        least = [
            [*(forecast - _at_level(table, forecast) for table in tables), day_ahead - spare(alpha)]
            for alpha, tables in by_level.items()
        ]
        yield (actual >= np.array(least)).mean(axis=2)


def _at_level(table, forecast):
    return np.minimum(np.interp(forecast, np.linspace(0, 1, len(table)), table), forecast)
