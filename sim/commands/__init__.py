"""The commands. Each is a module of its name, imported only when it is used.

A command that writes a result folder has a config in conf/ and provides:
  SETTINGS            the dataclass that its config must fit
  prepare(settings)   reads and checks the inputs, and gives a `sim.study.job.Work`
  show(results)       prints a finished folder
A command that takes a folder provides `main(folder)`, which gives the exit code. If it has
SETTINGS too, they are built from its key=value arguments and passed as well.
"""

from dataclasses import dataclass
from importlib import import_module
from types import ModuleType


@dataclass(frozen=True)
class Command:
    purpose: str
    example: str
    takes_folder: bool = False
    audited: bool = False
    reported: bool = False


COMMANDS = {
    "run": Command(
        "plan each policy, simulate it, and compare", "+case=ieee118", audited=True, reported=True
    ),
    "solve": Command("deterministic commitment, to a proven gap", "+case=kazarlis", audited=True),
    "backtest": Command(
        "many days against the wind that really blew",
        "+case=rts_gmlc start=2020-07-01 days=7",
        audited=True,
        reported=True,
    ),
    "calibrate": Command(
        "fit an error curve to a history of forecasts", "history=wind.csv capacity_mw=5000"
    ),
    "init": Command("write a small case of your own to edit", "my_case", takes_folder=True),
    "audit": Command("check stored results against every rule", "RUN_DIR", takes_folder=True),
    "report": Command("write DIR/report.html for a run or a sweep", "DIR", takes_folder=True),
    "replay": Command(
        "print what happened in one realization",
        "RUN_DIR policy=three_stage realization=worst",
        takes_folder=True,
    ),
}


def module_of(command: str) -> ModuleType:
    return import_module(f"sim.commands.{command}")
