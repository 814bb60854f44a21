"""The out-of-sample evaluation of a run: its batches, operated here or by a launcher's jobs."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from sim.results.files import atomic
from sim.results.folder import Folder
from sim.results.tally import Digest, Tally, digests
from sim.simulation.out_of_sample import LargeSample, tilted_samples
from sim.simulation.sampling import Trial
from sim.studies.job import Job
from sim.studies.settings import EvaluationSettings
from solvers.model.progress import Progress
from solvers.model.workers import Workers

_LABEL = "out-of-sample evaluation"


def confirm(
    trial: Trial, evaluation: EvaluationSettings, job: Job, folder: Folder, pool: Workers
) -> Tally | None:
    """Batches are tallied in their order, wherever they were operated, so no digit changes."""
    if not (total := evaluation.confirm):
        return None
    job.progress(_LABEL, 0, total)
    sample = LargeSample(trial, total, tilted_samples(trial, total, evaluation.tilted_days, pool))
    tally = Tally(list(trial.plans), total, evaluation.tilted_days if sample.tilted else 0)
    kept, batches = KeptBatches(sample, folder.scratch), sample.batches
    job.spread(kept.keep, [batch for batch in batches if not kept.file(batch).exists()], folder)
    results = trial.by_batch(kept.digests, batches, len(batches), pool)
    for batch, own in zip(batches, results, strict=True):
        tally.add_digests(own)
        job.progress(_LABEL, sum(batch), total)
    return tally


@dataclass(frozen=True)
class KeptBatches:
    """Only a launcher's jobs keep theirs, so that a run on one machine needs no room for them."""

    sample: LargeSample
    scratch: Path

    def file(self, batch: tuple[int, int]) -> Path:
        return self.scratch / f"confirm-{batch[0]}.npz"

    def keep(self, batch: tuple[int, int], workers: Workers, progress: Progress) -> None:
        found = self.digests(batch, workers)
        arrays = {f"{key}:{name}": x for name, own in found.items() for key, x in own.items()}
        with atomic(self.file(batch)) as scratch, open(scratch, "wb") as file:
            np.savez_compressed(file, **arrays)

    def digests(self, batch: tuple[int, int], workers: Workers) -> dict[str, Digest]:
        if not self.file(batch).exists():
            return digests(*self.sample.operate(batch, workers))
        found: dict[str, Digest] = {name: {} for name in self.sample.trial.plans}
        with np.load(self.file(batch)) as arrays:
            for label, values in arrays.items():
                key, name = label.split(":", 1)
                found[name][key] = values
        return found
