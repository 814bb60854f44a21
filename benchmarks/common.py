"""What several benchmarks share."""

import json
import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from importlib.resources import files
from pathlib import Path
from typing import NamedTuple

import yaml

import sim
from sim.cases.loading import bundled
from sim.cases.window import window
from sim.policies.planner import Planner
from sim.policies.policy import BUNDLED
from sim.policies.settings import PlanningSettings
from sim.uncertainty.errors.loading import load_errors
from sim.uncertainty.errors.quantity import CONFIG_GROUPS
from sim.uncertainty.scenarios.model import ScenarioModel
from sim.uncertainty.scenarios.sampling import realizations
from solvers.model.quantities import WIND
from solvers.model.workers import Workers
from solvers.search.settings import SearchSettings

ROOT = Path(__file__).parents[1]
sys.path.append(str(ROOT))  # some benchmarks draw on the tests' systems

SEARCHED = ["two_stage_searched", "three_stage", "three_stage_tuned"]
ALL_SEARCHED = f"policies=[{','.join(SEARCHED)}]"
RTS_WIND_MW = 2507.9  # the peaks of pglib-uc's files understate it on calmer days

TINY_HOURS = 4
TINY_SEARCH = {"actuals": 8, "population": 4, "generations": 1, "effort": 0.001}
_SEARCH_KEYS = [f"search.{key}={value}" for key, value in TINY_SEARCH.items()]
_SAMPLE_KEYS = "evaluation.realizations=4", "evaluation.confirm=64", "evaluation.verify=0"
TINY_KEYS = {
    "run": [f"hours={TINY_HOURS}", *_SEARCH_KEYS, *_SAMPLE_KEYS, "evaluation.tilted=0"],
    "solve": [f"hours={TINY_HOURS}"],
    "backtest": ["days=1", "tail_hours=0", "policies=[three_stage]", *_SEARCH_KEYS],
}

# A child's peak memory starts at its parent's, so a small process stands between them.
_MEASURE = """
import json, resource, subprocess, sys, time
began = time.perf_counter()
subprocess.run([sys.executable, *sys.argv[1:]], stdout=subprocess.DEVNULL, check=True)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
peak_mb = used.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
print(json.dumps([time.perf_counter() - began, used.ru_utime + used.ru_stime, peak_mb]))
"""


class Usage(NamedTuple):
    wall_s: float
    cpu_s: float
    peak_mb: float


@dataclass(frozen=True)
class Bench:
    """What a benchmark is given. If `tiny`, it only shows that it still runs, in this process."""

    scratch: Path
    tiny: bool = False
    commit: str | None = None
    nrel118: Path | None = None
    scigrid: Path | None = None
    elia: Path | None = None

    def size(self, full, tiny):
        return tiny if self.tiny else full

    def some(self, items):
        return list(items)[: self.size(None, 1)]

    def cut(self, system):
        return system.window(0, TINY_HOURS) if self.tiny else system

    def search(self, preset):
        return replace(search_preset(preset), **self.size({}, TINY_SEARCH))

    def folder(self):
        return Path(tempfile.mkdtemp(dir=self.scratch))

    def map(self, function, items):
        """`function(self, item)` of each, on every core."""
        if self.tiny:
            return [function(self, item) for item in items]
        with ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn")) as pool:
            return list(pool.map(function, [self] * len(items), items))

    def call(self, command, *keys, folder=None):
        keys = *keys, *self.size([], TINY_KEYS[command]), f"hydra.run.dir={folder or self.folder()}"
        return getattr(sim, command)(*keys, quiet=True)

    def usage(self, command, *keys, folder=None, tree=ROOT):
        """Of a command in a process of its own. An older tree takes only public keys."""
        folder = folder or self.folder()
        if not self.tiny:
            return run_python("-m", "sim", command, *keys, f"hydra.run.dir={folder}", tree=tree)
        seconds = cpu_seconds(lambda: self.call(command, *keys, folder=folder))
        return Usage(seconds, seconds, 1.0)


def run_python(*words, tree=ROOT):
    """Needs Linux or macOS. Idle threads of a linear algebra library would count as CPU time."""
    one_thread = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    command = sys.executable, "-c", _MEASURE, *words
    done = subprocess.run(command, cwd=tree, env=one_thread, capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(f"Failed: python {' '.join(words)}\n{done.stderr[-3000:]}")
    return Usage(*json.loads(done.stdout))


def cpu_seconds(function):
    began = time.process_time()
    function()
    return time.process_time() - began


def least_seconds(functions, repeats):
    """Of each. Taking turns spreads the machine's slow spells over all."""
    turns = [[*map(cpu_seconds, functions)] for _ in range(repeats)]
    return [*map(min, zip(*turns, strict=True))]


def load_system(name):
    """A bundled case, or a pglib-uc file such as rts_gmlc/2020-01-27."""
    if "/" not in name:
        return bundled(name).system
    keys = {"wind_capacity_mw": RTS_WIND_MW} if "rts" in name else {}
    return bundled("pglib", path=name, **keys).system


def networked(name):
    """ieee118, a day of RTS-GMLC such as 2020-07-05, or the seed of a random network."""
    from tests.systems.networks import networked_system

    if isinstance(name, int):
        return networked_system(name)
    if name == "ieee118":
        return bundled(name, network=True).system
    return window(bundled("rts_gmlc", network=True), name, 24).system


def errors_of(quantity, curve="base", **keys):
    config = yaml.safe_load((files("conf") / CONFIG_GROUPS[quantity] / f"{curve}.yaml").read_text())
    return load_errors(config | keys, quantity)


def model_of(system, curve="base", site_correlation=1.0, outages="none", others=(), **keys):
    """The scenario model. `others` are load or solar, with their base curves."""
    errors = {name: errors_of(name) for name in others} | {WIND: errors_of(WIND, curve, **keys)}
    return ScenarioModel.of(system, errors, site_correlation, outages)


def make_plans(system, model, names, workers=1, **settings):
    with Workers(workers) as pool:
        planner = Planner(system, model, PlanningSettings(**settings), pool, {})
        return planner.plans([BUNDLED[name] for name in names])


def rules_of(system, model):
    return Planner(system, model, PlanningSettings(), Workers(1), {}).rules(BUNDLED["three_stage"])


def search_preset(name):
    keys = {}
    for preset in ("default", name):
        keys |= yaml.safe_load((files("conf") / "search" / f"{preset}.yaml").read_text())
    keys.pop("defaults", None)
    return SearchSettings(**keys)


def draw(model, rules, count, stream="evaluation", first=0):
    return realizations(model, 0, stream, first, count, rules.lead_hours, rules.reach_hours)


def with_interval(estimate, spec=",.0f"):
    half_width = (estimate.ci95[1] - estimate.ci95[0]) / 2
    return f"{estimate.mean:z{spec}} ± {half_width:{spec}}"


def print_row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def print_header(*cells, labels=1):
    """The columns after the first `labels` hold figures, and are aligned right."""
    print()
    print_row(*cells)
    print("|" + "---|" * labels + "--:|" * (len(cells) - labels))
