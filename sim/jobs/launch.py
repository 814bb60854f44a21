"""Hands jobs to one of Hydra's launchers, and shares out the cores."""

import os
import sys
import traceback
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

from hydra._internal.callbacks import Callbacks
from hydra.core.hydra_config import HydraConfig
from hydra.core.plugins import Plugins
from hydra.types import HydraContext
from omegaconf import DictConfig

from sim.errors import InputError, RunError
from sim.jobs.compose import Composer, composer
from sim.jobs.overrides import Assignment, verbatim
from sim.jobs.perform import usable_cores
from sim.jobs.request import Request
from sim.terminal.text import say
from solvers.model.errors import SolverError

Attempt = Callable[[int | None, bool], str | None]  # (cores, screen is shared) to a failure's cause
A_YEAR_IN_MINUTES = 365 * 24 * 60


@dataclass(frozen=True)
class Task:
    """Hydra's task function. A job's number travels as the name of its subfolder."""

    attempts: Mapping[int, Attempt]
    cores: int | None  # None: what the cluster gave the job
    shared: bool

    def __call__(self, _: DictConfig) -> tuple[int, str | None]:
        number = int(HydraConfig.get().sweep.subdir)
        cores = self.cores or int(os.environ.get("SLURM_CPUS_PER_TASK", 1))
        return number, self.attempts[number](cores, self.shared)


def launch(request: Request, attempts: Mapping[int, Attempt]) -> dict[int, str | None]:
    """Job number to the cause of its failure, or None. A job whose process died has no entry."""
    if not attempts:
        return {}
    folder = Assignment("hydra.sweep.dir", (verbatim(str(request.folder)),))
    assignments = [a for a in request.hydra_assignments if a.key != folder.key] + [folder]
    with composer(request.command, assignments) as hydra:
        given = {assignment.key for assignment in assignments}
        cores, together = _share_cores(hydra.master, given, len(attempts), _workers(request))
        if "hydra.launcher.submitit_folder" not in given:
            _place_submitit_files(hydra.master.hydra.launcher, request.folder)
        shared = hydra.master.hydra.runtime.choices["hydra/launcher"] != "basic"
        outcomes: dict[int, str | None] = {}
        numbers = list(attempts)
        for first in range(0, len(numbers), together):
            batch = {number: attempts[number] for number in numbers[first : first + together]}
            outcomes |= _launch_together(hydra, Task(batch, cores, shared))
        return outcomes


def most_jobs(request: Request) -> int:
    """How many the launcher runs at once."""
    with composer(request.command, request.hydra_assignments) as hydra:
        launcher = hydra.master.hydra.launcher
        if "array_parallelism" in launcher:
            return int(launcher.array_parallelism)
        _, together = _share_cores(hydra.master, set(), sys.maxsize, _workers(request))
        return int(launcher.get("n_jobs", together))


def cause_of_failure(work: Callable[[], None]) -> str | None:
    """It is given instead of raised, so that other jobs go on."""
    try:
        work()
    except (InputError, SolverError, RunError, OSError) as error:
        return str(error)
    except Exception as error:
        traceback.print_exc(file=sys.stderr)
        return f"{type(error).__name__}: {error}"
    return None


def _place_submitit_files(launcher: DictConfig, folder: Path) -> None:
    """Submitit and Slurm expand %j and its kin anywhere in that path, and it has no escape."""
    if "submitit_folder" in launcher:
        plain = next(path for path in (folder, *folder.parents) if "%" not in str(path))
        launcher.submitit_folder = verbatim(str(plain / ".submitit" / "%j"))


def _workers(request: Request) -> int:
    return max(job.config.values.get("workers") or 0 for job in request.jobs)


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


def _launch_together(hydra: Composer, task: Task) -> dict[int, str | None]:
    context = HydraContext(config_loader=hydra.loader, callbacks=Callbacks(hydra.master))
    launcher = Plugins.instance().instantiate_launcher(context, task, hydra.master)
    overrides = [[f"hydra.sweep.subdir='{number}'"] for number in task.attempts]
    try:
        return dict(job.return_value for job in launcher.launch(overrides, initial_job_idx=0))
    except Exception as error:  # a killed worker, or a queue that refused the jobs
        say(f"The launcher failed: {type(error).__name__}: {error}", stderr=True)
        return {}
