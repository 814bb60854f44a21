"""Days that a run operates exactly, beside the same days under the compiled rules."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from sim.policies.plans import Plan
from sim.results.statistics.correction import PENALTIES, PairedDays
from sim.results.writing.folder import Folder
from sim.simulation.engines import Backend
from sim.simulation.out_of_sample import STREAM as CONFIRM_STREAM
from sim.simulation.sampling import PATH_HOURS_PER_BATCH, Trial, batches
from sim.studies.job import Job
from sim.studies.run.traces import STREAM, Traces, label_of
from sim.uncertainty.scenarios.sampling import generator
from solvers.model.workers import Workers

BATCH = 2  # realizations between two checkpoints
_POOL = 2048  # of the large sample's days, among which those with penalties are sought
_STRESSED_SHARE = 0.25  # of the plain days
_SLIGHT = 1e-4  # of the cost: penalties that are not worth days of their own


@dataclass(frozen=True)
class ExactDays:
    """Each day is a finished step, so the check's days serve again as traced ones."""

    blank: Trial  # without plans
    backend: Backend
    folder: Folder
    job: Job
    workers: Workers

    def trial(self, name: str, plan: Plan) -> Trial:
        return replace(self.blank, plans={name: plan})

    def traces(self, trial: Trial, count: int) -> Traces:
        return Traces(trial, count, self.folder, self.backend, BATCH)

    def exact(self, trial: Trial, stream: str, numbers: Sequence[int]) -> pd.DataFrame:
        """Of a trial of one plan, without traces."""
        [(name, plan)] = trial.plans.items()
        system = "one bus" if trial.system is not self.blank.system else "exact"

        def row(number: int) -> dict[str, float]:
            key = f"{system} {label_of(name, trial.in_effect(plan))} {stream} {number}"
            if key not in self.folder.checkpoints:
                paths = trial.paths(stream, number, 1)
                columns = trial.evaluate(paths, Workers(1), self.backend)[name].columns
                self.folder.checkpoints[key] = {c: float(x[0]) for c, x in columns.items()}
            return self.folder.checkpoints[key]

        distinct = list(dict.fromkeys(numbers))
        rows = dict(zip(distinct, trial.each_alone(row, distinct, self.workers), strict=True))
        return pd.DataFrame([rows[number] for number in numbers])

    def compiled(self, trial: Trial, stream: str, count: int) -> pd.DataFrame:
        """The first days of that stream, under a trial of one plan."""
        frames = []
        for batch in batches(count, PATH_HOURS_PER_BATCH // trial.system.hours):
            [days] = trial.evaluate(trial.paths(stream, *batch), self.workers).values()
            frames.append(pd.DataFrame(dict(days.columns)))
        return pd.concat(frames, ignore_index=True)

    def paired(self, traces: Traces, name: str, confirm: int) -> PairedDays:
        """The traced days, and others drawn in proportion to the penalties that the rules pay.

        Rules go wrong above all where they pay penalties, which few plain days may show. By the
        balance heuristic, a day of either kind weighs the same.
        """
        trial, count = self.trial(name, traces.trial.plans[name]), traces.total
        exact, compiled = traces.outcomes(name), self.compiled(trial, STREAM, count)
        pool = self.compiled(trial, CONFIRM_STREAM, min(confirm, _POOL))
        paid, more = penalties_of(pool), int(_STRESSED_SHARE * count)
        if not more or paid.mean() <= _SLIGHT * abs(pool["total_cost"].mean()):
            return PairedDays(exact, compiled, np.full(count, 1 / count), np.arange(count))
        marks = (generator(trial.seed, "stressed days").random() + np.arange(more)) / more
        drawn = np.searchsorted(np.cumsum(paid) / paid.sum(), marks).clip(None, len(pool) - 1)
        exact = pd.concat([exact, self.exact(trial, CONFIRM_STREAM, drawn.tolist())])
        compiled = pd.concat([compiled, pool.iloc[drawn]])
        weights = 1 / (count + more * penalties_of(compiled) / paid.mean())
        partners = np.append(np.arange(count), np.arange(more) * count // more)
        return PairedDays(exact, compiled, weights / weights.sum(), partners)


def penalties_of(days: pd.DataFrame) -> np.ndarray:
    return days[days.columns.intersection(PENALTIES)].sum(axis=1).to_numpy()
