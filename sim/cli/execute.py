"""Carries out a request, and shows what came of it."""

from typing import TYPE_CHECKING

import yaml

from sim.cli.progress import progress
from sim.cli.terminal import say
from sim.commands import module_of
from sim.config.request import Request
from sim.study.errors import RunError
from sim.study.job import perform

if TYPE_CHECKING:
    from sim.results.load import Results


def execute(request: Request, quiet: bool = False) -> "Results":
    results = _sweep(request, quiet) if request.is_sweep else _single(request, quiet)
    if not quiet:
        say(f"\nResults are in {request.folder}")
    if results.incomplete:
        raise RunError(_failures(results, request))
    return results


def _single(request: Request, quiet: bool) -> "Results":
    with progress(quiet=quiet) as report:
        perform(request.jobs[0], request.folder, report)
    from sim.results.load import Results

    results = Results(request.folder)
    if not quiet:
        module_of(request.command).show(results)
    return results


def _sweep(request: Request, quiet: bool) -> "Results":
    from sim.cli.summary import show_sweep
    from sim.study.sweep import run_sweep

    results = run_sweep(request, quiet)
    if not quiet:
        show_sweep(results)
    return results


def _failures(sweep: "Results", request: Request) -> str:
    lines = [f"{len(sweep.incomplete)} of {len(request.jobs)} jobs did not finish."]
    for number, cause in sweep.incomplete.items():
        values = " ".join(f"{key}={value}" for key, value in request.jobs[number].swept.items())
        lines.append(f"  Job {number} ({values}): {cause}")
    lines.append(f"The same command with hydra.sweep.dir={request.folder} tries them again.")
    return "\n".join(lines)


def show_config(request: Request) -> None:
    documents = [job.config.values for job in request.jobs]
    print(yaml.safe_dump_all(documents, sort_keys=False, allow_unicode=True), end="")
