"""One run or backtest through a launcher: its parts are dealt into blocks, and each is a job."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from sim.errors import RunError
from sim.jobs.launch import cause_of_failure, launch, most_jobs
from sim.jobs.perform import one_blas_thread
from sim.jobs.request import Request
from sim.studies.job import Work
from sim.terminal.progress import progress
from solvers.model.workers import Workers


@dataclass(frozen=True)
class BlockOfParts:
    number: int
    work: Work
    parts: Sequence[Any]
    quiet: bool

    def __call__(self, cores: int | None, shared: bool) -> str | None:
        return cause_of_failure(lambda: self._do(cores or 1, shared))

    def _do(self, cores: int, shared: bool) -> None:
        label = f"job {self.number}: "
        with one_blas_thread(), Workers(cores) as pool, progress(label, shared, self.quiet) as say:
            for part in self.parts:
                self.work(part, pool, say)


def spread(request: Request, quiet: bool, work: Work, parts: Sequence[Any], path: Path) -> None:
    count = min(len(parts), most_jobs(request))
    blocks = {n: BlockOfParts(n, work, parts[n::count], quiet) for n in range(count)}
    outcomes = launch(replace(request, folder=path), blocks)
    causes = {n: outcomes.get(n, "the launcher gave no result") for n in blocks}
    if failed := [f"  Job {n}: {cause}" for n, cause in causes.items() if cause]:
        heading = f"{len(failed)} of the launcher's {count} jobs did not finish."
        advice = f"The same command with hydra.run.dir={request.folder} does what is left."
        raise RunError("\n".join([heading, *failed[:5], advice]))
