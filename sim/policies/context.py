"""What the planning of one day works with."""

from collections.abc import MutableMapping
from dataclasses import dataclass
from typing import Any

from sim.policies.settings import PlanningSettings
from sim.uncertainty.scenarios.model import ScenarioModel
from solvers.model.progress import Progress
from solvers.model.system import System
from solvers.model.workers import Workers

REDUCED_STREAM = "reduced scenarios"  # the baseline and the paper's search share these


@dataclass
class PlanningContext:
    system: System
    model: ScenarioModel
    settings: PlanningSettings
    workers: Workers
    checkpoints: MutableMapping[str, dict[str, Any]]
    progress: Progress
