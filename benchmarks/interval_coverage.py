"""How often a 95% interval on plain days covers the true mean, and whether the run warns.

    python benchmarks/interval_coverage.py [key=value ...]

Plans are made once. Each of many seeds then gives a sample, and the truth is the mean of all the
largest samples together.
"""

import sys
import tempfile

import numpy as np

import sim
from sim.cases.stored import from_json
from sim.inputs.format import Format
from sim.policies.commitment import read_commitments
from sim.policies.plans import Plan
from sim.results.statistics.tally import Tally
from sim.results.text.warnings import interval_warnings
from sim.results.writing.files import read_json
from sim.simulation.out_of_sample import LargeSample
from sim.simulation.sampling import Trial
from sim.terminal.text import show_table
from sim.uncertainty.errors.loading import errors_from_description
from sim.uncertainty.scenarios.model import ScenarioModel
from solvers.model.quantities import WIND
from solvers.model.rules import Rules
from solvers.model.workers import Workers

SETTINGS = ["+case=ten_unit", "search=quick", "policies=[two_stage,two_stage_searched,three_stage]"]
SEEDS_BY_SIZE = {500: 2000, 5_000: 500, 100_000: 100}


def stored_trial(results: sim.Results) -> Trial:
    system = from_json(read_json(results.path / "case.json")).system
    errors = errors_from_description(read_json(results.path / "wind.json"))
    schedules = read_commitments(results.path / "commitment.csv", system, Format()).plans
    plans = {
        name: Plan(schedules[name], Rules.from_json(rules))
        for name, rules in read_json(results.path / "rules.json").items()
    }
    return Trial(system, ScenarioModel.of(system, {WIND: errors}), plans, 0)


def sample(trial: Trial, seed: int, size: int):
    """The estimate of each cost and saving, and whether the run would warn."""
    seeded = Trial(trial.system, trial.wind, trial.plans, seed)
    tally = Tally(list(trial.plans), size)
    for batch in LargeSample(seeded, size, {}).days(Workers(1)):
        tally.add(*batch)
    costs = {f"cost of {name}": policy.cost.estimate() for name, policy in tally.policies.items()}
    savings = {" over ".join(pair): saving.estimate() for pair, saving in tally.savings.items()}
    return costs | savings, bool(interval_warnings(tally, None))


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        planned = sim.run(SETTINGS, sys.argv[1:], {"hydra.run.dir": folder}, workers=1, quiet=True)
        print(planned.summary[["policy", "confirmed_shedding_days"]].to_string(index=False))
        trial = stored_trial(planned)
    samples = {
        size: [sample(trial, size + seed, size) for seed in range(seeds)]
        for size, seeds in SEEDS_BY_SIZE.items()
    }
    largest = [estimates for estimates, _ in samples[max(samples)]]
    rows = []
    for name in largest[0]:
        truth = np.mean([estimates[name].mean for estimates in largest])
        for size, found in samples.items():
            intervals = np.array([estimates[name].ci95 for estimates, _ in found])
            covered = (intervals[:, 0] <= truth) & (truth <= intervals[:, 1])
            fragile = np.array([estimates[name].fragile for estimates, _ in found])
            warned = np.array([warns for _, warns in found])
            shares = (f"{x.mean():.1%}" for x in (covered, fragile, warned, ~covered & ~warned))
            rows.append([name, f"{size:,}", str(len(found)), *shares])
    headers = ["Figure", "Sample", "Seeds", "Covered", "Fragile", "Run warns", "Missed, no warning"]
    show_table(headers, rows)


if __name__ == "__main__":
    main()
