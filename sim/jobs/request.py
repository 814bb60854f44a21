"""What the user asked for: validated jobs, and where their results go."""

import itertools
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from omegaconf.errors import OmegaConfBaseException

from sim.errors import InputError
from sim.inputs.validation import validated
from sim.jobs.compose import Composer, composer
from sim.jobs.objects import Origin, stand_in, with_policies_imported
from sim.jobs.overrides import Assignment, combinations, latest
from sim.jobs.repeat import repeated
from sim.studies.config import Config, with_leaves
from sim.studies.settings import BacktestSettings, RunSettings, SolveSettings
from sim.uncertainty.calibration.settings import CalibrateSettings

SETTINGS: dict[str, type] = {
    "run": RunSettings,
    "solve": SolveSettings,
    "backtest": BacktestSettings,
    "calibrate": CalibrateSettings,
}


@dataclass(frozen=True)
class Order:
    """One job, ready to be carried out here or in another process."""

    config: Config
    settings: Any  # of the command's class in SETTINGS
    swept: dict[str, Any]  # this job's value of each swept key
    origin: Origin | None

    @property
    def runs_own_code(self) -> bool:
        return bool(getattr(self.settings, "own_policies", None))


@dataclass(frozen=True)
class Request:
    command: str
    jobs: list[Order]
    is_sweep: bool
    folder: Path
    hydra_assignments: list[Assignment]  # which choose and set up a launcher

    @property
    def folder_key(self) -> str:
        return "hydra.sweep.dir" if self.is_sweep else "hydra.run.dir"


def read_request(
    command: str, overrides: Iterable[Assignment], multirun: bool, source: Path | None = None
) -> Request:
    assignments = [with_policies_imported(assignment) for assignment in latest(overrides)]
    if source is not None:
        assignments = repeated(source, command, assignments)
    with composer(command, assignments) as hydra:
        jobs = [_order(hydra, given, swept) for given, swept in combinations(assignments)]
        folder = _folder(hydra, {assignment.key for assignment in assignments}, multirun)
    return Request(command, jobs, multirun, folder, [a for a in assignments if a.is_hydra])


def _order(hydra: Composer, given: dict[str, Any], swept: dict[str, Any]) -> Order:
    """Objects go round Hydra, which takes only plain data."""
    names = {key: name for key, value in given.items() if (name := stand_in(key, value))}
    plain = given | dict.fromkeys(names)
    origin = given["case"] if isinstance(given.get("case"), Origin) else None
    config = hydra.config(plain | ({"case": "custom"} if origin else {}))
    objects = {key: given[key] for key in names}
    settings: Any = validated(SETTINGS[config.command], with_leaves(config.values, objects))
    return Order(replace(config, values=with_leaves(config.values, names)), settings, swept, origin)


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
