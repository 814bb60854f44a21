"""A run, from a case to summary.json: plan, simulate, bound, verify, confirm."""

from pathlib import Path
from typing import Any

from sim.cases import Case
from sim.cli.progress import Progress
from sim.config.settings import POLICY_ORDER, TUNED, RunSettings
from sim.errors import InputError
from sim.plans import Plan
from sim.policies import Planner
from sim.results.files import write_json
from sim.results.folder import Folder
from sim.study.bounds import foresight_bounds, foresight_gap
from sim.study.cases import files_read, require_cheaper_than_shedding
from sim.study.caution import (
    engine_warnings,
    interval_warnings,
    overgeneration_warnings,
    reliability_warnings,
)
from sim.study.planning import planning_settings, write_plans
from sim.study.reuse import read_given
from sim.study.sampling import Trial, confirm, equilibrium_chances, tree_size, write_blocks
from sim.study.tally import Tally, policy_figures, savings
from sim.study.traces import Traces
from sim.study.verification import UNCHECKED, default_count, verify
from sim.wind import load_errors
from solvers.compiled.engine import CompiledEngine
from solvers.compiled.warm_up import compile_kernels
from solvers.stages import Engine
from solvers.workers import Workers

MILP_BATCH = 10  # realizations between two checkpoints of the slow engine


class Run:
    """Implements `sim.study.job.Work`."""

    def __init__(self, settings: RunSettings, case: Case) -> None:
        self.settings, self.case, self.system = settings, case, case.system
        require_cheaper_than_shedding(case)
        self.errors = load_errors(settings.error_curve)
        self.wind = self.errors.around(self.system.wind_mw, self.system.wind_capacity_mw)
        self.given = (
            read_given(Path(settings.plan), settings, self.system) if settings.plan else None
        )
        self.input_files = files_read(settings) | {"plan": self.given.files if self.given else []}
        self.notes = [*case.notes, *(self.given.notes if self.given else [])]
        wanted = self.given.schedules if self.given else settings.policies or POLICY_ORDER
        self.policies = [name for name in POLICY_ORDER if name in wanted]
        self.uses_milp = settings.evaluation.engine == "milp"
        if self.uses_milp:
            self._limit_to_milp_engine()

    def _limit_to_milp_engine(self) -> None:
        if self.policies == [TUNED]:
            raise InputError(f"evaluation.engine=milp cannot operate {TUNED}. Set policies.")
        if TUNED in self.policies:
            self.policies.remove(TUNED)
            self.notes.append(f"{TUNED} is left out, since the MILP engine cannot operate it.")
        self.notes.append(
            f"The MILP engine ran the {self.settings.evaluation.realizations:,} realizations. "
            "The equilibrium chance and any confirmed figures come from the compiled rules."
        )

    def execute(self, folder: Folder, workers: int, progress: Progress) -> None:
        evaluation = self.settings.evaluation
        write_json(folder / "wind.json", self.errors.describe())
        with Workers(workers) as pool:
            folder.begin("planning")
            plans = self._plan(folder, pool, progress)
            write_plans(folder, self.system, plans)
            trial = Trial(self.system, self.wind, plans, self.settings.evaluation_seed)

            folder.begin("simulating")
            batch = MILP_BATCH if self.uses_milp else None
            traces = Traces(trial, evaluation.realizations, folder, batch)
            traces.simulate(self._engine, progress)
            traces.write()
            gaps = self._gaps(traces, folder, pool, progress)

            verified = self._verify(trial, folder, pool, progress)

            folder.begin("confirming")
            pooled = self.settings.reliability == "pooled"
            actuals = tree_size(evaluation.confirm)
            chances = equilibrium_chances(trial, actuals, pooled, pool, progress)
            confirming = None
            if evaluation.confirm:
                confirming = confirm(trial, evaluation.confirm, pool, progress)
                write_blocks(folder / "confirm.csv", confirming)
        extras = {name: {"equilibrium_chance": chances[name], **gaps[name]} for name in plans}
        summary = self._summary(plans, traces.tally(), confirming, extras) | verified
        summary["warnings"] += engine_warnings(summary)
        folder.write_summary(summary)

    def _plan(self, folder: Folder, pool: Workers, progress: Progress) -> dict[str, Plan]:
        settings = planning_settings(self.settings, self.settings.mip.settings)
        planner = Planner(self.system, self.wind, settings, pool, folder.checkpoints, progress)
        if self.given:
            compile_kernels(progress)
            return self.given.plans(planner, self.policies)
        plans = planner.plans(self.policies)
        return {name: plans[name] for name in self.policies}

    def _engine(self, plan: Plan, count: int) -> Engine:
        if self.uses_milp:
            from solvers.milp.engine import MilpEngine  # Pyomo is slow to import

            return MilpEngine(self.system, plan.on, plan.rules, count, self.settings.mip.settings)
        return CompiledEngine(self.system, plan.on, plan.rules, count)

    def _gaps(
        self, traces: Traces, folder: Folder, pool: Workers, progress: Progress
    ) -> dict[str, dict[str, Any]]:
        count, mip = self.settings.evaluation.bound, self.settings.mip.settings
        if not count:
            return {name: {} for name in self.policies}
        folder.begin("bounding")
        bounds = foresight_bounds(traces.trial, count, mip, folder, pool, progress)
        return {
            name: foresight_gap(name, traces.outcomes(name)["total_cost"].to_numpy(), bounds)
            for name in self.policies
        }

    def _verify(
        self, trial: Trial, folder: Folder, pool: Workers, progress: Progress
    ) -> dict[str, Any]:
        count = self.settings.evaluation.verify
        if count is None:
            count = default_count(self.system, self.settings.dispatch.lookahead_hours)
        if not count:
            self.notes.append(
                "The rules were not checked against the MILP engine. evaluation.verify=2 does that."
            )
            return UNCHECKED
        folder.begin("verifying")
        return verify(trial, count, folder, pool, progress)

    def _summary(
        self,
        plans: dict[str, Plan],
        clock: Tally,
        confirming: Tally | None,
        extras: dict[str, dict[str, Any]],
    ) -> dict[str, Any]:
        policies = {
            name: {"objective": None if self.given else plan.objective}
            | policy_figures(name, clock, confirming)
            | extras[name]
            | {"solve_seconds": plan.solve_seconds}
            for name, plan in plans.items()
        }
        of_plans = [text for plan in plans.values() for text in plan.warnings]
        chances = {name: figures["equilibrium_chance"] for name, figures in extras.items()}
        of_plans += reliability_warnings(chances, self.settings.intraday.alpha)
        of_plans += overgeneration_warnings(policies)
        if (described := self.errors.describe())["model"] == "resampled":
            of_plans.append(
                f"All scenarios come from the history's {described['whole_days']} days, which the "
                "search has also seen. Costs are in-sample, and the intervals too narrow."
            )
        return {
            "case": self.case.name,
            "seed": self.settings.seed,
            "evaluation_seed": self.settings.evaluation_seed,
            "hours": self.system.hours,
            "realizations": clock.total,
            "confirm": self.settings.evaluation.confirm,
            "engine": self.settings.evaluation.engine,
            "policies": policies,
            "savings": savings(clock, confirming),
            "notes": self.notes,
            "warnings": of_plans + interval_warnings(clock, confirming),
        }
