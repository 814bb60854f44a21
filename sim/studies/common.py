"""What the studies of a case share."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from sim.cases.loading import input_files
from sim.inputs.sources import Source
from sim.policies.policy import Policy, described
from sim.studies.settings import SystemSettings
from sim.uncertainty.errors.quantity import CONFIG_GROUPS


def files_read(settings: SystemSettings) -> dict[str, Sequence[Source]]:
    """The user's files behind the case and the error curves."""
    curves = {group: getattr(settings, group, {}).get("file") for group in CONFIG_GROUPS.values()}
    files = {group: [Path(curve)] for group, curve in curves.items() if curve}
    return {"case": input_files(settings.case), **files}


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
