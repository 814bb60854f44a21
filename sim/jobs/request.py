"""What the user asked for: validated jobs, and where their results go."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from sim.inputs.validation import validated
from sim.jobs.compose import Composer, composer
from sim.jobs.destination import destination
from sim.jobs.objects import Origin, stand_in, with_policies_imported
from sim.jobs.overrides import Assignment, combinations, latest
from sim.jobs.repeat import repeated
from sim.studies.config import Config, leaves, with_leaves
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
    def has_launcher(self) -> bool:
        return any(
            a.key == "hydra/launcher" and a.values[0] != "basic" for a in self.hydra_assignments
        )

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
        typed = tuple(assignment.key for assignment in assignments if assignment.line)
        jobs = [_order(hydra, *values, typed) for values in combinations(assignments)]
        common = {a.key: a.values[0] for a in assignments if not (a.labels or a.is_hydra)}
        folder = destination(hydra, assignments, _as_data(common), multirun)
    return Request(command, jobs, multirun, folder, [a for a in assignments if a.is_hydra])


def _order(
    hydra: Composer, given: dict[str, Any], swept: dict[str, Any], typed: tuple[str, ...]
) -> Order:
    """Objects go round Hydra, which takes only plain data."""
    config = hydra.config(_as_data(given))
    names = {key: name for key, value in given.items() if (name := stand_in(key, value))}
    objects = {key: given[key] for key in names}
    settings: Any = validated(SETTINGS[config.command], with_leaves(config.values, objects))
    origin = given["case"] if isinstance(given.get("case"), Origin) else None
    keys = tuple(leaves(_as_data(given)))
    config = replace(config, values=with_leaves(config.values, names), typed=typed, given=keys)
    return Order(config, settings, swept, origin)


def _as_data(given: dict[str, Any]) -> dict[str, Any]:
    return {
        key: "custom" if isinstance(value, Origin) else None if stand_in(key, value) else value
        for key, value in given.items()
    }
