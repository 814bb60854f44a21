"""Whole runs of ieee118 against a plain solve of the 10-scenario two-stage MILP to 0.1%.

python benchmarks/run_speed.py

Run it on an idle machine. The first, untimed run compiles the rules.
"""

import tempfile

from common import load_system, make_plans, print_header, print_row, run_command, timed, wind_of

from sim.policies.context import REDUCED_STREAM
from sim.policies.policy import BUNDLED
from sim.uncertainty.forecasts.sampling import generator
from sim.uncertainty.forecasts.tree import reduced_actuals
from solvers.milp.planning import plan_commitment
from solvers.milp.settings import MipSettings
from solvers.search.settings import DRAWN

RUNS = {
    "default run": ["+case=ieee118"],
    "policies=[three_stage]": ["+case=ieee118", "policies=[three_stage]"],
    "ten_unit, search=quick": ["+case=ten_unit", "search=quick"],
}


def main():
    system = load_system("ieee118")
    wind = wind_of(system)
    with tempfile.TemporaryDirectory() as scratch:
        run_command("run", "+case=ten_unit", "search=quick", f"hydra.run.dir={scratch}/compile")
        # Before the MILP, since a child process inherits its parent's peak memory.
        runs = {
            name: run_command("run", *words, f"hydra.run.dir={scratch}/{number}")
            for number, (name, words) in enumerate(RUNS.items())
        }
    count = BUNDLED["two_stage"].plan.scenarios
    wind_mw, probability, _ = reduced_actuals(wind, generator(0, REDUCED_STREAM), count, DRAWN)
    milp_s = timed(lambda: plan_commitment(system, wind_mw, probability, MipSettings(gap=1e-3)))
    print_header("Run", "Wall s", "Against the MILP", "Cores used", "Peak MB")
    print_row("two-stage MILP alone", f"{milp_s:.1f}", "1", "1", "")
    for name, used in runs.items():
        shares = f"{used.wall_s / milp_s:.2f}", f"{used.cpu_s / used.wall_s:.1f}"
        print_row(name, f"{used.wall_s:.1f}", *shares, f"{used.peak_mb:.0f}")
    one, two = (
        timed(lambda count=count: make_plans(system, wind, ["three_stage"], count), repeats=2)
        for count in (1, 2)
    )
    print_header("Search, one worker", "Two workers", "Ratio")
    print_row(f"{one:.2f} s", f"{two:.2f} s", f"{one / two:.2f}")


if __name__ == "__main__":
    main()
