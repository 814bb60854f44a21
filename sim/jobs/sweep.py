"""A sweep: jobs in numbered folders, of which the unfinished ones go to a launcher."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sim.jobs.commands import COMMANDS
from sim.jobs.launch import cause_of_failure, launch
from sim.jobs.perform import perform
from sim.jobs.request import Order, Request
from sim.results.differences import job_differences
from sim.results.load import Results
from sim.results.writing.folder import Folder, claim
from sim.results.writing.manifest import is_complete
from sim.studies.config import paths_in, with_leaves
from sim.studies.job import cannot_resume, identity, write_report
from sim.terminal.progress import progress


@dataclass(frozen=True)
class Attempt:
    """Tries one job, in whichever process a launcher puts it."""

    number: int
    job: Order
    path: Path
    quiet: bool

    def __call__(self, cores: int | None = None, shared: bool = False) -> str | None:
        return cause_of_failure(lambda: self._perform(cores, shared))

    def _perform(self, cores: int | None, shared: bool) -> None:
        with progress(f"job {self.number}: ", shared, self.quiet) as report:
            perform(self.job, self.path, report, cores)


def run_sweep(request: Request, quiet: bool) -> None:
    attempts = [
        Attempt(number, job, request.folder / str(number), quiet)
        for number, job in enumerate(request.jobs)
    ]
    if any(attempt.job.runs_own_code and is_complete(attempt.path) for attempt in attempts):
        raise cannot_resume(request.folder, request.folder_key)
    with claim(request.folder, "sweep", _identity(request)) as folder:
        # A finished job only checks that its input files are still the same.
        errors = {attempt.number: attempt() for attempt in attempts if is_complete(attempt.path)}
        pending = {attempt.number: attempt for attempt in attempts if attempt.number not in errors}
        if not (folder.is_complete and not pending and not any(errors.values())):
            folder.begin("running the jobs")
            _write_summary(folder, request, errors, [])
            errors |= launch(request, pending)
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
    jobs = [
        {
            "job": number,
            "values": job.swept,
            "status": "failed"
            if errors.get(number)
            else "complete"
            if number in errors
            else "unfinished",
            "error": errors.get(number),
        }
        for number, job in enumerate(request.jobs)
    ]
    keys = list(request.jobs[0].swept)
    folder.write_summary(
        {"command": request.command, "keys": keys, "jobs": jobs, "differences": differences}
    )
