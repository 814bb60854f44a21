"""Three-stage unit commitment under uncertain wind. docs/python.md shows how to use this.

Only the names in `__all__`, and the figure functions of `sim.report`, are public.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sim.api import backtest, calibrate, run, solve
    from sim.cases.case import Case, load_case
    from sim.errors import InputError, RunError
    from sim.policies.policy import Policy
    from sim.results.load import Results, load
    from solvers.model.errors import SolverError

__all__ = [
    "Case",
    "InputError",
    "Policy",
    "Results",
    "RunError",
    "SolverError",
    "backtest",
    "calibrate",
    "load",
    "load_case",
    "run",
    "solve",
]

# Imported on first use, so that the command line answers at once.
_HOMES = {
    "sim.api": ("backtest", "calibrate", "run", "solve"),
    "sim.cases.case": ("Case", "load_case"),
    "sim.errors": ("InputError", "RunError"),
    "sim.policies.policy": ("Policy",),
    "sim.results.load": ("Results", "load"),
    "solvers.model.errors": ("SolverError",),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(module), name)
    raise AttributeError(f"module 'sim' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
