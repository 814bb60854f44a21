"""A run's check of its compiled rules: each policy on a few days, by exact dispatch too."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sim.policies.plans import Plan
from sim.results.statistics.correction import Correction
from sim.results.statistics.estimates import estimate
from sim.results.writing.tables import write_csv
from sim.simulation.engines import COMPILED
from sim.simulation.sampling import Trial
from sim.simulation.timeline import simulate
from sim.studies.run.exact_days import ExactDays, penalties_of
from sim.studies.run.sample_sizes import ExactSizes
from sim.studies.run.traces import STREAM, Traces, label_of
from sim.studies.settings import EvaluationSettings
from solvers.model.arrays import Floats

UNCHECKED = {"verify": 0, "engine_gap": None, "engine_gap_ci95": None, "engine_gap_policy": None}
# Shares of the cost.
NEGLIGIBLE = 5e-5  # about the MILP engine's own tolerance
_LEAST_TOLERANCE = 1e-4  # that a check may leave, however precise the run
_MOST_TOLERANCE, _MOST_IN_TRACES = 5e-4, 1e-3  # and however rough
_TRACED = 500  # a run that traces fewer is checked as closely
_PRICES_APART = 0.05  # of the mean price


class EngineGap(IntEnum):
    """Between the engines. Only the large sample is precise enough for a slight one to show."""

    NONE, SLIGHT, WIDE = range(3)


class Verdict(NamedTuple):
    gap: EngineGap
    differences: Floats  # in the cost of each day that it took


@dataclass(frozen=True)
class ExactCheck:
    """A verdict rests on its own policy alone."""

    days: ExactDays
    sizes: ExactSizes
    evaluation: EvaluationSettings
    _verdicts: dict[str, Verdict] = field(default_factory=dict)

    def verdict(self, name: str, plan: Plan) -> Verdict:
        if (label := f"{name} {label_of(name, plan)}") not in self._verdicts:
            self._verdicts[label] = self._judge(name, self.days.trial(name, plan))
        return self._verdicts[label]

    def verdicts(self, trial: Trial) -> list[Verdict]:
        """Of its policies, up to the first with a wide gap, which then holds for all."""
        found: list[Verdict] = []
        for name, plan in trial.plans.items() if self.evaluation.engine != "milp" else ():
            found.append(self.verdict(name, plan))
            if found[-1].gap is EngineGap.WIDE:
                break
        return found

    def blur(self, trial: Trial) -> float:
        """In dollars: the standard error that a correction will leave, however large the sample."""
        wide = [one.differences for one in self.verdicts(trial) if one.gap is EngineGap.WIDE]
        return float(wide[0].std()) / math.sqrt(self.sizes.corrected) if wide else 0.0

    def _judge(self, name: str, trial: Trial) -> Verdict:
        """The days are doubled until the difference is plainly there, or plainly too small."""
        pool = self.days.compiled(trial, STREAM, max(self.sizes.pool, self.sizes.most_checked))
        costs = pool["total_cost"].to_numpy()
        size = abs(costs.mean()) + 1e-9

        def tolerance_on(count: int, most: float) -> float:
            return float(
                np.clip(costs.std() / math.sqrt(count), _LEAST_TOLERANCE * size, most * size)
            )

        traced, confirm = max(self.evaluation.realizations, _TRACED), self.evaluation.confirm
        rough = tolerance_on(traced, _MOST_IN_TRACES if confirm else _MOST_TOLERANCE)
        fine = min(tolerance_on(confirm, _MOST_TOLERANCE), rough) if confirm else rough
        count = self.sizes.least_checked
        while True:
            traces = self.days.traces(trial, count)
            traces.simulate(self.days.job, self.days.workers, f"exact check of {name}")
            gaps = costs[:count] - traces.outcomes(name)["total_cost"].to_numpy()
            low, high = estimate(gaps).ci95 or (-math.inf, math.inf)
            if max(low, -high) > rough or _prices_differ(traces, name):
                return Verdict(EngineGap.WIDE, gaps)
            is_certain = max(low, -high) > NEGLIGIBLE * size and bool(confirm)
            if (
                max(-low, high) <= (rough if is_certain else fine)
                or count >= self.sizes.most_checked
            ):
                break
            count = min(2 * count, self.sizes.most_checked)
        likely = abs(gaps.mean()) + gaps.std() / math.sqrt(count)
        if likely <= rough and penalties_of(pool).mean() > fine:
            likely = max(likely, self._gap_in_penalties(trial, pool))
        if likely > rough:
            return Verdict(EngineGap.WIDE, gaps)
        return Verdict(EngineGap.SLIGHT if is_certain or likely > fine else EngineGap.NONE, gaps)

    def _gap_in_penalties(self, trial: Trial, pool: pd.DataFrame) -> float:
        """The day with the highest stands for all, as a few days may have none."""
        paid = penalties_of(pool)
        worst = int(paid.argmax())
        gap = pool["total_cost"][worst] - self.days.exact(trial, STREAM, [worst])["total_cost"][0]
        return abs(gap) / paid[worst] * paid.mean()


def _prices_differ(traces: Traces, name: str) -> bool:
    trial, count = traces.trial, traces.total
    engine, paths = trial.engine(name, count, COMPILED), trial.paths(STREAM, 0, count)
    trace = simulate(trial.system, trial.plans[name].rules, engine, paths)
    compiled, exact = trace.hours(name)["price"].to_numpy(), traces.prices(name)
    return bool(np.abs(compiled - exact).mean() > _PRICES_APART * np.abs(exact).mean() + 1e-9)


def compare_engines(
    days: ExactDays, traces: Traces, corrections: Mapping[str, Correction]
) -> tuple[dict[str, Any], dict[str, dict[str, Any]]]:
    """Writes verify.csv. Returns the entries of summary.json, and those of each policy."""
    frames = []
    gaps: dict[str, dict[str, Any]] = {}
    for name, plan in traces.trial.plans.items():
        exact = traces.outcomes(name)["total_cost"].to_numpy()
        compiled = days.compiled(days.trial(name, plan), STREAM, len(exact))["total_cost"]
        columns = {"compiled_cost": compiled, "milp_cost": exact}
        columns |= {"residual": corrections[name].residuals} if corrections else {}
        frames.append(pd.DataFrame({"policy": name, "realization": range(len(exact)), **columns}))
        gap = estimate((compiled - exact) / (abs(exact.mean()) or 1))
        gaps[name] = {"engine_gap": gap.mean, "engine_gap_ci95": gap.ci95}
    write_csv(days.folder / "verify.csv", frames)
    widest = max(gaps, key=lambda name: abs(gaps[name]["engine_gap"]))
    return {"verify": traces.total, **gaps[widest], "engine_gap_policy": widest}, gaps
