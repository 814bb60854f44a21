"""A run, from a case to summary.json: plan, simulate, bound, verify, evaluate out of sample."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from sim.cases.case_data import CaseData
from sim.cases.window import require_cheaper_than_shedding, require_floors_held, window
from sim.policies.own_plans import plan_from_frame
from sim.policies.planner import Planner
from sim.policies.policy import BUNDLED, Policy, has_table
from sim.results.correction import Correction, compiled_means, correct_summary
from sim.results.files import write_json
from sim.results.folder import Folder
from sim.simulation.engines import COMPILED, milp_backend
from sim.simulation.sampling import Trial, equilibrium_chances
from sim.studies.common import about_own, describe_wind, files_read
from sim.studies.job import Job
from sim.studies.other_errors import OtherErrors, load_other_errors
from sim.studies.run.bounds import foresight_gaps
from sim.studies.run.confirming import confirm
from sim.studies.run.congestion import congestion_costs
from sim.studies.run.exact_days import ExactDays
from sim.studies.run.files import write_blocks, write_plans
from sim.studies.run.finalists import Referee
from sim.studies.run.reuse import GivenPlans, read_given
from sim.studies.run.sample_sizes import SIZES, exact_sizes, sized, tree_shape
from sim.studies.run.summary import run_figures, run_remarks
from sim.studies.run.traces import Traces
from sim.studies.run.verification import UNCHECKED, ExactCheck, compare_engines
from sim.studies.settings import EvaluationSettings, RunSettings
from sim.uncertainty.forecasts.loading import load_errors, site_correlation
from sim.uncertainty.forecasts.model import ErrorModel
from sim.uncertainty.forecasts.others import with_others
from sim.uncertainty.forecasts.quantity import WIND
from sim.uncertainty.forecasts.sites import wind_of
from sim.uncertainty.outages import require_failing_unit, with_outages
from solvers.milp.highs import ending_solves
from solvers.milp.settings import MipSettings
from solvers.model.workers import Workers


@dataclass(frozen=True)
class RunInputs:
    case: CaseData
    errors: ErrorModel
    others: OtherErrors
    site_correlation: float
    policies: list[Policy]
    given: GivenPlans
    notes: list[str]


def run(case: CaseData, settings: RunSettings, job: Job) -> None:
    case = window(case, settings.start, settings.hours)
    case = replace(case, system=case.system.with_shortfall_prices())
    require_cheaper_than_shedding(case)
    require_floors_held(case.system)
    require_failing_unit(case.system, settings.outages, case.notes)
    evaluation, size_notes = sized(settings.evaluation, case.system, job.config.given)
    settings = settings.derived(evaluation=evaluation)
    job = job.storing({f"evaluation.{key}": getattr(evaluation, key) for key in SIZES})
    errors, given = (
        load_errors(settings.error_curve),
        read_given(settings, case.system, case.shedding_units),
    )
    others = load_other_errors(settings, case.system)
    policies = _choose_policies(settings, given)
    for policy in filter(has_table, policies):
        given.schedules[policy.name] = plan_from_frame(policy.name, policy.plan, case.system)
    correlation = site_correlation(settings.error_curve, case.site_correlation)
    notes = [*case.notes, *given.notes, *size_notes]
    inputs = RunInputs(case, errors, others, correlation, policies, given, notes)
    files = files_read(settings) | {"plan": given.files}
    job.carry_out(partial(_work, inputs, settings, job), case, files)


def _choose_policies(settings: RunSettings, given: GivenPlans) -> list[Policy]:
    at_hand = [policy for name, policy in BUNDLED.items() if name in (given.schedules or BUNDLED)]
    return list(settings.policies or at_hand)


def _work(inputs: RunInputs, settings: RunSettings, job: Job, folder: Folder) -> None:
    evaluation, progress, system = settings.evaluation, job.progress, inputs.case.system
    errors, others = inputs.errors, inputs.others.models
    described = describe_wind(errors, others, inputs.case, inputs.site_correlation)
    write_json(folder / "wind.json", described)
    wind = with_others(wind_of(errors, system, inputs.site_correlation), system, others)
    blank = Trial(
        system, with_outages(wind, system, settings.outages), {}, settings.evaluation_seed
    )
    backend = milp_backend(settings.mip if evaluation.engine == "milp" else MipSettings())
    sizes = exact_sizes(system, settings.dispatch.lookahead_hours, evaluation.verify)
    with Workers(job.workers) as pool, ending_solves():
        days = ExactDays(blank, backend, folder, job, pool)
        check = None if evaluation.verify == 0 else ExactCheck(days, sizes, evaluation.confirm)
        folder.begin("planning")
        trial = _plan(inputs, settings, days, check)
        traces, compared = _simulate(trial, evaluation, days, check)
        gaps = foresight_gaps(traces, evaluation.bound, settings.mip, pool, progress)
        congestion = congestion_costs(traces, days)
        folder.begin("evaluating out of sample")
        pooled = settings.reliability == "pooled"
        shape = tree_shape(evaluation.confirm, trial.system)
        chances = equilibrium_chances(trial, shape, pooled, pool, progress)
        confirming = confirm(trial, evaluation, job, folder, pool)
        extras = {
            name: {"equilibrium_chance": chances[name], **gaps[name], **congestion[name]}
            for name in trial.plans
        }
        tallies = traces.tally(), confirming
        summary = run_figures(inputs.case.name, settings, traces, *tallies, extras)
        corrections = _vouch_for(summary, days, traces, compared)
    if confirming:
        write_blocks(folder, confirming, corrections)
    notes, warnings = run_remarks(summary, settings, trial, {WIND: errors, **others}, *tallies)
    remarks = {"notes": [*inputs.notes, *notes], "warnings": [*inputs.others.warnings, *warnings]}
    folder.write_summary(summary | about_own(settings.own_policies) | remarks)


def _plan(
    inputs: RunInputs, settings: RunSettings, days: ExactDays, check: ExactCheck | None
) -> Trial:
    blank, folder, given = days.blank, days.folder, inputs.given
    parts = settings, days.workers, folder.checkpoints, days.job.progress
    referee = Referee(check, settings.intraday.alpha) if check else None
    made = Planner(blank.system, blank.wind, *parts).plans(
        inputs.policies, given.schedules, referee
    )
    plans = {name: given.retuned(name, plan) for name, plan in made.items()}
    write_plans(folder, blank.system, plans)
    return replace(blank, plans=plans)


def _simulate(
    trial: Trial, evaluation: EvaluationSettings, days: ExactDays, check: ExactCheck | None
) -> tuple[Traces, Traces | None]:
    """The traced days, which are written, and the exact days that the engines are compared on."""
    job, folder, count = days.job, days.folder, evaluation.realizations
    is_exact, compared = evaluation.engine == "milp", 0
    if check and not is_exact:
        folder.begin("verifying")
        for name, plan in trial.plans.items():
            if not is_exact:
                is_exact, checked = check.verdict(name, plan)
                compared = max(compared, checked)
        if is_exact and "evaluation.realizations" not in job.config.given:
            count = max(min(count, check.sizes.corrected), evaluation.bound)
            job.restate(folder, {"evaluation.realizations": count})
    if check and is_exact:
        compared = max(count, check.sizes.corrected if evaluation.confirm else compared)
    folder.begin("simulating")
    exact = days.traces(trial, compared) if compared else None
    if exact:
        exact.simulate(job, days.workers, "exact days", spread=is_exact)
    traces = days.traces(trial, count) if is_exact else Traces(trial, count, folder)
    traces.simulate(job, days.workers, "simulation", spread=True)
    traces.write()
    return traces, exact


def _vouch_for(
    summary: dict[str, Any], days: ExactDays, traces: Traces, exact: Traces | None
) -> dict[str, Correction]:
    """Add what the exact days show to the summary. Returns any corrections that it has made."""
    corrections, confirm = {}, summary["confirm"]
    if exact and confirm and traces.backend is not COMPILED:
        for done, (name, figures) in enumerate(summary["policies"].items()):
            days.job.progress("correction", done, len(summary["policies"]))
            paired = days.paired(exact, name, confirm)
            corrections[name] = Correction(paired, compiled_means(figures, confirm))
        days.job.progress("correction", len(corrections), len(corrections))
        correct_summary(summary, corrections)
    entries, gaps = compare_engines(days, exact, corrections) if exact else (UNCHECKED, {})
    summary |= entries | {"corrected": bool(corrections)}
    for name, figures in summary["policies"].items():
        figures |= gaps.get(name, {"engine_gap": None, "engine_gap_ci95": None})
    return corrections
