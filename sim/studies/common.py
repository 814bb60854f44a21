"""What the studies of a case share."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from sim.cases.case_data import CaseData
from sim.cases.loading import input_files
from sim.inputs.sources import Source
from sim.policies.policy import Policy, described
from sim.studies.settings import SystemSettings
from sim.uncertainty.forecasts.model import ErrorModel


def files_read(settings: SystemSettings) -> dict[str, Sequence[Source]]:
    """The user's files behind the case and the error curve."""
    curve = getattr(settings, "error_curve", {}).get("file")
    return {"case": input_files(settings.case), "error_curve": [Path(curve)] if curve else []}


def describe_wind(errors: ErrorModel, case: CaseData, correlation: float) -> dict[str, Any]:
    """The content of wind.json."""
    return errors.describe() | ({"site_correlation": correlation} if case.system.network else {})


def about_outages(mode: str) -> dict[str, str]:
    return {} if mode == "none" else {"outages": mode}


def about_own(policies: Sequence[Policy]) -> dict[str, Any]:
    """The entry of summary.json that says what a user's policies are, if there are any."""
    own = {
        policy.name: {
            "plan": policy.plan if isinstance(policy.plan, str) else None,
            "description": described(policy),
        }
        for policy in policies
    }
    return {"own_policies": own} if own else {}
