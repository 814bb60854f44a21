"""The out-of-sample evaluation of a run: its batches, operated here or by a launcher's jobs."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from sim.results.statistics.estimates import BLOCKS
from sim.results.statistics.tally import Digest, Tally, digests
from sim.results.writing.files import atomic
from sim.results.writing.folder import Folder
from sim.simulation.out_of_sample import LargeSample, importance_samples
from sim.simulation.sampling import Trial
from sim.studies.job import Job
from sim.studies.settings import EvaluationSettings
from solvers.model.progress import Progress
from solvers.model.workers import Workers

_LABEL = "out-of-sample evaluation"
_LIKELY_SHARE = 0.25  # of the most days: a sample that may stop is prepared for so many
_BLOCKS_IF_STOPPING = 2000
_OF_A_SAVING, _OF_A_COST = 40.0, 0.02  # times the precision: how closely a saving is measured


def confirm(
    trial: Trial,
    evaluation: EvaluationSettings,
    job: Job,
    folder: Folder,
    pool: Workers,
    blur: float,
) -> Tally | None:
    """Batches are tallied in their order, wherever they were operated, so no digit changes.

    No interval is made narrower than the `blur` that a correction by exact days will add to it.
    """
    if not (most := evaluation.confirm):
        return None
    job.progress(_LABEL, 0, most)
    precision = evaluation.precision
    likely = math.ceil(most * _LIKELY_SHARE) if precision else most
    tilted = importance_samples(trial, likely, round(evaluation.tilted * likely), pool)
    sample = LargeSample(trial, most, tilted, may_stop=bool(precision))
    tally = Tally(list(trial.plans), most, _BLOCKS_IF_STOPPING if precision else BLOCKS)
    kept, wanted = KeptBatches(sample, folder.scratch), 1 if precision else most
    while batches := [batch for batch in sample.batches if tally.total <= batch[0] < wanted]:
        job.spread(kept.keep, [one for one in batches if not kept.file(one).exists()], folder)
        for own in trial.by_batch(kept.digests, batches, len(batches), pool):
            tally.add_digests(own)
            job.progress(_LABEL, tally.total, sum(batches[-1]))
        wanted = _days_needed(tally, precision, blur) if precision else most
    tally.tilted = round(evaluation.tilted * tally.total) if tilted else 0
    return tally


def _days_needed(tally: Tally, precision: float, blur: float) -> int:
    """A rare day can throw the estimate, so the sample is at most quadrupled on it."""
    figures = [(own.cost, precision * abs(own.cost.mean)) for own in tally.policies.values()]
    for (_, baseline), saving in tally.savings.items():
        least = _OF_A_COST * abs(tally.policies[baseline].cost.mean)
        figures.append((saving, precision * max(_OF_A_SAVING * abs(saving.mean), least)))
    needs = [
        max(tally.total * (figure.half_width / max(allowed, blur)) ** 2, figure.samples_needed)
        for figure, allowed in figures
        if allowed and figure.sd
    ]
    return math.ceil(min(max(needs, default=0), 4 * tally.total))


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
