"""A run, from a case to summary.json: plan, simulate, bound, verify, evaluate out of sample."""

from dataclasses import dataclass
from functools import partial

from sim.cases.case_data import CaseData
from sim.cases.window import require_cheaper_than_shedding, require_floors_held, window
from sim.errors import InputError
from sim.policies.own_plans import plan_from_frame
from sim.policies.planner import Planner
from sim.policies.policy import BUNDLED, Policy, has_table, weighs_cost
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
from sim.studies.run.files import write_plans
from sim.studies.run.reuse import GivenPlans, read_given
from sim.studies.run.sample_sizes import SIZES, sized, tree_shape
from sim.studies.run.summary import run_figures, run_remarks
from sim.studies.run.traces import Traces
from sim.studies.run.verification import verify
from sim.studies.settings import RunSettings
from sim.uncertainty.forecasts.loading import load_errors, site_correlation
from sim.uncertainty.forecasts.model import ErrorModel
from sim.uncertainty.forecasts.others import with_others
from sim.uncertainty.forecasts.quantity import WIND
from sim.uncertainty.forecasts.sites import wind_of
from sim.uncertainty.outages import require_failing_unit, with_outages
from solvers.model.workers import Workers

MILP_BATCH = 10  # realizations between two checkpoints of the slow engine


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
    policies, notes = _choose_policies(settings, given)
    for policy in filter(has_table, policies):
        given.schedules[policy.name] = plan_from_frame(policy.name, policy.plan, case.system)
    correlation = site_correlation(settings.error_curve, case.site_correlation)
    notes = [*case.notes, *given.notes, *notes, *size_notes]
    inputs = RunInputs(case, errors, others, correlation, policies, given, notes)
    files = files_read(settings) | {"plan": given.files}
    job.carry_out(partial(_work, inputs, settings, job), case, files)


def _choose_policies(settings: RunSettings, given: GivenPlans) -> tuple[list[Policy], list[str]]:
    """With notes for the user."""
    at_hand = [policy for name, policy in BUNDLED.items() if name in (given.schedules or BUNDLED)]
    policies = list(settings.policies or at_hand)
    if settings.evaluation.engine != "milp":
        return policies, []
    if all(map(weighs_cost, policies)):
        raise InputError(f"evaluation.engine=milp cannot operate {policies[0].name}. Set policies.")
    notes = [
        f"{policy.name} is left out, since the MILP engine cannot operate it."
        for policy in filter(weighs_cost, policies)
    ]
    notes.append(
        f"The MILP engine ran the {settings.evaluation.realizations:,} realizations. "
        "The equilibrium chance and any out-of-sample figures come from the compiled rules."
    )
    return [policy for policy in policies if not weighs_cost(policy)], notes


def _work(inputs: RunInputs, settings: RunSettings, job: Job, folder: Folder) -> None:
    evaluation, progress = settings.evaluation, job.progress
    errors, others = inputs.errors, inputs.others.models
    described = describe_wind(errors, others, inputs.case, inputs.site_correlation)
    write_json(folder / "wind.json", described)
    with Workers(job.workers) as pool:
        folder.begin("planning")
        trial = _plan(inputs, settings, job, folder, pool)

        folder.begin("simulating")
        uses_milp = evaluation.engine == "milp"
        traces = Traces(trial, evaluation.realizations, folder, MILP_BATCH if uses_milp else None)
        if uses_milp:  # on this thread, where Ctrl-C stops a solve
            traces.simulate(milp_backend(settings.mip), job, Workers(1))
        else:
            traces.simulate(COMPILED, job, pool)
        traces.write()
        gaps = foresight_gaps(traces, evaluation.bound, settings.mip, pool, progress)
        congestion = congestion_costs(traces, pool)
        verified = verify(trial, evaluation.verify, folder, pool, progress)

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
    summary = run_figures(inputs.case.name, settings, trial, *tallies, extras) | verified
    notes, warnings = run_remarks(summary, settings, trial, {WIND: errors, **others}, *tallies)
    remarks = {"notes": [*inputs.notes, *notes], "warnings": [*inputs.others.warnings, *warnings]}
    folder.write_summary(summary | about_own(settings.own_policies) | remarks)


def _plan(
    inputs: RunInputs, settings: RunSettings, job: Job, folder: Folder, pool: Workers
) -> Trial:
    system, given = inputs.case.system, inputs.given
    wind = wind_of(inputs.errors, system, inputs.site_correlation)
    wind = with_others(wind, system, inputs.others.models)
    wind = with_outages(wind, system, settings.outages)
    planner = Planner(system, wind, settings, pool, folder.checkpoints, job.progress)
    made = planner.plans(inputs.policies, given.schedules)
    plans = {name: given.retuned(name, plan) for name, plan in made.items()}
    write_plans(folder, system, plans)
    return Trial(system, wind, plans, settings.evaluation_seed)
