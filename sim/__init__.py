"""Three-stage unit commitment under uncertain wind.

Only the names in `__all__`, and the figure functions of `sim.report`, are public.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sim.cli.api import run
    from sim.errors import InputError
    from sim.results.load import Results, load
    from sim.study.errors import RunError
    from solvers.errors import SolverError

__all__ = ["InputError", "Results", "RunError", "SolverError", "load", "run"]

# Imported on first use, so that the command line answers at once.
_HOMES = {
    "InputError": "sim.errors",
    "Results": "sim.results.load",
    "RunError": "sim.study.errors",
    "SolverError": "solvers.errors",
    "load": "sim.results.load",
    "run": "sim.cli.api",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'sim' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
