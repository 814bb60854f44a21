"""`init`: write a small case of your own to edit."""

from pathlib import Path

from pydantic.dataclasses import dataclass

from sim.cases.starter import write_starter
from sim.terminal.text import say
from solvers.model.keys import KEYS, Flag


@dataclass(frozen=True, config=KEYS)
class InitSettings:
    network: Flag = False


SETTINGS = InitSettings


def main(folder: Path, settings: InitSettings) -> int:
    command = write_starter(folder, settings.network)
    say(f"Wrote a small case to {folder}. Edit its files, then run:\n")
    say(command)
    return 0
