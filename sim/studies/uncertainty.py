"""What a study takes as uncertain, read once from its settings and the files that they name."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from sim.cases.case_data import CaseData
from sim.errors import InputError
from sim.studies.settings import OperationSettings
from sim.uncertainty.errors.loading import has_errors, load_errors
from sim.uncertainty.errors.model import ErrorModel
from sim.uncertainty.errors.quantity import CONFIG_GROUPS
from sim.uncertainty.scenarios.model import ScenarioModel
from sim.uncertainty.scenarios.outages import require_failing_unit
from solvers.model.quantities import LOAD, SOLAR, WIND
from solvers.model.system import System


@dataclass(frozen=True)
class Uncertainty:
    errors: Mapping[str, ErrorModel]  # of the wind, and then of load and solar if they have any
    site_correlation: float = 1.0
    outages: str = "none"
    warnings: tuple[str, ...] = ()

    def around(self, system: System) -> ScenarioModel:
        return ScenarioModel.of(system, self.errors, self.site_correlation, self.outages)

    def describe(self, system: System) -> dict[str, Any]:
        """The content of wind.json."""
        described = {name: model.describe() for name, model in self.errors.items()}
        sites = {"site_correlation": self.site_correlation} if system.network else {}
        return described.pop(WIND) | sites | described


def read_uncertainty(
    settings: OperationSettings, case: CaseData, recorded: Collection[str] = ()
) -> Uncertainty:
    """Quantities whose actual values are `recorded` are uncertain even without a curve."""
    system, warnings = case.system, []
    require_failing_unit(system, settings.outages, case.notes)
    errors = {WIND: load_errors(settings.error_curve)}
    for name in (LOAD, SOLAR):
        group = CONFIG_GROUPS[name]
        model = load_errors(getattr(settings, group), name)
        if name == SOLAR and not (system.solar_mw is not None and system.solar_capacity_mw > 0):
            if has_errors(model):
                warnings.append(f"{group} has no effect: the case has no solar_mw.")
        elif has_errors(model) or name in recorded:
            errors[name] = model
        elif model.scale not in (0, 1):
            warnings.append(f"{group}.scale has no effect on a curve of zeros. Add {group}=base.")
    if len(errors) > 1 and settings.search.fitness == "whole_day":
        raise InputError(
            f"search.fitness=whole_day knows no error in {' or '.join([*errors][1:])}. "
            "Use search.fitness=causal."
        )
    given = settings.error_curve.get("site_correlation")
    correlation = case.site_correlation if given is None else float(given)
    return Uncertainty(errors, correlation, settings.outages, tuple(warnings))
