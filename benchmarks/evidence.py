"""Measures the tables of the manual's evidence pages, and writes them there.

python benchmarks/evidence.py [NAME ...] [--tiny]

Without a name it measures all that it can, which takes hours. Run it on an idle machine.
"""

import argparse
import contextlib
import io
import os
import platform
import re
import subprocess
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path
from unittest import mock

import backtest_against_prescient
import effort
import findings
import fleet_inputs
import intervals
import peers
import published
import run_times
import speed
import validation
from common import ROOT, Bench

BENCHMARKS = {
    "main_job": findings.main_job,
    "triggers": findings.triggers,
    "lead": findings.lead,
    "one_bus_plans": findings.one_bus_plans,
    "intraday_worth": findings.intraday_worth,
    "paper": findings.paper,
    "seeds": findings.seeds,
    "known_optima": validation.known_optima,
    "search_gap": validation.search_gap,
    "foresight": validation.foresight,
    "windy_days": validation.windy_days,
    "engine_gap": validation.engine_gap,
    "imported_runs": fleet_inputs.imported_runs,
    "storage_gap": validation.storage_gap,
    "storage_intervals": validation.storage_intervals,
    "adequacy": validation.adequacy,
    "intervals": intervals.coverage,
    "importance_sampling": intervals.importance_sampling,
    "margins": intervals.margins,
    "speed": speed.against_commit,
    "harder_systems": run_times.harder_systems,
    "fleet_inputs": fleet_inputs.against_plain,
    "scenario_day": run_times.scenario_day,
    "large_system": run_times.large_system,
    "large_networks": run_times.large_networks,
    "large_samples": run_times.large_samples,
    "workers": run_times.workers,
    "effort": effort.time_for_work,
    "pypsa": peers.against_pypsa,
    "egret": peers.against_egret,
    "prescient": backtest_against_prescient.compare,
    "plexos": published.plexos,
    "prescient_year": published.prescient_year,
}
PACKAGES = {"adequacy": "gen_adequacy", "egret": "egret", "prescient": "prescient"}
# Without it a table would lose rows. A tiny run does what it can.
OPTIONS = {
    "speed": "commit",
    "harder_systems": "nrel118",
    "large_networks": "scigrid",
    "margins": "elia",
}
TABLE = re.compile(r"(?:^\|.*\n)+", re.MULTILINE)


class Echo(io.StringIO):
    """Keeps what is printed, and still shows it."""

    def __init__(self):
        super().__init__()
        self._shown = sys.stdout

    def write(self, text):
        print(text, end="", file=self._shown, flush=True)
        return super().write(text)


def lacking(name, bench):
    if name in PACKAGES and not find_spec(PACKAGES[name]):
        return f"the package {PACKAGES[name]}"
    if name in OPTIONS and not (bench.tiny or getattr(bench, OPTIONS[name])):
        return f"--{OPTIONS[name]}"
    return None


def measure(name, bench):
    """The tables that the benchmark prints."""
    # Reports would take most of a tiny run's time.
    reports = bench.size(contextlib.nullcontext(), mock.patch("sim.report.write_report"))
    with reports, contextlib.redirect_stdout(Echo()) as printed:
        BENCHMARKS[name](bench)
    return TABLE.findall(printed.getvalue())


def places(name):
    return re.compile(rf"(?<=<!-- table: {name} -->\n).*?(?=<!-- end -->)", re.DOTALL)


def write_tables(name, tables, origin, docs=ROOT / "docs"):
    """Each replaces what stands between a pair of that name's markers. Returns their page."""
    for page in sorted(docs.glob("*.md")):
        first, *rest = places(name).split(page.read_text("utf-8"))
        if rest:
            caption = f"\n*`{name}`: {origin}.* "
            parts = [table + caption + text for table, text in zip(tables, rest, strict=True)]
            page.write_text(first + "".join(parts), "utf-8")
            return page
    return None


def git(*words):
    return subprocess.check_output(["git", *words], cwd=ROOT, text=True).strip()


def commit_and_processor():
    edited = git("status", "--porcelain", "--", "sim", "solvers", "conf", "tests/systems")
    commit = git("rev-parse", "--short", "HEAD") + " with edits" * bool(edited)
    about = Path("/proc/cpuinfo").read_text() if sys.platform == "linux" else ""
    model = re.search(r"model name\s*: (.*)", about)
    vectors = " with AVX-512" if "avx512f" in about else " with AVX2" * ("avx2" in about)
    processor = model[1] if model else platform.machine()
    return f"commit {commit}, {os.cpu_count()}-core {processor}{vectors}"


def main(words=None):
    def path(text):
        return Path(text).resolve()

    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(BENCHMARKS))
    parser.add_argument("--tiny", action="store_true", help="only try each, and write nothing")
    parser.add_argument("--commit", help="that `speed` compares with")
    parser.add_argument("--nrel118", type=path, help="a folder with its units.csv and year.csv")
    parser.add_argument("--scigrid", type=path, help="PyPSA's example scigrid-de")
    parser.add_argument("--elia", type=path, help="Elia's export of wind, January to May 2023")
    given = vars(parser.parse_args(words))
    names = given.pop("names")
    origin = None if given["tiny"] else commit_and_processor()
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(Path(scratch), **given)
        for name in names:
            if name not in BENCHMARKS:
                parser.error(f"no benchmark is named {name}")
            if need := lacking(name, bench):
                parser.error(f"{name} needs {need}")
        for name in names or BENCHMARKS:
            if need := lacking(name, bench):
                print(f"\n{name} is left out: it needs {need}.")
                continue
            print(f"\n{name}")
            tables = measure(name, bench)
            if origin and (page := write_tables(name, tables, origin)):
                print(f"\nWritten to {page.name}. Check the sentences that quote it.")
            elif origin:
                print("\nNo page has markers for it.")


if __name__ == "__main__":
    main()
