"""Which of load and solar a study takes as uncertain, and by which error models."""

from collections.abc import Collection
from typing import NamedTuple

from sim.errors import InputError
from sim.studies.settings import OperationSettings
from sim.uncertainty.errors.loading import has_errors, load_errors
from sim.uncertainty.errors.model import ErrorModel
from sim.uncertainty.errors.quantity import CONFIG_GROUPS
from solvers.model.quantities import OTHERS, SOLAR
from solvers.model.system import System


class OtherErrors(NamedTuple):
    models: dict[str, ErrorModel]  # of those that are uncertain, in the order of OTHERS
    warnings: list[str]


def load_other_errors(
    settings: OperationSettings, system: System, recorded: Collection[str] = ()
) -> OtherErrors:
    """Those whose actual values are `recorded` are uncertain even without a curve."""
    models, warnings = {}, []
    for name in OTHERS:
        group = CONFIG_GROUPS[name]
        model = load_errors(getattr(settings, group), name)
        if name == SOLAR and not (system.solar_mw is not None and system.solar_capacity_mw > 0):
            if has_errors(model):
                warnings.append(f"{group} has no effect: the case has no solar_mw.")
        elif has_errors(model) or name in recorded:
            models[name] = model
        elif model.scale not in (0, 1):
            warnings.append(f"{group}.scale has no effect on a curve of zeros. Add {group}=base.")
    if models and settings.search.fitness == "whole_day":
        raise InputError(
            f"search.fitness=whole_day knows no error in {' or '.join(models)}. "
            "Use search.fitness=causal."
        )
    return OtherErrors(models, warnings)
