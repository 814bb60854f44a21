"""A whole run on 934 units and 48 hours, against HiGHS on that file's deterministic MILP to 1%.

python benchmarks/large_system.py
"""

import tempfile

import numpy as np
from common import load_system, model_of, print_header, print_row, run_command, with_interval

import sim
from sim.results.statistics.estimates import estimate
from sim.results.writing.files import read_json
from sim.uncertainty.scenarios.sampling import realizations
from solvers.compiled.evaluation.evaluate import CompiledEvaluator
from solvers.milp.problems.commitment import solve_commitment
from solvers.milp.settings import MipSettings
from solvers.model.rules import Rules

FILE = "ferc/2015-01-01_hw"


def main():
    system = load_system(FILE)
    with tempfile.TemporaryDirectory() as scratch:
        words = "+case=pglib", f"case.path={FILE}", "policies=[three_stage]"
        used = run_command("run", *words, f"hydra.run.dir={scratch}/run")
        results = sim.load(f"{scratch}/run")
        rules = Rules.from_json(read_json(results.path / "rules.json")["three_stage"])
        ours = results.realizations.total_cost.to_numpy()
    milp = solve_commitment(system, MipSettings(gap=0.01))
    # The MILP's plan gets the intraday stage too, on the run's own realizations.
    paths = realizations(model_of(system), 0, "evaluation", 0, len(ours), 4, rules.reach_hours)
    theirs = CompiledEvaluator(system, rules, paths).evaluate(milp.on).total_cost
    print_header(
        "Run, s", "MILP, s", "Ratio", "Peak MB", "Run's cost, $", "Saving on the MILP's plan"
    )
    times = f"{used.wall_s:.0f}", f"{milp.seconds:.0f}", f"{used.wall_s / milp.seconds:.2f}"
    saving = with_interval(estimate(theirs - ours), np.mean(theirs))
    print_row(*times, f"{used.peak_mb:.0f}", f"{ours.mean():,.0f}", saving)


if __name__ == "__main__":
    main()
