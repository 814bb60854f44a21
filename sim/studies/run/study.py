"""A run, from a case to summary.json: plan, evaluate out of sample, verify, trace and bound."""

from dataclasses import dataclass, replace
from functools import partial

from sim.cases.case_data import CaseData
from sim.cases.window import require_cheaper_than_shedding, require_min_mwh_held, window
from sim.policies.day_work import day_work
from sim.policies.own_plans import plan_from_frame
from sim.policies.planner import Planner
from sim.policies.policy import BUNDLED, Policy, has_table
from sim.results.writing.files import write_json
from sim.results.writing.folder import Folder
from sim.simulation.engines import milp_backend
from sim.simulation.sampling import Trial, equilibrium_chances
from sim.studies.common import about_own, files_read
from sim.studies.day_ahead import day_ahead_notes
from sim.studies.job import Job
from sim.studies.run.accounts import day_ahead_markets, write_accounts
from sim.studies.run.bounds import foresight_gaps
from sim.studies.run.confirming import confirm
from sim.studies.run.congestion import congestion_costs
from sim.studies.run.evidence import gather
from sim.studies.run.exact_days import ExactDays
from sim.studies.run.files import write_blocks, write_plans
from sim.studies.run.finalists import Referee
from sim.studies.run.reuse import GivenPlans, read_given
from sim.studies.run.sample_sizes import SIZES, affordable_days, exact_sizes, sized, tree_shape
from sim.studies.run.summary import run_figures, run_remarks
from sim.studies.run.verification import ExactCheck
from sim.studies.settings import RunSettings
from sim.studies.uncertainty import Uncertainty, read_uncertainty
from solvers.compiled.warm_up import compile_kernels
from solvers.milp.backend.highs import ending_solves
from solvers.milp.settings import MipSettings
from solvers.model.workers import Workers


@dataclass(frozen=True)
class RunInputs:
    case: CaseData
    uncertainty: Uncertainty
    policies: list[Policy]
    given: GivenPlans
    notes: list[str]


def run(case: CaseData, settings: RunSettings, job: Job) -> None:
    case = window(case, settings.start, settings.hours)
    case = replace(case, system=case.system.with_shortfall_prices())
    require_cheaper_than_shedding(case)
    require_min_mwh_held(case.system)
    uncertainty = read_uncertainty(settings, case)
    evaluation, size_notes = sized(settings.evaluation, case.system, job.config.given)
    settings = settings.derived(evaluation=evaluation)
    job = job.storing({f"evaluation.{key}": getattr(evaluation, key) for key in SIZES})
    given = read_given(settings, case.system, case.shedding_units)
    policies = _choose_policies(settings, given)
    for policy in filter(has_table, policies):
        given.schedules[policy.name] = plan_from_frame(policy.name, policy.plan, case.system)
    notes = [*case.notes, *given.notes, *size_notes]
    inputs = RunInputs(case, uncertainty, policies, given, notes)
    files = files_read(settings) | {"plan": given.files}
    job.carry_out(partial(_work, inputs, settings, job), case, files)


def _choose_policies(settings: RunSettings, given: GivenPlans) -> list[Policy]:
    at_hand = [policy for name, policy in BUNDLED.items() if name in (given.schedules or BUNDLED)]
    return list(settings.policies or at_hand)


def _work(inputs: RunInputs, settings: RunSettings, job: Job, folder: Folder) -> None:
    evaluation, progress, system = settings.evaluation, job.progress, inputs.case.system
    uncertainty = inputs.uncertainty
    write_json(folder / "wind.json", uncertainty.describe(system))
    blank = Trial(system, uncertainty.around(system), {}, settings.evaluation_seed)
    backend = milp_backend(settings.mip if evaluation.engine == "milp" else MipSettings())
    folder.begin("planning")
    compile_kernels(progress, system)
    work, size_notes = day_work(system, blank.model, settings.planning), []
    most = affordable_days(work)
    is_given = {"evaluation.confirm", "evaluation.precision"} & {*job.config.given}
    if evaluation.confirm > most and not is_given:
        evaluation = replace(evaluation, confirm=most)
        job.restate(folder, {"evaluation.confirm": most})
        size_notes.append(
            f"These days take long, so the large sample ended at evaluation.confirm={most}. "
            "Set more for narrower intervals."
        )
    sizes = exact_sizes(system, settings, evaluation.verify, evaluation.confirm, work)
    with Workers(job.workers) as pool, ending_solves():
        days = ExactDays(blank, backend, folder, job, pool)
        check = None if evaluation.verify == 0 else ExactCheck(days, sizes, evaluation)
        trial = _plan(inputs, settings, days, check)
        blur = check.blur(trial) if check and evaluation.precision else 0.0
        folder.begin("evaluating out of sample")
        pooled = settings.reliability == "pooled"
        confirming = confirm(trial, evaluation, job, folder, pool, blur)
        shape = tree_shape(confirming.total if confirming else 0, system, work)
        chances = equilibrium_chances(trial, shape, pooled, pool, progress)
        evidence = gather(trial, evaluation, days, check, confirming)
        traces, markets = evidence.traces, day_ahead_markets(trial, pool)
        traces.write(markets)
        accounts = write_accounts(traces, markets)
        gaps = foresight_gaps(traces, evaluation.bound, settings.mip, pool, progress)
        congestion = congestion_costs(traces, days)
        extras = {
            name: {"equilibrium_chance": chances[name], **gaps[name], **congestion[name]}
            | accounts[name]
            for name in trial.plans
        }
        tallies = traces.tally(), confirming
        summary = run_figures(inputs.case.name, settings, traces, *tallies, extras)
        evidence.enter(summary, days)
    if confirming:
        write_blocks(folder, confirming, evidence.corrections)
    notes, warnings = run_remarks(summary, settings, trial, uncertainty.errors, shape, *tallies)
    notes += day_ahead_notes({name: [market] for name, market in markets.items()})
    notes += size_notes if summary["confirm"] == most else []
    remarks = {"notes": [*inputs.notes, *notes], "warnings": [*uncertainty.warnings, *warnings]}
    folder.write_summary(summary | about_own(settings.own_policies) | remarks)


def _plan(
    inputs: RunInputs, settings: RunSettings, days: ExactDays, check: ExactCheck | None
) -> Trial:
    blank, folder, given = days.blank, days.folder, inputs.given
    parts = settings.planning, days.workers, folder.checkpoints, days.job.progress
    referee = Referee(check, settings.intraday.alpha) if check else None
    made = Planner(blank.system, blank.model, *parts).plans(
        inputs.policies, given.schedules, referee
    )
    plans = {name: given.retuned(name, plan) for name, plan in made.items()}
    write_plans(folder, blank.system, plans)
    return replace(blank, plans=plans)
