"""`run`: plan each policy, simulate it, and compare."""

from typing import TYPE_CHECKING

from sim.config.settings import RunSettings

if TYPE_CHECKING:
    from sim.results.load import Results
    from sim.study.job import Work

SETTINGS = RunSettings


def prepare(settings: RunSettings) -> "Work":
    from sim.study.cases import load_window

    case = load_window(settings)  # before the solvers, whose import takes seconds
    from sim.study.pipeline import Run

    return Run(settings, case)


def show(results: "Results") -> None:
    from sim.cli.summary import show_policies

    show_policies(results.info)
