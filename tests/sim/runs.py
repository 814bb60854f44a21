"""Small runs for the tests, and a way to compare two folders."""

import json
import subprocess
import sys
from itertools import compress
from unittest import mock

import pandas as pd

import sim
from sim.cases.case import case_of
from sim.cases.case_data import CaseData
from sim.results.wording import best
from sim.results.writing.tables import commitment_frame
from solvers.model.system import Penalties

SMALL = [
    "+case=ten_unit",
    "hours=8",
    "search=quick",
    "error_curve.scale=2",
    "evaluation.realizations=30",
    "evaluation.confirm=600",
    "evaluation.verify=0",
]
TWO = "policies=[deterministic,three_stage]"
TABLES = (
    "savings",
    "realizations",
    "commitment",
    "hours",
    "dispatch",
    "events",
    "forecasts",
    "search",
    "units",
    "fuels",
    "day_ahead",
)


def run(folder, *overrides, **keys):
    key = "hydra.sweep.dir" if "-m" in overrides else "hydra.run.dir"
    with mock.patch("sim.report.write_report"):  # it would take most of the time
        return sim.run(SMALL, overrides, {key: folder}, quiet=True, **keys)


def command(*words):
    return [sys.executable, "-m", "sim", *map(str, words)]


def shell(*words, **options):
    return subprocess.run(command(*words), capture_output=True, text=True, check=False, **options)


def status(folder):
    return json.loads((folder / "manifest.json").read_text())["status"]


def assert_same(ours, theirs):
    """Equal to the last bit, apart from the time that planning took."""
    for name in TABLES:
        pd.testing.assert_frame_equal(ours.read(name), theirs.read(name), check_exact=True)
    summaries = (results.summary.drop(columns="solve_seconds") for results in (ours, theirs))
    pd.testing.assert_frame_equal(*summaries, check_exact=True)


def run_system(folder, system, on=None, **keys):
    """A run of three_stage with default keys, on that (units, hours) plan if one is given."""
    keys = {key.replace("__", "."): value for key, value in keys.items()}
    keys = {"policies": ["three_stage"], "hydra.run.dir": folder} | keys
    if system.penalties != Penalties():
        keys |= {f"penalties.{name}": price for name, price in vars(system.penalties).items()}
    planned = [not unit.is_fast for unit in system.units]
    if on is not None and any(planned):
        names = list(compress((unit.name for unit in system.units), planned))
        keys["plan"] = commitment_frame("three_stage", names, on[planned])
    with mock.patch("sim.report.write_report"):
        return sim.run(case=case_of(CaseData("generated", system)), quiet=True, **keys)


def reported(results, policy="three_stage"):
    """The cost that a run shows, and its interval."""
    figures = results.info["policies"][policy]
    return best(figures, "expected_cost"), best(figures, "ci95")
