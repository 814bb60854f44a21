"""What the intraday stage is worth, as a system is made more real and as a battery grows.

python benchmarks/intraday_worth.py [ieee118] [rts_gmlc] [--days 52] [--jobs N] [--folder DIR]

Each step's result is kept in the folder, so the study resumes where it stopped.
docs/intraday_worth.md has the method and the results.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from common import (
    SEARCHED,
    make_plans,
    model_of,
    print_header,
    print_row,
    search_preset,
    with_interval,
)

import sim
from sim.cases.loading import bundled
from sim.cases.window import window
from sim.results.statistics.estimates import estimate
from sim.simulation.out_of_sample import LargeSample, importance_samples
from sim.simulation.sampling import Trial
from solvers.model.workers import Workers
from tests.systems.stores import battery

BASELINE, *ADJUSTING = SEARCHED
BATTERY_HOURS, EFFICIENCY = 4, 0.92
BLOCKS = 64


class Design(NamedTuple):
    battery_bus: str
    preset: str
    effort: float
    realizations: int  # of each day
    tilted: int


DESIGNS = {
    "ieee118": Design("59", "default", 2.0, 32_000, 8000),  # the bus with the largest load
    "rts_gmlc": Design("313", "quick", 0.02, 128, 0),  # that of the data's own battery
}


class Step(NamedTuple):
    network: bool = False
    outages: bool = False
    errors: bool = False
    battery: float = 0.0  # its power, as a share of the peak load

    @property
    def outage_mode(self):
        return "from_gate" if self.outages else "none"

    @property
    def name(self):
        parts = [part for part in ("network", "outages", "errors") if getattr(self, part)]
        return "_".join(["wind", *parts, f"battery_{100 * self.battery:g}"])


LADDER = {
    "Wind alone": Step(),
    "Wind, on the network": Step(network=True),
    "Wind and outages": Step(outages=True),
    "and the other errors": Step(outages=True, errors=True),
    "and a battery of 5%": Step(outages=True, errors=True, battery=0.05),
    "and the network": Step(network=True, outages=True, errors=True, battery=0.05),
}
FULL = LADDER["and the network"]
GROWTH = [Step(outages=True, errors=True, battery=share) for share in (0.0, 0.02, 0.05, 0.15)]
STEPS = list(dict.fromkeys([*LADDER.values(), *GROWTH]))


def calibrated(folder):
    """The error curve of RTS-GMLC's own wind."""
    case = sim.load_case("rts_gmlc")
    columns = {"time": "time", "wind_actual_mw": "actual", "wind_mw": "day_ahead"}
    history = case.series[list(columns)].rename(columns=columns)
    keys = {"hydra.run.dir": folder, "capacity_mw": case.wind_capacity_mw}
    sim.calibrate(keys, history=history, quiet=True)
    return str(folder / "error_curve.yaml")


@cache
def case_of(name, network, has_solar):
    return bundled(name, network=network, **({"solar": True} if has_solar else {}))


def day_of(name, step, day, curve):
    """That day's system, and what is uncertain in it. `day` counts from 0."""
    has_solar = name == "rts_gmlc"
    case = case_of(name, step.network, has_solar)
    system = window(case, 24 * day + 1, 24).system
    if step.battery:
        power_mw, network = round(step.battery * case.system.load_mw.max()), system.network
        keys = dict.fromkeys(("charge_efficiency", "discharge_efficiency"), EFFICIENCY)
        keys["bus"] = network.topology.buses.index(DESIGNS[name].battery_bus) if network else 0
        system = replace(system, stores=(battery(24, power_mw, BATTERY_HOURS * power_mw, **keys),))
    others = ["load", *["solar"] * has_solar] * step.errors
    return system, model_of(
        system, "base", case.site_correlation, step.outage_mode, others, file=curve
    )


def operate(name, step, day, curve):
    """Each policy's mean cost and unserved energy, in each block of realizations."""
    design, (system, wind) = DESIGNS[name], day_of(name, step, day, curve)
    search = replace(search_preset(design.preset), effort=design.effort)
    plans = make_plans(system, wind, SEARCHED, seed=day, search=search)
    # The stage gets no credit for a plan that its search happened on, and that is better anyway.
    baselines = {plan.on.tobytes(): plan.on for plan in plans.values()}.values()
    alone = {f"alone {n}": replace(plans[BASELINE], on=on) for n, on in enumerate(baselines)}
    trial = Trial(system, wind, alone | {policy: plans[policy] for policy in ADJUSTING}, day)
    count, pool = design.realizations, Workers(1)
    tilted = importance_samples(trial, count, design.tilted, pool)
    batches = [batch.weighed for batch in LargeSample(trial, count, tilted).days(pool)]

    def by_block(policy, column):
        values = np.concatenate([getattr(batch[policy], column) for batch in batches])
        return values.reshape(BLOCKS, -1).mean(axis=1)

    best = min(alone, key=lambda policy: by_block(policy, "total_cost").mean())
    return pd.DataFrame(
        {
            (column, policy): by_block(best if policy == BASELINE else policy, column)
            for column in ("total_cost", "unserved_mwh")
            for policy in SEARCHED
        }
    )


def kept(file, *job):
    if not file.exists():
        operate(*job).to_parquet(file.with_suffix(".part"))
        file.with_suffix(".part").replace(file)
    return pd.read_parquet(file)


def gathered(days):
    """A step's sample: the blocks of its one day, or else the means of its days."""
    sample = days[0] if len(days) == 1 else pd.DataFrame([day.mean() for day in days])
    return sample.total_cost, sample.unserved_mwh.mean()


def saving(before, after):
    saved = estimate(before - after)
    return f"{with_interval(saved)} ({saved.mean / before.mean():z.2%})"


def worth(costs):
    return [saving(costs[BASELINE], costs[policy]) for policy in ADJUSTING]


def print_tables(system, samples):
    saves = [f"`{policy}` saves" for policy in ADJUSTING]
    print_header(f"`{system}`", "Cost, $", *saves, "Unserved, MWh")
    for label, step in LADDER.items():
        costs, unserved = samples[step]
        shed = " / ".join(f"{unserved[policy]:.2f}" for policy in SEARCHED)
        print_row(label, f"{costs[BASELINE].mean():,.0f}", *worth(costs), shed)
    print_header("Battery", "It saves", *saves, "Change in the last")
    without = samples[GROWTH[0]][0]
    for step in GROWTH:
        costs = samples[step][0]
        before, after = (sample[BASELINE] - sample[ADJUSTING[-1]] for sample in (without, costs))
        own = saving(without[BASELINE], costs[BASELINE]), with_interval(estimate(after - before))
        saved, change = own if step.battery else ("", "")
        print_row(f"{step.battery:.0%}", saved, *worth(costs), change)


def study(name, folder, day_count, pool):
    folder.mkdir(parents=True, exist_ok=True)
    days, curve = dict.fromkeys(STEPS, range(1)), None
    if name == "rts_gmlc":  # the middle days of equal parts of the year
        some = ((np.arange(day_count) + 0.5) * 366 / day_count).astype(int).tolist()
        days = dict.fromkeys(STEPS, some) | {FULL: range(366)}
        curve = calibrated(folder / "calibration")
    jobs = {
        step: [
            pool.submit(kept, folder / f"{day}_{step.name}.parquet", name, step, day, curve)
            for day in days[step]
        ]
        for step in STEPS
    }
    print_tables(name, {step: gathered([job.result() for job in jobs[step]]) for step in STEPS})


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("systems", nargs="*", default=list(DESIGNS), help="by default, both")
    parser.add_argument("--days", type=int, default=52, help="of RTS-GMLC, but in its full case")
    parser.add_argument("--jobs", type=int, help="runs at a time; by default one for each core")
    parser.add_argument("--folder", type=Path, default=Path("outputs/intraday_worth"))
    options = parser.parse_args()
    with ProcessPoolExecutor(options.jobs) as workers:
        for name in options.systems:
            study(name, options.folder / name, options.days, workers)
