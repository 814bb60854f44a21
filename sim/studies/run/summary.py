"""A run's summary.json: its figures, and what the user should know about them."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from sim.results.statistics.tally import Tally, policy_figures, savings
from sim.results.text import warnings as remarks
from sim.simulation.sampling import Trial
from sim.studies.common import about_outages
from sim.studies.run.sample_sizes import chance_error
from sim.studies.run.traces import STREAM, Traces
from sim.studies.settings import RunSettings
from sim.uncertainty.errors.model import ErrorModel
from solvers.model.quantities import WIND

_PROBES = 64  # realizations that tell whether anything varies at all


def run_figures(
    case_name: str,
    settings: RunSettings,
    traces: Traces,
    clock: Tally,
    confirming: Tally | None,
    extras: Mapping[str, dict[str, Any]],
) -> dict[str, Any]:
    trial = traces.trial
    return {
        "case": case_name,
        "seed": settings.seed,
        "evaluation_seed": settings.evaluation_seed,
        "hours": trial.system.hours,
        "realizations": clock.total,
        "confirm": confirming.total if confirming else 0,
        "tilted_days": confirming.tilted if confirming else 0,
        "engine": traces.backend.name,
        **about_outages(settings.outages),
        "policies": {
            name: {"objective": plan.objective}
            | policy_figures(name, clock, confirming)
            | extras[name]
            | {"solve_seconds": plan.solve_seconds}
            for name, plan in trial.plans.items()
        },
        "savings": savings(clock, confirming),
    }


def run_remarks(
    summary: Mapping[str, Any],
    settings: RunSettings,
    trial: Trial,
    errors: Mapping[str, ErrorModel],
    tree_shape: tuple[int, int],
    clock: Tally,
    confirming: Tally | None,
) -> tuple[list[str], list[str]]:
    """Notes, and warnings. A warning means that the user should act."""
    notes = [text for plan in trial.plans.values() for text in plan.notes]
    warnings = [text for plan in trial.plans.values() for text in plan.warnings]
    chances = {name: row["equilibrium_chance"] for name, row in summary["policies"].items()}
    alpha = settings.intraday.alpha
    near, short = remarks.reliability_remarks(chances, alpha, chance_error(alpha, tree_shape))
    notes, warnings = notes + near, warnings + short
    warnings += remarks.overgeneration_warnings(summary["policies"])
    for name, model in errors.items():
        if (described := model.describe())["model"] == "resampled":
            drawn = "scenarios" if name == WIND else f"{name} errors"
            warnings.append(
                f"All {drawn} come from the history's {described['whole_days']} days, which the "
                "search has also seen. Costs are in-sample, and the intervals too narrow."
            )
    probes = trial.paths(STREAM, 0, _PROBES)
    if probes.outages or any(np.ptp(mw, axis=0).any() for mw in probes.actual_mw.values()):
        notes += remarks.interval_notes(clock, confirming)
        warnings += remarks.interval_warnings(clock, confirming)
    return list(dict.fromkeys(notes)), list(dict.fromkeys(warnings))
