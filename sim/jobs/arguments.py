"""The command and its flags, which may stand anywhere among the overrides."""

import argparse
from dataclasses import dataclass
from pathlib import Path
from typing import NoReturn

from sim.errors import InputError, unknown
from sim.jobs.commands import COMMANDS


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
