"""Hands a sweep's jobs, or the parts of one study, to one of Hydra's launchers."""

import os
import sys
import traceback
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from hydra._internal.callbacks import Callbacks
from hydra.core.config_loader import ConfigLoader
from hydra.core.hydra_config import HydraConfig
from hydra.core.plugins import Plugins
from hydra.types import HydraContext
from omegaconf import DictConfig

from sim.errors import InputError, RunError
from sim.jobs.compose import composer
from sim.jobs.overrides import Assignment, latest, verbatim
from sim.jobs.perform import one_blas_thread, usable_cores
from sim.jobs.request import Request
from sim.studies.job import Work
from sim.terminal.progress import progress
from sim.terminal.text import say
from solvers.model.errors import SolverError
from solvers.model.progress import Progress
from solvers.model.workers import Workers

Attempt = Callable[[Progress, int], None]  # does one job on so many cores. It must pickle.
A_YEAR_IN_MINUTES = 365 * 24 * 60


@dataclass(frozen=True)
class Task:
    """Hydra's task function. A job's number travels as the name of its subfolder."""

    attempts: Mapping[int, Attempt]
    cores: int | None  # None: what the cluster gave the job
    shares_screen: bool
    quiet: bool

    def __call__(self, _: DictConfig) -> tuple[int, str | None]:
        number = int(HydraConfig.get().sweep.subdir)
        return number, self.attempt(number)

    def attempt(self, number: int) -> str | None:
        """The cause of a failure is given instead of raised, so that other jobs go on."""
        cores = self.cores or int(os.environ.get("SLURM_CPUS_PER_TASK", 1))
        try:
            with progress(f"job {number}: ", self.shares_screen, self.quiet) as report:
                self.attempts[number](report, cores)
        except (InputError, SolverError, RunError, OSError) as error:
            return str(error)
        except Exception as error:
            traceback.print_exc(file=sys.stderr)
            return f"{type(error).__name__}: {error}"
        return None


def launch(request: Request, attempts: Mapping[int, Attempt], quiet: bool) -> dict[int, str | None]:
    """Job number to the cause of its failure, or None. A job whose process died has no entry."""
    if not attempts:
        return {}
    folder = Assignment("hydra.sweep.dir", (verbatim(str(request.folder)),))
    assignments = latest([*request.hydra_assignments, folder])
    with composer(request.command, assignments) as hydra:
        config, given = hydra.composed(), {assignment.key for assignment in assignments}
        cores, together = _share_cores(config, given, len(attempts), request.workers)
        if "hydra.launcher.submitit_folder" not in given:
            _place_submitit_files(config.hydra.launcher, request.folder)
        outcomes: dict[int, str | None] = {}
        numbers = list(attempts)
        for first in range(0, len(numbers), together):
            batch = {number: attempts[number] for number in numbers[first : first + together]}
            task = Task(batch, cores, request.has_launcher, quiet)
            outcomes |= _launch_together(hydra.loader, config, task)
        return outcomes


def spread(request: Request, quiet: bool, work: Work, parts: Sequence[Any], path: Path) -> None:
    """Deals the parts of one run or backtest into blocks, each of which is a job."""
    count = min(len(parts), _most_at_once(request))
    blocks = {n: partial(_do_parts, work, parts[n::count]) for n in range(count)}
    outcomes = launch(replace(request, folder=path), blocks, quiet)
    causes = {n: outcomes.get(n, "the launcher gave no result") for n in blocks}
    if failed := [f"  Job {n}: {cause}" for n, cause in causes.items() if cause]:
        heading = f"{len(failed)} of the launcher's {count} jobs did not finish."
        advice = f"The same command with hydra.run.dir={request.folder} does what is left."
        raise RunError("\n".join([heading, *failed[:5], advice]))


def _do_parts(work: Work, parts: Sequence[Any], report: Progress, cores: int) -> None:
    with one_blas_thread(), Workers(cores) as pool:
        for part in parts:
            work(part, pool, report)


def _most_at_once(request: Request) -> int:
    with composer(request.command, request.hydra_assignments) as hydra:
        launcher = hydra.composed().hydra.launcher
        if "array_parallelism" in launcher:
            return int(launcher.array_parallelism)
        _, together = _share_cores(hydra.composed(), set(), sys.maxsize, request.workers)
        return int(launcher.get("n_jobs", together))


def _place_submitit_files(launcher: DictConfig, folder: Path) -> None:
    """Submitit and Slurm expand %j and its kin anywhere in that path, and it has no escape."""
    if "submitit_folder" in launcher:
        plain = next(path for path in (folder, *folder.parents) if "%" not in str(path))
        launcher.submitit_folder = verbatim(str(plain / ".submitit" / "%j"))


def share(cores: int, jobs: int, workers: int, most_at_once: int | None = None) -> tuple[int, int]:
    """How many jobs run at once, and the cores of each. `workers` is 0 if the user left it open."""
    at_once = min(jobs, most_at_once or max(1, cores // max(1, workers)))
    return at_once, max(1, cores // at_once)


def _share_cores(
    config: DictConfig, given: set[str], jobs: int, workers: int
) -> tuple[int | None, int]:
    """Sets up the launcher. Gives each job's cores, and how many jobs to hand over together."""
    launcher = config.hydra.launcher
    match config.hydra.runtime.choices["hydra/launcher"]:
        case "joblib":
            asked = launcher.n_jobs if launcher.n_jobs > 0 else None
            spare = max(0, -1 - launcher.n_jobs)  # joblib's -2 is every core but one
            launcher.n_jobs, cores = share(max(1, usable_cores() - spare), jobs, workers, asked)
            return cores, jobs
        case "submitit_local":  # it starts at once all that it is handed
            if "hydra.launcher.timeout_min" not in given:
                launcher.timeout_min = A_YEAR_IN_MINUTES
            at_once, cores = share(usable_cores(), jobs, workers)
            return cores, at_once
        case "submitit_slurm":
            launcher.cpus_per_task = launcher.cpus_per_task or workers or 1
            return None, jobs
        case "basic":
            return usable_cores(), jobs
    return None, jobs


def _launch_together(loader: ConfigLoader, config: DictConfig, task: Task) -> dict[int, str | None]:
    context = HydraContext(config_loader=loader, callbacks=Callbacks(config))
    launcher = Plugins.instance().instantiate_launcher(context, task, config)
    overrides = [[f"hydra.sweep.subdir='{number}'"] for number in task.attempts]
    try:
        return dict(job.return_value for job in launcher.launch(overrides, initial_job_idx=0))
    except Exception as error:  # a killed worker, or a queue that refused the jobs
        say(f"The launcher failed: {type(error).__name__}: {error}", stderr=True)
        return {}
