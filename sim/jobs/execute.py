"""Carries out a request, and shows what came of it."""

from functools import partial

from sim.errors import RunError
from sim.jobs.perform import perform
from sim.jobs.request import Request
from sim.jobs.spreading import spread
from sim.results.load import Results
from sim.terminal.progress import progress
from sim.terminal.summary import show_results
from sim.terminal.text import say


def execute(request: Request, quiet: bool = False) -> Results:
    if request.is_sweep:
        from sim.jobs.sweep import run_sweep  # SciPy is slow to import

        run_sweep(request, quiet)
    else:
        launcher = partial(spread, request, quiet) if request.has_launcher else None
        with progress(shared=request.has_launcher, quiet=quiet) as report:
            perform(request.jobs[0], request.folder, report, launcher=launcher)
    results = Results(request.folder)
    if not quiet:
        show_results(results)
        say(f"\nResults are in {request.folder}")
    if results.incomplete:
        raise RunError(_failures(results, request))
    return results


def _failures(sweep: Results, request: Request) -> str:
    lines = [f"{len(sweep.incomplete)} of {len(request.jobs)} jobs did not finish."]
    for number, cause in sweep.incomplete.items():
        values = " ".join(f"{key}={value}" for key, value in request.jobs[number].swept.items())
        lines.append(f"  Job {number} ({values}): {cause}")
    lines.append(f"The same command with hydra.sweep.dir={request.folder} tries them again.")
    return "\n".join(lines)
