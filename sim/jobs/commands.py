"""The commands and their flags. It imports nothing slow, so that --help answers at once."""

import argparse
import re
from dataclasses import dataclass
from pathlib import Path
from typing import NoReturn

from sim.errors import InputError, unknown

# By its name alone, a conf.py in the working folder would be found instead.
CONF = Path(__file__).parents[2] / "conf"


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
    "init": Command(
        "write a small case of your own to edit; network=true adds lines",
        "my_case",
        takes_folder=True,
    ),
    "audit": Command("check stored results against every rule", "RUN_DIR", takes_folder=True),
    "report": Command("write DIR/report.html for a run or a sweep", "DIR", takes_folder=True),
    "replay": Command(
        "print what happened in one realization",
        "RUN_DIR policy=three_stage realization=worst",
        takes_folder=True,
    ),
}


def conf_text(name: str) -> str:
    return (CONF / f"{name}.yaml").read_text(encoding="utf-8")


def groups_of(command: str) -> dict[str, str]:
    """The config groups in its defaults list, each with its default choice."""
    return dict(re.findall(r"^\s+- (\w+): (\S+)", conf_text(command), re.MULTILINE))


@dataclass(frozen=True)
class Arguments:
    command: str | None
    rest: list[str]  # overrides, or a folder
    multirun: bool
    source: Path | None  # a stored run to repeat
    show_config: bool
    help: bool
    version: bool


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. Settings are written key=value; see python -m sim --help")


def parse_arguments(words: list[str]) -> Arguments:
    """The command and its flags may stand anywhere among the overrides."""
    parser = _Parser(add_help=False, allow_abbrev=False)
    parser.add_argument("-m", "--multirun", action="store_true")
    parser.add_argument("--from", dest="source", type=lambda text: Path(text).expanduser())
    parser.add_argument("--show-config", action="store_true")
    parser.add_argument("-h", "--help", action="store_true")
    parser.add_argument("--version", action="store_true")
    parser.add_argument("rest", nargs="*")
    flags = vars(parser.parse_intermixed_args(words))
    rest = flags["rest"]
    command = next((word for word in rest if "=" not in word), None)
    if command is None and rest and not flags["help"]:
        raise InputError(f"Name a command before the settings: {', '.join(COMMANDS)}.")
    if command is not None:
        if command not in COMMANDS:
            raise unknown("command", command, COMMANDS)
        rest.remove(command)
    return Arguments(command, **flags)
