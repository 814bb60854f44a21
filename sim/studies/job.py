"""One job in its folder: do a study's work, audit it, report, and mark it complete."""

import hashlib
import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sim.errors import InputError, RunError
from sim.inputs.sources import Source
from sim.results.writing.files import read_keys, write_json, write_yaml
from sim.results.writing.folder import Folder, claim
from sim.results.writing.inputs import Inputs
from sim.results.writing.manifest import PACKAGE, REPORTING, version_of
from sim.studies.config import Config, leaves, paths_in, with_leaves
from solvers.model.progress import Progress
from solvers.model.workers import Workers

if TYPE_CHECKING:
    from sim.cases.case_data import CaseData

VIOLATIONS_SHOWN = 10

# Does one part of a study, and keeps the result in the folder's scratch. It must pickle.
Work = Callable[[Any, Workers, Progress], object]
Launcher = Callable[[Work, Sequence[Any], Path], None]  # the path is for its own files


@dataclass(frozen=True)
class Job:
    """What a study is given besides its case and its settings."""

    path: Path
    config: Config
    progress: Progress
    workers: int
    audited: bool
    reported: bool
    runs_own_code: bool  # which may have changed, so no earlier work is used
    launcher: Launcher | None = None

    def storing(self, values: Mapping[str, Any]) -> "Job":
        """With those values of dotted keys in the config that its folder stores."""
        config = replace(self.config, values=with_leaves(self.config.values, values))
        return replace(self, config=config)

    def restate(self, folder: Folder, values: Mapping[str, Any]) -> None:
        """As `storing`, for values that the work itself has settled."""
        write_yaml(folder / "config.yaml", with_leaves(read_keys(folder / "config.yaml"), values))

    def spread(self, work: Work, parts: Sequence[Any], folder: Folder) -> None:
        """Has the launcher do the parts, if there is one. The study then does whatever is left."""
        if self.launcher and parts:
            self.launcher(work, parts, folder.scratch / "launcher")

    def carry_out(
        self,
        work: Callable[[Folder], None],
        case: "CaseData | None",
        files: Mapping[str, Sequence[Source]],
    ) -> None:
        """A study calls this once its inputs are checked, so that a refusal leaves no folder.

        `work` writes the results, resuming from whatever the folder's checkpoints hold. `files`
        were read, and stand under the first word of the key that named them.
        """
        inputs, values = Inputs(files), self.config.values
        stored = with_leaves(values, inputs.places(paths_in(values)))
        case_json = _case_json(case)
        marks = identity(stored) | inputs.hashes() | _case_hash(case_json)
        with claim(self.path, self.config.command, marks) as folder:
            if not folder.is_complete:
                self._store_inputs(folder, stored, inputs, case_json)
                self._finish(folder, work)
                return
        if self.runs_own_code:
            raise cannot_resume(self.path, "hydra.run.dir")
        self.progress("already complete", 0, 0)

    def _store_inputs(
        self, folder: Folder, values: dict[str, Any], inputs: Inputs, case: dict[str, Any] | None
    ) -> None:
        if self.runs_own_code:
            folder.forget()
        folder.record(choices=self.config.choices)
        write_yaml(folder / "config.yaml", values)
        inputs.copy_to(self.path)
        if case is not None:
            write_json(folder / "case.json", case)

    def _finish(self, folder: Folder, work: Callable[[Folder], None]) -> None:
        if "written" not in folder.checkpoints:
            work(folder)
            folder.checkpoints["written"] = {}
        if self.audited:
            _audit(folder, self.progress)
        if self.reported:
            write_report(folder, self.progress)
        folder.complete()


def cannot_resume(path: Path, key: str) -> InputError:
    return InputError(
        f"{path} holds results already, and a policy of your own may have changed since. "
        f"Read them with sim.load, or choose another folder with {key}=DIR."
    )


def identity(values: Mapping[str, Any]) -> dict[str, Any]:
    """The settings that results depend on."""
    settings = {key: value for key, value in leaves(values).items() if key != "workers"}
    return {"release": version_of(PACKAGE), **settings}


def _case_json(case: "CaseData | None") -> dict[str, Any] | None:
    from sim.cases.stored import to_json  # pandas is slow to import

    return None if case is None else to_json(case)


def _case_hash(case: dict[str, Any] | None) -> dict[str, str]:
    """Covers the inputs that are not copied: folders and data packages."""
    if case is None:
        return {}
    keys: tuple[str, ...]
    keys = ("units", "series", "wind_capacity_mw", "network", "solar_capacity_mw", "stores")
    keys += ("fuels", "carbon_price", "maintenance", "renewable_costs", "hourly")
    figures = json.dumps({key: case[key] for key in keys if key in case})
    return {"case.json": hashlib.sha256(figures.encode()).hexdigest()}


def _audit(folder: Folder, progress: Progress) -> None:
    from sim.audit import audit

    folder.begin("auditing")
    progress("audit", 0, 1)
    report = audit(folder.path, lambda done, total: progress("audit", done, total))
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
    report.write_report(folder.path, lambda done, total: progress("report", done, total))
    progress("report", 1, 1)
