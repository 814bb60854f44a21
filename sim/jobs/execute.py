"""Carries out a request, as one job or as a sweep of numbered folders, and shows the results."""

from functools import partial
from pathlib import Path
from typing import Any

from sim.errors import RunError
from sim.jobs.commands import COMMANDS
from sim.jobs.launch import Task, launch, spread
from sim.jobs.perform import perform, usable_cores
from sim.jobs.request import Request
from sim.results.load import Results
from sim.results.writing.folder import Folder, claim
from sim.results.writing.manifest import is_complete
from sim.studies.config import paths_in, with_leaves
from sim.studies.job import cannot_resume, identity, write_report
from sim.terminal.progress import progress
from sim.terminal.summary import show_results
from sim.terminal.text import say


def execute(request: Request, quiet: bool = False) -> Results:
    if request.is_sweep:
        _run_sweep(request, quiet)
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


def _run_sweep(request: Request, quiet: bool) -> None:
    paths = {number: request.folder / str(number) for number in range(len(request.jobs))}
    attempts = {n: partial(perform, request.jobs[n], path) for n, path in paths.items()}
    if any(request.jobs[n].runs_own_code and is_complete(path) for n, path in paths.items()):
        raise cannot_resume(request.folder, request.folder_key)
    with claim(request.folder, "sweep", _identity(request)) as folder:
        # A finished job only checks that its input files are still the same.
        here = Task(attempts, usable_cores(), shares_screen=False, quiet=quiet)
        errors = {n: here.attempt(n) for n, path in paths.items() if is_complete(path)}
        pending = {n: attempt for n, attempt in attempts.items() if n not in errors}
        if pending or any(errors.values()) or not folder.is_complete:
            folder.begin("running the jobs")
            _write_summary(folder, request, errors, [])
            errors |= launch(request, pending, quiet)
            _finish(folder, request, errors, quiet)


def _identity(request: Request) -> dict[str, Any]:
    """Each job's own folder guards the contents of its files, so a bad file can be mended."""
    jobs = []
    for job in request.jobs:
        names = {key: Path(text).name for key, text in paths_in(job.config.values).items()}
        jobs.append(identity(with_leaves(job.config.values, names)))
    keys = dict.fromkeys(key for job in jobs for key in job)
    columns = {key: [job.get(key) for job in jobs] for key in keys}
    return {"command": request.command, "jobs": len(jobs)} | {
        key: values[0] if values.count(values[0]) == len(values) else values
        for key, values in columns.items()
    }


def _finish(folder: Folder, request: Request, errors: dict[int, str | None], quiet: bool) -> None:
    from sim.results.differences import job_differences  # SciPy is slow to import

    for number in range(len(request.jobs)):  # a launcher that failed tells of none of its jobs
        if number not in errors and is_complete(folder / str(number)):
            errors[number] = None
    finished = {n: Results(folder / str(n)) for n in sorted(errors) if errors[n] is None}
    swept = [job.swept for job in request.jobs]
    differences = job_differences(finished, swept) if request.command == "run" else []
    _write_summary(folder, request, errors, differences)
    if finished and COMMANDS[request.command].reported:
        with progress(quiet=quiet) as report:
            write_report(folder, report)
    if len(finished) == len(request.jobs):
        folder.complete()
    else:
        folder.record(status="running the jobs", error="some jobs failed")


def _write_summary(
    folder: Folder, request: Request, errors: dict[int, str | None], differences: list[dict]
) -> None:
    status = {number: "failed" if error else "complete" for number, error in errors.items()}
    jobs = [
        {
            "job": n,
            "values": job.swept,
            "status": status.get(n, "unfinished"),
            "error": errors.get(n),
        }
        for n, job in enumerate(request.jobs)
    ]
    keys = list(request.jobs[0].swept)
    folder.write_summary(
        {"command": request.command, "keys": keys, "jobs": jobs, "differences": differences}
    )
