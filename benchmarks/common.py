"""What several benchmarks share."""

import io
import os
import subprocess
import sys
import tempfile
import time
import zipfile
from importlib.resources import files
from pathlib import Path
from typing import NamedTuple

import numpy as np
import yaml

from sim.cases.loading import bundled
from sim.cases.window import window
from sim.policies.planner import Planner
from sim.policies.policy import BUNDLED
from sim.policies.settings import PlanningSettings
from sim.uncertainty.errors.loading import load_errors
from sim.uncertainty.errors.quantity import CONFIG_GROUPS
from sim.uncertainty.scenarios.model import ScenarioModel
from sim.uncertainty.scenarios.sampling import realizations
from solvers.compiled.evaluation.evaluate import CompiledEvaluator
from solvers.model.quantities import WIND
from solvers.model.workers import Workers
from solvers.search.settings import SearchSettings

sys.path.append(str(Path(__file__).parents[1]))  # some benchmarks draw on the tests' fleets

# The files' own peaks understate the installed wind on calmer days.
RTS_WIND = {"wind_capacity_mw": 2507.9}
SEARCHED = ["two_stage_searched", "three_stage", "three_stage_tuned"]
BATCH = 10_000
BYTES_PER_UNIT = 1 if sys.platform == "darwin" else 1024


class Usage(NamedTuple):
    wall_s: float
    cpu_s: float
    peak_mb: float


def run_command(*words):
    return run_python("-m", "sim", *words)


def run_python(*words, **options):
    """In a process of its own. Needs Linux or macOS."""
    began, silent = time.perf_counter(), subprocess.DEVNULL
    process = subprocess.Popen([sys.executable, *words], stdout=silent, stderr=silent, **options)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"Failed: python {' '.join(words)}")
    cpu_s, peak_mb = usage.ru_utime + usage.ru_stime, usage.ru_maxrss * BYTES_PER_UNIT / 1e6
    return Usage(time.perf_counter() - began, cpu_s, peak_mb)


def load_system(name, **keys):
    """A bundled case, or a pglib-uc file such as rts_gmlc/2020-01-27."""
    if "/" not in name:
        return bundled(name, **keys).system
    return bundled("pglib", path=name, **(RTS_WIND if "rts" in name else {}), **keys).system


def networked(name):
    """ieee118, a day of RTS-GMLC such as 2020-07-05, or the seed of a random network."""
    from tests.systems.networks import networked_system

    if name.isdigit():
        return networked_system(int(name))
    if name.startswith("2020"):
        return window(bundled("rts_gmlc", network=True), name, 24).system
    return load_system(name, network=True)


def errors_of(quantity, curve="base", **keys):
    config = yaml.safe_load((files("conf") / CONFIG_GROUPS[quantity] / f"{curve}.yaml").read_text())
    return load_errors(config | keys, quantity)


def model_of(system, curve="base", site_correlation=1.0, outages="none", others=(), **keys):
    """The scenario model. `others` are load or solar, with their base curves."""
    errors = {name: errors_of(name) for name in others} | {WIND: errors_of(WIND, curve, **keys)}
    return ScenarioModel.of(system, errors, site_correlation, outages)


def make_plans(system, wind, names, workers=1, **settings):
    with Workers(workers) as pool:
        planner = Planner(system, wind, PlanningSettings(**settings), pool, {})
        return planner.plans([BUNDLED[name] for name in names])


def rules_of(system, wind, name="three_stage"):
    return Planner(system, wind, PlanningSettings(), Workers(1), {}).rules(BUNDLED[name])


def search_preset(name):
    keys = {}
    for preset in ("default", name):
        keys |= yaml.safe_load((files("conf") / "search" / f"{preset}.yaml").read_text())
    keys.pop("defaults", None)
    return SearchSettings(**keys)


def draw(wind, rules, count, stream="evaluation", first=0):
    return realizations(wind, 0, stream, first, count, rules.lead_hours, rules.reach_hours)


def confirmed_costs(system, wind, plans, count=100_000, workers=1):
    """(plans, count), on the confirming sample of a run with seed 0."""
    rules, costs = plans[0].rules, []
    with Workers(workers) as pool:
        for first in range(0, count, BATCH):
            paths = draw(wind, rules, min(BATCH, count - first), "confirm", first)
            evaluator = CompiledEvaluator(system, rules, paths)
            costs.append([evaluator.evaluate(p.on, pool, p.rules).total_cost for p in plans])
    return np.hstack(costs)


def timed(function, repeats=1):
    """The least wall time of several calls."""
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        function()
        times.append(time.perf_counter() - began)
    return min(times)


def timed_in_turns(functions, repeats):
    """The least wall time of each. Taking turns spreads the machine's slow spells over all."""
    return np.min([[*map(timed, functions)] for _ in range(repeats)], axis=0)


def with_interval(estimate, base=None):
    """In dollars, or as a share of `base`."""
    half_width = (estimate.ci95[1] - estimate.ci95[0]) / 2
    if base is None:
        return f"{estimate.mean:z,.0f} ± {half_width:,.0f}"
    return f"{estimate.mean / base:z.3%} ± {half_width / base:.3%}"


def print_row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def print_header(*cells):
    print()
    print_row(*cells)
    print("|" + "---|" * len(cells))


def checkout(commit):
    """That commit's files beside the working tree. Python that starts there imports them."""
    root = Path(__file__).parents[1]
    name = subprocess.check_output(["git", "rev-parse", "--short", commit], cwd=root, text=True)
    folder = Path(tempfile.gettempdir(), f"birandom-uc-{name.strip()}")
    if not (folder / "pyproject.toml").exists():
        archive = subprocess.check_output(["git", "archive", "--format=zip", commit], cwd=root)
        zipfile.ZipFile(io.BytesIO(archive)).extractall(folder)
    return folder
