"""What the user asked for: validated jobs, and where their results go."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from omegaconf.errors import OmegaConfBaseException

from sim.commands import module_of
from sim.config.compose import Composer, Config, composer
from sim.config.overrides import Assignment, combinations, parse, value_of
from sim.config.repeat import repeated
from sim.config.schema import build
from sim.errors import InputError


@dataclass(frozen=True)
class Job:
    config: Config
    settings: Any  # the command's SETTINGS
    swept: dict[str, Any]  # this job's value of each swept key


@dataclass(frozen=True)
class Request:
    command: str
    jobs: list[Job]
    is_sweep: bool
    folder: Path
    hydra_assignments: list[Assignment]  # which choose and set up a launcher

    @property
    def folder_key(self) -> str:
        return "hydra.sweep.dir" if self.is_sweep else "hydra.run.dir"


def read_request(
    command: str, overrides: Sequence[str], multirun: bool, source: Path | None = None
) -> Request:
    assignments = parse(overrides, multirun)
    if source is not None:
        assignments = repeated(source, command, assignments)
    swept = [assignment.key for assignment in assignments if assignment.swept]
    jobs = []
    with composer(command, assignments) as hydra:
        for given in combinations(assignments):
            config = hydra.config(given)
            settings = build(module_of(command).SETTINGS, config.values)
            jobs.append(Job(config, settings, {key: _label(given[key]) for key in swept}))
        folder = _folder(hydra, {assignment.key for assignment in assignments}, multirun)
    return Request(command, jobs, multirun, folder, [a for a in assignments if a.is_hydra])


def _label(text: str) -> Any:
    """A swept value as it fits in one cell of a table."""
    value = value_of(text)
    if isinstance(value, list | dict):
        return text
    return getattr(value, "text", value)


def _folder(hydra: Composer, given: set[str], multirun: bool) -> Path:
    own, other = ("sweep", "run") if multirun else ("run", "sweep")
    if f"hydra.{other}.dir" in given and f"hydra.{own}.dir" not in given:
        need = "With -m" if multirun else "Without -m"
        raise InputError(f"{need}, the folder is set by hydra.{own}.dir, not hydra.{other}.dir.")
    if "hydra/launcher" in given and not multirun:
        raise InputError("A launcher runs the jobs of a sweep. Add -m.")
    for key in sorted(
        given & {"hydra.sweep.subdir", "hydra.job.chdir", "hydra/sweeper", "hydra.mode"}
    ):
        raise InputError(f"{key} cannot be changed: the layout of a result folder is fixed.")
    try:
        folder = Path(str(hydra.master.hydra[own].dir)).expanduser().absolute()
    except OmegaConfBaseException as error:
        raise InputError(f"hydra.{own}.dir: {str(error).splitlines()[0]}") from None
    if f"hydra.{own}.dir" in given:
        return folder
    others = (folder.with_name(f"{folder.name}_{n}") for n in itertools.count(2))
    return next(path for path in itertools.chain([folder], others) if not path.exists())
