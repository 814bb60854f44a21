"""One job in its folder: check the inputs, do the work, audit it, report, and mark it complete."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

from sim.cli.progress import Progress
from sim.commands import COMMANDS, module_of
from sim.config.compose import leaves, paths_in, with_leaves
from sim.config.request import Job
from sim.results.files import write_json, write_yaml
from sim.results.folder import Folder, claim
from sim.results.inputs import Inputs
from sim.results.manifest import PACKAGE, REPORTING, version_of
from sim.study.errors import RunError

if TYPE_CHECKING:
    from sim.cases import Case

VIOLATIONS_SHOWN = 10


class Work(Protocol):
    """A command with its inputs read and checked."""

    @property
    def case(self) -> "Case | None":
        """It is stored as case.json."""

    @property
    def input_files(self) -> Mapping[str, Sequence[Path]]:
        """The files that were read, under the first word of the key that named them."""

    def execute(self, folder: Folder, workers: int, progress: Progress) -> None:
        """Write the results, resuming from whatever `folder.checkpoints` holds."""


def perform(job: Job, path: Path, progress: Progress, cores: int | None = None) -> None:
    """`cores` is this job's share of the machine, if it does not have it all."""
    command, values = job.config.command, job.config.values
    work: Work = module_of(command).prepare(job.settings)
    inputs = Inputs(work.input_files)
    stored = with_leaves(values, inputs.places(paths_in(values)))
    case = _case_json(work)
    with claim(path, command, identity(stored) | inputs.hashes() | _case_hash(case)) as folder:
        if folder.is_complete:
            progress("already complete", 0, 0)
            return
        folder.record(choices=job.config.choices)
        write_yaml(folder / "config.yaml", stored)
        inputs.copy_to(path)
        if case is not None:
            write_json(folder / "case.json", case)
        if "written" not in folder.checkpoints:
            work.execute(folder, values.get("workers") or cores or usable_cores(), progress)
            folder.checkpoints["written"] = {}
        if COMMANDS[command].audited:
            _audit(folder, progress)
        if COMMANDS[command].reported:
            write_report(folder, progress)
        folder.complete()


def identity(values: Mapping[str, Any]) -> dict[str, Any]:
    """The settings that results depend on."""
    settings = {key: value for key, value in leaves(values).items() if key != "workers"}
    return {"release": version_of(PACKAGE), **settings}


def _case_json(work: Work) -> dict[str, Any] | None:
    from sim.cases.stored import to_json

    return None if work.case is None else to_json(work.case)


def _case_hash(case: dict[str, Any] | None) -> dict[str, str]:
    """Covers the inputs that are not copied: folders and data packages."""
    if case is None:
        return {}
    figures = json.dumps({key: case[key] for key in ("units", "series", "wind_capacity_mw")})
    return {"case.json": hashlib.sha256(figures.encode()).hexdigest()}


def usable_cores() -> int:
    import joblib  # it respects affinity and container limits

    return int(joblib.cpu_count())


def _audit(folder: Folder, progress: Progress) -> None:
    from sim.audit import audit

    folder.begin("auditing")
    progress("audit", 0, 1)
    report = audit(folder.path)
    progress("audit", 1, 1)
    if report.count:
        heading = (
            f"The results in {folder.path} fail their audit, and must not be used. "
            f"This is a fault of the program. Violations ({report.count:,} in all):"
        )
        raise RunError("\n  ".join([heading, *map(str, report.violations[:VIOLATIONS_SHOWN])]))


def write_report(folder: Folder, progress: Progress) -> None:
    from sim import report  # matplotlib is slow to import

    folder.begin(REPORTING)
    progress("report", 0, 1)
    report.write_report(folder.path)
    progress("report", 1, 1)
