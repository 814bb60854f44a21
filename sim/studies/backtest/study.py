"""A backtest, from a case to summary.json."""

import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import pandas as pd

from sim.cases.case_data import CaseData
from sim.cases.window import require_cheaper_than_shedding, require_min_mwh_held
from sim.policies.own_plans import plan_from_frame
from sim.policies.policy import BUNDLED, Policy, has_table
from sim.results.writing.files import write_json
from sim.results.writing.folder import Folder
from sim.results.writing.tables import write_csv
from sim.simulation.engines import COMPILED, milp_backend
from sim.studies.backtest.accounts import write_accounts
from sim.studies.backtest.calendar import Span, choose_span
from sim.studies.backtest.files import write_days
from sim.studies.backtest.hindsight import ASSUMED_LEAD_HOURS, hindsight_warnings
from sim.studies.backtest.history import RecordedDays, drawn_notes, unprepared_warnings
from sim.studies.backtest.legs import legs_of
from sim.studies.backtest.rolling import RollingPolicy
from sim.studies.backtest.stretches import Stretches
from sim.studies.backtest.summary import daily_figures
from sim.studies.common import about_outages, about_own, files_read
from sim.studies.day_ahead import day_ahead_notes
from sim.studies.job import Job
from sim.studies.settings import BacktestSettings
from sim.studies.uncertainty import Uncertainty, read_uncertainty
from solvers.compiled.warm_up import compile_kernels
from solvers.milp.backend.highs import ending_solves
from solvers.milp.settings import MipSettings
from solvers.model.arrays import Bools
from solvers.model.progress import Progress
from solvers.model.rules import Rules
from solvers.model.workers import Workers


@dataclass(frozen=True)
class BacktestInputs:
    span: Span
    prior: Uncertainty  # until there are days enough to calibrate on
    policies: tuple[Policy, ...]
    given: dict[str, Bools]  # the schedules that policies bring along, for all the days


class Leg(NamedTuple):
    policy: Policy
    days: range


def backtest(case: CaseData, settings: BacktestSettings, job: Job) -> None:
    case = replace(case, system=case.system.with_shortfall_prices())
    span = choose_span(case, settings.start, settings.days, settings.tail_hours)
    require_cheaper_than_shedding(case)
    prior = read_uncertainty(settings, case, case.others_actual_mw)
    policies, days = settings.policies or tuple(BUNDLED.values()), span.case().window(0, span.hours)
    require_min_mwh_held(days.system)
    given = {p.name: plan_from_frame(p.name, p.plan, days.system) for p in policies if has_table(p)}
    inputs = BacktestInputs(span, prior, policies, given)
    job.carry_out(partial(_work, inputs, settings, job), span.case(), files_read(settings))


def _work(inputs: BacktestInputs, settings: BacktestSettings, job: Job, folder: Folder) -> None:
    stretches = {p.name: Stretches(folder, p.name, inputs.span) for p in inputs.policies}
    folder.begin("simulating")
    _simulate(inputs, settings, job, folder)
    write_days(folder, inputs.span, stretches)
    history = _history(inputs, settings)
    history.open_gate(inputs.span.days[-1])
    write_json(folder / "wind.json", history.uncertainty.describe(inputs.span.data.system))
    totals = {name: own.daily_totals() for name, own in stretches.items()}
    write_csv(folder / "realizations.csv", totals.values())
    summary = _summary(inputs, settings, stretches, totals)
    for name, figures in write_accounts(folder, inputs.span, stretches).items():
        summary["policies"][name] |= figures
    folder.write_summary(summary)


def _simulate(inputs: BacktestInputs, settings: BacktestSettings, job: Job, folder: Folder) -> None:
    """Policies and legs run side by side, the longest first, and draw on one pool of workers."""
    compile_kernels(job.progress, inputs.span.data.system)
    days, own, stopping = len(inputs.span.days), settings.own_policies, threading.Event()
    bundled = [policy for policy in reversed(inputs.policies) if policy not in own]
    # A user's function may remember the days before.
    whole = [Leg(policy, range(days)) for policy in own]
    legs = [Leg(policy, leg) for policy in bundled for leg in legs_of(days, settings.leg_days)]
    rolling = partial(_rolling, inputs, settings, folder)

    def tell(label: str, count: int) -> None:
        if stopping.is_set():
            raise KeyboardInterrupt
        job.progress(label, count, days)

    def run(leg: Leg, pool: Workers) -> None:
        def on_gate(count: int) -> None:
            done[leg] = count
            tell(leg.policy.name, sum(n for x, n in done.copy().items() if x.policy is leg.policy))

        rolling(leg.policy, pool).run(leg.days, on_gate)

    def join(policy: Policy, pool: Workers) -> None:
        rolling(policy, pool).join(partial(tell, f"joining the legs of {policy.name}"))

    def days_done(leg: Leg) -> int:
        stretches = Stretches(folder, leg.policy.name, inputs.span)
        return sum(day in stretches for day in leg.days)

    unfinished = [leg for leg in whole + legs if days_done(leg) < len(leg.days)]
    job.spread(partial(_run_alone, rolling), unfinished, folder)
    done = {leg: days_done(leg) for leg in whole + legs}  # or they would pass for this run's pace
    try:
        with Workers(job.workers) as pool, Workers(job.workers) as lanes, ending_solves():
            for leg in whole:  # on this thread, since a user's code need not be safe on several
                run(leg, pool)
            lanes.map(partial(run, pool=pool), legs)
            lanes.map(partial(join, pool=pool), bundled if len(legs) > len(bundled) else [])
    finally:
        stopping.set()


def _run_alone(
    rolling: Callable[[Policy, Workers], RollingPolicy], leg: Leg, pool: Workers, progress: Progress
) -> None:
    label = f"{leg.policy.name} from day {leg.days.start + 1}"
    rolling(leg.policy, pool).run(leg.days, lambda count: progress(label, count, len(leg.days)))


def _rolling(
    inputs: BacktestInputs,
    settings: BacktestSettings,
    folder: Folder,
    policy: Policy,
    workers: Workers,
) -> RollingPolicy:
    stretches = Stretches(folder, policy.name, inputs.span)
    backend = milp_backend(MipSettings()) if settings.evaluation.engine == "milp" else COMPILED
    parts = inputs.span, _history(inputs, settings), settings.planning, backend, workers, stretches
    return RollingPolicy(policy, inputs.given.get(policy.name), *parts)


def _history(inputs: BacktestInputs, settings: BacktestSettings) -> RecordedDays:
    lead_hours = settings.intraday_lead_hours or ASSUMED_LEAD_HOURS
    rules = Rules(None, *settings.hours_ahead)
    return RecordedDays(
        inputs.span, inputs.prior, settings.calibration, lead_hours, rules, settings.seed
    )


def _summary(
    inputs: BacktestInputs,
    settings: BacktestSettings,
    stretches: Mapping[str, Stretches],
    totals: Mapping[str, pd.DataFrame],
) -> dict[str, Any]:
    case, days, figures = inputs.span.data, inputs.span.days, daily_figures(totals)
    notes = [f"Figures are means per day, from {days[0].label} to {days[-1].label}.", *case.notes]
    notes += drawn_notes(inputs.span, inputs.prior.errors)
    notes += day_ahead_notes({name: own.markets() for name, own in stretches.items()})
    warnings = [
        *hindsight_warnings(inputs.span, inputs.prior.errors, settings.intraday_lead_hours),
        *inputs.prior.warnings,
        *unprepared_warnings(inputs.span, _history(inputs, settings)),
    ]
    for name, own in stretches.items():
        seconds, remarks = 0.0, []
        first_notes: list[str] = []
        for day, plan in zip(days, own.plans(), strict=True):
            seconds += plan.solve_seconds
            remarks += [f"{day.label}, {text}" for text in plan.warnings]
            first_notes = first_notes or [f"{day.label}: {text}" for text in plan.notes]
        extras = {"objective": None, "equilibrium_chance": None, "solve_seconds": seconds}
        figures["policies"][name] |= extras
        notes += first_notes
        if remarks:
            warnings.append(f"{remarks[0]} ({len(remarks)} such remarks on its plans in all)")
    if any(saving["fragile"] for saving in figures["savings"]):
        warnings.append(
            "A few days make up most of a saving, so its interval may be too narrow. "
            "Test more days."
        )
    return {
        "case": case.name,
        "seed": settings.seed,
        "hours": inputs.span.hours,
        "realizations": 1,
        "days": len(days),
        "engine": settings.evaluation.engine,
        **about_outages(settings.outages),
        **figures,
        **about_own(settings.own_policies),
        "notes": list(dict.fromkeys(notes)),
        "warnings": warnings,
    }
