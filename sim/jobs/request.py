"""What the user asked for, anew or from a stored run: validated jobs, and their folder."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from sim.errors import InputError
from sim.inputs.validation import validated
from sim.jobs.compose import Composer, composer
from sim.jobs.objects import Origin, stand_in, with_policies_imported
from sim.jobs.overrides import Assignment, combinations, latest, verbatim
from sim.policies.policy import BUNDLED
from sim.results.migrations import implied_settings
from sim.results.writing.files import read_keys, taken_apart
from sim.results.writing.manifest import MANIFEST, read_manifest
from sim.studies.config import Config, leaves, paths_in, with_leaves
from sim.studies.settings import BacktestSettings, RunSettings, SolveSettings
from sim.uncertainty.calibration.settings import CalibrateSettings
from sim.words import some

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
    def workers(self) -> int:
        """0 if the user left it open."""
        return max(job.config.values.get("workers") or 0 for job in self.jobs)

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
        folder = hydra.folder(_as_data(common), multirun)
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


def repeated(folder: Path, command: str, changes: list[Assignment]) -> list[Assignment]:
    """The stored settings as plain data, then the changes. Choosing a group drops its keys."""
    manifest = read_manifest(folder)
    if manifest["kind"] != command:
        raise InputError(
            f"--from needs the folder of one {command}, but {folder} holds a {manifest['kind']}."
        )
    values = read_keys(folder / "config.yaml")
    paths = {key: folder / path for key, path in paths_in(values).items()}
    copies = {key: str(path) for key, path in paths.items() if path.exists()}
    with taken_apart(folder / MANIFEST):
        choices = dict(manifest["choices"])
    implied = implied_settings(manifest["format_version"], command)
    stored = implied | choices | leaves(values) | copies
    changed = {change.key for change in changes}

    def is_kept(key: str) -> bool:
        return not changed & {key, key.partition(".")[0]}

    kept = [Assignment(key, (verbatim(value),)) for key, value in stored.items() if is_kept(key)]
    for assignment in kept:
        _refuse_code(folder, assignment)
    return [*kept, *changes]


def _refuse_code(folder: Path, stored: Assignment) -> None:
    """Folders are shared, so none may name code to import. Hydra's own keys can."""
    if stored.key.partition(".")[0] == "hydra" or stored.is_hydra:
        raise InputError(f"{folder} has {stored.key} among its settings, which no run stores.")
    names = stored.values[0] if stored.key == "policies" else None
    if isinstance(names, list) and (own := [n for n in map(str, names) if n not in BUNDLED]):
        raise InputError(
            f"{folder} ran {some(own)}, and a policy of your own is never loaded from a "
            "folder. Give policies again, with yours as module:name or as a sim.Policy."
        )
