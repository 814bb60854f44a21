"""`init`: write a small case of your own to edit."""

from pathlib import Path

from sim.cases.starter import write_starter
from sim.terminal.text import say


def main(folder: Path) -> int:
    command = write_starter(folder)
    say(f"Wrote a small case to {folder}. Edit its files, then run:\n")
    say(command)
    return 0
