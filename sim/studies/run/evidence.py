"""How many days a run operates exactly, which of them it traces, and what they correct."""

from dataclasses import dataclass
from itertools import combinations
from typing import Any

from sim.results.statistics.correction import (
    Correction,
    compiled_means,
    correct_summary,
    half_width,
)
from sim.results.statistics.tally import Tally
from sim.simulation.sampling import Trial
from sim.studies.run.exact_days import ExactDays
from sim.studies.run.traces import Traces
from sim.studies.run.verification import UNCHECKED, EngineGap, ExactCheck, compare_engines
from sim.studies.settings import EvaluationSettings

_FIRST_DAYS = 16
_LEAST_TRACED = 48  # if there is time for them
# A correction may add this much to an interval, or else as much as it has already.
_OF_A_COST, _OF_ITS_COSTS, _OF_A_SAVING = 2e-4, 5e-5, 0.1


@dataclass(frozen=True)
class Evidence:
    traces: Traces  # the days that are written
    exact: Traces | None  # those on which the engines are compared
    corrections: dict[str, Correction]

    def enter(self, summary: dict[str, Any], days: ExactDays) -> None:
        if self.corrections:
            correct_summary(summary, self.corrections)
        entries, gaps = (
            compare_engines(days, self.exact, self.corrections) if self.exact else (UNCHECKED, {})
        )
        summary |= entries | {"corrected": bool(self.corrections)}
        for name, figures in summary["policies"].items():
            figures |= gaps.get(name, {"engine_gap": None, "engine_gap_ci95": None})


def gather(
    trial: Trial,
    evaluation: EvaluationSettings,
    days: ExactDays,
    check: ExactCheck | None,
    confirming: Tally | None,
) -> Evidence:
    job, folder, traced = days.job, days.folder, evaluation.realizations
    gap, compared = EngineGap.WIDE if evaluation.engine == "milp" else EngineGap.NONE, 0
    corrections: dict[str, Correction] = {}
    if check:
        folder.begin("verifying")
        for found, differences in check.verdicts(trial):
            gap, compared = max(gap, found), max(compared, len(differences))
        may_shrink = (
            evaluation.engine != "milp" and "evaluation.realizations" not in job.config.given
        )
        most = check.sizes.corrected
        if gap is EngineGap.WIDE:
            compared = max(compared, min(traced, most, _LEAST_TRACED) if may_shrink else traced)
        if gap and confirming:
            compared, corrections = _correct(trial, days, confirming, compared, most)
        if gap is EngineGap.WIDE and may_shrink:
            traced = max(min(traced, compared if confirming else most), evaluation.bound)
            job.restate(folder, {"evaluation.realizations": traced})
            compared = compared if confirming else traced
    folder.begin("simulating")
    exact = days.traces(trial, compared) if compared else None
    if exact:
        exact.simulate(job, days.workers, "exact days", spread=gap is EngineGap.WIDE)
    traces = days.traces(trial, traced) if gap is EngineGap.WIDE else Traces(trial, traced, folder)
    traces.simulate(job, days.workers, "simulation", spread=True)
    return Evidence(traces, exact, corrections)


def _correct(
    trial: Trial, days: ExactDays, confirming: Tally, least: int, most: int
) -> tuple[int, dict[str, Correction]]:
    """The days are doubled until they are enough, or `most`."""
    count = max(least, min(_FIRST_DAYS, most))
    while True:
        exact = days.traces(trial, count)
        exact.simulate(days.job, days.workers, "exact days", spread=True)
        corrections = {}
        for done, (name, tally) in enumerate(confirming.policies.items()):
            days.job.progress("exact days under stress", done, len(trial.plans))
            paired = days.paired(exact, name, confirming.total)
            corrections[name] = Correction(paired, compiled_means(tally))
        if count >= most or _are_precise(corrections, confirming):
            return count, corrections
        count = min(2 * count, most)


def _are_precise(corrections: dict[str, Correction], confirming: Tally) -> bool:
    for name, own in corrections.items():
        allowed = _OF_A_COST * abs(own.cost), confirming.policies[name].cost.half_width
        if half_width(own.residuals) > max(allowed):
            return False
    for (baseline, first), (name, second) in combinations(corrections.items(), 2):
        shares = _OF_ITS_COSTS * abs(first.cost), _OF_A_SAVING * abs(first.cost - second.cost)
        if half_width(first.residuals - second.residuals) > max(
            *shares, confirming.savings[name, baseline].half_width
        ):
            return False
    return True
